import io

import numpy as np
import pytest
from scipy import stats

from qgraphstream import InputError, read
from qgraphstream.streams import hub_stream
from qgraphstream.turnstile import TurnstileCounter, count_triangles
from qgraphstream.turnstile._plan import _cheapest_median
from tests.onepass.steps import set_step
from tests.statistical import assert_mean, assert_rate_at_least
from tests.turnstile.churn import churn, ring, triangle_count


def churned(vertices, multigraph):
    """Degree 8 at the end; about five updates for each edge that stays."""
    rng = np.random.default_rng(1)
    rows, final = churn(ring(vertices, 4), rng, kept=0.9, multigraph=multigraph)
    if multigraph:  # and a hub that is gone by the end
        spokes = np.column_stack([np.zeros(vertices // 2, int), 9 + np.arange(vertices // 2)])
        coming, going = (np.insert(spokes, 2, change, axis=1) for change in (1, -1))
        early, middle, late = np.array_split(rows, 3)
        rows = np.vstack([early, coming, middle, going, late])
    return rows, triangle_count(final)


def check_guarantee(vertices, multigraph, eps, delta):
    rows, triangles = churned(vertices, multigraph)
    promises = {"max_degree": 8, "min_triangles": triangles, "eps": eps, "delta": delta}
    promises["length"] = len(rows) if multigraph else None
    results = [count_triangles(rows, seed=seed, **promises) for seed in range(200)]
    estimates = np.array([result.estimate for result in results])
    assert results[0].rate < 0.1
    assert results[0].method == ("bounded-length" if multigraph else "bounded-degree")
    assert_rate_at_least(abs(estimates - triangles) <= eps * triangles, 1 - delta)
    assert_rate_at_least([r.interval[0] <= triangles <= r.interval[1] for r in results], 1 - delta)
    assert_mean(estimates, triangles, 0.04 * triangles)
    assert estimates.std() > 0.01 * triangles
    return results[0]


@pytest.mark.slow
@pytest.mark.parametrize(("multigraph", "eps"), [(False, 0.47), (True, 0.7)])
def test_the_guarantee_holds_under_churn(multigraph, eps):
    assert check_guarantee(1800, multigraph, eps, 0.1).copies == 1


@pytest.mark.slow
@pytest.mark.parametrize(("multigraph", "vertices"), [(False, 5000), (True, 14_000)])
def test_the_guarantee_holds_at_a_finer_eps(multigraph, vertices):
    assert check_guarantee(vertices, multigraph, 0.25, 0.1).eps == 0.25


@pytest.mark.slow
def test_a_small_delta_takes_a_median():
    assert check_guarantee(2500, False, 0.5, 0.01).copies == 5


@pytest.mark.parametrize("delta", [0.9, 0.1, 0.03, 1e-3, 1e-12])
def test_the_median_misses_with_chance_delta(delta):
    copies, failure = _cheapest_median(delta)
    assert stats.binom.sf(copies // 2, copies, failure) == pytest.approx(delta)
    assert copies % 2 == 1 and copies / failure <= 1.000001 / delta


def test_a_budget_gives_an_unbiased_estimate_and_an_interval_that_covers():
    rows, triangles = churned(600, multigraph=True)
    results = [count_triangles(rows, stored_edges=900, seed=seed) for seed in range(200)]
    assert {result.stored_edges for result in results} == {900}
    assert_mean([result.estimate for result in results], triangles, 0.06 * triangles)
    low, high = np.array([result.interval for result in results]).T
    assert_rate_at_least((low <= triangles) & (triangles <= high), 0.9)
    assert np.median(high - low) < 0.6 * triangles


def test_the_interval_allows_for_one_edge_that_carries_every_triangle():
    pages = [(end, page) for page in range(2, 302) for end in (0, 1)]
    rest = np.arange(1000, 9000).reshape(-1, 2)
    rows = np.vstack([[(0, 1)], pages, rest])
    results = [count_triangles(rows, stored_edges=900, seed=seed) for seed in range(100)]
    assert np.median([result.estimate for result in results]) == 0
    assert_rate_at_least([r.interval[0] <= 300 <= r.interval[1] for r in results], 0.9)


@pytest.mark.realdata
@pytest.mark.slow
def test_intervals_cover_on_a_graph_with_hubs(graphs):
    stream = read(graphs / "as20graph.txt")
    results = [count_triangles(stream, stored_edges=3000, seed=seed) for seed in range(100)]
    assert_rate_at_least([r.interval[0] <= 6584 <= r.interval[1] for r in results], 0.9)


def test_a_hub_beyond_the_budget_gives_a_wide_interval_and_says_so():
    results = [count_triangles(hub_stream(1000), stored_edges=500, seed=s) for s in range(100)]
    assert_rate_at_least([r.interval[0] <= 1000 <= r.interval[1] for r in results], 0.9)
    assert all("interval is rough" in " ".join(result.notes) for result in results)


@pytest.mark.parametrize("size", [1, 37, 1000])
def test_chunks_and_questions_change_nothing(size, monkeypatch):
    set_step(monkeypatch, 64)
    rows, _ = churned(60, multigraph=False)
    counter = TurnstileCounter(stored_edges=50, seed=3)
    for start in range(0, len(rows), size):
        counter.update(rows[start : start + size].tolist())
        if start % 5 == 0 and size > 1:
            counter.estimate()
    assert counter.estimate() == count_triangles(rows, stored_edges=50, seed=3)
    text = "".join(f"{u} {v} {change:+d}\n" for u, v, change in rows)
    assert counter.estimate() == count_triangles(io.StringIO(text), stored_edges=50, seed=3)


@pytest.mark.realdata
@pytest.mark.parametrize("length", [None, 93_670])
def test_digg_is_exact_at_rate_one(graphs, length):
    path = graphs / "munmun_digg.undo.0.1.seq"
    result = count_triangles(path, max_degree=283, min_triangles=3535, length=length)
    assert (result.estimate, result.interval, result.rate) == (3535, (3535, 3535), 1)
    assert result.edges == 76_640


STAR = "# a star\n+ a b\n+ a c\n+ x y\n+ d a\n"


@pytest.mark.parametrize(
    ("text", "promises", "message"),
    [
        (STAR + "- a d\n", {"max_degree": 2}, "line 5: this gives a vertex a degree above 2"),
        (STAR, {"max_degree": 2, "length": 9}, "line 5: .* more than 2 edges in the final"),
        (STAR, {"length": 3}, "line 5: the stream has more than 3 updates"),
        (STAR + "- b c\n+ b c\n", {}, "line 6: .* below zero"),
        (STAR + "+ b a\n- a b\n", {"max_degree": 3}, "line 6: .* already there"),
        (STAR + "+ c a\n", {"length": 9}, "line 3: .* at least 2 times"),
        (STAR + "- b c\n+ a e\n", {"max_degree": 3}, "line 6: .* below zero"),
        ("+ a b\n- a b\n- a b\n", {"max_degree": 2, "min_triangles": 1e9}, "line 3: .* more del"),
    ],
)
@pytest.mark.parametrize("step", [2, 100])
def test_a_broken_promise_names_its_line(text, promises, message, step, monkeypatch):
    set_step(monkeypatch, step)
    with pytest.raises(InputError, match=message):
        count_triangles(io.StringIO(text), seed=0, **promises)


def test_bounded_length_allows_any_multigraph_on_the_way():
    text = STAR + "+ b c\n+ b c\n- a d\n- c b\n+ z z\n"
    result = count_triangles(io.StringIO(text), max_degree=2, min_triangles=1, length=8)
    assert (result.estimate, result.edges, result.updates) == (1, 4, 8)
    assert "loops dropped: 1" in result.notes


def test_a_sample_sees_a_degree_that_is_too_high():
    rows, triangles = churned(1800, multigraph=False)
    with pytest.raises(InputError, match=r"row \d+: .* degree above 6"):
        count_triangles(rows, max_degree=6, min_triangles=triangles, eps=0.5, seed=0)


@pytest.mark.parametrize(
    ("options", "note", "eps"),
    [
        ({"eps": 0.1}, "would store more than the graph", 0.1),
        ({"eps": 0.5, "delta": 0.01}, "stored more than the graph", 0.5),
        ({"eps": 0.5, "stored_edges": 100}, "go by the interval", None),
        ({"eps": 0.5, "min_triangles": 50_000}, "promise looks false", None),
    ],
)
def test_the_state_of_the_guarantee_is_reported(options, note, eps):
    rows, triangles = churned(1000, multigraph=False)
    result = count_triangles(
        rows, seed=0, **{"max_degree": 8, "min_triangles": triangles} | options
    )
    assert note in " ".join(result.notes)
    assert result.eps == eps


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        ([(0, 1, 1), (1, 2, 0)], {}, r"row 2: the change is 0; it must be \+1 or -1"),
        ([(0, 1, "in")], {}, "each change must be a number"),
        ([0, 1, 1], {}, "list of rows"),
        ([], {"min_triangles": 5}, "needs --max-degree"),
        ([], {"max_degree": 3, "min_triangles": float("nan")}, "min_triangles"),
        ([], {"max_degree": 0}, "max_degree"),
        ([], {"stored_edges": 2}, "at least 3"),
        ([], {"delta": 1}, "delta"),
    ],
)
def test_bad_input_is_refused(rows, options, message):
    with pytest.raises(InputError, match=message):
        TurnstileCounter(**options).update(rows)


@pytest.mark.parametrize(
    "options",
    [{}, {"max_degree": 1, "min_triangles": 10**400}, {"max_degree": 10**400, "min_triangles": 1}],
)
def test_an_empty_stream_has_no_triangles(options):
    result = count_triangles(io.StringIO(""), **options)
    assert (result.estimate, result.stored_edges) == (0, 0)
    assert "the stream has no updates" in result.notes


def test_the_command(cli, tmp_path):
    path = tmp_path / "updates.txt"
    path.write_text("1 2 1\n1 3 1\n1 2 3\n1 3 4\n1 4 1\n0 1 2\n")
    run = cli("turnstile", path, "--max-degree", 3, "--min-triangles", 1, "--json")
    assert (run.json["estimate"], run.json["stored_edges"]) == (1, 5)
    assert "more than the graph" in run.err
    cli("turnstile", path, "--max-degree", 2).assert_refused("updates.txt, line 4", "--max-degree")
    assert cli("turnstile", "example:karate", "--json").json["estimate"] == 45

    path.write_text("1 2 1\n1 3 1\n")
    cli("turnstile", path).assert_refused("--form")
    assert cli("turnstile", path, "--form", "change-last", "--json").json["edges"] == 2
