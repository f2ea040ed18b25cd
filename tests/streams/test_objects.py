import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
import scipy.sparse

import qgraphstream as qgs

ROWS = [(0, 1, -1), (0, 2, 3), (1, 2, -2), (2, 3, 1)]
FRAME = pd.DataFrame(ROWS, columns=["Source", "Target", "sign"])
NAMED = FRAME.astype({"Source": str, "Target": str})


@pytest.mark.parametrize(
    "source",
    [
        np.array(ROWS),
        FRAME,
        NAMED[["sign", "Target", "Source"]],
        pa.table(NAMED),
        nx.from_pandas_edgelist(FRAME, "Source", "Target", "sign"),
        igraph.Graph.TupleList(ROWS, weights=True),
        scipy.sparse.coo_array((FRAME.sign, (FRAME.Source, FRAME.Target)), shape=(4, 4)),
    ],
)
def test_every_kind_of_object_gives_one_stream(source):
    stream = qgs.read(source, signed=True)
    assert stream.edges.tolist() == [[0, 1], [0, 2], [1, 2], [2, 3]]
    assert stream.signs.tolist() == [-1, 1, -1, 1]


def test_a_digraph_keeps_its_arcs_until_told_otherwise():
    stream = qgs.read(nx.DiGraph([(0, 1), (1, 0)]))
    assert (stream.num_edges, qgs.read(stream, directed=False).num_edges) == (2, 1)


@pytest.mark.parametrize(
    ("source", "options", "cause"),
    [
        (np.ones((5, 5, 5)), {}, "not read as edges"),
        (pd.DataFrame({"a": ["x", None], "b": ["y", "z"]}), {}, "missing vertex"),
        (nx.path_graph(3), {"signed": True}, "no sign column"),
        (nx.path_graph(3), {"directed": True}, "undirected"),
        (3, {}, "cannot read edges from a int"),
        ("example:nothing", {}, "karate"),
        ("example:hub,size=3", {}, "it takes triangles"),
    ],
)
def test_refusals(source, options, cause):
    with pytest.raises(qgs.InputError, match=cause):
        qgs.read(source, **options)
