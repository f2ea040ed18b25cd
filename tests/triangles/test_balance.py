import networkx as nx
import numpy as np
import pytest

import qgraphstream as qgs
from qgraphstream import streams
from qgraphstream.triangles import Plan, exact_counts, hybrid_moments, statistics
from qgraphstream.tuning import balance_experiment, balance_trials
from tests.statistical import assert_rate_at_least, assert_variance
from tests.triangles import oracle
from tests.triangles.promises import assert_keeps_its_promise

NEAR_HALF = streams.signed_erdos_renyi(50, 0.5, 0.5)
METHODS = ["hybrid", "paper", "classical", "reservoir"]


@pytest.mark.parametrize("method", METHODS)
def test_each_method_keeps_its_promise(method):
    trials = balance_trials(NEAR_HALF, method=method, trials=200, seed=0)
    assert trials.exact == oracle.count(NEAR_HALF, "balanced") / oracle.count(NEAR_HALF)
    assert_keeps_its_promise(trials, frugal=True)


@pytest.mark.slow
@pytest.mark.realdata
@pytest.mark.parametrize("name", ["out.ucidata-gama", "soc-sign-bitcoinalpha.csv.gz"])
def test_real_graphs(graphs, name):
    trials = balance_trials(graphs / name, trials=200, seed=0)
    assert_keeps_its_promise(trials)
    assert 0 <= trials.intervals.min() <= trials.intervals.max() <= 1


@pytest.mark.slow
@pytest.mark.parametrize(
    ("method", "copies"), [("hybrid", (900, 700)), ("paper", (4000, 3000, 5000))]
)
def test_predicted_variance_of_the_ratio(method, copies):
    plan = Plan(target="balance", method=method, k=4.0, p=0.9, q=0.6, copies=copies)
    stats = statistics(NEAR_HALF, {"hybrid": "balance", "paper": "balance-paper"}[method])
    trials = balance_trials(NEAR_HALF, plan=plan, trials=1500, seed=0)
    assert_variance(trials.estimates, float(hybrid_moments(stats, 4.0, 0.9, 0.6, copies).variance))


@pytest.mark.slow
@pytest.mark.parametrize("method", ["hybrid", "classical"])
def test_types_are_covered(method):
    runs = [qgs.estimate_balance(NEAR_HALF, method=method, types=True, seed=s) for s in range(30)]
    exact = np.array(exact_counts(NEAR_HALF).counts)
    low, high = np.moveaxis([run.count_intervals for run in runs], -1, 0)
    assert_rate_at_least(((low <= exact) & (exact <= high)).ravel(), 0.9)
    assert np.mean([run.counts for run in runs], axis=0) == pytest.approx(exact, 0.15)


@pytest.mark.parametrize("method", [*METHODS, "exact"])
def test_balance_without_triangles_is_null(cli, tmp_path, method):
    (tmp_path / "path.txt").write_text("a b +\nb c -\n")
    run = cli("balance", tmp_path / "path.txt", "--method", method, "--types", "--json")
    assert (run.json["estimate"], run.json["counts"]) == (None, [0, 0, 0, 0])
    assert "undefined" in run.err


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("sign", "balance"), [(-1, 0), (1, 1)])
def test_graphs_of_one_sign(method, sign, balance):
    edges = [(u, v, sign) for u, v in nx.complete_graph(12).edges]
    result = qgs.estimate_balance(edges, method=method, delta=0.001, seed=0)
    assert 0 <= result.interval[0] <= balance <= result.interval[1] <= 1
    assert abs(result.estimate - balance) <= 0.1


def test_a_file_without_signs_is_refused(cli, tmp_path):
    (tmp_path / "plain.txt").write_text("1 2\n2 3\n1 3\n")
    cli("balance", tmp_path / "plain.txt").assert_refused("no sign column")


@pytest.mark.slow
def test_experiment_reaches_the_papers_errors(cli, tmp_path):
    result = cli("balance-experiment", "--seed", 0, "--plot", tmp_path / "v.png", "--json").json
    errors = np.array([row["hybrid"]["error"] for row in result["graphs"]])
    assert len(errors) == 90
    assert 0.0005 < errors.mean() == result["summary"]["hybrid"]["mean_error"] <= 0.0028
    # 1% is 3.6 sigma, which one graph of 90 passes in 3% of runs, and two in under 0.1%.
    assert np.sum(errors > 0.01) <= 1
    assert (tmp_path / "v.png").stat().st_size > 5000


def test_experiment_table():
    table = str(balance_experiment(eps=0.05, vertices=[20], graphs=1, seed=0))
    assert all(text in table for text in ("20, 0.75, 0.25", "paper's hybrid", "qubits per copy"))


@pytest.mark.slow
@pytest.mark.parametrize("method", ["hybrid", "classical"])
def test_a_fine_accuracy_is_not_undersized_by_the_pilot(method):
    stream = streams.signed_erdos_renyi(50, 0.75, 0.75)
    trials = balance_trials(stream, method=method, eps=0.005, trials=150, seed=0)
    assert_keeps_its_promise(trials, frugal=True)
