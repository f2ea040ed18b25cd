import jax
import numpy as np
import pytest

import qgraphstream as qgs
from qgraphstream import triangles as tri
from qgraphstream.sketch import law_of_chances
from tests.statistical import assert_mean
from tests.triangles import oracle

STREAM = oracle.random_signed_stream(20, 130, seed=3)


@pytest.mark.parametrize(
    ("moments", "target", "point"),
    [
        (tri.hybrid_moments, "all", (3.0, 0.6, 0.4, 500.0)),
        (tri.hybrid_moments, "balance", (2.0, 0.6, 0.4, 500.0)),
        (tri.hybrid_moments, "balance-paper", (2.0, 0.6, 0.4, 500.0)),
        (tri.sketch_moments, "t2", (3.0, 500.0)),
        (tri.classical_half_moments, "t1", (3.0, 0.6, 0.4)),
        (tri.jayaram_kallaugher_moments, "balance", (0.6, 0.4)),
        (tri.reservoir_moments, "all", (50.5,)),
        (lambda _, *hints: tri.paper_parameters(*hints), "all", (130.0, 400.0, 9.0)),
    ],
)
def test_gradients_match_finite_differences(moments, target, point):
    stats, point = tri.statistics(STREAM, target), np.array(point)
    with jax.enable_x64(True):
        function = jax.jit(lambda x: jax.numpy.stack(moments(stats, *x)))
        steps = np.diag(1e-5 * point)
        slopes = [(function(point + h) - function(point - h)) / (2 * h.sum()) for h in steps]
        np.testing.assert_allclose(jax.jacrev(function)(point).T, slopes, rtol=1e-5, atol=1e-9)


def test_gradient_at_k_1_is_the_one_sided_slope():
    slope = jax.grad(lambda k: tri.sketch_moments(tri.statistics(STREAM), k, 1).mean)(1.0)
    difference = oracle.low_count(STREAM, 1 + 1e-7) - oracle.low_count(STREAM, 1)
    assert slope == pytest.approx(difference / 1e-7, 1e-4)


def test_large_exponents_keep_their_precision():
    stream, ks = qgs.streams.hard_quantum_stream(50, 3000), np.array([500.0, 3000.0, 1e5])
    means = jax.vmap(lambda k: tri.sketch_moments(tri.statistics(stream), k, 1).mean)(ks)
    assert means == pytest.approx(50 * (1 - 1 / ks) ** 3049, 1e-4)


def test_statistics_from_a_sample_are_unbiased():
    def figures(stats):
        hybrid = tri.classical_half_moments(stats, 3.0, 0.5, 0.5)
        return stats.value, hybrid.variance, tri.jayaram_kallaugher_moments(stats, 1, 0.5).variance

    sampled = [figures(tri.statistics(STREAM, rate=0.6, seed=seed)) for seed in range(300)]
    for draws, exact in zip(np.transpose(sampled), figures(tri.statistics(STREAM)), strict=True):
        assert_mean(draws, float(exact), resolution=0.15 * exact)


@pytest.mark.slow
@pytest.mark.parametrize("target", ["all", "t1"])
def test_simulated_variance_and_its_gradient_are_unbiased(target):
    index, stats = tri.build_index(STREAM), tri.statistics(STREAM, target)
    point = np.array([2.5, 0.7, 0.6, 50.0])

    def with_gradient(function):
        value, gradient = jax.value_and_grad(function)(point)
        return jax.numpy.append(value, gradient)

    def simulate(key):
        runs = {"sketch_runs": 4096, "sample_runs": 2}
        return with_gradient(lambda x: tri.simulated_variance(key, index, *x, target, **runs))

    draws = jax.jit(jax.vmap(simulate))(jax.random.split(jax.random.key(0), 1000))
    exact = with_gradient(lambda x: tri.hybrid_moments(stats, *x).variance)
    for column, expected in zip(draws.T, exact.tolist(), strict=True):
        assert_mean(column, expected, resolution=0.12 * abs(expected))


@pytest.mark.slow
def test_score_function_carries_the_sketch_gradient():
    """With p = q = 1 only the sketch varies, and its mean is large on this stream."""
    stream = oracle.random_signed_stream(5, 10, seed=0)
    index, keys = tri.build_index(stream), jax.random.split(jax.random.key(1), 300)
    slope = jax.grad(lambda k, key: tri.simulated_variance(key, index, k, 1.0, 1.0, 1.0))
    exact = jax.grad(lambda k: tri.sketch_moments(tri.statistics(stream), k, 1).variance)(1.5)
    assert_mean(jax.vmap(slope, (None, 0))(1.5, keys), float(exact), resolution=0.005 * exact)


@pytest.mark.slow
def test_pennylane_gradient_in_k_is_the_exact_one():
    edges = [(0, 1), (0, 2), (1, 2)]
    with jax.enable_x64(True):
        law = law_of_chances(tri.sketch_program(edges))

        def from_circuit(k):
            plus, minus = (chances.sum() for chances in law(1 / k))
            return (3 * k) ** 2 * (plus + minus - (plus - minus) ** 2)

        exact = jax.grad(lambda k: tri.sketch_moments(tri.statistics(edges), k, 1).variance)(2.5)
        assert jax.grad(from_circuit)(2.5) == pytest.approx(float(exact), 1e-9)
