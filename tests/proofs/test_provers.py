"""The dense and the sparse provers: the same bytes, the choice between them, and what they need."""

import hashlib
import io
import tracemalloc
from contextlib import contextmanager
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

from qgraphstream import InputError, proofs
from qgraphstream.core import _memory
from qgraphstream.proofs import _budget, _prove
from qgraphstream.proofs.protocol import _contraction, _intersections, _poles, _sparse
from qgraphstream.proofs.schemes import _blossom, _triangles
from tests.proofs.instances import (
    EVERY_PROBLEM,
    Cheat,
    check,
    proof_bytes,
    random_stream,
    round_trip,
    simple_stream,
    split_proof,
    true_value,
)

SAMPLES = Path(__file__).parent / "samples"
NEVER = 10**12


@pytest.fixture
def force(monkeypatch):
    """Price one way out, and check that the other ran."""

    @contextmanager
    def way(name):
        with monkeypatch.context() as patch:
            if name == "sparse":
                too_slow = _triangles.Work(0, NEVER)
                patch.setattr(_triangles.Triangles, "_dense_work", lambda self: too_slow)
                patch.setattr(_intersections, "_dense_steps", lambda *_: NEVER)
                patch.delattr(_triangles.Triangles, "_dense_body")
                patch.delattr(_intersections, "_dense_sums")
            else:
                patch.setattr(_triangles, "triangle_steps", lambda arcs: NEVER)
                patch.setattr(_intersections, "_dense_steps", lambda *_: 0)
                patch.delattr(_poles.PoleSums, "grid")
            yield

    return way


@pytest.mark.parametrize("problem", ["triangles", "matching"])
@pytest.mark.parametrize(
    ("n", "t", "density"),
    [(1, 1, 0), (9, 3, 0), (9, 1, 0.6), (7, 7, 0.6), (11, 2, 1), (23, 5, 0.3), (40, 9, 0.04)],
)
def test_both_provers_write_the_same_bytes(problem, n, t, density, force, monkeypatch):
    monkeypatch.setattr(_sparse, "_BATCH", 97)
    monkeypatch.setattr(_sparse, "_BLOCK_COLUMNS", 3)
    monkeypatch.setattr(_poles, "_MOST_UNFOLDED", 500)
    monkeypatch.setattr(_poles, "_LINES_AT_ONCE", 11)
    updates, matrix = random_stream(n, n, density)
    made = []
    for way in ("dense", "sparse"):
        with force(way):
            made.append(proof_bytes(problem, updates, vertices=n, t=t))
    assert made[0] == made[1]
    assert check(problem, updates, made[1], vertices=n).value == true_value(problem, matrix, {})


@pytest.mark.parametrize("way", ["dense", "sparse"])
def test_the_released_triangle_proof_is_made_again(way, force):
    released = (SAMPLES / "triangles.v1.proof").read_bytes()
    t = split_proof(released)[0]["t"]
    with force(way):
        assert proof_bytes("triangles", SAMPLES / "updates.txt", vertices=9, t=t) == released


def test_the_sparse_prover_is_exact_up_to_the_bound_on_the_count(force):
    updates = [(0, 1, 530_001), (1, 2, 530_002), (0, 2, 530_003)]
    for t in (1, 2, 3):
        with force("sparse"):
            value = round_trip("triangles", updates, vertices=3, t=t).value
        assert value == 530_001 * 530_002 * 530_003


@pytest.mark.parametrize("block_steps", [0, 2000, 10**9])
def test_components_as_blocks_or_as_pairs(block_steps, force, monkeypatch):
    """Any split of the vertices will do, and one that cuts edges gives a fuller polynomial."""
    monkeypatch.setattr(_sparse, "block_steps", lambda *_: block_steps)
    monkeypatch.setattr(_intersections, "_LISTED_PAIRS", 40)
    cheat = Cheat("matching", random_stream(0, 30, 0.2)[0], 30, 6)
    component = np.random.default_rng(0).permutation(np.repeat([-1, 0, 1, 2, 3], [4, 15, 8, 2, 1]))
    grids = []
    for way in ("dense", "sparse"):
        with force(way):
            grids.append(cheat.scheme.prove_upper(cheat.graph, component)[-1])
    assert grids[0].any()
    np.testing.assert_array_equal(*grids)


@pytest.mark.parametrize(("density", "is_sparse"), [(0.005, True), (0.5, False)])
def test_the_cheaper_prover_is_chosen(density, is_sparse, monkeypatch):
    calls = []
    for module, name in ((_triangles, "triangle_grid"), (_sparse, "subset_grid")):
        real = getattr(module, name)
        monkeypatch.setattr(module, name, lambda *a, real=real: calls.append(1) or real(*a))
    for problem in ("triangles", "matching"):
        proof_bytes(problem, random_stream(0, 200, density)[0], vertices=200)
    assert len(calls) == 2 * is_sparse


def test_the_slower_prover_runs_if_only_it_fits(monkeypatch):
    cheat = Cheat("triangles", random_stream(0, 200, 0.3)[0], 200)
    dense = cheat.scheme.prover_work(cheat.graph)
    monkeypatch.setattr(_triangles, "free_memory", lambda: 8 * dense.elements - 1)
    sparse = cheat.scheme.prover_work(cheat.graph)
    assert sparse.elements < dense.elements
    assert sparse.steps > dense.steps


