import itertools

import jax
import numpy as np
import pennylane as qml
import pytest

from qgraphstream import InputError, read
from qgraphstream.sketch import ANY, Program, circuit_law, law_of_chances, law_of_coins, set_law
from qgraphstream.sketch.compiler import Record, create, operation_gates, operators
from qgraphstream.streams import example
from qgraphstream.triangles import run_sketch, sketch_program
from tests.sketch.programs import (
    FIVE_COINS,
    FIVE_EDGES,
    FIVE_LAW,
    TARGETS,
    assert_same_law,
    random_program,
    random_stream,
)
from tests.statistical import assert_frequencies

slow = pytest.mark.slow


@pytest.mark.parametrize("size", [*range(1, 18), 43, 63, 64])
def test_create_is_uniform_over_any_size(size):
    tape = qml.tape.QuantumScript(operators(create(size), range(6)[::-1]), [qml.state()])
    (state,) = qml.execute([tape], qml.device("default.qubit", wires=6))
    np.testing.assert_allclose(state, (np.arange(64) < size) / np.sqrt(size), atol=1e-12)


@pytest.mark.parametrize("device", ["lightning.qubit", "default.qubit", "sparse"])
def test_random_programs_match_the_set(device):
    for seed in range(25):
        program, coins = random_program(seed)
        assert_same_law(circuit_law(program, coins, device), set_law(program, coins))


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=slow) for seed in (1, 2, 3))])
def test_random_programs_match_the_set_under_jax(seed):
    program, coins = random_program(seed, length=24)
    assert_same_law(circuit_law(program, coins, "jax"), set_law(program, coins))
    assert not jax.config.jax_enable_x64


@pytest.mark.parametrize("target", TARGETS)
@pytest.mark.parametrize("device", ["lightning.qubit", "sparse", pytest.param("jax", marks=slow)])
def test_every_target_matches_the_set(target, device):
    program = sketch_program(random_stream(3, edges=9), target)
    coins = np.random.default_rng(1).random(9) < 0.7
    expected = set_law(program, coins)
    assert expected.plus.any()
    assert_same_law(circuit_law(program, coins, device), expected)


@pytest.mark.parametrize("target", TARGETS)
def test_the_sampler_agrees_with_the_qnodes(target):
    stream = random_stream(2, vertices=4, edges=5)
    program = sketch_program(stream, target)
    tosses = itertools.product([0, 1], repeat=5)  # equally likely at k = 2
    law = np.mean([circuit_law(program, coins).totals for coins in tosses], axis=0)
    run = run_sketch(stream, k=2, copies=200_000, target=target, seed=0)
    assert_frequencies([run.plus, run.minus, run.none], law)


def test_the_state_is_handed_on_between_qnodes():
    program, coins = random_program(5, registers=(4, 3, 3), length=40)
    assert_same_law(circuit_law(program, coins), set_law(program, coins))


def test_a_set_that_is_used_up_answers_no_more():
    program = Program((10,), size=2)
    for _ in range(3):
        program.query_pair((0,), (1,))
    assert_same_law(circuit_law(program), ([1, 0, 0], [0, 0, 0]))


@pytest.mark.parametrize("device", ["lightning.qubit", "jax", "sparse"])
def test_a_program_without_queries_never_answers(device):
    assert circuit_law(Program((2,), size=3), device=device).totals == (0, 0, 1)


@pytest.mark.parametrize("wires", [None, list("abcdefghi"), 7])
def test_a_device_object_keeps_its_own_wires(wires):
    law = circuit_law(sketch_program(FIVE_EDGES), FIVE_COINS, qml.device("default.qubit", wires))
    assert law.totals == pytest.approx(FIVE_LAW, abs=1e-9)


def test_gates_grow_with_the_width_and_not_with_the_set():
    bits = 40
    program = Program((bits, bits), size=2**bits - 1)
    program.swap((0, 0), (2**bits - 1, 2**bits - 1))
    program.query_pair((ANY, 0), (ANY, 2**bits - 1))
    program.shift((1, ANY), 1, -1)
    gates = [*create(program.size), *operation_gates(program._operations, Record(2 * bits, 1))]
    assert len(gates) <= 10 * bits


@pytest.mark.parametrize("device", ["lightning.qubit", "default.qubit", "jax"])
def test_a_circuit_too_wide_is_refused(device):
    with pytest.raises(InputError, match=r"needs 42 wires.*sparse"):
        circuit_law(Program((40,), size=2), device=device)


@pytest.mark.parametrize("x64", [False, pytest.param(True, marks=slow)])
def test_vmap_runs_each_copy_with_its_own_coins(x64):
    program = sketch_program(random_stream(0, vertices=4, edges=6), "phase")
    coins = np.array(list(itertools.product([False, True], repeat=6)))
    with jax.enable_x64(x64):
        laws = jax.jit(jax.vmap(law_of_coins(program)))(coins)
    expected = np.array([set_law(program, row) for row in coins]).swapaxes(0, 1)
    assert_same_law(laws, expected, 1e-9 if x64 else 1e-6)


def test_the_traced_program_does_not_grow_with_the_stream():
    def lines(edges):
        program = sketch_program(random_stream(0, vertices=8, edges=edges))
        return str(jax.make_jaxpr(law_of_coins(program))(np.ones(edges, bool))).count(" = ")

    assert lines(12) == lines(28)


def exact_mean_and_slope(program, k):
    """E[b] and its derivative in k, by listing every toss."""
    mean = slope = 0.0
    for coins in itertools.product([0, 1], repeat=program.num_coins):
        plus, minus, _ = set_law(program, coins).totals
        factors = np.where(coins, 1 / k, 1 - 1 / k)
        mean += (plus - minus) * factors.prod()
        for at, heads in enumerate(coins):
            slope += (plus - minus) * np.delete(factors, at).prod() * (1 - 2 * heads) / k**2
    return mean, slope


@pytest.mark.parametrize(
    ("target", "edges", "x64"),
    [
        ("phase", 3, False),
        pytest.param("all", 5, True, marks=slow),
        pytest.param("t1", 3, True, marks=slow),
    ],
)
def test_the_gradient_in_k_is_the_exact_one(target, edges, x64):
    rows = np.column_stack([FIVE_EDGES, [-1, 1, -1, -1, -1]])[:edges]
    program = sketch_program(read(rows, signed=True), target)
    with jax.enable_x64(x64):
        law = law_of_chances(program)

        @jax.jit
        @jax.value_and_grad
        def mean(k):
            plus, minus = law(1 / k)
            return (plus - minus).sum()

        for k in (1.0, 1.7, 4.0):
            expected = exact_mean_and_slope(program, k)
            assert abs(expected[0]) + abs(expected[1]) > 0.01
            assert mean(k) == pytest.approx(expected, abs=1e-7 if x64 else 1e-3)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: law_of_chances(sketch_program(example("karate"))), "78 coins"),
        (lambda: law_of_chances(sketch_program(FIVE_EDGES))(np.ones(2)), "has 5 coins"),
        (lambda: law_of_coins(sketch_program(FIVE_EDGES))(np.ones(2)), "the program has 5"),
        (lambda: circuit_law(sketch_program(FIVE_EDGES), device="default.mixed"), "no exact law"),
    ],
)
def test_bad_calls_are_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()
