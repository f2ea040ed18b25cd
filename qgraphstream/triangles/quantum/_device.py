"""Copies of the triangle sketch as shots of circuits, on one device or a pool of them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ...core import InputError, check_at_least, child_seed, generator_for
from ...core.batches import progress_bar
from ...hardware import (
    EXTRAPOLATION,
    NO_EXTRAPOLATION,
    Confirm,
    Profile,
    Task,
    check_runnable,
    check_shots,
    drawn_counts,
    profiles_for,
    run_tasks,
)
from ...sketch.laws import total_chances
from ...streams import EdgeStream
from ..index import COIN, GENTLE, Target
from ._circuit import triangle_compiler
from ._coin_groups import CoinGroups, toss_coins
from ._device_options import DeviceOptions
from ._program import sketch_program

_MAX_EDGES = 100_000  # beyond this, one circuit's gates take gigabytes


class DeviceOutcomes(NamedTuple):
    """The answers as measured, and the mean answer, which is corrected for noise if asked."""

    plus: int
    minus: int
    none: int
    mean: float
    variance_of_mean: float
    wires: int
    circuits: int
    device: str
    notes: tuple[str, ...]


def device_outcomes(
    stream: EdgeStream,
    target: Target,
    k: float,
    copies: int,
    seed: int,
    options: DeviceOptions,
    progress: bool = False,
    query: str = COIN,
) -> DeviceOutcomes:
    """Run ``copies`` copies, of which at most ``options.shots`` share a toss of the coins."""
    check_at_least("k", k, 1)
    check_shots("copies", copies)
    pool = profiles_for(options.device)
    check_fits(stream, target, pool)
    shots = options.shots or min(profile.shots for profile in pool)
    coin_k, strength = coin_and_strength(k, query)
    tosses = toss_coins(stream, target, coin_k, copies, shots, generator_for(seed, 0))

    corrects = options.mitigate and not all(profile.exact for profile in pool)
    weights = EXTRAPOLATION if corrects else NO_EXTRAPOLATION
    circuits = len(tosses.coins) * len(weights)
    with progress_bar("circuits", circuits, progress) as advance:
        counts, wires = run_tosses(
            stream, target, tosses, pool, [*weights], seed, advance, options.confirm, strength
        )
    mean = tosses.mean(counts, [*weights.values()])
    variance = tosses.variance(counts, [*weights.values()])
    plus, minus = counts[0].sum(axis=0).tolist()

    notes = []
    if coin_k > 1 and tosses.count < copies:
        notes.append(
            "copies share their coins as shots of one circuit, and the interval allows for that; "
            "fewer shots per circuit narrow it"
        )
    if corrects:
        notes.append(
            "the estimate is extrapolated to zero noise from three runs of every copy, with each "
            "two-qubit gate applied 1, 3 and 5 times; any counts are those of the first"
        )
    elif options.mitigate:
        notes.append("the device is ideal, so there is no noise to correct")
    if any(profile.noisy for profile in pool):
        notes.append("the interval covers the sampling error, not the bias from the device's noise")
    name = ", ".join(profile.name for profile in pool)
    none = copies - plus - minus
    return DeviceOutcomes(plus, minus, none, mean, variance, wires, circuits, name, tuple(notes))


def coin_and_strength(k: float, query: str) -> tuple[float, float]:
    """The k of the coins and the queries' strength. The gentle query measures every edge."""
    return (1.0, 1 / k) if query == GENTLE else (k, 1.0)


def check_fits(stream: EdgeStream, target: Target, pool: Sequence[Profile]) -> None:
    """Refuse what no form of the circuit could fit, before anything is built."""
    if not stream.num_edges:
        raise InputError("the stream has no edges, so there is no circuit to run")
    for profile in pool:
        profile.check_width(target.qubits(stream.vertex_bits) + 2, exact=False)
        profile.check_installed()
    if stream.num_edges > _MAX_EDGES:
        raise InputError(
            f"the stream has {stream.num_edges:,} edges, and circuits are run for at most "
            f"{_MAX_EDGES:,}; leave out the device, as the sampler has the same law"
        )


def run_tosses(
    stream: EdgeStream,
    target: Target,
    tosses: CoinGroups,
    pool: Sequence[Profile],
    scales: Sequence[int],
    seed: int,
    advance: Callable[[int], None],
    confirm: Confirm | None = None,
    strength: float = 1.0,
) -> tuple[np.ndarray, int]:
    """The +1 and -1 counts, an array (scales, circuits, 2), and the most wires of a circuit."""
    counts = np.zeros((len(scales), len(tosses.coins), 2), int)
    shots = tosses.shots.tolist()
    shares = [(profile, range(at, len(shots), len(pool))) for at, profile in enumerate(pool)]

    tasks = {}
    for profile, rows in shares:
        for row in () if profile.exact else rows:
            compiler = triangle_compiler(stream, target, tosses.coins[row], profile, None, strength)
            check_runnable(compiler, profile)
            for run, scale in enumerate(scales):
                task_seed = child_seed(seed, 1, row, run)
                tasks[run, row] = Task(compiler, profile, shots[row], scale, task_seed)
    for place, answers in zip(tasks, run_tasks([*tasks.values()], confirm, advance), strict=True):
        counts[place] = answers.sum(axis=0)
    wires = [task.compiler.wires for task in tasks.values()]

    ideal = [(profile, rows) for profile, rows in shares if profile.exact and rows]
    if ideal:
        program = sketch_program(stream, target.name, query=COIN if strength == 1 else GENTLE)
    for profile, rows in ideal:
        laws = total_chances(program, tosses.coins[rows, : program.num_coins], profile, strength)
        for row, (chances, used) in zip(rows, laws, strict=True):
            wires.append(used)
            for run in range(len(scales)):
                counts[run, row] = drawn_counts(chances, shots[row], child_seed(seed, 1, row, run))
            advance(len(scales))
    return counts, max(wires)
