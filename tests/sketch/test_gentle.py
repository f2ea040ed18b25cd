"""The gentle query in the program view and in the compiled circuits."""

import numpy as np
import pytest

from qgraphstream import InputError
from qgraphstream.sketch import (
    Program,
    circuit_law,
    compile_circuit,
    law_of_chances,
    law_of_coins,
    run_on_set,
    set_law,
)
from qgraphstream.sketch.compiler._costs import from_gates
from qgraphstream.sketch.programs import Negate, Query, Swap
from qgraphstream.triangles import sketch_circuit, sketch_program
from tests.sketch.programs import (
    FIVE_EDGES,
    FIVE_GENTLE,
    TARGETS,
    assert_same_law,
    program_with_queries,
    random_program,
    random_stream,
)
from tests.sketch.qasm_oracle import exported_law

FORMS = ["terminal", "mid-circuit"]


def kraus_law(program, coins, strength):
    """The law from the measurement's matrices on a dense vector."""
    elements = np.arange(2**program.width)
    state, law = (elements < program.size) / np.sqrt(program.size), []
    for op in program._operations:
        runs = op.coin is None or coins[op.coin]
        xs = elements[(elements & op.mask == op.x) & runs]
        if isinstance(op, Query):
            g, basis = strength if op.coin is None else 1, np.eye(len(elements))
            plus, minus = basis[xs], basis[:0]
            if op.y is not None:
                ys = op.sign * basis[xs ^ op.x ^ op.y]
                plus, minus = (plus + ys) / np.sqrt(2), (plus - ys) / np.sqrt(2)
            law.append([g * np.sum((rows @ state) ** 2) for rows in (plus, minus)])
            state = state - (1 - np.sqrt(1 - g)) * (plus.T @ plus + minus.T @ minus) @ state
        elif isinstance(op, Negate):
            state[xs] *= -1
        elif isinstance(op, Swap):
            ys = xs ^ op.x ^ op.y
            state[xs], state[ys] = state[ys], state[xs]
        else:
            value = xs >> op.low_bit & 2**op.bits - 1
            state[xs + ((value + op.amount) % 2**op.bits - value << op.low_bit)] = state[xs]
    return np.reshape(law, (-1, 2)).T


def test_the_set_follows_the_measurement_matrices():
    for seed in range(40):
        program, coins = random_program(seed, registers=(1, 2), length=20)
        assert_same_law(set_law(program, coins, strength=0.3), kraus_law(program, coins, 0.3))


def test_five_edges_on_the_set():
    program = sketch_program(FIVE_EDGES, query="gentle")
    assert program.num_coins == 0
    assert_same_law(set_law(program, strength=1 / 2).totals, FIVE_GENTLE, 1e-6)
    assert_same_law(set_law(program), set_law(sketch_program(FIVE_EDGES)))


def test_runs_on_the_set_follow_the_law():
    program, runs = sketch_program(FIVE_EDGES, query="gentle"), 4000
    rng = np.random.default_rng(0)
    answers = [run_on_set(program, rng, strength=0.5)[1] for _ in range(runs)]
    for answer, chance in zip((1, -1, 0), FIVE_GENTLE, strict=True):
        assert abs(answers.count(answer) - runs * chance) < 4 * np.sqrt(
            runs * chance * (1 - chance)
        )


def test_a_seed_repeats_a_run_on_the_set():
    program = sketch_program(FIVE_EDGES)
    runs = [run_on_set(program, seed=seed) for seed in range(30)]
    assert runs == [run_on_set(program, seed) for seed in range(30)]
    assert len(set(runs)) > 3
    with pytest.raises(InputError, match="give one"):
        run_on_set(program, np.random.default_rng(0), seed=0)


