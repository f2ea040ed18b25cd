"""Containers, shapes and punctuation, written by the libraries that people use."""

import io
import json
import tarfile

import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
import scipy.sparse

import qgraphstream as qgs
from qgraphstream.core.arrays import label_words, scramble
from qgraphstream.streams.chunks import VertexLabels, read_chunks
from qgraphstream.streams.containers import _source
from qgraphstream.streams.readers import ReadOptions, open_edges

GRAPH = nx.gnm_random_graph(14, 40, seed=1)
NAMED = nx.relabel_nodes(GRAPH, "n{}".format)
EDGES = np.array(GRAPH.edges)
FRAME = pd.DataFrame(EDGES, columns=["source", "target"])
MATRIX = nx.to_numpy_array(GRAPH)
TEXT = "".join(f"{u} {v}\n" for u, v in EDGES)


def edge_set(stream):
    return {frozenset(int(str(own).lstrip("n")) for own in e) for e in stream.labels[stream.edges]}


def rows(pattern, top=""):
    return lambda path: path.write_text(top + "".join(pattern.format(*e) + "\n" for e in EDGES))


def lists(first, between):
    text = "".join(f"{u}{first}{between.join(map(str, GRAPH[u]))}\n" for u in GRAPH)
    return lambda path: path.write_text(text)


def as_json(data):
    return lambda path: path.write_text(json.dumps(data))


def konect_tar(path):
    with tarfile.open(path, "w:bz2") as tar:
        for name in ("g/README.g", "g/meta.g", "g/ent.g.name", "g/out.g"):
            member = tarfile.TarInfo(name)
            member.size = len(data := (TEXT if "out" in name else "about").encode())
            tar.addfile(member, io.BytesIO(data))


def parts(path, write=pd.DataFrame.to_csv):
    path.mkdir()
    (path / "_SUCCESS").touch()
    for number in range(3):
        write(FRAME[number::3], path / f"part-0000{number}", index=False)


def workbook(path):
    with pd.ExcelWriter(path) as book:
        pd.DataFrame({"id": list(GRAPH)}).to_excel(book, sheet_name="Nodes")
        FRAME.to_excel(book, sheet_name="Edges", startrow=2)


def workbook_with_remarks(path):
    with pd.ExcelWriter(path) as book:
        pd.DataFrame({"About": ["A graph"]}).to_excel(book, sheet_name="Read me", index=False)
        FRAME.to_excel(book, sheet_name="Sheet1")


WRITERS = {
    "g.tar.bz2": konect_tar,
    "g.zst": lambda path: path.write_bytes(pa.compress(TEXT.encode(), "zstd", asbytes=True)),
    "csv-parts": parts,
    "parquet-parts": lambda path: parts(path, pd.DataFrame.to_parquet),
    "rows.npy": lambda path: np.save(path, EDGES),
    "index.npy": lambda path: np.save(path, EDGES.T),
    "columns.npz": lambda path: np.savez(path, dst=EDGES[:, 1], src=EDGES[:, 0]),
    "sparse.npz": lambda path: scipy.sparse.save_npz(path, scipy.sparse.csr_array(MATRIX)),
    "g.xlsx": workbook,
    "remarks.xlsx": workbook_with_remarks,
    "g.gexf": lambda path: nx.write_gexf(NAMED, path),
    "node-link": as_json(nx.node_link_data(GRAPH, edges="links")),
    "cytoscape": as_json(nx.cytoscape_data(GRAPH)),
    "neighbours": as_json(nx.to_dict_of_lists(GRAPH)),
    "json-lines": rows('{{"from": {}, "to": {}}}'),
    "g.sif": rows("n{}\tbinds to\tn{}", top="alone\n"),
    "tve": rows("e {} {} 0", top="t 14 40\n" + "".join(f"v {v} 0\n" for v in GRAPH)),
    "matrix": lambda path: np.savetxt(path, 2.5 * MATRIX),
    "named-matrix": lambda path: nx.to_pandas_adjacency(NAMED).to_csv(path),
    "networkx-lists": lambda path: nx.write_adjlist(NAMED, path),
    "lists": lists(" ", " "),
    "colon-lists": lists(": ", ", "),
    "comma-lists": lists("\t", ","),
    "two-rows": lambda path: np.savetxt(path, EDGES.T, "%d"),
    "arrows": rows("n{} -> n{};"),
    "tuples": rows("({}, {}),"),
    "tuples-with-data": rows("({}, {}, {{'weight': 2}})"),
    "facts": rows("edge({},{})."),
    "dashes": rows("{}-{}"),
    "sizes": rows("{} {} 0.5", top="14 40\n"),
}


def labelled_in_one_pass(source):
    labels = VertexLabels()
    chunks = list(read_chunks(open_edges(source, ReadOptions()), labels))
    ids = [np.concatenate([scramble(label_words(own[end])[0]) for own in chunks]) for end in (0, 1)]
    return list(zip(*(labels.of(own).tolist() for own in ids), strict=True))


def assert_one_pass_keeps_the_labels(source):
    stream = qgs.read(source)
    held = stream.labels[stream.edges].tolist()
    assert set(map(frozenset, labelled_in_one_pass(source))) == set(map(frozenset, held))


@pytest.mark.parametrize("name", WRITERS)
def test_each_kind_of_file(tmp_path, name):
    WRITERS[name](tmp_path / name)
    assert edge_set(qgs.read(tmp_path / name)) == set(map(frozenset, GRAPH.edges))
    assert_one_pass_keeps_the_labels(tmp_path / name)


