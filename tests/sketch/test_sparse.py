import numpy as np
import pennylane as qml
import pytest
from pennylane.exceptions import DeviceError

from qgraphstream import read
from qgraphstream.sketch import circuit_law, set_law
from qgraphstream.streams import erdos_renyi
from qgraphstream.triangles import sketch_circuit, sketch_program
from tests.sketch.programs import FIVE_COINS, FIVE_EDGES, FIVE_LAW, assert_same_law
from tests.statistical import assert_frequencies


def sparse(**options):
    return qml.device("qgraphstream.sparse", **options)


def run(operators, measurement, device=None, shots=None):
    tape = qml.tape.QuantumScript(operators, [measurement], shots=shots)
    return qml.execute([tape], device or sparse())[0]


def random_operators(seed, wires=7):
    rng = np.random.default_rng(seed)
    yield qml.BasisState(rng.integers(2, size=wires), range(wires))
    for _ in range(80):
        target, *others = rng.permutation(wires).tolist()
        controls = others[: rng.integers(1, 5)]
        values = rng.integers(2, size=len(controls)).tolist()
        base = [qml.X(target), qml.H(target), qml.T(target), qml.RX(rng.random(), target)]
        choices = [
            *(base[rng.integers(4)], qml.ctrl(base[rng.integers(4)], controls, values)),
            *(qml.SWAP([target, others[0]]), qml.CNOT([target, others[0]])),
        ]
        yield choices[rng.integers(4)]


@pytest.mark.parametrize("seed", range(8))
def test_any_circuit_it_takes_matches_default_qubit(seed):
    operators, chances = list(random_operators(seed)), qml.probs(wires=[5, 0, 2, 1])
    expected = run(operators, chances, qml.device("default.qubit"))
    np.testing.assert_allclose(run(operators, chances), expected, atol=1e-12)


def test_counts_follow_the_amplitudes_on_many_wires():
    operators = [qml.RY(1.0, "a"), *(qml.CNOT(["a", wire]) for wire in range(70))]
    counts = run(operators, qml.counts(wires=[69, "a"]), sparse(seed=0), shots=10_000)
    assert_frequencies([counts["00"], counts["11"]], [np.cos(0.5) ** 2, np.sin(0.5) ** 2])


@pytest.mark.parametrize("form", ["terminal", "mid-circuit"])
def test_it_runs_the_decomposed_circuits(form):
    circuit = sketch_circuit(FIVE_EDGES, coins=FIVE_COINS, device="sparse", form=form)
    assert_frequencies(np.rint(np.multiply(circuit.run(10**4, seed=0).totals, 10**4)), FIVE_LAW)


def visits_per_edge(stream, k):
    program, device = sketch_program(stream), sparse()
    coins = np.random.default_rng(0).random(stream.num_edges) < 1 / k
    with qml.Tracker(device) as tracker:
        law = circuit_law(program, coins, device)
    assert_same_law(law, set_law(program, coins))
    assert law.totals[0] > law.totals[1] > 0
    return tracker.totals["amplitude_visits"] / stream.num_edges


def test_its_work_per_edge_does_not_grow():
    small, large = (visits_per_edge(erdos_renyi(n, 12 / n, seed=0), 3) for n in (25, 125))
    assert large < 1.5 * small


@pytest.mark.slow
@pytest.mark.realdata
def test_one_copy_on_a_real_graph_matches_the_set(graphs):
    """benchmarks/circuits.py makes the same check on the whole graph, which takes minutes."""
    stream = read(read(graphs / "ca-GrQc.txt").edges[:4000])
    assert visits_per_edge(stream, 10) < 1.5 * visits_per_edge(read(stream.edges[:1000]), 10)


@pytest.mark.parametrize(
    ("operators", "measurement", "message"),
    [
        ([qml.QFT([0, 1])], qml.probs(0), "cannot apply QFT"),
        ([qml.CSWAP([0, 1, 2])], qml.probs(0), "cannot apply CSWAP"),
        ([qml.BitFlip(0.1, 0)], qml.probs(0), "cannot apply BitFlip"),
        ([qml.H(0)], qml.state(), "cannot return"),
        ([qml.H(0)], qml.expval(qml.Z(0)), "cannot return"),
        ([qml.X(wire) for wire in range(30)], qml.probs(), "at most 26 wires"),
        ([qml.H(wire) for wire in range(9)], qml.probs(0), "at most 256 amplitudes"),
    ],
)
def test_other_work_is_refused(operators, measurement, message):
    with pytest.raises(DeviceError, match=message):
        run(operators, measurement, sparse(max_amplitudes=256))
