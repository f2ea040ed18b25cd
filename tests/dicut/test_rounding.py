"""Rounding rules, their linear program, and the tuner that climbs it."""

import numpy as np
import optax
import pytest

import qgraphstream as qgs
from qgraphstream.dicut import Rounding, max_dicut
from qgraphstream.tuning import tune_rounding
from tests.dicut import oracles

slow = pytest.mark.slow


def random_rule(seed, classes=6):
    rng = np.random.default_rng(seed)
    inner = np.sort(rng.uniform(-1, 1, classes - 1))
    return Rounding([-1, *inner, 1], np.sort(rng.random(classes)))


@pytest.mark.parametrize(
    ("name", "classes", "ratio"),
    [
        ("three-class", 3, 0.375),
        ("feige-jozeph", 101, 0.483556),
        ("default", 161, 0.484634),
        pytest.param("singer", 203, 0.484424, marks=slow),
        pytest.param("hwang-singer-velusamy", 503, 0.485360, marks=slow),
    ],
)
def test_the_named_rules_have_their_known_ratios(name, classes, ratio):
    rule = Rounding.named(name)
    solved = rule.worst_case().ratio
    assert rule.classes == classes
    assert solved == pytest.approx(ratio, abs=1e-6)
    assert -1e-12 <= solved - rule.ratio < 1e-7


@pytest.mark.parametrize(("classes", "ratio"), [(21, 0.476662), (41, 0.481333), (101, 0.483988)])
def test_ramps_have_their_known_ratios(classes, ratio):
    assert Rounding.ramp(classes).ratio == pytest.approx(ratio, abs=1e-6)


def test_column_generation_solves_the_whole_program():
    rules = [random_rule(seed, classes=1 + seed) for seed in range(10)]
    rules += [Rounding([-1, 0, 0.5, 1], [0.7, 0.2, 0.9]), Rounding([-1, 0, 1], [0, 1])]
    for rule in rules:
        assert rule.ratio == pytest.approx(oracles.worst_case_ratio(rule), abs=1e-8)


@pytest.mark.parametrize("seed", range(3))
def test_the_gradient_matches_finite_differences(seed):
    rule, rng = random_rule(seed), np.random.default_rng(seed)
    worst = rule.worst_case()
    moves, changes = 1e-5 * np.pad(rng.normal(size=5), 1), 1e-5 * rng.normal(size=6)
    up, down = (
        oracles.worst_case_ratio(
            Rounding(rule.thresholds + s * moves, rule.probabilities + s * changes)
        )
        for s in (1, -1)
    )
    slope = worst.threshold_gradient @ moves + worst.probability_gradient @ changes
    assert (up - down) / 2 == pytest.approx(slope, rel=1e-3)


def test_the_worst_weights_are_a_graph_with_that_ratio():
    rule = Rounding.ramp(21)
    worst = rule.worst_case()
    weights, chance = worst.weights, np.tile(rule.probabilities, 2)
    assert weights[:21, 21:].sum() == pytest.approx(1)
    assert chance @ weights @ (1 - chance) == pytest.approx(worst.ratio)
    net, total = weights.sum(1) - weights.sum(0), weights.sum(1) + weights.sum(0)
    assert (net >= np.tile(rule.thresholds[:-1], 2) * total - 1e-9).all()
    assert (net <= np.tile(rule.thresholds[1:], 2) * total + 1e-9).all()


@pytest.mark.parametrize(
    "rule", [Rounding.named("three-class"), Rounding.ramp(5), Rounding.ramp(21)]
)
def test_the_unweighted_worst_graph_comes_near_the_ratio(rule):
    graph = rule.worst_graph(width=8)
    value = qgs.estimate_dicut(graph, method="snapshot", rounding=rule).estimate
    assert rule.ratio - 1e-9 <= value / max_dicut(graph)[0] <= rule.ratio + 0.02


@pytest.mark.parametrize(
    ("thresholds", "probabilities", "cause"),
    [
        ([-1, 0.5, 0.2, 1], [0, 0.5, 1], "out of order: 0.5 comes before 0.2"),
        ([-1, 0, 0, 1], [0, 0.5, 1], "out of order"),
        ([-1, 0, 0.9], [0, 1], "from -1 to 1"),
        ([-1, 0, 1], [0, 1.5], r"1.5; each must lie in \[0, 1\]"),
        ([-1, 0, 1], [-0.1, 1], "-0.1; each must lie"),
        ([-1, 0, 1], [0, np.nan], "finite"),
        ([-1, 0, 1], [0.5], "L \\+ 1 thresholds"),
        ([], [], "at least two"),
        ("steep", [0.5], "list of numbers"),
    ],
)
def test_bad_rules_are_refused(thresholds, probabilities, cause):
    with pytest.raises(qgs.InputError, match=cause):
        Rounding(thresholds, probabilities)


@pytest.mark.parametrize(
    ("classes", "target"),
    [(21, 0.4825), pytest.param(41, 0.4841, marks=slow), pytest.param(46, 0.4844, marks=slow)],
)
def test_tuning_reaches_the_documented_ratios(classes, target):
    tuned = tune_rounding(classes)
    assert tuned.plan.classes == classes
    assert tuned.plan.ratio == pytest.approx(oracles.worst_case_ratio(tuned.plan), abs=1e-7)
    assert tuned.plan.ratio >= target > tuned.start.ratio
    assert tuned.losses.min() == pytest.approx(-tuned.plan.ratio, abs=1e-6)


def test_two_classes_rediscover_the_classical_four_ninths():
    rule = tune_rounding(2, steps=200).plan
    assert rule.ratio == pytest.approx(4 / 9, abs=1e-4)
    assert rule.probabilities == pytest.approx((1 / 3, 2 / 3), abs=1e-3)


@slow
@pytest.mark.parametrize("optimizer", [optax.lbfgs(), optax.sgd(1e30)], ids=["lbfgs", "wild"])
def test_no_optimizer_makes_the_rule_worse(optimizer):
    tuned = tune_rounding(5, steps=5, optimizer=optimizer)
    assert tuned.plan.ratio >= tuned.start.ratio - 1e-6
