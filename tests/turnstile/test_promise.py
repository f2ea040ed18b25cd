import networkx as nx
import numpy as np
import pytest

from qgraphstream import InputError
from qgraphstream.turnstile import PromiseSolver, TrianglePromise
from tests.statistical import assert_rate_at_least

BOXES = [None, 1, 5]


def solve(triangles, chunks, **options):
    solver = PromiseSolver(triangles, **options)
    for chunk in chunks:
        solver.update(chunk)
    return solver


@pytest.mark.parametrize("answer", [0, 1])
def test_an_instance_keeps_the_promise(answer):
    instance, graph = TrianglePromise.random(7, answer=answer, seed=1), nx.Graph()
    for part, rows in enumerate(instance.edges.tolist()):
        graph.add_weighted_edges_from(((part, u), ((part + 1) % 3, v), z) for u, v, z in rows)
    pieces = [graph.subgraph(piece) for piece in nx.connected_components(graph)]
    assert sorted((len(g), g.size()) for g in pieces) == [(2, 1)] * 189 + [(3, 3)] * 7
    assert {g.size("weight") % 2 for g in pieces if len(g) == 3} == {answer}


def test_the_encodings_spell_out_each_edge_from_both_ends():
    instance = TrianglePromise.random(2, seed=0)
    expected = np.zeros((3, 2, 60, 7), int)
    for player, rows in enumerate(instance.edges.tolist()):
        for u, v, z in rows:
            expected[player, 0, u] = [int(digit) ^ z for digit in f"{v + 1:07b}"[::-1]]
            expected[player, 1, v] = [int(digit) ^ z for digit in f"{u + 1:07b}"[::-1]]
    assert (instance.encode() == expected.ravel()).all()
    assert (instance.encode(box=4) == 8 * expected.ravel() - 4).all()


@pytest.mark.parametrize(("box", "low", "high"), [(None, 0, 1), (1, -1, 1), (5, -9, 9)])
def test_a_stream_fills_its_box_and_ends_at_the_encoding(box, low, high):
    instance = TrianglePromise.random(1, seed=0)
    vector, seen = np.zeros_like(instance.encode()), set()
    for coordinate, change in instance.updates(box, detours=3, seed=0):
        vector[coordinate] += change
        seen.add(vector[coordinate])
    assert seen == set(range(low, high + 1))
    assert (vector == instance.encode(box)).all()


@pytest.mark.parametrize("box", BOXES)
@pytest.mark.parametrize("order", ["random", "by coordinate", "backwards"])
def test_it_is_never_wrong_and_mostly_answers(box, order):
    answered = []
    for seed in range(100):
        instance = TrianglePromise.random(2, seed=seed)
        rows = instance.updates(box, detours=seed % 3, seed=seed)
        if order != "random":
            rows = rows[np.argsort(rows[:, 0] * (-1 if order == "backwards" else 1), kind="stable")]
        answer = solve(2, [rows], box=box, seed=seed).answer()
        assert answer in (None, instance.answer)
        answered.append(answer is not None)
    assert np.mean(answered) >= 2 / 3


@pytest.mark.parametrize("box", BOXES)
def test_each_copy_answers_once_in_180_whatever_the_chunks(box):
    instance = TrianglePromise.random(3, seed=2)
    rows = instance.updates(box, detours=4, seed=2)
    whole = solve(3, [rows], box=box, copies=20_000, seed=0)._answers()
    assert set(whole) == {-1, instance.answer}
    assert_rate_at_least(whole >= 0, 1 / 180)
    assert np.mean(whole >= 0) < 0.8 / 30  # a copy that could look back would reach 1/30
    pieces = solve(3, [[], *np.array_split(rows, 9)], box=box, copies=20_000, seed=0)._answers()
    assert (whole == pieces).all()


def test_space_grows_with_the_logarithm():
    assert PromiseSolver(10**6).space_bits < 2 * PromiseSolver(10**3).space_bits


def test_bad_input_is_refused():
    instance = TrianglePromise.random(1, seed=0)
    rows = instance.updates(seed=0)
    with pytest.raises(InputError, match=r"row \d+: this takes a coordinate outside 0 to 1"):
        solve(1, [rows, rows], seed=0)
    with pytest.raises(InputError, match="row 2: the coordinate is 1080"):
        solve(1, [[(0, 1), (1080, 1)]])
    with pytest.raises(InputError, match=r"row 1: the change is 0\.5"):
        solve(1, [[(0, 0.5)]])
    with pytest.raises(InputError, match="give the whole stream"):
        solve(1, [instance.updates(3, seed=0)[:500]], box=3, seed=0).answer()
    with pytest.raises(InputError, match="answer is 2"):
        TrianglePromise.random(1, answer=2)
    with pytest.raises(InputError, match="box is 0"):
        instance.encode(box=0)
