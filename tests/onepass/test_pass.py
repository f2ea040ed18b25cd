import gzip
import io
import tracemalloc

import numpy as np
import pytest

from qgraphstream import InputError, turnstile
from qgraphstream.onepass import ReservoirCounter, count_in_one_pass
from tests.onepass.steps import set_step
from tests.statistical import assert_mean, assert_rate_at_least


def test_a_packed_signed_table_with_a_header():
    text = "when,from,to,trust\n1,a,b,3\n2,b,c,-1\n3,c,a,-2\n4,c,c,1\n5,a,d,0\n6,d,b,1\n7,d,c,1\n"
    source = io.BytesIO(gzip.compress(text.encode()))
    result = count_in_one_pass(source, method="classical", signed=True, sign_column="trust")
    assert (result.estimate, result.counts, result.edges) == (0.5, (0, 1, 1, 0), 5)
    assert "loops dropped: 1; rows with sign 0 dropped: 1" in result.notes
    fields = {"estimate", "interval", "k", "copies", "qubits_per_copy", "stored_edges"}
    assert fields | {"space_bits"} <= result.to_dict().keys()


def test_a_repeat_names_its_line(tmp_path):
    path = tmp_path / "edges.txt"
    path.write_text("# both ways\n9 10\n\n10 9\n")
    with pytest.raises(InputError, match=r"edges\.txt, line 4: this edge came before"):
        count_in_one_pass(path)
    assert count_in_one_pass(path, forward_only=True).edges == 1


def test_a_file_of_several_blocks_is_read_in_order():
    u = np.arange(10**6, 10**6 + 200_000).repeat(2)
    edges = np.column_stack([u, u + np.tile([1, 2], 200_000)])
    text = "".join(f"{u} {v}\n" for u, v in edges.tolist())
    counter = ReservoirCounter(5000, seed=0)
    counter.update(edges)
    assert count_in_one_pass(io.StringIO(text), stored_edges=5000, seed=0) == counter.estimate()
    with pytest.raises(InputError, match="line 2: this edge came before"):
        count_in_one_pass(io.StringIO("1000001 1000000\n" + text + "a b c d e\n"))


def test_a_bipartite_file_has_no_triangles():
    result = count_in_one_pass(io.StringIO("% bip unweighted\n1 2\n2 3\n1 3\n2 1\n1 1\n"))
    assert (result.estimate, result.edges) == (0, 5)


def test_a_method_takes_only_its_own_options():
    with pytest.raises(InputError, match="must be one of classical, hashed, priority, reservoir"):
        count_in_one_pass("example:karate", method="hybrid")
    with pytest.raises(InputError, match="p and q belong to the classical method"):
        count_in_one_pass("example:karate", method="reservoir", p=0.5)


@pytest.mark.parametrize("kind", [ReservoirCounter, turnstile.TurnstileCounter])
def test_memory_does_not_grow_with_the_stream(kind, monkeypatch):
    set_step(monkeypatch, 4096)

    def peak(chunks):
        tracemalloc.start()
        counter = kind(stored_edges=500, seed=0)
        for chunk in range(chunks):
            u = np.arange(4096 * chunk, 4096 * (chunk + 1))
            counter.update(np.column_stack([u, u + 1]))
        counter.estimate()
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    assert peak(100) < 1.1 * peak(10)


@pytest.mark.realdata
@pytest.mark.parametrize("method", ["reservoir", "classical"])
def test_published_counts(graphs, method):
    with pytest.raises(InputError, match="--forward-only"):
        count_in_one_pass(graphs / "ca-GrQc.txt", method=method, stored_edges=200, seed=0)
    result = count_in_one_pass(graphs / "ca-GrQc.txt", method=method, forward_only=True)
    assert (result.estimate, result.edges) == (48_260, 14_484)
    result = count_in_one_pass(graphs / "out.ucidata-gama", method=method, signed=True)
    assert result.counts == (7, 40, 2, 19)


@pytest.mark.realdata
@pytest.mark.slow
@pytest.mark.parametrize("method", ["reservoir", "classical"])
def test_intervals_cover_on_facebook(graphs, method):
    path, triangles = graphs / "facebook_combined.txt", 1_612_010
    results = [
        count_in_one_pass(path, method=method, stored_edges=5222, seed=s) for s in range(100)
    ]
    assert_mean([result.estimate for result in results], triangles, 0.03 * triangles)
    assert_rate_at_least([r.interval[0] <= triangles <= r.interval[1] for r in results], 0.9)
