"""Damaged proofs, and the stored proofs and states of format version 1."""

import shutil
import struct
import tracemalloc
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

from qgraphstream import InputError, proofs
from tests.proofs.instances import (
    EVERY_PROBLEM,
    MARKER,
    PRIME,
    check,
    join_proof,
    proof_bytes,
    random_stream,
    split_proof,
    trade_off,
    true_value,
)

SAMPLES = Path(__file__).parent / "samples"
UPDATES, MATRIX = random_stream(4, 9, 0.4)


def edited(data, **changes):
    header, words = split_proof(data)
    return join_proof(header | changes, words)


DAMAGE = {
    "it is empty": lambda data: b"",
    "not a qgraphstream proof": lambda data: b"\x80\x04" + data,
    "cut short": lambda data: data[:-3],
    "padded": lambda data: data + bytes(8),
    "outside the field": lambda data: data[:-8] + struct.pack("<Q", PRIME),
    "format version 2": lambda data: join_proof(*split_proof(data), version=2),
    "claims 4,294,967,295 bytes": lambda data: MARKER + struct.pack("<II", 1, 2**32 - 1),
    "header is damaged": lambda data: MARKER + struct.pack("<II", 1, 4000) + b"[" * 4000,
    "its t is": lambda data: edited(data, t=2.0),
    "its vertices is": lambda data: edited(data, vertices=10**100),
    "claims 1,000,000,000,000,000 words": lambda data: edited(data, words=10**15),
    "claims t = 1000000000000": lambda data: edited(data, t=10**12),
    "claims t = 0": lambda data: edited(data, t=0),
    "vertices = 1000000000000, not 9": lambda data: edited(data, vertices=10**12),
    'problem = "matching"': lambda data: proof_bytes("matching", UPDATES, vertices=9),
    "another graph": lambda data: proof_bytes("triangles", [(0, 1)], vertices=9),
}


@pytest.mark.parametrize("reason", DAMAGE)
def test_damage_is_named_without_a_large_allocation(reason, tmp_path):
    data = DAMAGE[reason](proof_bytes("triangles", UPDATES, vertices=9, t=3))
    (path := tmp_path / "proof").write_bytes(data)
    tracemalloc.start()
    verdicts = [
        check("triangles", UPDATES, data, vertices=9),
        proofs.verify("triangles", UPDATES, path, vertices=9),
    ]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10**6
    for verdict in verdicts:
        assert not verdict.accepted
        assert reason in verdict.reason


@pytest.mark.parametrize(
    ("problem", "change", "reason"),
    [
        ("shortest-path", {"target": 6}, "parameters"),
        ("k-path", {"directed": True}, "directed = false"),
        ("subgraph", {"pattern": "K4"}, "parameters"),
        ("induced-edges", {"subset": [0, 1]}, "other vertex sets"),
        ("triangles", {"t": 5}, "prove it with --t 5"),
    ],
)
def test_a_proof_of_another_question(problem, change, reason):
    options = {"vertices": 9, **EVERY_PROBLEM[problem]}
    data = proof_bytes(problem, UPDATES, **options)
    assert reason in check(problem, UPDATES, data, **options | change).reason


def mutated(data, rng):
    header, words = split_proof(data)
    at, word = rng.integers(len(data)), rng.integers(len(words))
    match rng.integers(7):
        case 0:
            return data[:at] + bytes([data[at] ^ 1 << rng.integers(8)]) + data[at + 1 :]
        case 1:
            return data[:at] + rng.bytes(rng.integers(3)) + data[at + rng.integers(17) :]
        case 2:
            odd = [None, True, -1, 0, 1, 4, 2**63, 2**70, 1.5, "x", [], {}, {"k": 2**62}]
            header[rng.choice(list(header))] = odd[rng.integers(len(odd))]
        case 3:
            words[word] = [0, 1, 8, 9, 2**31, 2**60, PRIME - 1, 2**64 - 1][rng.integers(8)]
        case 4:
            words[word : word + 6] = rng.permutation(words[word : word + 6])
        case 5:
            words = words[:word] if rng.integers(2) else np.insert(words, word, rng.integers(9))
            header["words"] = len(words)
        case _:
            words = rng.integers(rng.integers(1, 10), size=len(words))
    return join_proof(header, words)


@pytest.mark.parametrize("rounds", [100, pytest.param(1000, marks=pytest.mark.slow)])
@pytest.mark.parametrize("problem", EVERY_PROBLEM)
def test_fuzz_gives_only_rejections_or_the_right_value(problem, rounds):
    options = {"vertices": 9, **EVERY_PROBLEM[problem]}
    data = proof_bytes(problem, UPDATES, t=trade_off(problem, 2), **options)
    expected, rng = true_value(problem, MATRIX, options), np.random.default_rng(rounds)
    verdicts = [check(problem, UPDATES, mutated(data, rng), **options) for _ in range(rounds)]
    assert all(v.value == expected if v.accepted else v.reason for v in verdicts)
    assert sum(not verdict for verdict in verdicts) > 0.7 * rounds


@pytest.mark.parametrize("problem", EVERY_PROBLEM)
def test_version_1_samples(problem, tmp_path):
    matrix = np.zeros((9, 9), int)
    for u, v, change in np.loadtxt(SAMPLES / "updates.txt", int):
        matrix[[u, v], [v, u]] += change * (u != v)
    options, proof = EVERY_PROBLEM[problem], SAMPLES / f"{problem}.v1.proof"
    state = shutil.copy(SAMPLES / f"{problem}.v1.state", tmp_path)
    for verdict in (
        proofs.verify(problem, SAMPLES / "updates.txt", proof, vertices=9, **options),
        proofs.Verifier.load(state).check(proof),
    ):
        assert (verdict.accepted, verdict.value) == (True, true_value(problem, matrix, options))


def test_version_1_numbering_of_labels(tmp_path):
    graph, proof = nx.florentine_families_graph(), SAMPLES / "labels.v1.proof"
    state = shutil.copy(SAMPLES / "labels.v1.state", tmp_path)
    for verdict in (
        proofs.verify("shortest-path", graph, proof, source="Pazzi", target="Ginori"),
        proofs.Verifier.load(state).check(proof),
    ):
        assert list(verdict.path) == nx.shortest_path(graph, "Pazzi", "Ginori")


def test_a_failed_prover_leaves_the_old_proof(tmp_path):
    (path := tmp_path / "proof").write_bytes(b"old")
    with pytest.raises(InputError, match="deletes the edge 0 1 more often"):
        proofs.prove("triangles", [(0, 1, -1), (1, 2, 5)], path, vertices=3)
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [b"old"]
