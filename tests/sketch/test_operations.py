"""The sketch inside a user's QNode, and PennyLane's tools on it."""

from functools import partial
from itertools import combinations

import jax
import matplotlib.pyplot as plt
import numpy as np
import optax
import pennylane as qml
import pytest
from pennylane import estimator
from pennylane.ops.functions import assert_valid

from qgraphstream import InputError
from qgraphstream.sketch import ANY, PairSketch, Program, answer, compile_circuit, set_law
from qgraphstream.triangles import sketch_circuit, sketch_moments, sketch_program, statistics
from tests.sketch.programs import (
    FIVE_COINS,
    FIVE_EDGES,
    FIVE_GENTLE,
    assert_same_law,
    program_with_queries,
    random_program,
)
from tests.statistical import assert_frequencies

pytestmark = pytest.mark.filterwarnings("ignore:Explicitly requested dtype")

DEVICES = ["default.qubit", "lightning.qubit", "qgraphstream.sparse"]
FORMS = ["terminal", "mid-circuit"]
FIVE = sketch_program(FIVE_EDGES, query="gentle")
FIVE_MEAN = FIVE_GENTLE[0] - FIVE_GENTLE[1]
K5 = list(combinations(range(5), 2))
CNOT_NOISE = qml.NoiseModel(
    {qml.noise.op_eq(qml.CNOT): lambda op, **_: qml.DepolarizingChannel(0.02, op.wires[0])}
)


def slow(value):
    return pytest.param(value, marks=pytest.mark.slow)


def users_qnode(program, device="default.qubit", measure=qml.expval, coins=None, wires=None):
    @qml.qnode(qml.device(device, seed=0))
    def circuit(k):
        PairSketch(program, strength=1 / k, coins=coins, wires=wires)
        return measure(answer(program, wires=wires))

    return circuit


def mean_answer(program, coins=None, strength=1.0):
    plus, minus, _ = set_law(program, coins, strength=strength).totals
    return plus - minus


def every_operation():
    program = Program((1, 2), size=3)
    program.swap((0, 1), (1, 2))
    program.shift((0, ANY), 1, 3)
    program.negate((0, 3))
    program.query_one((0, 1), coin=0)
    program.query_pair((0, 3), (1, 2), sign=-1)
    return program


@pytest.mark.parametrize("device", DEVICES)
def test_random_programs_have_the_sets_mean_and_variance(device):
    for seed in range(6):
        (program, coins), k = random_program(seed), (1, 2.5)[seed % 2]
        plus, minus, _ = set_law(program, coins, strength=1 / k).totals
        both = users_qnode(program, device, lambda obs: (qml.expval(obs), qml.var(obs)), coins)
        assert_same_law(both(k), (plus - minus, plus + minus - (plus - minus) ** 2))


@pytest.mark.parametrize("device", DEVICES)
def test_five_edges_on_named_wires(device):
    wires = [8, "a", 3, 0, "b", 5, "c", 2, 1]
    record = users_qnode(FIVE, device, lambda obs: qml.probs(obs.wires), wires=wires)(2)
    assert_same_law(record.reshape(-1, 2)[1:6].T, set_law(FIVE, strength=0.5))
    assert_same_law(record.reshape(-1, 2)[1:].sum(axis=0), FIVE_GENTLE[:2], 1e-6)
    assert users_qnode(FIVE, device, wires=wires)(2) == pytest.approx(FIVE_MEAN, abs=1e-6)
    samples = qml.set_shots(users_qnode(FIVE, device, qml.sample, wires=wires), shots=10_000)(2)
    assert_frequencies([np.sum(samples == value) for value in (1, -1, 0)], FIVE_GENTLE)


@pytest.mark.parametrize(
    ("queries", "device"),
    [(1023, "lightning.qubit"), (1024, "default.qubit"), (1024, "qgraphstream.sparse")],
)
def test_answers_on_both_sides_of_the_largest_matrix(queries, device):
    program = Program((1,), size=2)
    for query in range(queries):
        program.query_pair((0,), (1,), sign=-1, coin=int(query < queries - 1))
    assert users_qnode(program, device, coins=[1, 0])(1) == pytest.approx(-1)


