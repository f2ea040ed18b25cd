"""Copies of any sketch as shots of its circuits, on one device or a pool of them."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from ..core import child_seed
from ..sketch.compiler import Compiler, steps_of, useful_operations
from ..sketch.programs import Program
from ._coin_groups import CoinGroups
from ._ledger import Ledger
from ._profiles import Profile
from ._runs import run_recorded
from ._tasks import Task, check_runnable, compiler_for, drawn_counts

Chances = Iterator[tuple[np.ndarray, int]]


class SketchCircuits(ABC):
    """A sketch's circuit for each toss of its coins.

    Answers are counted in ``classes``: one for all queries, unless a subclass tells them apart.
    """

    classes = 1

    @property
    @abstractmethod
    def width(self) -> int:
        """The wires of an element."""

    @property
    @abstractmethod
    def coins(self) -> tuple[np.ndarray, float]:
        """For each coin whether it can change the circuit, and the chance of heads."""

    @abstractmethod
    def compiler(self, coins: np.ndarray, profile: Profile) -> Compiler:
        """The circuit in one- and two-qubit gates."""

    @abstractmethod
    def exact_chances(self, tosses: np.ndarray, profile: Profile) -> Chances:
        """On an ideal simulator, for each toss: the chances (classes, 2), and the wires used."""

    def by_class(self, counts: np.ndarray) -> np.ndarray:
        """From the compiled circuit's counts (queries, 2), an array (classes, 2)."""
        return counts.sum(axis=0, keepdims=True)

    def check_fits(self, pool: Sequence[Profile]) -> None:
        """Refuse what no form of the circuit could fit, before anything is built."""
        for profile in pool:
            profile.check_width(self.width + 2, exact=False)
            profile.check_installed()


@dataclass(frozen=True)
class ProgramCircuits(SketchCircuits):
    """Those of any program. ``total_chances`` is the function of that name in ``sketch.laws``."""

    program: Program
    total_chances: Callable[[Program, np.ndarray, Profile, float], Chances]
    strength: float = 1.0
    coin_probability: float = 1.0

    @property
    def width(self) -> int:
        return self.program.width

    @property
    def coins(self) -> tuple[np.ndarray, float]:
        return np.ones(self.program.num_coins, bool), self.coin_probability

    def compiler(self, coins: np.ndarray, profile: Profile) -> Compiler:
        steps = steps_of(useful_operations(self.program, coins), self.width, self.strength)
        return compiler_for(steps, self.width, self.program.size, profile)

    def exact_chances(self, tosses: np.ndarray, profile: Profile) -> Chances:
        return self.total_chances(self.program, tosses, profile, self.strength)


@dataclass(frozen=True)
class Tosses:
    """Tossed copies, whose circuits are dealt out to the pool in turn and run at each scale."""

    circuits: SketchCircuits
    groups: CoinGroups
    pool: Sequence[Profile]
    scales: Sequence[int]
    seed: int

    def __len__(self) -> int:
        return len(self.scales) * len(self.groups.coins)

    @cached_property
    def tasks(self) -> dict[tuple[int, int], Task]:
        """What runs as one- and two-qubit gates, by the scale's number and the circuit's."""
        tasks = {}
        for profile, rows in self._shares(exact=False):
            for row in rows:
                compiler = self.circuits.compiler(self.groups.coins[row], profile)
                check_runnable(compiler, profile)
                for run, scale in enumerate(self.scales):
                    shots, seed = self._draw(run, row)
                    tasks[run, row] = Task(compiler, profile, shots, scale, seed)
        return tasks

    def counts(
        self, results: Iterator[np.ndarray], ledger: Ledger, advance: Callable[[int], None]
    ) -> tuple[np.ndarray, int]:
        """The counts (scales, circuits, classes, 2), and the most wires of a circuit.

        This takes the results of `tasks`, and runs the other circuits on their ideal simulators.
        """
        counts = np.zeros((len(self.scales), len(self.groups.coins), self.circuits.classes, 2), int)
        for place in self.tasks:
            counts[place] = self.circuits.by_class(next(results))
        wires = [task.compiler.wires for task in self.tasks.values()]
        for profile, rows in self._shares(exact=True):
            keys = {row: f"exact {self.seed} {row}" for row in rows}
            new = [row for row in rows if not ledger.has(keys[row])]
            laws = self.circuits.exact_chances(self.groups.coins[new], profile) if new else iter(())
            for row in rows:
                drawn, used = ledger.remembered(keys[row], partial(self._drawn, laws, row))
                counts[:, row] = np.reshape(drawn, (len(self.scales), -1, 2))
                wires.append(used)
                advance(len(self.scales))
        return counts, max(wires)

    def run(self, advance: Callable[[int], None]) -> tuple[np.ndarray, int]:
        """`counts`, on local devices and with no checkpoint."""
        ledger = Ledger()
        results = run_recorded([*self.tasks.values()], ledger, None, advance, verbose=False)
        return self.counts(iter(results), ledger, advance)

    def _drawn(self, laws: Chances, row: int) -> list[Any]:
        chances, wires = next(laws)
        runs = range(len(self.scales))
        return [[drawn_counts(chances, *self._draw(run, row)).tolist() for run in runs], int(wires)]

    def _draw(self, run: int, row: int) -> tuple[int, int]:
        """A circuit's shots and their seed."""
        return int(self.groups.shots[row]), child_seed(self.seed, 1, row, run)

    def _shares(self, exact: bool) -> Iterator[tuple[Profile, range]]:
        for at, profile in enumerate(self.pool):
            if profile.exact == exact:
                yield profile, range(at, len(self.groups.coins), len(self.pool))
