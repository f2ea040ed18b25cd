"""The gentle query against the coin.

Run: python benchmarks/gentle.py [copies] [speed] [coverage]
"""

import sys
import time

import jax
import numpy as np
from harness import GRAPHS, report
from scipy.optimize import brentq
from scipy.stats import norm

import qgraphstream as qgs
from qgraphstream.triangles import (
    build_index,
    exact_counts,
    run_sketch,
    sample_sketch,
    sketch_moments,
    statistics,
)

PUBLIC = ("facebook_combined.txt", "ca-GrQc.txt", "as20graph.txt")
SIGNED = "soc-sign-bitcoinalpha.csv.gz"
QUERIES = ("coin", "gentle")
EPS = DELTA = 0.1
RUNS = 1000


def threshold_for(stats, covered, query):
    """The k at which T^{<k} is ``covered``."""
    return brentq(lambda k: float(sketch_moments(stats, k, 1, query=query).mean) - covered, 1, 1e6)


def sampled_variance(stream, k, copies, query):
    """Of the estimates of whole runs, so that it does not rest on the copies being independent."""
    index = build_index(stream)

    def mean_answer(key):
        return sample_sketch(key, index, k, copies, query=query).mean(dtype=float)

    means = jax.lax.map(mean_answer, jax.random.split(jax.random.key(0), RUNS))
    return np.var(k * stream.num_edges * np.asarray(means, float), ddof=1)


def copies():
    """For a standard deviation of eps·T / z, where the sketch covers a given share of T."""
    for name in PUBLIC:
        stream = qgs.read(GRAPHS / name)
        stats, triangles = statistics(stream), exact_counts(stream).triangles
        allowed = (EPS * triangles / norm.isf(DELTA / 2)) ** 2
        for share in (0.5, 0.9):
            ks = [threshold_for(stats, share * triangles, query) for query in QUERIES]
            needed = [
                int(np.ceil(sketch_moments(stats, k, 1, query=query).variance / allowed))
                for k, query in zip(ks, QUERIES, strict=True)
            ]
            report(
                f"copies for {share:.0%} of T, coin / gentle, {name}",
                needed[0] / needed[1],
                at_least=2 if share == 0.5 else None,
                detail=f"k = {ks[0]:.0f}: {needed[0]:,}; k = {ks[1]:.0f}: {needed[1]:,}",
            )
            if share == 0.5:
                for query, k, own in zip(QUERIES, ks, needed, strict=True):
                    ratio = sampled_variance(stream, k, own, query) / allowed
                    report(
                        f"  {query}: sigmas from predicted to sampled variance",
                        abs(ratio - 1) / np.sqrt(2 / (RUNS - 1)),
                        at_most=5,
                        detail=f"sampled / predicted = {ratio:.2f}",
                    )


def speed():
    """By processor time, the best of several rounds that take the two queries in turn."""
    for name, target in [*((name, "all") for name in PUBLIC), (SIGNED, "phase")]:
        stream = qgs.read(GRAPHS / name, signed=target != "all")
        seconds = {query: [] for query in QUERIES}
        for query in QUERIES * 7:
            started = time.process_time()
            run_sketch(stream, k=10, copies=2**24, target=target, query=query, seed=0)
            seconds[query].append(time.process_time() - started)
        ratio = min(seconds["coin"]) / min(seconds["gentle"])
        report(f"sampler's speed, gentle / coin, {name}", ratio, at_least=0.8)


def coverage():
    """Whole runs, each with its own pilot. At a given k, the sketch has more of T to cover."""
    cases = [(name, "all", k) for name in PUBLIC for k in (None, 10)]
    cases += [("example:hard-classical", "all", None), ("example:hard-quantum", "all", None)]
    for name, target, k in [*cases, (SIGNED, "balance", None)]:
        source = name if name.startswith("example:") else GRAPHS / name
        trials = qgs.tuning.triangle_trials(
            source, trials=RUNS, target=target, k=k, query="gentle", eps=EPS, delta=DELTA, seed=0
        )
        allowed = EPS * trials.exact / norm.isf(DELTA / 2)
        square_error = np.mean((trials.estimates - trials.exact) ** 2) / allowed**2
        report(
            f"coverage, {name}, {target}" + (f", k = {k}" if k else ""),
            trials.coverage,
            at_least=1 - DELTA,
            detail=f"within eps: {trials.within_eps:.1%}, mean square error: {square_error:.2f}",
        )


if __name__ == "__main__":
    for part in (copies, speed, coverage):
        if part.__name__ in (sys.argv[1:] or [part.__name__]):
            part()