@pytest.mark.parametrize(
    ("device", "seeds"), [("lightning.qubit", 8), ("default.qubit", 3), ("sparse", 8), ("jax", 1)]
)
def test_qnodes_have_the_sets_law(device, seeds):
    for seed in range(seeds):
        program, coins = random_program(seed, length=20)
        expected = set_law(program, coins, strength=0.3)
        assert_same_law(circuit_law(program, coins, device, strength=0.3), expected)


def test_less_than_one_element_can_still_answer():
    program = Program((10,), size=1)
    for _ in range(4):
        program.query_one((0,))
    assert_same_law(circuit_law(program, strength=0.6).plus, 0.6 * 0.4 ** np.arange(4))


@pytest.mark.slow
def test_the_jax_laws_take_a_strength():
    program, coins = random_program(2, registers=(1, 2), length=10, coins=2)
    expected = set_law(program, coins, strength=0.3)
    assert np.abs(np.subtract(expected, set_law(program, coins))).max() > 0.01
    assert_same_law(law_of_coins(program, strength=0.3)(coins), expected, 1e-6)
    assert_same_law(law_of_chances(program, strength=0.3)(coins), expected, 1e-5)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("queries", [1, 2, 3, 4, 5, 7, 9, 12])
def test_exported_circuits_have_the_sets_law(form, queries):
    for seed in range(3):
        program, coins = program_with_queries(queries, seed)
        circuit = compile_circuit(program, coins, form=form, strength=0.3)
        expected = set_law(program, coins, strength=0.3)
        assert_same_law(exported_law(circuit, program.num_queries), expected)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("gates", ['"CZ", "RZ", "SX"', '"CNOT", "RZ", "RX"', '"CZ", "RZ", "RY"'])
def test_five_edges_in_each_gate_set(form, gates, tmp_path):
    profile = tmp_path / "own.toml"
    profile.write_text(f'device = "lightning.qubit"\ngates = [{gates}]\n')
    circuit = sketch_circuit(FIVE_EDGES, k=2, query="gentle", form=form, device=profile)
    assert_same_law(circuit.law().totals, FIVE_GENTLE, 1e-6)
    assert_same_law(exported_law(circuit, 5), circuit.law())


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("target", TARGETS)
def test_every_target(form, target):
    stream = random_stream(3, vertices=4, edges=6)
    circuit = sketch_circuit(stream, k=3, target=target, query="gentle", form=form)
    expected = set_law(sketch_program(stream, target, query="gentle"), strength=1 / 3)
    assert_same_law(exported_law(circuit, 6).sum(axis=1), expected.totals[:2])


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("device", ["lightning", "ibm"])
def test_a_long_circuit_is_counted_as_it_is_built(form, device):
    stream = random_stream(0, vertices=14, edges=50)
    circuit = sketch_circuit(stream, k=2, query="gentle", form=form, device=device)
    compiler = circuit._compiler
    assert len(compiler) > 100
    assert circuit.costs == from_gates(compiler.gates(), compiler.wires)


def test_full_and_gentle_queries_are_counted_apart():
    program = Program((1, 6), 128)
    for element in range(110):
        program.query_one(program.element(element), coin=0 if element % 3 else None)
    circuit = compile_circuit(program, strength=0.4)
    assert circuit.costs == from_gates(circuit._compiler.gates(), circuit.costs.qubits)


@pytest.mark.parametrize("strength", [0, -0.1, 1.5, float("nan")])
def test_a_strength_is_a_chance(strength):
    for function in (
        set_law,
        run_on_set,
        compile_circuit,
        circuit_law,
        law_of_coins,
        law_of_chances,
    ):
        with pytest.raises(InputError, match="strength is"):
            function(sketch_program(FIVE_EDGES), strength=strength)


def test_bad_queries_are_refused():
    for function in (sketch_program, sketch_circuit):
        with pytest.raises(InputError, match="coin, gentle"):
            function(FIVE_EDGES, query="weak")
    with pytest.raises(InputError, match="has no coins"):
        sketch_circuit(FIVE_EDGES, query="gentle", coins=[1] * 5)
