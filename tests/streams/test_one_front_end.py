"""One graph, however it is written, is the same graph to every command."""

import bz2
import datetime
import gzip
import io
import json
import random
import subprocess
import sys
import tracemalloc
import unicodedata

import networkx as nx
import numpy as np
import pyarrow as pa
import pytest

import qgraphstream as qgs
from qgraphstream.streams.chunks import read_chunks
from qgraphstream.streams.containers import _source
from qgraphstream.streams.readers import ReadOptions, open_edges

HEADERS = [
    ("source", "target"),
    ("Person1.id", "Person2.id"),
    ("from_address", "to_address"),
    ("Interactor A", "Interactor B"),
    ("start_station", "end_station"),
]
LABELS = [
    lambda vertex, rng: str(vertex),
    lambda vertex, rng: rng.choice([f"{vertex}", f"{vertex}.0"]),
    lambda vertex, rng: rng.choice(["{}", "{:.6f}", "{:.2e}", "{:.18E}"]).format(vertex),
    lambda vertex, rng: f"0x{vertex:04x}",
    lambda vertex, rng: unicodedata.normalize(rng.choice(["NFC", "NFD"]), f"José-{vertex}"),
    lambda vertex, rng: f"#tag{vertex}",
    lambda vertex, rng: f'"Lee, {vertex}"',
]
EXTRAS = {
    "": lambda row, rng: str(row),
    "timestamp": lambda row, rng: str(1_700_000_000 + rng.randrange(10**6)),
    "creationDate": lambda row, rng: str(datetime.date(2020, 1, 1) + datetime.timedelta(row)),
    "weight": lambda row, rng: str(rng.randint(1, 9)),
    "remark": lambda row, rng: rng.choice(["ok", '"fine,\nthanks"', ""]),
}
PACKERS = [bytes, bytes, gzip.compress, bz2.compress, lambda d: pa.compress(d, "zstd", True)]


