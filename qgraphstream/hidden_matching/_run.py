"""Copies of the sketch on a random instance, scored against its truth and a classical rival."""

from __future__ import annotations

from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any

from ..core import InputError, PathLike, Result, check_count
from ..core.batches import Runner
from ..hardware import Deployment
from ._algorithm import HiddenMatching
from ._stream import count_pairs, random_stream
from ._success import sampling_success, vote_success

_MAX_VOTE = 1000


@dataclass(frozen=True, kw_only=True)
class MatchingRun(Result):
    """How many copies were right, wrong and silent, and what a vote of a few would achieve.

    Attributes:
        truthful: whether the instance's claims are true.
        estimate: +1 for true claims and -1 for false ones, up to sampling error and noise.
        success: the chance that ``vote`` copies give the right verdict, at the measured shares.
        classical_success: the exact chance for a rival that keeps ``classical_bits`` of the bits,
            as many as those copies have qubits.
    """

    estimate: float
    interval: tuple[float, float]
    truthful: bool
    correct: int
    wrong: int
    none: int
    vote: int
    success: float
    classical_bits: int
    classical_success: float
    bits: int
    pairs: int
    copies: int
    qubits_per_copy: int
    delta: float
    seed: int

    _is_one_estimate = True


def run_hidden_matching(
    bits: int = 16,
    *,
    alpha: float = 0.25,
    copies: int = 10_000,
    vote: int = 4,
    delta: float = 0.1,
    seed: int | None = None,
    device: Any = None,
    executor: Executor | None = None,
    checkpoint: PathLike | None = None,
    progress: bool = False,
) -> MatchingRun:
    """Run `HiddenMatching` on ``random_stream(bits, alpha, seed=seed)``.

    ``vote`` is the number of copies whose space the classical rival gets. The other arguments are
    as in `qgraphstream.count_triangles`.

    Returns:
        A `MatchingRun`.

    >>> run = run_hidden_matching(64, alpha=0.5, copies=100)
    >>> run.correct, run.wrong, run.qubits_per_copy
    (100, 0, 6)
    """
    pairs = count_pairs(bits, alpha)
    check_count("vote", vote)
    if vote > _MAX_VOTE:
        raise InputError(f"vote is {vote:,}, and the limit is {_MAX_VOTE:,}")
    # The seed makes the instance, so that of a run to resume has to be found first.
    runner = Runner(executor, checkpoint, progress)
    if device is None:
        seed = runner.resolve_seed(seed)
    else:
        device = Deployment(device, runner, f"hidden-matching {bits} {pairs} {copies}", seed)
        seed = device.seed
    stream = random_stream(bits, alpha, seed=seed)
    run = HiddenMatching().estimate(
        stream, copies, delta=delta, seed=seed, device=device, **vars(runner)
    )

    truthful = bool(stream.true_claims[0])
    correct, wrong = (run.plus, run.minus) if truthful else (run.minus, run.plus)
    classical_bits = int(vote) * run.qubits_per_copy
    return MatchingRun(
        correct=correct,
        wrong=wrong,
        none=run.none,
        truthful=truthful,
        estimate=run.estimate,
        interval=run.interval,
        vote=int(vote),
        success=vote_success(correct / run.copies, wrong / run.copies, vote),
        classical_bits=classical_bits,
        classical_success=sampling_success(bits, pairs, classical_bits),
        bits=int(bits),
        pairs=pairs,
        copies=run.copies,
        qubits_per_copy=run.qubits_per_copy,
        delta=delta,
        seed=seed,
        notes=run.notes,
    )
