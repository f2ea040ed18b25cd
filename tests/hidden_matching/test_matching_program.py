import numpy as np
import pytest

from qgraphstream import InputError
from qgraphstream.hidden_matching import HiddenMatching, MatchingStream, random_stream
from qgraphstream.sketch import compile_circuit, set_law


@pytest.mark.parametrize("truthful", [True, False])
@pytest.mark.parametrize(
    ("bits", "alpha", "pairs", "qubits"),
    [(2, 0.5, 1, 1), (8, 0.25, 2, 3), (9, 0.5, 4, 4), (100, 0.29, 29, 7)],
)
def test_a_copy_is_never_wrong(bits, alpha, pairs, qubits, truthful):
    stream = random_stream(bits, alpha, truthful=truthful, seed=bits)
    program = HiddenMatching().program(stream)
    assert (len(stream.pairs), program.width) == (pairs, qubits)
    answers = 2 * pairs / bits
    expected = (answers * truthful, answers * (not truthful), 1 - answers)
    assert set_law(program).totals == pytest.approx(expected)
    if bits < 10:
        assert compile_circuit(program).law().totals == pytest.approx(expected)


def test_mixed_claims_give_their_balance():
    stream = MatchingStream([1, 0, 0, 1, 1, 1, 0, 1], [(0, 5), (2, 7), (1, 3)], [1, 1, 1])
    assert stream.true_claims.tolist() == [False, True, True]
    algorithm = HiddenMatching()
    found = algorithm.decode(algorithm.sample_answers(stream, 40_000, seed=0), stream)
    assert abs(found.estimate - 1 / 3) < 5 * found.variance**0.5 < 0.03


def test_a_fair_coin_chooses_the_truth():
    truths = [random_stream(8, seed=seed).true_claims for seed in range(200)]
    assert all(own.all() or not own.any() for own in truths)
    assert 70 < np.sum(truths) / 2 < 130


@pytest.mark.parametrize(
    ("bits", "pairs", "claims", "cause"),
    [
        ([0, 2], [(0, 1)], [0], "bits must be"),
        ([0, 1], [(0, 1)], ["1"], "claims must be"),
        ([0, 1], [], [], "at least one claim"),
        ([0, 1], [(0, 1)], [0, 1], "2 claims"),
        ([0, 1], [(0, 2)], [0], "from 0 to 1"),
        ([0, 1], [(0, -1)], [0], "from 0 to 1"),
        ([0, 1], [(0, 0.5)], [0], "whole positions"),
        ([0, 1, 1], [(0, 1), (1, 2)], [0, 0], "twice"),
    ],
)
def test_a_bad_stream_is_refused(bits, pairs, claims, cause):
    with pytest.raises(InputError, match=cause):
        MatchingStream(bits, pairs, claims)
