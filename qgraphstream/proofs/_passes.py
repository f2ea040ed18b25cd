"""Feeds a verifier's state with updates, and works out how many passes they take."""

from __future__ import annotations

import numpy as np

from ..core import InputError
from . import _field as field
from .inputs import Arcs, GraphSums
from .protocol import Scheme, Secret, State, SweepScheme


def new_state(scheme: Scheme) -> State:
    costs = scheme.costs()
    arrays = {name: field.zeros(*shape) for name, shape in costs.arrays.items()}
    state = State(Secret.draw(costs.variables), arrays)
    if isinstance(scheme, SweepScheme):
        scheme.start(state)
    return state


def is_finished(scheme: Scheme, state: State) -> bool:
    return state.passes_done > 0 and state.sweeps_done == scheme.sweeps


def take_arcs(scheme: Scheme, state: State, arcs: Arcs) -> None:
    if state.passes_done:
        state.replay.add_arcs(arcs)
    else:
        state.tally.add_arcs(arcs)
        scheme.gather(state, arcs)
    if isinstance(scheme, SweepScheme) and scheme.sweeps:
        swept = scheme.is_swept(arcs)
        if not state.passes_done:
            # The first pass sweeps too, in the hope that the vectors are complete by then.
            order = np.append(state.began_sweep, swept)
            state.spoiled_sweep |= bool((order[:-1] & ~order[1:]).any())
            state.began_sweep |= bool(swept.any())
        if swept.any() and not state.spoiled_sweep:
            scheme.sweep(state, arcs.where(swept))


def take_members(scheme: Scheme, state: State, name: str, vertices: np.ndarray) -> None:
    if not state.passes_done and len(vertices):  # a later pass has no use for them
        state.spoiled_sweep |= state.began_sweep
        state.tally.add_members(name, vertices)
        for start in range(0, len(vertices), field.TILE):
            scheme.gather_members(state, name, vertices[start : start + field.TILE])


def end_pass(scheme: Scheme, state: State) -> None:
    state.tally.check()
    replay, state.replay = state.replay, GraphSums()
    if isinstance(scheme, SweepScheme) and scheme.sweeps:
        same = (replay.arcs, replay.digest) == (state.tally.arcs, state.tally.digest)
        if state.passes_done and not same:
            state.arrays["sweep"][:] = 0
            raise InputError(
                f"pass {state.passes_done + 1} gave another graph than the first; "
                "every pass must repeat the same updates"
            )
        if not state.spoiled_sweep:
            scheme.finish_sweep(state)
            state.sweeps_done += 1
        state.arrays["sweep"][:] = 0
    state.spoiled_sweep = False
    state.passes_done += 1
