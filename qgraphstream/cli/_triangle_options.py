"""The options of the triangle and balance commands, and what they stand for in Python."""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from ..core import InputError
from ._io import load
from ._paths import PROFILE

if TYPE_CHECKING:
    from ..streams import EdgeStream

CountMethod = Annotated[
    str | None,
    Option(metavar="hybrid|classical|reservoir|exact", help="The estimator; hybrid by default."),
]
BalanceMethod = Annotated[
    str | None,
    Option(
        metavar="hybrid|paper|classical|reservoir|exact",
        help="The estimator; hybrid by default. paper and classical are Algorithms 5 and 6.",
    ),
]
Eps = Annotated[float | None, Option(help="The relative error to aim for: 0.1, or the plan's.")]
Delta = Annotated[float | None, Option(help="The chance of missing it: 0.1, or the plan's.")]
Threshold = Annotated[float | None, Option("--k", help="The threshold; by default a pilot picks.")]
Target = Annotated[
    str,
    Option(
        metavar="all|t0|t1|t2|t3|balanced|unbalanced",
        help="Which triangles count; tJ has J positive edges.",
    ),
]
SketchK = Annotated[float, Option("--k", help="Each edge is measured with chance 1/k.")]
SketchTarget = Annotated[
    str, Option(metavar="NAME", help="What to count: all, t0 to t3, balanced, unbalanced or phase.")
]
HintTriangles = Annotated[float | None, Option(help="The paper's hint T, in place of a pilot.")]
HintEdge = Annotated[float | None, Option(help="The paper's hint for the most on one edge.")]
StoredEdges = Annotated[int | None, Option(help="A budget of edges for the classical sample.")]
Median = Annotated[bool, Option("--median-of-means", help="Take the paper's median over groups.")]
OnePass = Annotated[bool, Option("--one-pass", help="Read once and hold only a classical sample.")]
ForwardOnly = Annotated[bool, Option("--forward-only", help="In one pass, keep rows with u < v.")]
Device = Annotated[
    list[str] | None,
    Option(metavar="NAME|PROFILE", help="Run real circuits there. Repeat it for a pool."),
    PROFILE,
]
Shots = Annotated[int | None, Option(help="Copies that share a circuit, and so their coins.")]
Mitigate = Annotated[bool, Option("--mitigate", help="Correct for the device's noise.")]
Yes = Annotated[bool, Option("--yes", help="Send circuits to a remote device without asking.")]
QubitPrice = Annotated[float, Option(help="What a qubit costs, in bits.")]


def load_for(source: str, given: dict[str, Any]) -> EdgeStream:
    """Read the stream as the command's options and target ask."""
    from ..triangles.index import scheme_named

    names = ("format", "columns", "header", "conflicts", "sign_column")
    signed = scheme_named(given["target"]).needs_signs
    return load(source, signed=signed, directed=False, **{name: given[name] for name in names})


def checked_choices(given: dict[str, Any]) -> dict[str, Any]:
    """The arguments that estimates and trials share, checked before a large file is read."""
    from ..triangles.planning import make_request

    hints = given["hint_triangles"], given["hint_edge_triangles"]
    if hints.count(None) == 1:
        raise InputError("the hints go together; give --hint-triangles and --hint-edge-triangles")
    names = ("method", "eps", "delta", "k", "stored_edges", "median_of_means", "plan")
    choices = {name: given[name] for name in names}
    choices["hints"] = None if None in hints else hints
    choices["plan"] = make_request(given["target"], **choices).plan
    return choices | {"seed": given["seed"], "checkpoint": given["checkpoint"], "progress": True}


def device_from(devices: list[str] | None, shots: int | None, mitigate: bool, yes: bool) -> Any:
    if not devices:
        if shots is not None or mitigate:
            raise InputError("--shots and --mitigate apply to circuits; give a --device too")
        return None
    from ..triangles import DeviceOptions

    def confirm(question: str) -> bool:
        print(question, file=sys.stderr)
        if yes:
            return True
        if not sys.stdin.isatty():
            raise InputError("nothing was sent: there is no terminal to ask on, so add --yes")
        print("Send them? [y/N] ", end="", file=sys.stderr, flush=True)
        return sys.stdin.readline().strip().lower() in ("y", "yes")

    pool = devices if len(devices) > 1 else devices[0]
    return DeviceOptions(pool, shots=shots, mitigate=mitigate, confirm=confirm)
