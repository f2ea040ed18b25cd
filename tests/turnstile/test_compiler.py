import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from qgraphstream import InputError
from qgraphstream.turnstile import compile_sketch

DIMENSION = 4


class Problem(NamedTuple):
    start: Any
    transition: Callable
    output: Callable
    is_valid: Callable
    states: int


def weighted_sum(weights, modulus):
    def is_valid(x, answer):
        return answer == sum(w * entry for w, entry in zip(weights, x, strict=True)) % modulus

    return Problem(0, lambda s, i, c: (s + weights[i] * c) % modulus, int, is_valid, modulus)


def read_clock(state, index, change):
    """Minutes, hours and weekdays that carry into each other; index 3 does nothing."""
    minutes, hours, days = (part + change * (index == at) for at, part in enumerate(state))
    hours += minutes // 60
    return minutes % 60, hours % 24, (days + hours // 24) % 7


def clock_is_valid(x, answer):
    return np.dot(answer, [1, 60, 1440]) == (x[0] + 60 * x[1] + 1440 * x[2]) % 10_080


def lazy_count(state, index, change):
    """A count modulo 32, and a reading of it that is renewed only once it is a quarter off."""
    count, reading = (state[0] + change) % 32, state[1]
    return count, reading if 4 * abs(reading - count) <= count else count


def rounded_once(state, index, change):
    """A count modulo 50 that rounds its first update down to a multiple of 3."""
    return (change - change % 3 if state is None else state + change) % 50


TOTAL = {
    "parity": weighted_sum([1, 1, 1, 1], 2),
    "sum modulo 12": weighted_sum([4, 6, 0, -5], 12),
    "clock": Problem((0, 0, 0), read_clock, tuple, clock_is_valid, 10_080),
    # Its state also depends on the last index, so the search has to backtrack.
    "forgetful": Problem(
        (0, 0),
        lambda s, i, c: ((s[0] + c) % 3, (s[1] + c) % 4 if i == 0 else -i),
        lambda state: state[0],
        lambda x, answer: answer == sum(x) % 3,
        21,
    ),
}
GENERAL = {
    "lazy counter": Problem(
        (0, 0),
        lazy_count,
        lambda s: s[1],
        lambda x, a: 4 * abs(a - sum(x) % 32) <= sum(x) % 32,
        999,
    ),
    "rounding counter": Problem(
        None, rounded_once, lambda s: s or 0, lambda x, a: (sum(x) - a) % 50 <= 2, 51
    ),
    "untouched": Problem(True, lambda *_: False, bool, lambda x, a: not a or not any(x), 2),
}


def compiled(problem, total):
    return compile_sketch(*problem[:3], dimension=DIMENSION, total=total, max_states=problem.states)


CASES = [(name, True) for name in TOTAL] + [(name, False) for name in TOTAL | GENERAL]
changes = st.integers(-70, 70) | st.integers(-(10**30), 10**30)
streams = st.lists(st.tuples(st.integers(0, DIMENSION - 1), changes), max_size=8)


@pytest.fixture(scope="module", params=CASES, ids=str)
def case(request):
    name, total = request.param
    problem = (TOTAL | GENERAL)[name]
    return problem, compiled(problem, total)


def sketched(sketch, stream):
    sketch = sketch.empty()
    for index, change in stream:
        sketch.update(index, change)
    return sketch


def summed(stream):
    return [sum(change for at, change in stream if at == index) for index in range(DIMENSION)]


@settings(max_examples=40)
@given(first=streams, second=streams, random=st.randoms(use_true_random=True))
def test_a_compiled_sketch_is_linear_and_right(case, first, second, random):
    problem, empty = case
    both = first + second
    whole = sketched(empty, both)
    assert whole == sketched(empty, first).merge(sketched(empty, second))
    assert whole == sketched(empty, random.sample(both, len(both)))
    assert whole == sketched(empty, enumerate(summed(both)))
    assert whole.merge(sketched(empty, [(i, -c) for i, c in second])) == sketched(empty, first)
    assert all(0 <= x < a for x, a in zip(whole.vector, whole.moduli, strict=True))
    assert problem.is_valid(summed(both), whole.recover())
    assert math.prod(whole.moduli) <= problem.states


def test_the_relations_are_the_expected_ones():
    clock = compiled(TOTAL["clock"], total=True)
    assert (clock.moduli, clock.space_bits) == ((10_080, 1, 1, 1), 14)
    assert clock.overflows == ({}, {0: 60}, {0: 1440}, {})
    sums = compiled(TOTAL["sum modulo 12"], total=False)
    assert (sums.moduli, sums.overflows) == ((3, 2, 1, 2), ({}, {}, {}, {0: 2, 1: 1}))
    assert sketched(sums, [(3, -1)]).vector == (1, 1, 0, 1)
    assert compiled(TOTAL["forgetful"], total=True).moduli == (3, 1, 1, 1)


def test_the_short_search_is_wrong_for_an_approximation():
    problem = GENERAL["rounding counter"]
    sketch = sketched(compiled(problem, total=True), [(0, 20)])
    assert not problem.is_valid([20], sketch.recover())


@pytest.mark.parametrize("seed", range(30))
def test_any_machine_recovers_a_state_that_some_stream_of_that_sum_reaches(seed):
    """A random machine that takes unit steps, beside a sum that it must not lose."""
    rng = np.random.default_rng(seed)
    table = rng.integers(4, size=(4, 2, 2)).tolist()

    def step(state, index, change):
        mode, total = state
        for _ in range(abs(change)):
            mode = table[mode][index][change > 0]
        return mode, (total + (index + 2) * change) % 6

    reached, frontier = set(), {((0, 0), 0, 0)}
    while frontier:
        reached |= frontier
        moves = ((0, 1, 0), (0, -1, 0), (1, 0, 1), (1, 0, -1))
        frontier = {
            (step(state, index, dx + dy), x + dx, y + dy)
            for state, x, y in frontier
            for index, dx, dy in moves
            if max(abs(x + dx), abs(y + dy)) <= 14
        } - reached
    empty = compile_sketch((0, 0), step, tuple, dimension=2)
    for x, y in rng.integers(-3, 4, (12, 2)).tolist():
        assert (sketched(empty, [(0, x), (1, y)]).recover(), x, y) in reached


@pytest.mark.parametrize("total", [True, False])
def test_it_refuses_at_once_past_the_stated_states(total):
    calls = []

    def count(state, index, change):
        calls.append(index)
        return state + change

    with pytest.raises(InputError, match="more than 500 states"):
        compile_sketch(0, count, int, dimension=10**9, total=total, max_states=500)
    assert len(calls) == 500


def test_bad_input_is_refused():
    parity = compiled(TOTAL["parity"], total=True)
    assert parity.merge(compiled(TOTAL["parity"], total=False)) == parity
    with pytest.raises(InputError, match="same moduli"):
        parity.merge(compiled(TOTAL["sum modulo 12"], total=True))
    with pytest.raises(InputError, match="from 0 to 3"):
        parity.update(-1, 1)
    with pytest.raises(InputError, match="whole number"):
        parity.update(0, 0.5)
    with pytest.raises(InputError, match="hashable"):
        compile_sketch([0], lambda *_: [0], list, dimension=1)
