"""``circuit``."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated

from typer import Option

from ...core import InputError, Result
from .. import _options as opt
from .. import _triangle_options as tri
from .._app import app
from .._io import report
from .._paths import PROFILE, Writes


@dataclass(frozen=True, kw_only=True)
class _CircuitSize(Result):
    qubits: int
    two_qubit_gates: int
    t_gates: int
    depth: int
    queries: int
    form: str
    device: str
    query: str
    k: float | None
    seed: int | None
    drawing: str | None = field(repr=False)


def _coins(measured: str, edges: int) -> list[bool]:
    words = [word.strip() for word in measured.split(",")]
    if not all(word.isdecimal() and 1 <= int(word) <= edges for word in words):
        raise InputError(f"--measured is {measured!r}; it must list edges from 1 to {edges:,}")
    coins = [False] * edges
    for word in words:
        coins[int(word) - 1] = True
    return coins


@app.command()
def circuit(
    source: opt.Source,
    *,
    k: tri.SketchK = 2.0,
    measured: Annotated[
        str | None,
        Option(metavar="I,J,...", help="Measure these edges, numbered from 1, and toss no coins."),
    ] = None,
    target: tri.SketchTarget = "all",
    query: tri.SketchQuery = "coin",
    device: Annotated[
        str,
        Option(metavar="NAME|PROFILE", help="Compile to its gate set. Nothing is run."),
        PROFILE,
    ] = "lightning",
    form: Annotated[
        str | None,
        Option(metavar="terminal|mid-circuit", help="When to measure. By default, the profile's."),
    ] = None,
    qasm: Annotated[
        Path | None, Option(help="Save the circuit here as OpenQASM 2."), Writes("the circuit")
    ] = None,
    draw: Annotated[bool, Option("--draw", help="Draw a small circuit.")] = False,
    seed: opt.Seed = None,
    reading: opt.SignedReading,
    json: opt.Json = False,
) -> None:
    """Count the qubits and gates of one copy of the sketch; draw it or export it."""
    from ...core import resolve_seed
    from ...hardware import profile_for
    from ...triangles import sketch_circuit

    if measured is not None and query == "gentle":
        raise InputError("--measured names the coins' edges, and the gentle query has no coins")
    profile, seed = profile_for(device), resolve_seed(seed)
    stream = reading.load_for(source, target)
    coins = None if measured is None else _coins(measured, stream.num_edges)
    built = sketch_circuit(
        stream, k=k, seed=seed, coins=coins, target=target, device=profile, form=form, query=query
    )
    drawing = built.draw() if draw else None
    if qasm:
        built.save_qasm(qasm)
    notes = []
    if not len(built.queries):
        notes.append("this copy makes no query, so it needs no gate; try another seed or a lower k")
    if profile.max_wires and built.costs.qubits > profile.max_wires:
        notes.append(f"this is too wide to run on {profile.name}, which holds {profile.max_wires}")
    if drawing and not json:
        print(drawing, end="\n\n")
    size = _CircuitSize(
        **built.costs._asdict(),
        queries=len(built.queries),
        form=built.form,
        device=profile.name,
        query=query,
        k=None if coins else k,
        seed=None if coins or query == "gentle" else seed,
        drawing=drawing,
        notes=tuple(notes),
    )
    report(size, json)
