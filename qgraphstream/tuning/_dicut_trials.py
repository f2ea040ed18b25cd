"""`dicut_trials`: many whole Max-DiCut estimates, scored against the snapshot value."""

from __future__ import annotations

import hashlib
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..core import PathLike, Trials, check_count, score_trials
from ..core.batches import Runner
from ..dicut import DicutPlan, Rounding, estimate_dicut
from ..dicut.planning import prepare, quantum_notes, quantum_space
from ..dicut.quantum import Experiment, PlanLike
from ..dicut.rounding import expected_cut
from ..streams import EdgeStream, read

_TRIALS_PER_BATCH = 20


@dataclass(frozen=True)
class _TrialJob:
    stream: EdgeStream
    plan: DicutPlan
    delta: float
    seed: int
    trials: int

    @property
    def batches(self) -> int:
        return -(-self.trials // _TRIALS_PER_BATCH)

    @property
    def identity(self) -> str:
        plan = {**vars(self.plan), "rounding": self.plan.rounding.to_dict()}
        digest = hashlib.sha256(repr(plan).encode()).hexdigest()
        return f"dicut {self.stream.fingerprint} {digest} {self.delta} {self.seed} {self.trials}"

    def __call__(self, batch: int) -> np.ndarray:
        experiment = Experiment(self.stream, self.plan)
        numbers = range(self.trials)[batch * _TRIALS_PER_BATCH :][:_TRIALS_PER_BATCH]
        return np.array([experiment.run(self.delta, self.seed, trial) for trial in numbers])


def dicut_trials(
    source: Any,
    *,
    trials: int = 100,
    method: str = "quantum",
    eps: float = 0.1,
    delta: float = 0.1,
    seed: int | None = None,
    plan: PlanLike | None = None,
    rounding: Rounding | str | None = None,
    kappa: int | None = None,
    growth: float | None = None,
    noise: float | None = None,
    copies: int | None = None,
    executor: Executor | None = None,
    checkpoint: PathLike | None = None,
    progress: bool = False,
) -> Trials:
    """Repeat `estimate_dicut`, whose options these are, with fresh hashes and outcomes.

    The result's ``exact`` is the rule's snapshot value, which is what the sketch estimates; it
    is not the optimum. The first trial equals `estimate_dicut` with the same seed.
    ``executor`` spreads the trials out and ``checkpoint`` saves them; neither changes a result.
    """
    check_count("trials", trials)
    runner = Runner(executor, checkpoint, progress)
    seed = runner.resolve_seed(seed)
    stream = read(source, directed=True)
    overrides = {"kappa": kappa, "growth": growth, "noise": noise, "copies": copies}
    prepared = prepare(stream, method, eps, delta, plan, rounding, overrides)
    setup, notes = prepared.setup, prepared.notes
    if isinstance(setup, DicutPlan):
        job = _TrialJob(stream, setup, delta, seed, trials)
        runs = np.concatenate(runner.run(job, "trials"))
        exact = expected_cut(stream, setup.rounding)
        space = quantum_space(stream, setup) | {"stored_edges": 0}
        notes += quantum_notes(stream, Experiment(stream, setup), eps)
    else:
        once = estimate_dicut(stream, method=method, plan=plan, rounding=rounding)
        exact, runs = once.estimate, np.full((trials, 3), once.estimate)
        stored = 0 if method == "classical" else stream.num_edges
        space = {"copies": 0, "qubits_per_copy": 0, "space_bits": once.space_bits}
        space["stored_edges"] = stored
        notes.append("nothing is random here, so every trial gives the method's exact value")
    return score_trials(
        runs[:, 0],
        runs[:, 1:],
        exact,
        eps * exact,
        problem="dicut",
        method=method,
        eps=eps,
        delta=delta,
        seed=seed,
        notes=tuple(notes),
        **prepared.first_pass,
        **space,
    )
