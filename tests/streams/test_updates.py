import gzip
import io
from collections import Counter

import numpy as np
import pytest

from qgraphstream import InputError
from qgraphstream.streams.readers import ReadOptions, open_edges

UPDATES = [("5", "6", 1), ("6", "7", 1), ("5", "6", -1)]


def changes(block):
    return [1] * len(block.lines) if block.changes is None else block.changes.tolist()


def read(text, **options):
    data = text if isinstance(text, bytes) else text.encode()
    return [
        (str(u), str(v), change)
        for block in open_edges(io.BytesIO(data), ReadOptions(updates=True, **options)).blocks
        for u, v, change in zip(block.u.tolist(), block.v.tolist(), changes(block), strict=True)
    ]


@pytest.mark.parametrize(
    "text",
    [
        "5 6 +1\n6 7 +1\n5 6 -1\n",
        "5 6 1\n6 7 1\n5 6 -1",
        "5 6 +\n6 7 +\n5 6 −\n",
        "% sym\n5\t6\t+1\t100\n6\t7\t+1\t101\n5\t6\t-1\t102\n",
        "+ 5 6\n+ 6 7\n- 5 6\n",
        "+1 5 6\n+1 6 7\n-1 5 6\n",
        "# 3 2\n1 5 6\n1 6 7\n\n0 5 6\n",
        "\ufeffsource,target,change\r\n5,6,1.0\r\n6,7,1.0\r\n5,6,-1.0\r\n",
        "5 6 1E+00\n6 7 1.000000e+00\n5 6 -1.00\n",
        "5;6;1,00\n6;7;1,00\n5;6;-1,00\n",
        "op;source;target\n+;5;6\n+;6;7\n-;5;6\n",
        "time,source,target,change\n10,5,6,1\n11,6,7,1\n12,5,6,-1\n",
        ",source,target,change\n0,5,6,1\n1,6,7,1\n2,5,6,-1\n",
        gzip.compress(b"+ 5 6\n+ 6 7\n- 5 6\n", mtime=0),
    ],
)
def test_each_form_is_recognised(text):
    assert read(text) == UPDATES


def test_plain_rows_are_insertions():
    assert read("a b\nb c\n") == [("a", "b", 1), ("b", "c", 1)]
    assert read("4 5 0.3\n5 6 -1\n", form="plain") == [("4", "5", 1), ("5", "6", 1)]
    assert read("") == read("# nothing\n") == []


def test_vertices_named_like_columns_are_not_a_header():
    assert read("+ u v\n+ x y\n") == [("u", "v", 1), ("x", "y", 1)]
    assert read("u v +1\n1 2 +1\n3 4 +1\n")[0] == ("u", "v", 1)


def test_an_explicit_sign_settles_the_form():
    assert read("0 1 +1\n1 2 +1\n") == [("0", "1", 1), ("1", "2", 1)]
    assert read("+ 2 1\n+ 3 1\n") == [("2", "1", 1), ("3", "1", 1)]


def test_an_ambiguous_file_needs_the_form():
    text = "1 2 1\n0 2 1\n"
    with pytest.raises(InputError, match=r"change-last.*change-first.*plain"):
        read(text)
    assert read(text, form="change-last") == [("1", "2", 1), ("0", "2", 1)]
    assert read(text, form="change-first") == [("2", "1", 1), ("2", "1", -1)]


@pytest.mark.parametrize(
    ("text", "form", "message"),
    [
        ("5 6 +1\n6 7 +2\n", None, r"line 2: cannot tell how '6 7 \+2'"),
        ("5 6 +1\n# note\n6 7 0\n", "change-last", "line 3: '0' neither inserts nor deletes"),
        ("5 6 1.0\n6 7 10\n", "change-last", "line 2: '10' neither"),
        ("5 6\n", "change-first", "no column for the change"),
        ("5 6\n" * 300 + "5 6 -1\n", None, "line 301: this row looks like a deletion"),
        ("5 6\n" * 300 + "- 5 6\n", None, "line 301: this row looks like a deletion"),
        ("5 6 +1\n", "last", "must be one of change-last"),
    ],
)
def test_bad_rows_are_named(text, form, message):
    with pytest.raises(InputError, match=message):
        read(text, form=form)


def test_line_numbers_hold_past_the_first_block():
    source = io.BytesIO(b"# title\n" + b"+ 1000000 2000000\n" * 300_000)
    blocks = list(open_edges(source, ReadOptions(updates=True)).blocks)
    assert len(blocks) > 1
    assert np.concatenate([block.changes for block in blocks]).sum() == 300_000
    assert blocks[-1].lines[-1] == 300_001


@pytest.mark.realdata
def test_digg_ends_with_its_published_edges(graphs):
    counts = Counter()
    for u, v, change in read((graphs / "munmun_digg.undo.0.1.seq").read_bytes()):
        counts[frozenset((u, v))] += change
    assert sum(count > 0 and len(edge) == 2 for edge, count in counts.items()) == 76_640
