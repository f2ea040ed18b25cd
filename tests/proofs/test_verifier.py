"""The verifier's passes, its secret and its saved state."""

import io
import json
import os
import random

import numpy as np
import pytest

from qgraphstream import InputError
from qgraphstream.proofs import Verifier, watch
from tests.proofs.instances import (
    EVERY_PROBLEM,
    PRIME,
    join_proof,
    proof_bytes,
    random_stream,
    round_trip,
    split_proof,
    trade_off,
    true_value,
)

UPDATES, MATRIX = random_stream(2, 12, 0.5)
TRIANGLES = true_value("triangles", MATRIX, {})


@pytest.fixture
def proof():
    return proof_bytes("triangles", UPDATES, vertices=12, t=3)


@pytest.fixture
def state(tmp_path):
    watch("triangles", UPDATES, path := tmp_path / "state", vertices=12, t=3)
    return path


@pytest.mark.parametrize("problem", EVERY_PROBLEM)
def test_saving_and_loading_between_any_updates(problem, tmp_path):
    options = {"vertices": 12, "t": trade_off(problem, 2), **EVERY_PROBLEM[problem]}
    verifier, again = Verifier(problem, **options), True
    while again:
        for part in np.array_split(UPDATES, 3):
            verifier.update(*part.T)
            verifier.save(tmp_path / "state")
            verifier = Verifier.load(tmp_path / "state")
        again = verifier.end_pass()
    verdict = verifier.check(io.BytesIO(proof_bytes(problem, UPDATES, **options)))
    assert (verdict.accepted, verdict.value) == (True, true_value(problem, MATRIX, options))


@pytest.mark.parametrize("unordered", [False, True])
def test_cross_edges_take_two_passes_unless_the_vertices_come_first(unordered):
    sets = {"left": range(8), "right": range(5, 12), "unordered": unordered}
    verifier = Verifier("cross-edges", vertices=12, t=3, unordered=unordered)
    for again in (True, False):
        verifier.add_vertices("left", range(3))
        verifier.update(*UPDATES[:20].T)
        verifier.add_vertices("right", sets["right"])
        verifier.update(*UPDATES[20:].T)
        verifier.add_vertices("left", range(3, 8))
        assert verifier.end_pass() is again
    data = proof_bytes("cross-edges", UPDATES, vertices=12, t=3, **sets)
    mixed = verifier.check(io.BytesIO(data))
    first = round_trip("cross-edges", UPDATES, vertices=12, **sets)
    assert mixed.value == first.value == true_value("cross-edges", MATRIX, sets)
    assert (mixed.passes, first.passes) == (2, 1)


@pytest.mark.parametrize("problem", ["3-path", "rooted-triangles"])
def test_one_pass_is_enough_if_the_named_vertices_come_first(problem):
    options = EVERY_PROBLEM[problem]
    elsewhere = ~np.isin(UPDATES[:, :2], list(options.values())).any(axis=1)
    ordered = UPDATES[np.argsort(elsewhere, kind="stable")]
    verdicts = [
        round_trip(problem, rows, vertices=12, t=3, **options) for rows in (ordered, UPDATES)
    ]
    assert [verdict.passes for verdict in verdicts] == [1, 2]
    assert {verdict.value for verdict in verdicts} == {true_value(problem, MATRIX, options)}
    with pytest.raises(InputError, match="takes two passes unless"):
        watch(problem, UPDATES, vertices=12, one_pass=True, **options)


def test_a_missing_or_different_pass_is_refused_and_can_be_made_up():
    options = {"vertices": 12, "root": 2}
    data = proof_bytes("rooted-triangles", UPDATES, **options)
    verifier = Verifier("rooted-triangles", **options)
    verifier.update(*UPDATES.T)
    with pytest.raises(InputError, match="needs another pass"):
        verifier.check(io.BytesIO(data))
    verifier.update(0, 1)
    with pytest.raises(InputError, match="another graph than the first"):
        verifier.end_pass()
    verifier.update(*UPDATES.T)
    assert verifier.check(io.BytesIO(data)).value == true_value("rooted-triangles", MATRIX, options)


def test_the_secret_ignores_seeds_and_is_never_shown(proof):
    points = set()
    for _ in range(3):
        random.seed(0)
        verifier = watch("triangles", UPDATES, vertices=12, t=3)
        points.update(point := verifier._state.secret.point)
        shown = f"{verifier!r} {verifier.summary()!r} {verifier.check(io.BytesIO(proof))!r}"
        assert not any(str(coordinate) in shown for coordinate in point)
    assert len(points) == 9


def test_the_chance_of_being_fooled_is_the_degree_over_the_field():
    assert round_trip("triangles", UPDATES, vertices=12, t=3).chance_fooled == 12 / PRIME


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX permissions")
def test_the_state_is_private(state, proof):
    assert state.stat().st_mode & 0o777 == 0o600
    state.chmod(0o644)
    assert "other users" in Verifier.load(state).check(io.BytesIO(proof)).notes[0]


@pytest.mark.parametrize("honest", [True, False])
def test_a_secret_meets_one_proof(state, proof, honest):
    header, words = split_proof(proof)
    words[-1] += not honest
    first, second = Verifier.load(state), Verifier.load(state)
    assert first.check(io.BytesIO(join_proof(header, words))).accepted is honest
    assert not state.exists()
    for verifier in (first, second):
        with pytest.raises(InputError, match="watch the stream again"):
            verifier.check(io.BytesIO(proof))
        with pytest.raises(InputError, match="watch the stream again"):
            verifier.save(state)
    watch("triangles", UPDATES, state, vertices=12, t=3)
    with pytest.raises(InputError, match="holds another verifier"):
        second.check(io.BytesIO(proof))


def test_the_wrong_file_does_not_cost_the_state(state, proof):
    other_t = proof_bytes("triangles", UPDATES, vertices=12, t=2)
    other_graph = proof_bytes("triangles", [(0, 1)], vertices=12, t=3)
    for data in (b"junk", other_t, other_graph):
        assert not Verifier.load(state).check(io.BytesIO(data))
    assert Verifier.load(state).check(io.BytesIO(proof)).value == TRIANGLES


def test_saving_elsewhere_moves_the_state(state, proof):
    Verifier.load(state).save(moved := state.with_name("moved"))
    assert not state.exists()
    assert Verifier.load(moved).check(io.BytesIO(proof)).value == TRIANGLES


@pytest.mark.parametrize(
    ("change", "message"),
    [({"secret": "AAAA"}, "checksum"), ({"version": 2}, "upgrade"), ({"format": "x"}, "is not a")],
)
def test_a_damaged_state(state, change, message):
    state.write_text(json.dumps(json.loads(state.read_text()) | change))
    with pytest.raises(InputError, match=message):
        Verifier.load(state)


@pytest.mark.parametrize(
    ("update", "message"),
    [
        ((0, 12), "from 0 to 11"),
        ((-1, 2), "from 0 to 11"),
        ((0.5, 1), "integer vertices"),
        (("a", "b"), "integer vertices"),
        (([0, 1], [1, 2, 3]), "one length"),
        ((0, 1, 0.5), "a change must be"),
        ((0, 1, -(2**63)), "a change must be"),
    ],
)
def test_bad_updates(update, message):
    with pytest.raises(InputError, match=message):
        Verifier("triangles", vertices=12).update(*update)


def test_no_update_after_the_last_pass(state):
    with pytest.raises(InputError, match="last pass"):
        Verifier.load(state).update(0, 1)