@pytest.mark.parametrize(
    ("text", "edges"),
    [
        ("% bip unweighted\n1 2\n2 2", [(1, 2), (2, 2)]),
        ('*Vertices 3\n1 "Al"\n2 "Bo"\n*Edges\n1 2\n2 3', [("Al", "Bo"), ("Bo", "3")]),
        ('graph [ node [ id 4 label "Al" ] edge [ source 4 target 9 ] ]', [("Al", "9")]),
        ("Zo\u00eb 7\n7.0 x", [("Zo\u00eb", "7.0"), ("7.0", "x")]),
    ],
)
def test_one_pass_gives_back_the_names_of_vertices(text, edges):
    assert labelled_in_one_pass(io.StringIO(text)) == edges


def test_labels_are_kept_across_blocks_of_numbers_and_text(monkeypatch):
    monkeypatch.setattr(_source, "BLOCK_BYTES", 2**16)
    ends = np.random.default_rng(0).integers(90_000, size=(150_000, 2)).astype(str)
    edges = [*map(tuple, ends.tolist()), ("7", "last")]
    assert labelled_in_one_pass(io.StringIO("\n".join(map(" ".join, edges)))) == edges
    with pytest.raises(KeyError):
        VertexLabels().of(np.ones(1, np.uint64))


OBJECTS = {
    "matrix": MATRIX,
    "matrix frame": nx.to_pandas_adjacency(NAMED),
    "edge index": EDGES.T,
    "sources and targets": (list(FRAME.source), list(FRAME.target)),
    "columns": FRAME.to_dict("list"),
    "records": FRAME.to_dict("records"),
    "groups": FRAME.groupby(["source", "target"]).size(),
    "text and numbers": FRAME.astype({"source": str}),
    "neighbours": nx.to_dict_of_dicts(GRAPH),
}


@pytest.mark.parametrize("name", OBJECTS)
def test_each_kind_of_object(name):
    assert edge_set(qgs.read(OBJECTS[name])) == set(map(frozenset, GRAPH.edges))
    if name != "text and numbers":  # 7 and '7' may each be the first spelling
        assert_one_pass_keeps_the_labels(OBJECTS[name])


def test_signs_of_rustworkx_and_of_attribute_rows():
    rows = [(0, 1, {"weight": -1}), (1, 2, {"weight": 2})]
    assert qgs.read(rows, signed=True).signs.tolist() == [-1, 1]
    columns = (np.arange(5), np.arange(5) + 1, np.array([1, -1, 1, 1, -1]))
    assert qgs.read(columns, signed=True).signs.tolist() == [1, -1, 1, 1, -1]
    graph = pytest.importorskip("rustworkx").PyDiGraph()
    graph.add_nodes_from("abc")
    graph.add_edges_from(rows)
    stream = qgs.read(graph, signed=True)
    assert (stream.directed, list(stream.labels), list(stream.signs)) == (True, [*"abc"], [-1, 1])


def test_ids_are_text_in_graphml_and_numbers_in_gml():
    graphml = '<graphml><graph><edge source="1" target="1.0"/></graph></graphml>'
    stream = qgs.read(io.StringIO(graphml))
    assert len(stream) == 1
    assert stream.notes == ("labels such as '1' and '1.0' were read as two vertices",)
    gml = "graph [ edge [ source 01 target 2 ] edge [ source +2 target 1 ] ]"
    assert qgs.read(io.StringIO(gml)).dropped["repeats"] == 1


@pytest.mark.parametrize(
    ("text", "format", "edges"),
    [
        ("0 1 0\n1 2 2", "edge-index", 3),
        ("0 2 3\n2 0 4\n3 4 0", "adjacency-matrix", 3),
        ("0 2 3\n0 0 4\n0 0 0", "adjacency-matrix", 3),
        ("1 2 3 4\n2 3\n3 4", "adjacency-list", 5),
    ],
)
def test_a_doubtful_shape_is_settled_by_the_hint(text, format, edges):
    with pytest.raises(qgs.InputError, match=f"--format {format}"):
        qgs.read(io.StringIO(text))
    assert len(qgs.read(io.StringIO(text), format=format)) == edges


@pytest.mark.parametrize(
    "text",
    [
        "p sp 3 4\na 1 2 1\na 2 3 1",
        "*Vertices 2\n*Matrix\n0 1",
        '*Vertices 3\n1 "Al"',
        "% asym unweighted\n% 3 3 3\n1 2\n2 3",
        "# Nodes: 4 Edges: 5\n1 2\n2 3",
        "5 4\n1 2 0.5\n2 3 0.5\n3 4 0.5",
        "t 2 2\nv 0 0\nv 1 0\ne 0 1",
        "0 1 0 0 1\n1 0 1 0 0\n0 1 0 1 0",
    ],
)
def test_a_file_shorter_than_it_promises_is_refused(text):
    with pytest.raises(qgs.InputError, match="cut short"):
        qgs.read(io.StringIO(text))


def test_containers_that_cannot_be_read(tmp_path):
    np.save(tmp_path / "pickled.npy", np.array([[{}, {}]]))
    parts(tmp_path / "parts")
    FRAME[["target", "source"]].to_csv(tmp_path / "parts/part-00003", index=False)
    (tmp_path / "cut.zst").write_bytes(pa.compress(TEXT.encode(), "zstd", asbytes=True)[:-9])
    causes = {"pickled.npy": "Python objects", "parts": "other columns", "cut.zst": "cut short"}
    FRAME.to_feather(tmp_path / "table")
    for name, cause in (causes | {"table": "Feather", "": "not the parts of one"}).items():
        with pytest.raises(qgs.InputError, match=cause):
            qgs.read(tmp_path / name)


def test_skipped_rows_are_counted():
    stream = qgs.read(io.StringIO("from,to\n#a,b\n# a remark\nb,c\nfrom,to\nc,#a"))
    assert (len(stream), stream.dropped["comments"], stream.dropped["headers"]) == (3, 1, 1)
