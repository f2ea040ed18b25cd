import numpy as np
import pytest

from qgraphstream import InputError
from qgraphstream.sketch import ANY, Program, run_on_set, set_law
from tests.statistical import assert_frequencies


@pytest.mark.parametrize(
    ("x", "y", "totals"),
    [(0, 1, (2 / 5, 0, 3 / 5)), (0, 7, (1 / 10, 1 / 10, 4 / 5)), (6, 7, (0, 0, 1))],
)
def test_a_pair_answers_by_how_many_are_present(x, y, totals):
    program = Program((3,), size=5)
    program.query_pair((x,), (y,))
    assert set_law(program).totals == pytest.approx(totals)


def test_a_query_removes_what_it_asks_about():
    program = Program((3,), size=4)
    program.query_one((0,))
    program.query_one((0,))
    program.query_pair((0,), (1,))
    law = set_law(program)
    assert (law.plus.tolist(), law.minus.tolist()) == ([1 / 4, 0, 1 / 8], [0, 0, 1 / 8])


@pytest.mark.parametrize(("sign", "totals"), [(1, (0, 1, 0)), (-1, (1, 0, 0))])
def test_opposite_phases_flip_the_answer(sign, totals):
    program = Program((1,), size=2)
    program.negate((1,))
    program.query_pair((0,), (1,), sign=sign)
    assert set_law(program).totals == totals


def test_shift_wraps_inside_its_register_and_pattern():
    program = Program((1, 2), size=5)  # (0, 0) to (0, 3), and (1, 0)
    program.shift((1, ANY), register=1, amount=-1)
    found = [program.query_one((1, value)) for value in range(4)]
    assert set_law(program).plus[found].tolist() == [0, 0, 0, 1 / 5]


def test_coins_choose_which_operations_run():
    program = Program((2,), size=2)
    program.swap((1,), (2,), coin=0)
    program.query_pair((0,), (2,), coin=1)
    laws = [set_law(program, coins).totals for coins in ([1, 1], [0, 1], [1, 0])]
    assert laws == [(1, 0, 0), (0.25, 0.25, 0.5), (0, 0, 1)]


def test_running_step_by_step_follows_the_law():
    program = Program((2, 2), size=11)
    program.query_pair((ANY, 2), (ANY, 3))
    program.query_one((1, ANY))
    rng = np.random.default_rng(0)
    runs = [run_on_set(program, rng) for _ in range(10_000)]
    counts = [runs.count(outcome) for outcome in [(0, 1), (0, -1), (1, 1), (None, 0)]]
    assert_frequencies(counts, [4.5 / 11, 0.5 / 11, 2 / 11, 4 / 11])


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda p: Program((2,), size=5), "hold only 4"),
        (lambda p: p.swap((0, 4), (0, 1)), "does not fit in 2 bits"),
        (lambda p: p.swap((0,), (1,)), "needs 2 values"),
        (lambda p: p.query_pair((ANY, 1), (0, 2)), "same registers"),
        (lambda p: p.query_pair((0, 1), (0, 1)), "must differ"),
        (lambda p: p.shift((0, 1), 1, 1), "must be ANY"),
        (lambda p: set_law(p, [True]), "coins has shape"),
    ],
)
def test_bad_programs_are_refused(build, message):
    with pytest.raises(InputError, match=message):
        build(Program((1, 2), size=3))
