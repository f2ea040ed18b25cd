"""Every public graph gives its published or independently computed values."""

import pytest

import qgraphstream as qgs

pytestmark = pytest.mark.realdata


@pytest.mark.parametrize(
    ("name", "format", "vertices", "edges", "triangles"),
    [
        ("facebook_combined.txt", "edgelist", 4039, 88_234, 1_612_010),
        ("ca-GrQc.txt", "edgelist", 5241, 14_484, 48_260),
        ("as20graph.txt", "edgelist", 6474, 12_572, 6584),
        ("soc-sign-epinions.txt.gz", "edgelist", None, 711_210, 4_910_076),
        ("soc-sign-bitcoinalpha.csv.gz", "edgelist", 3783, 14_124, 22_153),
        ("wiki-Vote.txt.gz", "edgelist", 7115, 100_762, 608_389),
        ("email-Eu-core.txt.gz", "edgelist", None, 16_064, 105_461),
        ("out.ucidata-gama", "konect", 16, 58, 68),
        ("out.convote", "konect", 219, 521, 212),
        ("chesapeake.mtx", "matrix-market", 39, 170, 194),
        ("Ragusa16.mtx", "matrix-market", None, 58, 45),
        ("USAir97.net", "pajek", 332, 2126, 12_181),
        ("karate.graph", "metis", 34, 78, 45),
        ("polblogs.graph", "metis", 1224, 16_715, 101_043),
        ("polblogs.gml", "gml", 1224, 16_715, 101_043),
        ("anna.col", "dimacs", 138, 493, 942),
        ("airlines.graphml", "graphml", 235, 1297, 3688),
        ("asoiaf-all-edges.csv", "edgelist", 796, 2823, 5655),
        ("fb-pages-food.edges", "edgelist", 620, 2091, 2935),
        ("munmun_digg.undo.0.1.seq", "edgelist", 28_511, 76_640, 3535),
        ("CollegeMsg.txt.gz", "edgelist", 1899, 13_838, 14_319),
        ("sx-mathoverflow-a2q.txt.gz", "edgelist", 21_594, 87_178, 183_344),
        ("out.wiki_talk_lv.gz", "konect", 41_304, 49_576, 10_408),
        ("as-caida20071105.txt.gz", "edgelist", 26_475, 53_381, 36_365),
    ],
)
def test_sizes_and_triangles(cli, graphs, tmp_path, name, format, vertices, edges, triangles):
    nameless = tmp_path / "graph"
    nameless.symlink_to(graphs / name)
    info = cli("info", nameless, "--json").json
    assert (info["format"], info["edges"]) == (format, edges)
    assert vertices in (None, info["vertices"])
    exact = cli("triangles", graphs / name, "--method", "exact", "--json").json
    assert exact["estimate"] == triangles


@pytest.mark.parametrize(
    ("name", "arcs"), [("wiki-Vote.txt.gz", 103_689), ("email-Eu-core.txt.gz", 24_929)]
)
def test_arcs(graphs, name, arcs):
    assert qgs.read(graphs / name, directed=True).num_edges == arcs


@pytest.mark.parametrize(
    ("name", "is_sorted"),
    [
        ("CollegeMsg.txt.gz", True),
        ("sx-mathoverflow-a2q.txt.gz", False),
        ("out.wiki_talk_lv.gz", False),
    ],
)
def test_times_out_of_order_are_pointed_out(graphs, name, is_sorted):
    assert any("--time-column" in note for note in qgs.read(graphs / name).notes) != is_sorted
