"""The classical counters against enumeration, and their moments against the counters."""

import jax
import numpy as np
import pytest

from qgraphstream import triangles as tri
from tests.statistical import assert_mean, assert_variance
from tests.triangles import oracle

STREAM = oracle.random_signed_stream(16, 90, seed=2)
COUNTERS = {
    "half": (tri.sample_classical_half, tri.classical_half_moments, (3.0, 0.7, 0.6), 17),
    "jk": (tri.sample_jayaram_kallaugher, tri.jayaram_kallaugher_moments, (0.7, 0.6), 9),
    "reservoir": (tri.sample_reservoir, tri.reservoir_moments, (40,), 9),
}


@pytest.mark.parametrize("target", ["all", "t1", "phase"])
@pytest.mark.parametrize("name", COUNTERS)
def test_mean_variance_and_space(name, target):
    sample, moments, parameters, signed_bits = COUNTERS[name]
    index, keys = tri.build_index(STREAM), jax.random.split(jax.random.key(0), 4000)
    runs = jax.vmap(lambda key: sample(key, index, *parameters, target))(keys)
    predicted = moments(tri.statistics(STREAM, target), *parameters)

    expected = oracle.count(STREAM, target)
    expected -= oracle.low_count(STREAM, 3, target) if name == "half" else 0
    assert predicted.mean == pytest.approx(expected, abs=1e-3)
    assert_mean(runs.estimate, expected, resolution=0.025 * oracle.count(STREAM))
    assert_variance(runs.estimate, float(predicted.variance), resolution=0.15)
    if name == "reservoir":
        assert np.mean(runs.variance) > 0.95 * predicted.variance  # documented to err high
    else:
        assert_mean(runs.variance, float(predicted.variance), 0.1 * predicted.variance)
    if target == "t1":
        assert_mean(signed_bits * runs.stored_edges, float(predicted.space_bits), 30)


@pytest.mark.parametrize("name", ["jk", "reservoir"])
def test_keeping_everything_is_exact(name):
    parameters = {"jk": (1.0, 1.0), "reservoir": (90,)}[name]
    run = COUNTERS[name][0](jax.random.key(0), tri.build_index(STREAM), *parameters)
    assert (run.estimate, run.variance, run.stored_edges) == (oracle.count(STREAM), 0, 90)
