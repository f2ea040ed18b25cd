import networkx as nx
import numpy as np
import pytest

from qgraphstream.onepass import HashedCounter
from tests.onepass.steps import set_step
from tests.statistical import assert_mean

GRAPH = nx.powerlaw_cluster_graph(80, 6, 0.7, seed=0)
TRIANGLES = sum(nx.triangles(GRAPH).values()) // 3
_rng = np.random.default_rng(0)
_listed = np.repeat(np.array(GRAPH.edges), _rng.zipf(2, len(GRAPH.edges)).clip(0, 40), axis=0)
ROWS = _rng.permuted(_rng.permutation(_listed), axis=1)


def count(rows, size, seed):
    counter = HashedCounter(size, seed=seed)
    counter.update(rows)
    return counter.estimate()


@pytest.mark.parametrize("step", [16, 10_000])
def test_repeats_change_nothing(step, monkeypatch):
    set_step(monkeypatch, step)
    firsts = np.sort(np.unique(np.sort(ROWS), axis=0, return_index=True)[1])
    assert count(ROWS, 10_000, 0).estimate == TRIANGLES
    for seed in range(3):
        repeated, once = count(ROWS, 200, seed), count(ROWS[firsts], 200, seed)
        assert repeated.estimate == pytest.approx(once.estimate)
        assert (repeated.edges, repeated.stored_edges) == (len(ROWS), 200)


def test_it_is_unbiased():
    assert_mean(
        [count(ROWS, 150, seed).estimate for seed in range(300)], TRIANGLES, 0.08 * TRIANGLES
    )


def test_the_stop_on_a_repeat_points_to_the_option(cli, tmp_path):
    np.savetxt(path := tmp_path / "messages.txt", ROWS, "%d")
    assert "--repeats" in cli("triangles", path, "--one-pass").err
    for options in (["--one-pass"], [], ["--method", "priority"]):
        result = cli("triangles", path, "--repeats", *options, "--json").json
        assert (result["estimate"], result["method"]) == (TRIANGLES, "hashed")
    assert any("in place of the method priority" in note for note in result["notes"])


def test_a_request_for_the_last_sign_is_not_ignored(cli, tmp_path):
    (path := tmp_path / "votes.txt").write_text("a b 1\nb c -1\nc a -1\nb a -1\n")
    options = ("balance", path, "--repeats", "--json", "--conflicts")
    assert cli(*options, "first").json["estimate"] == 1
    assert "keeps an edge's first sign, so it takes no" in cli(*options, "last").err
