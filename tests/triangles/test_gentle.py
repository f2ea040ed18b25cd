"""The gentle query in the sampler, the moments, the classical half, plans and commands."""

import json
from pathlib import Path

import jax
import pytest

import qgraphstream as qgs
from qgraphstream import triangles as tri
from tests.statistical import assert_frequencies, assert_mean, assert_variance
from tests.triangles import oracle

FIVE_EDGES = qgs.read([(0, 1), (0, 2), (1, 2), (0, 3), (2, 3)])
STREAM = oracle.random_signed_stream(20, 130, seed=3)
GENTLE = {"query": "gentle"}


def law_from_moments(stream, k, target="all"):
    mean, variance, _ = tri.sketch_moments(tri.statistics(stream, target), k, 1, **GENTLE)
    lead, answered = mean / (k * len(stream)), (variance + mean**2) / (k * len(stream)) ** 2
    return float(answered + lead) / 2, float(answered - lead) / 2


def test_five_edges():
    law = [0.260355, 0.089645, 0.65]
    assert oracle.gentle_law(FIVE_EDGES, 2) == pytest.approx(law, abs=1e-6)
    assert law_from_moments(FIVE_EDGES, 2.0) == pytest.approx(law[:2], abs=1e-6)
    run = tri.run_sketch(FIVE_EDGES, k=2, copies=4_000_000, seed=0, **GENTLE)
    assert_frequencies([run.plus, run.minus, run.none], law)


@pytest.mark.parametrize("target", oracle.WEIGHTS)
@pytest.mark.parametrize(("k", "seed"), [(1, 0), (1.3, 1), (4.5, 2)])
def test_sampler_and_moments_follow_the_amplitudes(target, k, seed):
    stream = oracle.random_signed_stream(8, 24, seed)
    law = oracle.gentle_law(stream, k, target)
    run = tri.run_sketch(stream, k=k, copies=1_000_000, target=target, seed=seed, **GENTLE)
    assert_frequencies([run.plus, run.minus, run.none], law)
    assert law_from_moments(stream, k, target) == pytest.approx(law[:2], abs=1e-6)
    low = tri.exact_counts(stream, k, target=target, **GENTLE).low
    assert low == pytest.approx(k * 24 * (law[0] - law[1]), abs=1e-9)


def test_both_halves_add_up_to_the_count_with_the_predicted_variance():
    point, index = (4.0, 0.8, 0.6, 20_000), tri.build_index(STREAM)
    keys = jax.random.split(jax.random.key(0), 1500)
    runs = jax.jit(jax.vmap(lambda key: tri.sample_hybrid(key, index, *point, **GENTLE)))(keys)
    truth = oracle.count(STREAM)
    between_queries = oracle.low_count(STREAM, 4, **GENTLE) - oracle.low_count(STREAM, 4)
    assert_mean(runs.estimate, truth, resolution=between_queries / 4)
    assert_variance(runs.estimate, float(tri.hybrid_moments(STREAM, *point, **GENTLE).variance))


@pytest.mark.slow
def test_simulated_gradient_is_the_exact_one():
    stream = oracle.random_signed_stream(6, 15, seed=0)
    index, keys = tri.build_index(stream), jax.random.split(jax.random.key(1), 600)
    for rest in ((1.0, 1.0, 1.0), (0.8, 0.7, 1e9)):  # the sketch alone, then the sample alone

        def simulated(k, key, rest=rest):
            return tri.simulated_variance(key, index, k, *rest, **GENTLE)

        exact = jax.grad(lambda k, rest=rest: tri.hybrid_moments(stream, k, *rest, **GENTLE)[1])
        slopes = jax.vmap(jax.grad(simulated), (None, 0))(1.5, keys)
        assert_mean(slopes, float(exact(1.5)), resolution=0.1 * abs(exact(1.5)))


@pytest.mark.parametrize(
    ("command", "query"),
    [
        ("triangles example:karate", "gentle"),
        ("triangles example:karate --query coin", "coin"),
        ("triangles example:karate --method reservoir", None),
        ("triangles example:karate --method exact --k 3", "coin"),
        ("sketch example:karate", "coin"),
        ("sketch example:karate --query gentle", "gentle"),
        ("trials triangles example:karate --trials 2", "gentle"),
        pytest.param("balance example:signed-erdos-renyi", "gentle", marks=pytest.mark.slow),
    ],
)
def test_each_command_says_its_query(cli, command, query):
    assert cli(*command.split(), "--json").json["query"] == query


def test_it_needs_less_space_at_the_same_threshold():
    space = {
        query: qgs.count_triangles("example:les-miserables", k=8, query=query, seed=0)
        for query in ("coin", "gentle")
    }
    assert space["gentle"].stored_edges < space["coin"].stored_edges


def test_a_plan_keeps_its_query_and_only_a_gentle_one_needs_version_2(cli, tmp_path):
    path = tmp_path / "plan.json"
    for query, version in (("coin", 1), ("gentle", 2)):
        plan = tri.Plan(k=3.0, p=1.0, q=1.0, copies=(200_000,), query=query)
        plan.save(path)
        assert json.loads(path.read_text())["version"] == version
        assert tri.Plan.load(path) == plan
        result = cli("triangles", "example:karate", "--plan", path, "--seed", 0, "--json").json
        assert (result["query"], result["estimate"]) == (query, pytest.approx(45, abs=2))
    cli("triangles", "example:karate", "--plan", path, "--query", "coin").assert_refused("gentle")
    stored = Path(__file__).parents[1] / "tuning/plan-v2.json"
    assert tri.Plan.load(stored) == plan


def test_a_checkpoint_of_one_query_does_not_serve_the_other(cli, tmp_path):
    command = ("sketch", "example:karate", "--checkpoint", tmp_path / "run.json")
    assert cli(*command).status == 0
    cli(*command, "--query", "gentle").assert_refused("another graph, seed or parameters")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--query soft", "query is 'soft'"),
        ("--query gentle --method reservoir", "takes no query"),
        ("--query gentle --one-pass", "takes no --query"),
    ],
)
def test_bad_queries(cli, options, cause):
    cli("triangles", "example:karate", *options.split()).assert_refused(cause)
