"""Shots of one compiled circuit on one device."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..core import InputError, check_choice, check_count, generator_for
from ..sketch.compiler import Compiler, Steps, schedule
from ._ledger import digest
from ._profiles import FORMS, Profile

# Richardson's zero-noise extrapolation: the parabola through these noise scales, read at 0.
EXTRAPOLATION = {1: 15 / 8, 3: -10 / 8, 5: 3 / 8}
NO_EXTRAPOLATION = {1: 1.0}

MAX_SHOTS = 10**10
_MAX_STEPS = 20_000


class Task(NamedTuple):
    """``scale`` is how many times each two-qubit gate is applied."""

    compiler: Compiler
    profile: Profile
    shots: int
    scale: int
    seed: int

    @property
    def is_sent(self) -> bool:
        """A circuit with no query never answers, so no service is paid to run it."""
        return self.profile.remote and self.compiler.queries > 0

    @property
    def identity(self) -> str:
        """Text that differs whenever the counts' law does."""
        compiler = self.compiler
        steps = [column.tolist() for column in compiler.steps]
        shape = compiler.width, compiler.size, compiler.terminal, sorted(compiler.gate_set)
        return digest(f"{steps} {shape} {self.profile.identity} {self.shots} {self.scale}")


def check_shots(name: str, shots: int) -> None:
    check_count(name, shots)
    if shots > MAX_SHOTS:
        raise InputError(f"{name} is {shots:,}; a device runs at most {MAX_SHOTS:,}")


def check_runnable(compiler: Compiler, profile: Profile) -> None:
    profile.check_width(compiler.wires)
    if len(compiler) > _MAX_STEPS:
        raise InputError(
            f"the circuit has {len(compiler):,} operations, and at most {_MAX_STEPS:,} are run as "
            "one- and two-qubit gates; use a smaller input, or the device 'sparse'"
        )
    profile.check_installed()


def drawn_counts(chances: np.ndarray, shots: int, seed: int) -> np.ndarray:
    """Shots on a simulator that has given the chances of each answer."""
    flat = np.maximum(chances.ravel(), 0)
    flat = np.append(flat, max(1 - flat.sum(), 0))
    return generator_for(seed).multinomial(shots, flat / flat.sum())[:-1].reshape(chances.shape)


def compiler_for(
    steps: Steps, width: int, size: int, profile: Profile, form: str | None = None
) -> Compiler:
    form = profile.form if form is None else form
    check_choice("form", form, FORMS)
    terminal = form == "terminal"
    return Compiler(schedule(steps, width, size), width, size, terminal, profile.gate_set)