@pytest.mark.parametrize(
    ("n", "t", "density"), [(6000, 30, 0), (2000, 1, 0.01), (400, 8, 0.5), (500, 40, 0.02)]
)
@pytest.mark.slow
def test_the_memory_estimate_is_near_what_is_allocated(n, t, density):
    edges = np.random.default_rng(0).integers(n, size=(int(density * n * n / 2) + 1, 2))
    cheat = Cheat("triangles", edges, n, t)
    estimate = 8 * cheat.scheme.prover_work(cheat.graph).elements
    tracemalloc.start()
    cheat.scheme.prove(cheat.graph)
    peak, buffers = tracemalloc.get_traced_memory()[1], 12e6
    tracemalloc.stop()
    assert estimate / 3 < peak < estimate + buffers


def test_a_size_that_cannot_fit_is_refused_before_the_graph_is_read(monkeypatch):
    monkeypatch.setattr(_memory, "free_memory", lambda: 10**7)
    assert proof_bytes("triangles", [(0, 1)], vertices=1000)
    monkeypatch.delattr(_prove, "final_graph")
    with pytest.raises(InputError, match=r"18,000 vertices .* and 10\.0 MB is free; another --t"):
        proof_bytes("triangles", [(0, 1)], vertices=18_000)


def test_the_time_that_is_refused_follows_the_edges(monkeypatch):
    edges = np.random.default_rng(0).integers(2000, size=(20_000, 2))
    monkeypatch.setattr(_budget, "_MAX_STEPS", 10**9)
    assert proof_bytes("triangles", edges[:2000], vertices=2000)
    monkeypatch.delattr(_triangles.Triangles, "prove")
    with pytest.raises(InputError, match=r"about 10\^9\.\d multiplications"):
        proof_bytes("triangles", edges, vertices=2000)


@pytest.mark.parametrize("way", ["dense", "sparse"])
@pytest.mark.parametrize(
    ("problem", "options"),
    [(name, EVERY_PROBLEM[name]) for name in EVERY_PROBLEM if "-path" not in name]
    + [("subgraph", {"pattern": "K3"}), ("3-path", EVERY_PROBLEM["3-path"])],
)
def test_each_bar_runs_to_its_end(problem, options, way, force, monkeypatch):
    bars = []

    @contextmanager
    def bar(label, total, enabled):
        steps = []
        yield steps.append
        bars.append((enabled, sum(steps) - total))

    for module in (_contraction, _intersections, _sparse, _triangles):
        monkeypatch.setattr(module, "progress_bar", bar)
    edges = simple_stream(nx.disjoint_union(nx.complete_graph(5), nx.complete_graph(5)))
    with force(way):
        proofs.prove(problem, edges, io.BytesIO(), t=2, progress=True, **options)
    assert set(bars) == {(True, 0)}


@pytest.mark.parametrize("problem", ["triangles", "matching"])
def test_a_graph_with_few_edges_shows_the_work_on_its_grid(problem, force, monkeypatch):
    shown = []

    @contextmanager
    def bar(label, total, enabled):
        steps = []
        yield steps.append
        shown.extend([(len(steps) > 3, sum(steps) - total)] * enabled)

    monkeypatch.setattr(_poles, "progress_bar", bar)
    monkeypatch.setattr(_poles, "_LINES_AT_ONCE", 5)
    with force("sparse"):
        proofs.prove(problem, [(0, 1)], io.BytesIO(), vertices=30, t=4, progress=True)
    assert shown == [(True, 0)]


def matching_digest(stream, **options):
    return hashlib.sha256(proof_bytes("matching", stream, **options)).hexdigest()[:16]


@pytest.mark.parametrize("way", ["dense", "sparse"])
def test_matching_proofs_are_those_of_the_release(way, force):
    """A graph has many maximum matchings, so this holds the search to its order."""

    def tangle(n, c):
        chords = [(i, (7 * i + c) % n) for i in range(0, n, 2)]
        return [(i, (i * i * c + 3 * i + 1) % n) for i in range(n)] + chords

    with force(way):
        assert matching_digest("example:karate") == "bdeca351d53183a5"
        assert matching_digest("example:les-miserables") == "7da27287fe346b4a"
        assert matching_digest(tangle(61, 2), vertices=61) == "f91b7ecb018b95ad"
        assert matching_digest(tangle(300, 5), vertices=300) == "d10eef06f79b12c0"


@pytest.mark.realdata
def test_matching_proofs_of_public_graphs_are_those_of_the_release(graphs):
    digests = [matching_digest(graphs / name) for name in ("fb-pages-food.edges", "USAir97.net")]
    assert digests == ["eee9817aa1cfb93e", "ec3c003f513b7e36"]


def test_matchings_of_graphs_full_of_odd_cycles():
    for seed in range(60):
        rng = np.random.default_rng(seed)
        graph = nx.disjoint_union_all(map(nx.cycle_graph, rng.choice([1, 3, 3, 5, 7], 9)))
        graph.add_edges_from(rng.integers(len(graph), size=(4 + seed % 12, 2)).tolist())
        graph.remove_edges_from(list(nx.selfloop_edges(graph)))
        mate, barrier = _blossom.matching_and_barrier(nx.to_scipy_sparse_array(graph))
        matching = {(u, v) for u, v in enumerate(mate.tolist()) if u < v}
        parts = nx.connected_components(graph.subgraph(np.flatnonzero(~barrier).tolist()))
        assert nx.is_matching(graph, matching)
        assert len(matching) == barrier.sum() + sum(len(part) // 2 for part in parts)


@pytest.mark.realdata
def test_grqc_has_the_proof_that_the_released_dense_prover_wrote(graphs):
    data = proof_bytes("triangles", graphs / "ca-GrQc.txt")
    assert check("triangles", graphs / "ca-GrQc.txt", data).value == 48_260
    digest = "f693a1ea12561db2ac3e6a35c8283ce2d2921e75e1358a81c156a576bb2491d5"
    assert hashlib.sha256(data).hexdigest() == digest
