"""The four Max-DiCut commands."""

from pathlib import Path

import pytest

from qgraphstream.dicut import plot_snapshot

ARCS = Path(__file__).parent / "samples/arcs.txt"


def test_dicut_prints_the_agreed_fields_and_counts_loops(cli):
    run = cli("dicut", ARCS, "--seed", 0, "--json")
    result, rule = run.json, run.json["rounding"]
    assert result["interval"][0] < result["estimate"] < result["interval"][1]
    assert result["copies"] * result["qubits_per_copy"] == result["space_bits"]
    assert len(rule["thresholds"]) == len(rule["probabilities"]) + 1
    assert rule["ratio"] >= 0.4844
    assert "loops dropped: 1" in run.err
    assert "normal limit" in run.err


@pytest.mark.parametrize(
    ("method", "value"), [("exact", 2), ("snapshot", 2), ("classical", 10 / 9)]
)
def test_the_other_methods(cli, tmp_path, method, value):
    (path := tmp_path / "arcs.txt").write_text("0 1\n0 2\n1 2\n")
    assert cli("dicut", path, "--method", method, "--json").json["estimate"] == pytest.approx(value)


def test_the_l1_sketch_runs_once_and_in_trials(cli):
    options = [ARCS, "--method", "l1-sketch", "--seed", 0, "--json"]
    once, trials = cli("dicut", *options).json, cli("trials", "dicut", *options).json
    assert (trials["problem"], trials["method"]) == ("dicut", "l1-sketch")
    assert trials["estimates"][0] == once["estimate"] != trials["exact"]
    assert trials["exact"] == cli("dicut", ARCS, "--method", "classical", "--json").json["estimate"]


def test_a_tuned_plan_drives_dicut_and_trials(cli, tmp_path):
    plan, picture = tmp_path / "plan.json", tmp_path / "rule.svg"
    options = ["--copies", "1e9", "--stored-edges", 0, "--steps", 0, "--trials", 3, "--seed", 0]
    tuned = cli("tune", "dicut", ARCS, *options, "--out", plan, "--plot", picture, "--json").json
    assert tuned["copies"] <= 10**9
    assert tuned["predicted_std"] > 0
    assert tuned["space_bits"] > tuned["classical_space_bits"]
    assert "chance of the source side" in picture.read_text()

    result = cli("dicut", ARCS, "--plan", plan, "--seed", 1, "--json").json
    assert (result["copies"], result["rounding"]) == (tuned["copies"], tuned["rounding"])
    trials = cli(
        "trials", "dicut", ARCS, "--plan", plan, "--trials", 20, "--seed", 1, "--json"
    ).json
    assert (len(trials["estimates"]), trials["exact"]) == (20, tuned["value"])
    assert min(trials["within_eps"], trials["coverage"]) >= 0.7


def test_tuning_can_skip_its_trials(cli):
    run = cli("tune", "dicut", ARCS, "--steps", 0, "--trials", 0, "--json")
    assert [run.json[name] for name in ("trials", "within_eps", "coverage")] == [0, None, None]
    assert run.json["predicted_std"] > 0
    assert "classical wins" in run.err


def test_a_tuned_rule_drives_dicut(cli, tmp_path):
    plan = tmp_path / "rule.json"
    rule = cli("tune", "rounding", "--classes", 4, "--steps", 40, "--out", plan, "--json").json
    assert rule["rounding"]["ratio"] > rule["start"]["ratio"]
    assert cli("dicut", ARCS, "--plan", plan, "--json").json["rounding"] == rule["rounding"]


def test_the_heat_map_has_sources_on_the_vertical_axis(cli, tmp_path):
    (mesh,) = plot_snapshot([(0, 1), (0, 2)], "three-class").axes[0].collections
    assert mesh.get_array().filled(0).tolist() == [[0, 0, 0], [0, 0, 0], [2, 0, 0]]
    assert cli("dicut", ARCS, "--plot", tmp_path / "snapshot.png").status == 0
    assert (tmp_path / "snapshot.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["dicut", "example:karate"], "undirected"),
        (["dicut", ARCS, "--copies", "1.5"], "whole number"),
        (["dicut", ARCS, "--copies", "many"], "whole number"),
        (["dicut", ARCS, "--plan", ARCS], "not JSON"),
        (["dicut", ARCS, "--plot", "snapshot.gif"], ".png"),
        (["tune", "dicut", ARCS, "--out", "absent/plan.json"], "no directory"),
        (["tune", "dicut", ARCS, "--plan", ARCS, "--rounding", "singer"], "give one"),
        (["tune", "rounding", "--classes", 1], "classes is 1"),
        (["trials", "dicut", ARCS, "--trials", 0], "trials is 0"),
        (["trials", "dicut", ARCS, "--trials", 10**8], "the limit is 1,000,000"),
        (["tune", "dicut", ARCS, "--trials", 10**8], "the limit is 1,000,000"),
        (["dicut", ARCS, "--every-copy", "--method", "exact"], "belongs to the quantum method"),
        (["dicut", ARCS, "--every-copy", "--copies", "1e20"], "copies for one pair"),
    ],
)
def test_bad_input_gets_one_message(cli, arguments, cause):
    cli(*arguments).assert_refused(cause)
