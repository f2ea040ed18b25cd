"""The gates of a plan's copies, counted from the shape of `sketch_program` without building it."""

from __future__ import annotations

from functools import cache

import numpy as np

from ...hardware.resources import CopyPrice
from ...sketch.compiler import Kind, LogicalGates, gates_of_steps, opening_gates, shift_gates
from ...sketch.programs import Shift
from ._index import level_counts, sampling_chances, scratch_halves
from ._plan import DicutPlan
from ._program import register_widths


def copy_prices(plan: DicutPlan, vertices: int, arcs: int) -> list[CopyPrice]:
    """One for each pair of degree classes that has copies, as a mean over the hashes."""
    degrees = np.array(plan.degrees)
    levels, chances = level_counts(degrees, plan.kappa), sampling_chances(degrees, plan.kappa)
    halves = scratch_halves(degrees, plan.kappa, arcs, arcs * chances)
    prices = []
    for pair in np.argwhere(plan.shares):
        alpha, beta = pair.tolist()
        steps = degrees[pair + 1].tolist()
        widths = register_widths(vertices, arcs, plan.kappa, steps)
        gates = arcs * _gates_of_an_arc(
            widths, steps, levels[pair].tolist(), chances[pair].tolist()
        )
        gates += opening_gates(round(halves[alpha, beta] + halves[beta, alpha]))
        copies = plan.draws * plan.pair_copies[alpha][beta]
        prices.append(CopyPrice(copies, sum(widths) + 2, LogicalGates(*gates.tolist())))
    return prices


def _gates_of_an_arc(
    widths: tuple[int, ...], steps: list[int], levels: list[int], chances: list[float]
) -> np.ndarray:
    *_, label, _, position = widths
    width = sum(widths)
    gates = 4.0 * levels[0] * levels[1] * _step(Kind.PAIR, width)
    for side in (0, 1):
        # The side's two sets grow by one at both ends, and by a step if the arc is sampled.
        for amount, times in ((1, 4), (steps[side], 2 * chances[side])):
            inserts = 2 * levels[1 - side] * amount * _step(Kind.SWAP, width)
            gates += times * (inserts + _shift(width - label - position, position, amount))
        gates += 4 * (steps[side] + 1) * _step(Kind.ONE, width - label)
    return gates


@cache
def _step(kind: Kind, fixed_wires: int) -> np.ndarray:
    return np.asarray(gates_of_steps(np.int8(kind), np.int64(fixed_wires)), float)


@cache
def _shift(fixed_wires: int, bits: int, amount: int) -> np.ndarray:
    shift = Shift(x=0, mask=0, low_bit=0, bits=bits, amount=amount)
    flips = shift_gates(shift, 0, 0)
    return np.sum([_step(Kind.SWAP, fixed_wires + len(flip.wires)) for flip in flips], axis=0)