def test_a_program_without_queries_answers_0():
    program = Program((1,), size=1)
    assert users_qnode(program, "lightning.qubit")(2) == 0
    assert compile_circuit(program).qnode()() == 0


def test_a_template_keeps_the_program_as_it_was():
    program = every_operation()
    template = PairSketch(program)
    program.negate((0, 0))
    assert len(template.decomposition()) == 6


def test_the_operations_are_valid():
    program = every_operation()
    template = PairSketch(program, strength=0.3)
    parts = template.decomposition()
    assert [part.label(decimals=1).replace("\n", " ") for part in parts] == [
        *("Create (3)", "Swap (0,1) (1,2)", "Shift (0,*) +3", "Negate (0,3)"),
        *("Query (0,1)", "-Query (0,3) (1,2) (0.3)"),
    ]
    step = compile_circuit(program).qnode().construct((), {}).operations[1]
    check = partial(assert_valid, skip_capture=True)  # PennyLane can capture only on JAX 0.7.1
    for operator in (template, *parts, step, answer(program)):
        check(operator)
    check(PairSketch(program), skip_differentiation=True)  # the slope at 1 is infinite


@pytest.mark.parametrize("device", [slow("default.qubit"), "lightning.qubit"])
def test_the_gradient_on_k5_is_that_of_the_moments(device):
    qnode, stats = users_qnode(sketch_program(K5, query="gentle"), device), statistics(K5)
    found = jax.value_and_grad(lambda k: k * 10 * qnode(k))(3.0)
    moments = jax.value_and_grad(lambda k: sketch_moments(stats, k, 1, query="gentle").mean)(3.0)
    assert abs(moments[1]) > 0.5
    assert np.array(found) == pytest.approx(np.array(moments), rel=1e-4)


@pytest.mark.parametrize("device", [slow("default.qubit"), "lightning.qubit", slow(DEVICES[2])])
def test_jit_and_vmap(device):
    program, ks = every_operation(), np.array([1.5, 4.0])
    qnode = users_qnode(program, device)
    expected = [mean_answer(program, strength=1 / k) for k in ks]
    assert_same_law(qnode(ks), expected)
    assert_same_law(jax.jit(jax.vmap(qnode))(ks), expected, 1e-6)
    assert_same_law(jax.vmap(jax.jit(qnode))(ks), expected, 1e-6)
    if device == "default.qubit":  # PennyLane can vmap any other device only under jit
        assert_same_law(jax.vmap(qnode)(ks), expected, 1e-6)
    assert_same_law(jax.jit(jax.vmap(jax.grad(qnode)))(ks), -2 / 3 / ks**2, 1e-5)


def test_optax_tunes_k():
    """To the k at which the sketch covers 8 of the 10 triangles."""
    qnode = users_qnode(sketch_program(K5, query="gentle"), "lightning.qubit")
    slope = jax.jit(jax.grad(lambda k: (k * 10 * qnode(k) - 8) ** 2))
    optimiser, k = optax.sgd(0.9), jax.numpy.array(2.5)
    state = optimiser.init(k)
    for _ in range(30):
        update, state = optimiser.update(slope(k), state)
        k = optax.apply_updates(k, update)
    covered = sketch_moments(statistics(K5), k, 1, query="gentle").mean
    assert k > 3
    assert covered == pytest.approx(8, abs=0.02)


def test_pennylanes_tools_take_the_template():
    qnode = users_qnode(FIVE)
    opened = qml.decompose(qnode, max_expansion=1)
    assert "PairSketch(0.50)" in qml.draw(qnode)(2)
    assert "Query(1,*,2)(1,*,3)(0.50)" in qml.draw(opened)(2)
    figure, axes = qml.draw_mpl(opened)(2)
    assert "Swap\n(0,0,0)\n(1,0,1)" in [text.get_text() for text in axes.texts]
    plt.close(figure)
    steps = {"CreateSet": 1, "GentleQuery": 5, "SwapElements": 10}
    assert qml.specs(opened)(2).resources.gate_types == steps
    assert qml.compile(qnode)(2) == pytest.approx(FIVE_MEAN, abs=1e-6)
    assert estimator.estimate(qnode)(2).gate_counts["Toffoli"] > 50


