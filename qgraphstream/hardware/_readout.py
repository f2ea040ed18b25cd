"""From what a device measured to the answers (queries, 2): how many were +1 and -1 at each."""

from __future__ import annotations

import numpy as np

from ..sketch.compiler import Compiler


def answers_in(
    compiler: Compiler, samples: np.ndarray, repeats: np.ndarray | int = 1
) -> np.ndarray:
    """``samples`` is (rows, measurements in their order). Each row came ``repeats`` times."""
    samples = samples.astype(int)
    if compiler.terminal:
        cells = samples @ (1 << np.arange(samples.shape[1])[::-1]) - 2
    else:
        first = 2 * samples[:, ::2].argmax(axis=1)
        cells = first + samples[np.arange(len(first)), first + 1]
        cells[~samples[:, ::2].any(axis=1)] = -1
    # An error can write a number that no query has. That counts as no answer.
    answered = (cells >= 0) & (cells < 2 * compiler.queries)
    counts = np.zeros(2 * compiler.queries, int)
    np.add.at(counts, cells[answered], np.broadcast_to(repeats, cells.shape)[answered])
    return counts.reshape(-1, 2)


def whole_shots(shares: np.ndarray, shots: int) -> np.ndarray:
    """Rounding the running total keeps the sum, even if a service has reweighted its shots."""
    running = np.cumsum(shares)
    return np.diff(np.rint(running / running[-1] * shots).astype(int), prepend=0)
