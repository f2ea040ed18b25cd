"""The circuit of one copy of the triangle sketch, compiled from the whole stream at once.

It has the law of `sketch_program`, which is too slow to build for a large graph.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from ...core import InputError, check_at_least, check_choice, generator_for, resolve_seed
from ...hardware import Profile, compiler_for, profile_for
from ...sketch import Circuit
from ...sketch.compiler import Compiler, Kind, Steps
from ...streams import EdgeStream, read
from ..index import Target, target_named
from ._program import QUERIES


def sketch_circuit(
    source: Any,
    *,
    k: float = 2.0,
    seed: int | None = None,
    coins: Any = None,
    target: str = "all",
    device: Any = "lightning",
    form: str | None = None,
    query: str = "coin",
) -> Circuit:
    """One copy of the triangle sketch as a `qgraphstream.sketch.Circuit`. Query t is edge t's.

    Each edge is measured with chance 1/k, unless ``coins`` gives one truth value per edge.
    With ``query="gentle"`` there are no coins, and every edge is measured with strength 1/k.
    ``target`` is as in `sketch_program`, and ``device`` and ``form`` as in `compile_circuit`.

    Returns:
        The `Circuit`, with its gate counts. Nothing is run.

    >>> edges = [(0, 1), (0, 2), (1, 2), (0, 3), (2, 3)]
    >>> circuit = sketch_circuit(edges, coins=[0, 0, 1, 0, 1], form="mid-circuit")
    >>> circuit.costs.qubits, [round(chance, 9) for chance in circuit.law().totals]
    (7, [0.3, 0.1, 0.6])
    """
    check_at_least("k", k, 1)
    check_choice("query", query, QUERIES)
    gentle = query == "gentle"
    if gentle and coins is not None:
        raise InputError("the gentle query has no coins; leave them out, or use the query 'coin'")
    counted, profile = target_named(target), profile_for(device)
    stream = read(source, signed=counted.needs_signs, directed=False)
    if not stream.num_edges:
        raise InputError("the stream has no edges, so there is no circuit to build")
    if gentle:
        coins = np.ones(stream.num_edges, bool)
    elif coins is None:
        coins = generator_for(resolve_seed(seed)).random(stream.num_edges) < 1 / k
    coins = np.asarray(coins, bool)
    if coins.shape != (stream.num_edges,):
        raise InputError(f"coins has shape {coins.shape}; the stream has {stream.num_edges} edges")
    queried = coins & can_answer(stream, counted)
    compiler = triangle_compiler(stream, counted, queried, profile, form, 1 / k if gentle else 1.0)
    return Circuit(compiler, profile, np.flatnonzero(queried), stream.num_edges)


def can_answer(stream: EdgeStream, target: Target) -> np.ndarray:
    """Whether each edge's query comes after the insertion of some arc that it asks about."""
    signs, times = _signs(stream), np.arange(stream.num_edges)
    first = np.full((2, stream.num_vertices), stream.num_edges)
    np.minimum.at(first, (signs[:, None], stream.edges), times[:, None])
    after_an_arc = first[:, stream.edges].min(axis=2) < times
    return np.asarray((after_an_arc & (target.removes[:, signs] > 0)).any(axis=0))


def triangle_compiler(
    stream: EdgeStream,
    target: Target,
    queried: np.ndarray,
    profile: Profile,
    form: str | None = None,
    strength: float = 1.0,
    looks_ahead: bool = True,
) -> Compiler:
    """The gates that measure the ``queried`` edges, each with this strength.

    Looking ahead leaves out the arcs that no later query asks about.
    """
    width = target.qubits(stream.vertex_bits)
    steps = _steps(stream, target, queried, width, looks_ahead)._replace(strength=strength)
    return compiler_for(steps, width, 2 * stream.num_edges, profile, form)


def _signs(stream: EdgeStream) -> np.ndarray:
    signs = stream.signs
    return np.ones(stream.num_edges, np.int64) if signs is None else (signs > 0).astype(np.int64)


def _steps(
    stream: EdgeStream, target: Target, queried: np.ndarray, width: int, looks_ahead: bool
) -> Steps:
    """For each edge, any query and then the inserts of those arcs that a later query asks about."""
    bits, signs, times = stream.vertex_bits, _signs(stream), np.arange(stream.num_edges)
    u, v = stream.edges.astype(np.int64).T
    flag, sign_bit = 1 << width - 1, target.sign_qubit << 2 * bits
    as_phase = (signs == 0) & (target.needs_signs and not target.sign_qubit)

    last_query = np.full((2, stream.num_vertices), -1)
    for sign in (0, 1):
        asks = queried & (target.removes[sign, signs] > 0)
        np.maximum.at(last_query[sign], stream.edges[asks], times[asks, None])
    wanted = np.column_stack([queried, last_query[signs, v] > times, last_query[signs, u] > times])
    if not looks_ahead:
        wanted[:, 1:] = target.removes.max(axis=1)[signs, None] > 0

    # Where two pairs of signs close a target, they share a⊕b, so one query serves both.
    pairs = [np.argwhere(target.weights[:, :, c]).tolist() or [[0, 0]] for c in (0, 1)]
    a, b = np.array([found[0] for found in pairs])[signs].T
    one_pair = np.array([len(found) == 1 for found in pairs])[signs]
    xs = [flag | a * one_pair * sign_bit | u]
    differences = [(a ^ b) * sign_bit | u ^ v]
    masks = [flag | one_pair * sign_bit | 2**bits - 1]
    for scratch, centre, end in ((2 * times, u, v), (2 * times + 1, v, u)):
        arc = flag | signs * sign_bit | centre << bits | end
        xs.append(np.where(as_phase, arc, scratch))
        differences.append(arc ^ scratch)
        masks.append(np.full_like(arc, 2**width - 1))

    edge, column = np.nonzero(wanted)
    x, difference, mask = (np.column_stack(part)[wanted] for part in (xs, differences, masks))
    kind = np.where(column == 0, Kind.PAIR, Kind.TURN).astype(np.int8)
    return Steps(kind, x, difference, mask, as_phase[edge] & (column == 0))
