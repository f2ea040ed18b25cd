"""The built-in examples, which need no file."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from ..core import InputError, check_choice
from . import _generators
from ._collect import collect
from ._stream import EdgeStream
from .readers import ReadOptions, open_edges


def _from_networkx(name: str) -> EdgeStream:
    import networkx as nx

    return collect(open_edges(getattr(nx, name)(), ReadOptions()))


def _five_edges() -> EdgeStream:
    return collect(open_edges([(0, 1), (0, 2), (1, 2), (0, 3), (2, 3)], ReadOptions()))


EXAMPLES: dict[str, Callable[..., EdgeStream]] = {
    "five-edges": _five_edges,
    "karate": partial(_from_networkx, "karate_club_graph"),
    "les-miserables": partial(_from_networkx, "les_miserables_graph"),
    "erdos-renyi": _generators.erdos_renyi,
    "signed-erdos-renyi": _generators.signed_erdos_renyi,
    "digraph": _generators.random_digraph,
    "hub": _generators.hub_stream,
    "hard-classical": _generators.hard_classical_stream,
    "hard-quantum": _generators.hard_quantum_stream,
}


def example(name: str, **parameters: float) -> EdgeStream:
    """A built-in stream. ``parameters`` go to its generator.

    Returns:
        The `EdgeStream`.

    >>> example("hub", triangles=10)
    <EdgeStream: 30 edges on 21 vertices>
    """
    check_choice("the example", name, EXAMPLES)
    known = inspect.signature(EXAMPLES[name]).parameters
    for parameter in parameters:
        if parameter not in known:
            takes = ", ".join(known) or "none"
            raise InputError(f"the example {name} has no parameter {parameter!r}; it takes {takes}")
    return replace(EXAMPLES[name](**parameters), format="example")


def example_from_text(text: str) -> EdgeStream:
    """The example for text such as ``hub,triangles=1000``."""
    name, *settings = text.split(",")
    parameters: dict[str, float] = {}
    for setting in settings:
        key, _, value = setting.partition("=")
        try:
            number = float(value)
        except ValueError:
            raise InputError(f"{setting!r} in example:{text} must read name=number") from None
        parameters[key.strip().replace("-", "_")] = int(number) if number.is_integer() else number
    return example(name, **parameters)
