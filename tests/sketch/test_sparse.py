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

DENSE = "default.qubit"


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
    expected = run(operators, chances, qml.device(DENSE))
    np.testing.assert_allclose(run(operators, chances), expected, atol=1e-12)


def other_gates(seed):
    rng = np.random.default_rng(seed)
    unitary = np.linalg.qr(rng.normal(size=(8, 8)) + 1j * rng.normal(size=(8, 8)))[0]
    return [
        qml.StatePrep(np.array([0.6, 0, 0.8j, 0]), [3, 1]),
        *list(random_operators(seed, 5))[1:30],
        *(qml.QFT([4, 0, 2]), qml.CSWAP([0, 3, 2]), qml.IsingXY(0.3, [1, 4]), qml.GlobalPhase(0.4)),
        *(qml.QubitUnitary(unitary, [2, 0, 3]), qml.DoubleExcitationPlus(0.7, [4, 1, 0, 3])),
        qml.ctrl(qml.GlobalPhase(0.9), 2),
        *list(random_operators(seed + 1, 5))[1:30],
    ]


OBSERVABLES = [
    qml.Y(3) @ qml.H(0),
    0.5 * qml.X(1) - qml.Z(1) @ qml.Y(2) + qml.I(0),
    qml.Hermitian(np.array([[1, 2j, 0, 0], [-2j, 0, 1, 0], [0, 1, 3, 0], [0, 0, 0, -1]]), [4, 2]),
    qml.Projector([1, 0], [3, 0]),
]


@pytest.mark.parametrize("seed", range(3))
def test_other_gates_and_measurements_match_default_qubit(seed):
    measurements = [
        *(measure(obs) for obs in OBSERVABLES for measure in (qml.expval, qml.var)),
        *(qml.state(), qml.probs(), qml.probs(op=qml.X(2)), qml.density_matrix([3, 1])),
    ]
    tape = qml.tape.QuantumScript(other_gates(seed), measurements)
    (found,), (expected,) = (qml.execute([tape], own) for own in (sparse(), qml.device(DENSE)))
    for own, other in zip(found, expected, strict=True):
        np.testing.assert_allclose(own, other, atol=1e-12)


def test_sampled_observables_match_the_exact_ones():
    tape = qml.tape.QuantumScript(other_gates(0), [qml.expval(obs) for obs in OBSERVABLES])
    (exact,) = qml.execute([tape], qml.device(DENSE))
    (found,) = qml.execute([tape.copy(shots=[40_000, 40_000])], sparse(seed=0))
    assert found[0] != found[1]
    np.testing.assert_allclose(found, [exact, exact], atol=5 * 2 / 200)


def test_commuting_observables_share_their_shots():
    tape = qml.tape.QuantumScript(
        [qml.H(0), qml.CNOT([0, 1])], [qml.sample(qml.X(0)), qml.sample(qml.X(1))], shots=50
    )
    ((one, other),) = qml.execute([tape], sparse(seed=0))
    assert (one == other).all()
    assert set(one) == {1, -1}


@pytest.mark.parametrize("fixed", [False, True])
@pytest.mark.parametrize("labels", [(2, 0, 1), (3, 0, 1), ("b", "a", 0), (1, 0, 2)])
def test_wires_are_in_the_order_of_default_qubit(labels, fixed):
    operators = [qml.RY(0.5 + at, label) for at, label in enumerate(labels)]
    options = {"wires": ["idle", *labels[::-1]]} if fixed else {}
    for measurement in (qml.probs(), qml.state()):
        expected = run(operators, measurement, qml.device(DENSE, **options))
        np.testing.assert_allclose(run(operators, measurement, sparse(**options)), expected)


def test_single_precision_angles_leave_no_stray_amplitudes():
    angles = np.float32([0.25, 0.5, -0.75])
    operators = [qml.RY(angle, wire) for wire in range(12) for angle in angles]
    assert run(operators, qml.expval(qml.Z(0)), sparse(max_amplitudes=2)) == pytest.approx(1, 1e-12)
    samples = run([qml.RX(angles[1], 0)], qml.sample(wires=0), sparse(seed=0), shots=10_000)
    assert_frequencies(np.bincount(samples.ravel()), [np.cos(0.25) ** 2, np.sin(0.25) ** 2])


def test_wide_observables_need_no_matrix():
    ghz = [qml.H(0), *(qml.CNOT([0, wire]) for wire in range(1, 80))]
    observable = 2 * qml.prod(*map(qml.X, range(80))) + qml.Z(0)
    assert run(ghz, qml.expval(observable)) == pytest.approx(2)
    assert run(ghz, qml.var(observable)) == pytest.approx(1)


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
        ([qml.BitFlip(0.1, 0)], qml.probs(0), "BitFlip.* not supported"),
        ([qml.H(0)], qml.sample(wires=0), "not accepted for analytic"),
        ([qml.X(wire) for wire in range(30)], qml.state(), "at most 26 wires"),
        ([qml.X(wire) for wire in range(30)], qml.probs(), "at most 26 wires"),
        ([qml.H(wire) for wire in range(9)], qml.probs(0), "at most 256 amplitudes"),
    ],
)
def test_other_work_is_refused(operators, measurement, message):
    with pytest.raises(DeviceError, match=message):
        run(operators, measurement, sparse(max_amplitudes=256))
