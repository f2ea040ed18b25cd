"""`sample_program` against the law on a plain set."""

import jax
import numpy as np
import pytest

from qgraphstream import InputError
from qgraphstream.sketch import ANY, Program, sample_program, set_law
from qgraphstream.triangles import sketch_program
from tests.sketch.programs import FIVE_EDGES, FIVE_GENTLE, law_over_coins, wide_program
from tests.statistical import assert_frequencies

COPIES = 40_000
KEY = jax.random.key(0)


def assert_answers(answers, law):
    assert_frequencies([np.sum(np.asarray(answers) == answer) for answer in (1, -1, 0)], law)


@pytest.mark.parametrize(
    "registers",
    [
        (5, 20, 15),
        *(
            pytest.param(registers, marks=pytest.mark.slow)
            for registers in [(2, 3), (2, 30), (30, 3), (1, 63), (40, 30)]
        ),
    ],
    ids=lambda registers: f"{sum(registers)} bits",
)
def test_random_programs_have_the_sets_law(registers):
    biases = []
    for seed in range(30):
        program, strength = wide_program(seed, registers), (0.3, 0.6, 1.0)[seed % 3]
        law = law_over_coins(program, strength, strength)
        answers = sample_program(jax.random.key(seed), program, COPIES, strength=strength)
        assert_answers(answers, law)
        biases.append(law[0] - law[1])
    assert np.std(biases) > 0.05


def test_five_edges_under_jit_and_vmap():
    program = sketch_program(FIVE_EDGES, query="gentle")
    sample = jax.vmap(lambda key, g: sample_program(key, program, COPIES + 1, strength=g))
    answers = jax.jit(sample)(jax.random.split(KEY), np.array([0.5, 1.0]))
    assert (answers.shape, answers.dtype) == ((2, COPIES + 1), np.int8)
    assert_answers(answers[0], FIVE_GENTLE)
    assert_answers(answers[1], set_law(program).totals)


@pytest.mark.slow
@pytest.mark.parametrize("x64", [False, True])
def test_a_set_too_large_to_list(x64):
    """Three eighths of the elements of 40 bits, with an eighth shifted to meet a negated eighth."""
    program = Program((3, 37), size=3 * 2**37)
    program.shift((2, ANY), 1, -12345)
    program.negate((0, ANY))
    program.query_pair((0, ANY), (2, ANY))
    program.query_pair((1, ANY), (3, ANY))
    with jax.enable_x64(x64):
        assert_answers(sample_program(KEY, program, COPIES), (1 / 6, 5 / 6, 0))


@pytest.mark.slow
def test_a_program_without_queries_never_answers():
    program = Program((2,), size=3)
    program.negate((1,))
    assert sample_program(KEY, program, 5).tolist() == [0] * 5


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"copies": 0}, "copies is 0"),
        ({"copies": 10**15}, "ask for fewer"),
        ({"strength": 1.5}, "strength is 1.5"),
        ({"strength": [0.5, 1]}, "one number"),
        ({"program": FIVE_EDGES}, "the program is a list"),
    ],
)
def test_bad_arguments_are_refused(arguments, cause):
    with pytest.raises(InputError, match=cause):
        sample_program(KEY, **{"program": sketch_program(FIVE_EDGES), "copies": 1} | arguments)
