from dataclasses import replace
from html.parser import HTMLParser

import pytest

import qgraphstream as qgs


@pytest.fixture(scope="module")
def result():
    return qgs.count_triangles("example:karate", seed=12345)


class Cells(HTMLParser):
    def __init__(self, page):
        super().__init__()
        self.tags, self.texts = set(), []
        self.feed(page)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)

    def handle_data(self, data):
        self.texts.append(data)


def test_a_table_gives_the_answer_then_the_cost_then_the_verdict(result, cli):
    answer, cost, verdict = (
        [line.split("  ")[0] for line in part.splitlines()]
        for part in result._table().split("\n\n")
    )
    assert (answer, verdict) == (["estimate", "90% interval"], ["verdict", "settings"])
    assert {"space bits", "copies", "passes", "pilot bits"} <= set(cost)
    run = cli("triangles", "example:karate", "--seed", 12345)
    assert "a classical counter wins" in run.out
    assert "a classical counter wins" not in run.err
    assert "seed 12345" in run.out
    assert any("a classical counter wins" in note for note in result.to_dict()["notes"])


def test_a_repr_is_short_and_leads_with_the_answer(result):
    assert repr(result).startswith(f"Estimate(estimate={result.estimate:.6g}, interval=(")
    assert len(repr(result)) < 120


def test_users_text_stays_text_in_html(result):
    hostile = "<script>alert('x')</script> & <b>"
    page = Cells(replace(result, method=hostile, notes=(hostile,))._repr_html_())
    assert page.tags == {"table", "tbody", "tr", "th", "td"}
    assert sum(hostile in text for text in page.texts) == 2
    assert page.texts[0] == "estimate"


def test_a_sweep_becomes_a_frame(result):
    exact = qgs.count_triangles("example:karate", method="exact")
    frame = qgs.to_frame({"sampled": result, "exact": exact})
    assert frame.loc["exact", ["estimate", "interval_low", "interval_high"]].tolist() == [45] * 3
    assert frame.loc["sampled", "interval_high"] == result.interval[1]
    assert qgs.to_frame(iter([result, exact]))["method"].tolist() == ["hybrid", "exact"]
    assert (len(qgs.to_frame(result)), len(qgs.to_frame([]))) == (1, 0)
    with pytest.raises(qgs.InputError, match="got a float"):
        qgs.to_frame([result.estimate])


def test_a_result_that_is_a_sweep_gives_its_points():
    trials = qgs.tuning.triangle_trials(
        "example:karate", method="priority", stored_edges=50, trials=5
    )
    assert qgs.to_frame(trials)["estimate"].tolist() == trials.estimates.tolist()
    assert len(qgs.to_frame([trials])) == 1
    crossover = qgs.tuning.hub_crossover([10, 30])
    assert qgs.to_frame(crossover)["bitmap"].tolist() == list(crossover.spaces["bitmap"])


def test_sketch_algorithms_lead_with_the_answer_and_name_the_level():
    matching = qgs.hidden_matching
    stream = matching.random_stream(8, seed=0)
    own = matching.HiddenMatching().estimate(stream, copies=100, delta=0.05, seed=0)
    for run in (own, matching.run_hidden_matching(8, copies=100, delta=0.05, seed=0)):
        names = [line.split("  ")[0] for line in str(run).splitlines()]
        assert names[:2] == ["estimate", "95% interval"]


def test_a_balance_without_triangles_says_why_it_has_no_estimate():
    path = qgs.onepass.count_in_one_pass([(0, 1, 1), (1, 2, -1)], signed=True)
    assert "the balance is undefined" in str(path)


def test_a_tuned_rule_shows_its_ratio():
    tuned = qgs.tuning.tune_rounding(3, steps=1)
    assert f"ratio={tuned.rounding.ratio:.6g}" in repr(tuned)
