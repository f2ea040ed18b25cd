"""Results as a pandas data frame."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from ._errors import InputError
from ._results import Result


def to_frame(results: Result | Iterable[Result] | Mapping[Any, Result]) -> Any:
    """Turn a sweep into a data frame. It needs pandas, which the ``frames`` extra installs.

    Args:
        results: several results, or a dictionary of them, whose keys become the index. A single
            result that is itself a sweep, such as `Trials` or a `Crossover`, gives its points.

    Returns:
        A `pandas.DataFrame` with a row for each result and a column for each JSON field. Nested
        fields are named like ``spaces.hybrid``, and ``interval`` is also split into
        ``interval_low`` and ``interval_high``.
    """
    try:
        import pandas as pd
    except ImportError as error:
        raise InputError("to_frame needs pandas: pip install 'qgraphstream[frames]'") from error

    if isinstance(results, Result):
        return pd.json_normalize([_with_ends(point) for point in results._points()])
    each: Any = results.values() if isinstance(results, Mapping) else results
    each = list(each) if isinstance(each, Iterable) else [each]
    for other in (own for own in each if not isinstance(own, Result)):
        raise InputError(f"to_frame takes this package's results, and got a {type(other).__name__}")
    frame = pd.json_normalize([_with_ends(result.to_dict()) for result in each])
    return frame.set_axis(pd.Index(list(results))) if isinstance(results, Mapping) else frame


def _with_ends(fields: dict[str, Any]) -> dict[str, Any]:
    row = {}
    for name, value in fields.items():
        row[name] = value
        if name == "interval":
            row["interval_low"], row["interval_high"] = value or (None, None)
    return row
