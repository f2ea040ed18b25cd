"""A streaming algorithm on the pair sketch: a program, and what its answers mean."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from concurrent.futures import Executor
from functools import partial
from typing import Any

import numpy as np

from ...core import (
    InputError,
    PathLike,
    Sample,
    Trials,
    check_accuracy,
    check_chance,
    check_trials,
    normal_quantile,
    resolve_seed,
    score_trials,
)
from ...core.batches import Runner
from ..programs import Program, check_program
from ._answers import Answers, SketchEstimate
from ._copies import Copies, Sampler, check_copies, fingerprint, program_sampler


class SketchAlgorithm(ABC):
    """An algorithm that runs many copies of one `Program`. Define `program` and `decode`.

    A ``stream`` is whatever those two take. It is passed to them as it is given.
    """

    @abstractmethod
    def program(self, stream: Any) -> Program:
        """Returns one copy's operations on this stream: the algorithm's definition."""

    @abstractmethod
    def decode(self, answers: Answers, stream: Any) -> Sample:
        """Returns the estimate that the answers give, and its variance.

        Use ``answers.mean`` and ``answers.variance_of_mean``. On a device they allow for shared
        coins and for the correction of noise, and the counts do not.
        """

    @property
    def coin_probability(self) -> float:
        """The probability that each of the program's coins shows heads."""
        return 1.0

    @property
    def strength(self) -> float:
        """The strength of the queries that have no coin. Below 1 they are gentle."""
        return 1.0

    def sample_answers(self, stream: Any, copies: int, seed: int | None = None) -> Answers:
        """Returns the answers of independent copies, drawn as by `sample_program`.

        A subclass may replace this with a faster sampler of the same law, which `estimate` and
        `trials` then use.
        """
        check_copies(copies)
        sampler = program_sampler(self._program(stream), self.strength, self.coin_probability)
        return Copies(sampler, "", int(copies), 1, resolve_seed(seed)).answers(Runner())[0]

    def estimate(
        self,
        stream: Any,
        copies: int,
        *,
        delta: float = 0.1,
        seed: int | None = None,
        executor: Executor | None = None,
        checkpoint: PathLike | None = None,
        progress: bool = False,
    ) -> SketchEstimate:
        """Returns the estimate from ``copies`` copies, with a normal interval at level 1 - delta.

        The other arguments are as in `qgraphstream.count_triangles`.
        """
        check_copies(copies)
        check_accuracy(0.5, delta)
        program, runner = self._program(stream), Runner(executor, checkpoint, progress)
        seed = runner.resolve_seed(seed)
        (answers,) = self._copies(stream, program, copies, 1, seed).answers(runner)
        estimate, std, _ = self._decoded(answers, stream)
        margin = normal_quantile(delta) * std
        return SketchEstimate(
            estimate=estimate,
            interval=(estimate - margin, estimate + margin),
            std=std,
            plus=answers.plus,
            minus=answers.minus,
            none=int(copies) - answers.plus - answers.minus,
            copies=int(copies),
            qubits_per_copy=program.width,
            delta=delta,
            seed=seed,
        )

    def trials(
        self,
        stream: Any,
        copies: int,
        *,
        exact: float,
        trials: int = 1000,
        eps: float = 0.1,
        delta: float = 0.1,
        seed: int | None = None,
        executor: Executor | None = None,
        checkpoint: PathLike | None = None,
        progress: bool = False,
    ) -> Trials:
        """Returns `estimate` repeated ``trials`` times on the sampler, scored against ``exact``."""
        check_trials(trials)
        check_copies(copies, trials)
        check_accuracy(eps, delta)
        program, runner = self._program(stream), Runner(executor, checkpoint, progress)
        seed = runner.resolve_seed(seed)
        runs = self._copies(stream, program, copies, trials, seed).answers(runner)
        estimates, stds, stored = np.transpose([self._decoded(run, stream) for run in runs])
        margins = normal_quantile(delta) * stds
        return score_trials(
            np.column_stack([estimates, estimates - margins, estimates + margins]),
            exact,
            eps * abs(exact),
            problem=type(self).__name__,
            method="sketch",
            copies=int(copies),
            qubits_per_copy=program.width,
            stored_edges=float(stored.mean()),
            space_bits=int(copies) * program.width,
            eps=eps,
            delta=delta,
            seed=seed,
        )

    def _program(self, stream: Any) -> Program:
        check_chance("strength", self.strength)
        check_chance("coin_probability", self.coin_probability)
        program = self.program(stream)
        check_program(program)
        return program

    def _decoded(self, answers: Any, stream: Any) -> tuple[float, float, float]:
        """The estimate, its standard deviation and the edges stored."""
        sample = self.decode(answers, stream)
        if not isinstance(sample, tuple) or len(sample) != len(Sample._fields):
            raise InputError(
                f"decode gave a {type(sample).__name__}; it must return "
                "qgraphstream.Sample(estimate, variance, stored_edges)"
            )
        estimate, variance, stored_edges = map(float, sample)
        return estimate, math.sqrt(max(variance, 0)), stored_edges

    def _copies(self, stream: Any, program: Program, copies: int, runs: int, seed: int) -> Copies:
        sampler: Sampler = partial(self.sample_answers, stream)
        if type(self).sample_answers is SketchAlgorithm.sample_answers:  # build the program once
            sampler = program_sampler(program, self.strength, self.coin_probability)
        chances = float(self.strength), float(self.coin_probability)
        source = f"{type(self).__qualname__} {fingerprint(program)} {chances}"
        return Copies(sampler, source, int(copies), runs, seed)
