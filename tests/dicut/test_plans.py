"""Plan files: those already written stay readable, and damaged ones are named as such."""

import json
from pathlib import Path

import pytest

import qgraphstream as qgs
from qgraphstream.dicut import DicutPlan, Rounding

SAMPLES = Path(__file__).parent / "samples"
ARCS, PLAN, RULE = SAMPLES / "arcs.txt", SAMPLES / "plan-v1.json", SAMPLES / "rounding-v1.json"


def edited(tmp_path, **changes):
    document = json.loads(PLAN.read_text()) | changes
    path = tmp_path / "plan.json"
    path.write_text(json.dumps({name: item for name, item in document.items() if item is not None}))
    return path


def test_a_version_1_plan_runs_as_it_was_saved():
    document, result = json.loads(PLAN.read_text()), qgs.estimate_dicut(ARCS, plan=PLAN, seed=0)
    assert result.copies == document["draws"] * sum(map(sum, document["pair_copies"]))
    assert list(result.rounding.thresholds) == document["rounding"]["thresholds"]
    assert not any("another stream" in note for note in result.notes)
    value = qgs.estimate_dicut(ARCS, plan=PLAN, method="snapshot").estimate
    assert result.estimate == pytest.approx(value, rel=0.2)


def test_a_version_1_rule_serves_as_a_plan():
    result = qgs.estimate_dicut(ARCS, plan=RULE, seed=0)
    assert result.rounding == Rounding.load(RULE)
    assert result.rounding.ratio == pytest.approx(0.4571, abs=1e-4)


@pytest.mark.parametrize(("kind", "sample"), [(DicutPlan, PLAN), (Rounding, RULE)])
def test_saving_and_loading_changes_nothing(tmp_path, kind, sample):
    kind.load(sample).save(tmp_path / "again.json")
    assert kind.load(tmp_path / "again.json") == kind.load(sample)


def test_the_ratio_in_a_file_is_not_believed(tmp_path):
    rule = {"thresholds": [-1, 1], "probabilities": [0.5], "ratio": 0.9}
    assert DicutPlan.load(edited(tmp_path, rounding=rule)).rounding.ratio == pytest.approx(0.25)


def test_on_another_stream_every_pair_of_classes_gets_copies():
    result = qgs.estimate_dicut("example:digraph", plan=PLAN, seed=0)
    value = qgs.estimate_dicut("example:digraph", plan=PLAN, method="snapshot").estimate
    assert any("another stream" in note for note in result.notes)
    assert result.degree_classes > len(DicutPlan.load(PLAN).degrees) - 1
    assert result.interval[0] <= value <= result.interval[1]


@pytest.mark.parametrize("method", ["quantum", "snapshot"])
def test_every_run_on_another_stream_says_so(method):
    arcs = qgs.read(ARCS, directed=True).edges
    for source in (ARCS, arcs[::-1], arcs[:, ::-1], arcs[:-1], [(1, 1)]):
        once = qgs.estimate_dicut(source, plan=PLAN, method=method, seed=0)
        trials = qgs.tuning.dicut_trials(source, plan=PLAN, method=method, seed=0, trials=1)
        for result in (once, trials):
            assert ("another stream" in str(result)) == (source is not ARCS)


def test_only_a_plan_for_the_stream_saves_the_first_pass():
    own, other = (qgs.estimate_dicut(s, plan=PLAN, seed=0) for s in (ARCS, "example:digraph"))
    assert (own.passes, own.pilot_bits, other.passes) == (1, 0, 2)
    assert other.pilot_bits > other.vertices


def test_a_plan_with_too_few_copies_for_the_stream_says_so():
    assert "allow more copies" in str(qgs.estimate_dicut("example:digraph", plan=PLAN, seed=0))


def test_a_smaller_delta_adds_draws():
    assert qgs.estimate_dicut(ARCS, plan=PLAN, delta=1e-4, seed=0).draws >= 15


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"version": 3}, "upgrade"),
        ({"problem": "triangles"}, "is for 'triangles'"),
        ({"kappa": None}, "no field 'kappa'"),
        ({"kappa": "eight"}, "kappa is 'eight'"),
        ({"growth": "fast"}, "damaged"),
        ({"draws": 4}, "must be odd"),
        ({"degrees": [1, 5, 2]}, "do not follow"),
        ({"pair_copies": [[1]]}, "rows of"),
        ({"slack": -1}, "slack is -1"),
        ({"rounding": {"thresholds": [-1, 0.5, 0, 1], "probabilities": [0, 0, 1]}}, "out of order"),
        ({"rounding": {"thresholds": [-1, 1], "probabilities": [2]}}, "must lie in"),
    ],
)
def test_a_damaged_plan_is_refused(tmp_path, changes, cause):
    with pytest.raises(qgs.InputError, match=cause):
        qgs.estimate_dicut(ARCS, plan=edited(tmp_path, **changes))


@pytest.mark.parametrize("option", [{"kappa": 8}, {"copies": 10**9}, {"rounding": "singer"}])
def test_a_plan_is_not_silently_overridden(option):
    with pytest.raises(qgs.InputError, match="give one or the other"):
        qgs.estimate_dicut(ARCS, plan=PLAN, **option)