def graph_and_dialect(seed):
    """A random graph, and a file that holds it, possibly as a log with deletions."""
    rng = random.Random(seed)
    graph = nx.gnm_random_graph(size := rng.choice([5, 12, 45]), size * size // 6 + 3, seed=seed)
    updates = [(*rng.sample(edge, 2), 0) for edge in graph.edges]
    spelling = rng.choice([None, None, ("add", "remove"), ("+1", "-1")])
    if spelling:
        passing = rng.sample(sorted(nx.non_edges(graph)), 2)
        updates += [(u, v, 0) for u, v in passing]
    rng.shuffle(updates)
    updates += [(v, u, 1) for u, v in passing] if spelling else []

    (source, target), label = rng.choice(HEADERS), rng.choice(LABELS)
    names = [source, target, *rng.sample(sorted(EXTRAS), rng.randrange(4))]
    names += ["action"] * bool(spelling)
    rng.shuffle(names)
    names.sort(key=bool)
    rows = [names]
    for row, (u, v, is_deletion) in enumerate(updates):
        cells = {name: make(row, rng) for name, make in EXTRAS.items()}
        cells |= {source: label(u, rng), target: label(v, rng)}
        cells["action"] = spelling and spelling[is_deletion]
        rows.append([cells[name] for name in names])
    text = rng.choice(["\n", "\r\n"]).join(map(rng.choice(",;\t|").join, rows))
    data = rng.choice(PACKERS)(text.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"])))
    return graph, data, spelling is not None


def triangles(graph):
    return sum(nx.triangles(graph).values()) // 3


@pytest.mark.parametrize("seed", range(60))
def test_a_dialect_is_one_graph_to_every_reader(seed):
    graph, data, has_deletions = graph_and_dialect(seed)
    assert nx.faster_could_be_isomorphic(
        qgs.read(io.BytesIO(data)).to_networkx(), nx.Graph(graph.edges)
    )
    expected = (len(graph.edges), triangles(graph))
    final = qgs.turnstile.count_triangles(io.BytesIO(data), seed=0)
    assert (final.edges, final.estimate) == expected
    if has_deletions:
        with pytest.raises(qgs.InputError, match=r"deletes an edge.*turnstile"):
            qgs.onepass.count_in_one_pass(io.BytesIO(data))
    else:
        streamed = qgs.onepass.count_in_one_pass(io.BytesIO(data), seed=0)
        assert (streamed.edges, streamed.estimate) == expected


def four_counts(cli, path):
    """What each command counts, or None where it refuses."""
    runs = [
        cli("triangles", path, "--method", "exact", "--json"),
        cli("triangles", path, "--one-pass", "--json"),
        cli("turnstile", path, "--json"),
        cli("prove", "triangles", path, "--out", path.with_name("proof"), "--json"),
    ]
    assert {run.status for run in runs} <= {0, 2}
    return [None if run.status else run.json.get("estimate", run.json.get("value")) for run in runs]


@pytest.mark.parametrize(
    "seed", [*range(3), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(3, 40))]
)
def test_a_dialect_gives_one_count_through_four_commands(cli, tmp_path, seed):
    graph, data, has_deletions = graph_and_dialect(seed)
    (path := tmp_path / "graph").write_bytes(data)
    count = triangles(graph)
    assert four_counts(cli, path) == [count, None if has_deletions else count, count, count]


def test_the_sides_of_a_bipartite_file_stay_apart(cli, tmp_path):
    (path := tmp_path / "out.sides").write_text("% bip unweighted\n0 1\n1 2\n0 2\n2 2\n")
    assert four_counts(cli, path) == [0, 0, 0, 0]
    assert (
        cli("verify", "triangles", path, "--proof", tmp_path / "proof", "--json").json["value"] == 0
    )
    cli("prove", "triangles", path, "--vertices", 3, "--out", tmp_path / "raw").assert_refused(
        "bipartite"
    )
    assert qgs.onepass.count_in_one_pass(qgs.read(path)).edges == 4


@pytest.mark.parametrize("delimiter", " \t,")
@pytest.mark.parametrize(
    "label", ["0", "7", "007", "+7", "-7", "-0", "0xFFFFFFFFFF", str(2**63 - 1), str(2**63)]
)
def test_a_label_among_integers_keeps_its_spelling(label, delimiter):
    rows = [("7", "10"), ("99", "100"), ("01", "5"), (label, "12345")]
    for own in (rows, rows[:2] + rows[3:]):
        stream = qgs.read(io.StringIO("\n".join(map(delimiter.join, own))))
        assert [tuple(map(str, edge)) for edge in stream.labels[stream.edges]] == own


def test_only_whole_numbers_lose_their_decimals():
    text = "1e+05 1.5e+00\n100000 1.50\n1.5 1.50\n1e+30 2e+30\n1e5 100000.00"
    assert qgs.read(io.StringIO(text)).num_vertices == 7


def test_turnstile_says_how_to_read_a_signed_file(cli, tmp_path):
    (path := tmp_path / "signed").write_text("5 6 1\n6 7 -1\n5 7 -1\n")
    cli("turnstile", path).assert_refused("signs", "--form plain")
    assert cli("turnstile", path, "--form", "plain", "--json").json["estimate"] == 1


def test_raw_updates_come_only_from_tables(cli, tmp_path):
    (path := tmp_path / "matrix.txt").write_text("0 1 1\n1 0 1\n1 1 0\n")
    raw = ("prove", "triangles", path, "--vertices", 3, "--out", tmp_path / "proof", "--json")
    cli(*raw).assert_refused("adjacency-matrix", "leave out --vertices")
    path.write_text("op,when,p,q\nadd,1,0,1\nadd,2,1,2\nadd,3,0,2\n")
    assert cli(*raw, "--columns", "p,q").json["value"] == 1


@pytest.mark.parametrize("count", [qgs.onepass.count_in_one_pass, qgs.turnstile.count_triangles])
def test_one_pass_says_what_it_cannot_do(count):
    with pytest.raises(qgs.InputError, match=r"line 3: this row is earlier.*cannot sort"):
        count(io.StringIO("u,v,t\n1,2,5\n2,3,4"), time_column="t")
    sizes = "6 15\n" + "\n".join(nx.generate_edgelist(nx.complete_graph(6), data=False))
    with pytest.raises(qgs.InputError, match="--header"):
        count(io.StringIO(sizes))
    notes = " ".join(count(io.StringIO("a x\n# gone\nb x\nB y\n")).notes)
    for fragment in ("never share a label", "comments among the rows skipped: 1", "two vertices"):
        assert fragment in notes


def test_blocks_of_any_size_give_one_stream(monkeypatch):
    rng = random.Random(0)
    rows = [
        (rng.randrange(900), rng.randrange(900), "a\nb" * rng.randrange(40)) for _ in range(30_000)
    ]
    rows[-1] = ("last", 7, "")
    text = "from,to,remark\n" + "".join(f'{u},{v},"{remark}"\n' for u, v, remark in rows)
    expected = qgs.read([row[:2] for row in rows]).fingerprint
    for size in (2**22, 50_001):
        monkeypatch.setattr(_source, "BLOCK_BYTES", size)
        assert qgs.read(io.StringIO(text)).fingerprint == expected


def test_reading_in_one_pass_holds_no_more_of_a_longer_file(monkeypatch):
    monkeypatch.setattr(_source, "BLOCK_BYTES", 2**18)

    def peak(repeats):
        source = io.BytesIO(b"from,to,time\n" + b"1000001,1000002,1700000000\n" * repeats)
        tracemalloc.start()
        chunks = read_chunks(open_edges(source, ReadOptions()))
        held = max(pa.total_allocated_bytes() for _ in chunks) + tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return held

    assert peak(800_000) < 1.2 * peak(100_000)


def test_text_is_read_without_pandas_or_jax(tmp_path):
    texts = [
        'when,from,to,sign\n2020-01-02,"Zoë",b,1\n# c\n2020-01-01,b,"c\nd",-1\n',
        "0 1 1700000000\n1 2 1700000001\n\n0 2 1700000002\n",
        f"+ 1 {2**40}\n+ 2 1\n- 2 1\n",
        "%%MatrixMarket matrix coordinate real general\n2 2 1\n1 2 0.5\n",
    ]
    for number, text in enumerate(texts):
        (tmp_path / str(number)).write_text(text, encoding="utf-8")
    code = (
        "import json, pathlib, sys, qgraphstream as qgs;"
        "sizes = [len(qgs.read(path)) for path in sorted(pathlib.Path(sys.argv[1]).iterdir())];"
        "print(json.dumps([sizes, list({'jax', 'pandas'} & set(sys.modules))]))"
    )
    done = subprocess.run([sys.executable, "-c", code, tmp_path], capture_output=True, check=True)
    assert json.loads(done.stdout) == [[2, 3, 1, 1], []]


def test_an_example_too_large_for_memory_is_refused_at_once(monkeypatch):
    monkeypatch.setattr("qgraphstream.core._memory.free_memory", lambda: 10**9)
    monkeypatch.setattr(np, "arange", None)  # nothing may be built
    with pytest.raises(qgs.InputError, match=r"300,000,000 edges needs about .* of memory"):
        qgs.read("example:hub,triangles=100000000")
