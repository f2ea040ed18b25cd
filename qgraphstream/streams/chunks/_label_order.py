"""The order of labels, by which one direction of each edge can be dropped."""

from __future__ import annotations

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...core.arrays import label_words


def precedes(u: Any, v: Any) -> np.ndarray:
    """Whether u < v: as numbers if both are integers, and otherwise as text."""
    (u_words, u_is_number), (v_words, v_is_number) = label_words(u), label_words(v)
    numbers = u_is_number & v_is_number
    if numbers.all():
        return u_words < v_words
    as_text = pc.less(pa.array(u).cast(pa.string()), pa.array(v).cast(pa.string()))
    return np.where(numbers, u_words < v_words, np.asarray(as_text))