@pytest.mark.filterwarnings("error::pennylane.exceptions.DecompositionWarning")
@pytest.mark.parametrize("k", [1, 2])
def test_graph_based_decomposition(k):
    program = every_operation()
    with qml.decomposition.toggle_graph_ctx(True):
        found = users_qnode(program, "lightning.qubit")(k)
    assert found == pytest.approx(mean_answer(program, strength=1 / k))


def test_add_noise_reaches_the_gates():
    program = Program((2,), size=4)
    program.query_pair((0,), (3,))
    compiled = compile_circuit(program).qnode("default.mixed")
    for qnode, arguments in ((users_qnode(program, "default.mixed"), [1]), (compiled, [])):
        assert qnode(*arguments) == pytest.approx(0.5)
        assert 0.4 < qml.add_noise(qnode, CNOT_NOISE)(*arguments) < 0.495


@pytest.mark.parametrize("form", FORMS)
def test_a_circuits_qnode_has_its_gates_and_its_mean(form):
    circuit = sketch_circuit(FIVE_EDGES, k=2, query="gentle", form=form)
    qnode = circuit.qnode()
    assert (qnode.device.name, qnode()) == ("lightning.qubit", pytest.approx(FIVE_MEAN, abs=1e-6))
    assert qml.compile(qnode)() == pytest.approx(FIVE_MEAN, abs=1e-6)
    drawing = qml.draw(qnode)()
    assert [f"Query {edge}" in drawing for edge in range(5)] == [False, True, True, True, True]
    if form == "terminal":  # PennyLane's estimator takes no measurement before the end
        gates = circuit.costs.two_qubit_gates
        assert qml.specs(qnode, level="device")().resources.gate_types["CNOT"] == gates
        assert estimator.estimate(qnode)().gate_counts["CNOT"] == gates


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("device", DEVICES)
def test_a_circuits_qnode_on_each_device(form, device):
    program, coins = program_with_queries(3)
    circuit = compile_circuit(program, coins, "ibm", form=form, strength=0.6)
    assert circuit.qnode().device.name == "lightning.qubit"
    assert circuit.qnode(device)() == pytest.approx(mean_answer(program, coins, 0.6))


@pytest.mark.slow
def test_the_first_of_many_mid_circuit_answers_counts():
    program = Program((1,), size=2)
    for query in range(8):
        program.query_pair((0,), (1,), sign=-1 if query else 1)
    circuit = compile_circuit(program, form="mid-circuit", strength=0.8)
    qnode = circuit.qnode(qml.device("lightning.qubit", seed=0), shots=400)
    assert qnode() == pytest.approx(0.6, abs=5 * 0.8 / 20)
    for options in ({}, {"device": "qgraphstream.sparse", "shots": 10}):
        with pytest.raises(InputError, match="use the terminal form"):
            circuit.qnode(**options)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: PairSketch(FIVE_EDGES), "the program is a list"),
        (lambda: answer(None), "the program is a NoneType"),
        (lambda: PairSketch(FIVE, wires=range(8)), "needs 9 wires"),
        (lambda: answer(FIVE, wires=range(4)), "needs 9 wires"),
        (lambda: PairSketch(FIVE, strength=2), "strength is 2"),
        (lambda: PairSketch(FIVE, strength=jax.numpy.array(2.0)), "strength is 2"),
        (lambda: PairSketch(FIVE, strength=None), "strength is None"),
        (lambda: PairSketch(FIVE, coins=FIVE_COINS), "the program has 0"),
        (lambda: compile_circuit(FIVE).qnode("ibm"), "no PennyLane device"),
        (lambda: compile_circuit(FIVE).qnode(100), "device is 100"),
        (lambda: compile_circuit(FIVE).qnode(shots=0), "shots is 0"),
        (lambda: compile_circuit(FIVE).qnode(qml.device("default.qubit", wires=3)), "device has 3"),
    ],
)
def test_bad_arguments_are_refused(make, cause):
    with pytest.raises(InputError, match=cause):
        make()
