"""Sizes of real proofs and verifiers, and the limits on them."""

import io
import tracemalloc

import numpy as np
import pytest

from qgraphstream import InputError
from qgraphstream.proofs import Verifier, prove, watch
from tests.proofs.instances import (
    EVERY_PROBLEM,
    check,
    join_proof,
    proof_bytes,
    random_stream,
    round_trip,
    split_proof,
    true_value,
)


def exponent(sizes):
    """Between two instances, of which the second has twice the parameter."""
    return np.log2(sizes[1] / sizes[0])


def state_elements(verifier):
    return sum(array.size for array in verifier._state.arrays.values())


@pytest.mark.parametrize(
    ("problem", "options", "t", "proof_power", "verifier_power"),
    [
        ("triangles", {}, 20, 3, 2),
        ("subgraph", {"pattern": "K3"}, 10, 3, 2),
        pytest.param("subgraph", {"pattern": "K4"}, 5, 4, 2, marks=pytest.mark.slow),
        ("matching", {}, 20, 2, 2),
        ("cross-edges", EVERY_PROBLEM["cross-edges"], 20, 2, 1),
        ("rooted-triangles", {"root": 0}, 20, 2, 1),
        ("multipass-k-path", {"source": 0, "target": 1, "k": 4}, 10, 3, 1),
    ],
)
def test_exponents(problem, options, t, proof_power, verifier_power):
    updates, _ = random_stream(0, 2 * t, 0.3)
    made = [proof_bytes(problem, updates, vertices=2 * t, t=u, **options) for u in (t, 2 * t)]
    assert exponent([len(split_proof(data)[1]) for data in made]) == pytest.approx(
        proof_power, rel=0.12
    )
    verifiers = [Verifier(problem, vertices=4 * s, t=4, **options) for s in (400, 800)]
    for size in (state_elements, lambda verifier: verifier.summary().verifier_elements):
        assert exponent(list(map(size, verifiers))) == pytest.approx(verifier_power, rel=0.05)


def test_a_path_proof_is_at_most_k_lists_and_its_verifier_linear():
    updates, _ = random_stream(0, 200, 0.02)
    for k in (1, 2, 4):
        summary = prove("k-path", updates, io.BytesIO(), vertices=201, source=0, target=200, k=k)
        assert 0 < summary.proof_elements <= k * (2 * 201 + 1)
        assert summary.verifier_elements < 4 * 201


@pytest.mark.slow
@pytest.mark.parametrize(("problem", "n", "t"), [("triangles", 1000, 77), ("matching", 1000, None)])
def test_frugal_instances(problem, n, t):
    updates, matrix = random_stream(0, n, 0.03 if problem == "triangles" else 0.002)
    verdict = round_trip(problem, updates, vertices=n, t=t)
    if problem == "triangles":
        assert verdict.value == np.trace(np.linalg.matrix_power(matrix.astype(float), 3)) / 6
    else:
        assert verdict.value == true_value(problem, matrix, {})
    assert verdict.verifier_elements < n
    assert verdict.proof_bits < 64 * n**2


@pytest.mark.slow
@pytest.mark.parametrize(
    ("problem", "n", "t"),
    [
        ("triangles", 1000, 1),
        ("matching", 1000, 1),
        ("cross-edges", 10**6, 1),
        ("3-path", 10**6, 1),
        ("rooted-triangles", 10**6, 1),
        ("multipass-k-path", 10**6, 1),
        ("induced-edges", 10**6, 1),
        ("k-path", 10**6, None),
        ("shortest-path", 10**6, None),
    ],
)
def test_the_reported_size_is_what_is_allocated(problem, n, t):
    updates = np.random.default_rng(0).integers(min(n, 10**4), size=(30_000, 2))
    options = {"vertices": n, "t": t, **EVERY_PROBLEM[problem]}
    data = proof_bytes(problem, updates, **options)
    tracemalloc.start()
    verdict = check(problem, updates, data, **options)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert verdict.accepted
    reported, buffers = verdict.verifier_bits / 8, 8e6
    assert reported / 2 < peak < reported + buffers


@pytest.mark.parametrize(
    ("labels", "bits"),
    [(["Ann", "Bo", "Zoë"], 8 * (4 + 3 + 5)), ([10**6, 5, -1], 3 * 64), ([0, 1, 2], 0)],
)
def test_the_labels_of_a_path_are_reported(labels, bits, tmp_path):
    graph, ends = [labels[:2], labels[1:]], {"source": labels[0], "target": labels[2]}
    proved = prove("shortest-path", graph, tmp_path / "proof", **ends)
    watched = watch("shortest-path", graph, tmp_path / "state", **ends).summary()
    later = Verifier.load(tmp_path / "state").check(tmp_path / "proof")
    assert later.path == tuple(labels)
    assert proved.label_bits == watched.label_bits == later.label_bits == bits
    assert ("label bits" in str(later)) == bool(bits)
    assert (watched.input_bits, later.input_bits) == (2 * 64 + (bits or 3 * 64), 0)


@pytest.mark.parametrize("problem", EVERY_PROBLEM)
def test_input_that_is_held_whole_is_reported(problem):
    edges, options = [(v, (v + 1) % 9) for v in range(9)], EVERY_PROBLEM[problem]
    sets = 64 * sum(len(set(options.get(name, ()))) for name in ("left", "right", "subset"))
    assert Verifier(problem, vertices=9, **options).summary().input_bits == sets
    assert watch(problem, edges, vertices=9, **options).summary().input_bits == sets
    assert round_trip(problem, edges, **options).input_bits == sets + 9 * 64 + 9 * 64


def test_a_proof_cannot_choose_a_large_verifier():
    updates, _ = random_stream(0, 60, 0.2)
    data = proof_bytes("triangles", updates, vertices=60, t=1)
    verdict = check("triangles", updates, data, vertices=60, max_memory="4kB")
    assert "--max-memory allows 4,000 bytes; a proof with --t 5 would fit" in verdict.reason
    data = proof_bytes("triangles", updates, vertices=60, t=5)
    assert 0 < check("triangles", updates, data, vertices=60, max_memory=4000).verifier_bits <= 32e3


@pytest.mark.parametrize(
    ("problem", "n", "reason"),
    [("triangles", 10**6, "allows 256.0 MB"), ("subgraph", 900, "multiplications")],
)
def test_a_header_that_asks_for_too_much(problem, n, reason):
    options = EVERY_PROBLEM[problem]
    header, words = split_proof(proof_bytes(problem, [(0, 1)], vertices=4, t=1, **options))
    data = join_proof(header | {"vertices": n}, words)
    assert reason in check(problem, [(0, 1)], data, vertices=n, **options).reason


def test_instances_beyond_the_machine_are_refused():
    with pytest.raises(InputError, match="of memory"):
        proof_bytes("triangles", [(0, 1)], vertices=10**9)
    with pytest.raises(InputError, match="multiplications"):
        proof_bytes("subgraph", [(0, 1)], vertices=300, t=2, pattern="K6")
    with pytest.raises(InputError, match="--max-memory allows"):
        Verifier("k-path", vertices=10**9, source=0, target=1, k=2)
