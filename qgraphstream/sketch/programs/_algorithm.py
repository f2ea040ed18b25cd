"""A streaming algorithm on the pair sketch: a program, and what its answers mean."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np

from ...core import Sample, check_count, generator_for, resolve_seed
from ._program import Program
from ._sets import set_law


class Answers(NamedTuple):
    """How many of ``copies`` copies answered +1 and -1."""

    plus: Any
    minus: Any
    copies: Any

    @property
    def mean(self) -> Any:
        return (self.plus - self.minus) / self.copies

    @property
    def variance_of_mean(self) -> Any:
        """One made-up answer of each sign keeps it above 0."""
        plus, minus, copies = self.plus + 1.0, self.minus + 1.0, self.copies + 2.0
        return ((plus + minus) / copies - ((plus - minus) / copies) ** 2) / self.copies


class SketchAlgorithm(ABC):
    """An algorithm that runs many copies of one `Program`. Define `program` and `decode`."""

    @abstractmethod
    def program(self, stream: Any) -> Program:
        """Returns one copy's operations on this stream: the algorithm's definition."""

    @abstractmethod
    def decode(self, answers: Answers, stream: Any) -> Sample:
        """Returns the estimate that the answers give, and its variance."""

    @property
    def coin_probability(self) -> float:
        """The probability that each of the program's coins shows heads."""
        return 1.0

    @property
    def strength(self) -> float:
        """The strength of the queries that have no coin. Below 1 they are gentle."""
        return 1.0

    def sample_answers(self, stream: Any, copies: int, seed: int | None = None) -> Answers:
        """Returns the answers of independent copies, drawn from the program's law on a plain set.

        This takes a walk of the program for each distinct toss of the coins. A subclass may
        replace it with a faster sampler of the same law.
        """
        check_count("copies", copies)
        program, rng = self.program(stream), generator_for(resolve_seed(seed))
        coins = rng.random((copies, program.num_coins)) < self.coin_probability
        tosses, counts = np.unique(coins, axis=0, return_counts=True)
        laws = [set_law(program, toss, strength=self.strength).totals for toss in tosses]
        plus, minus, _ = rng.multinomial(counts, np.clip(laws, 0, 1)).sum(axis=0).tolist()
        return Answers(plus, minus, copies)
