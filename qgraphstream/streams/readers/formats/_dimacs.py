"""DIMACS: a line 'p edge n m', then rows 'e u v', or 'a u v weight' for arcs."""

from __future__ import annotations

from collections.abc import Iterator

from ....core import InputError
from ..._clean import RawEdges
from ...tables import TextBlock
from .._options import ReadOptions
from ._words import NumberedEdges, Words


def read_dimacs(blocks: Iterator[TextBlock], name: str, options: ReadOptions) -> RawEdges:
    edges, sizes, has_arcs = NumberedEdges(options), None, False
    for block in blocks:
        words = Words.of(block, name, skip=r"^([c#%]|[nvdxs]\s|$)")  # remarks, vertices, solutions
        if sizes is None and len(words):
            if words.row(0)[0] != "p":
                words.refuse(0, "a DIMACS file starts with a line such as 'p edge 5 7'")
            sizes, words = words.counts(0, 2, "the numbers of vertices and edges", 2), words[1:]
        if sizes is None or not len(words):
            continue
        first = int(words.row(0)[0].isalpha())  # the PACE challenges leave the letter out
        if first and not (known := words.match(r"^[ea]\s")).all():
            words.refuse(int(known.argmin()), "expected a row 'e u v' or 'a u v'")
        has_arcs |= bool(words.match("^a").any())
        u, v = (words.column(first + end).vertices(sizes[0]) for end in (0, 1))
        signs = words.column(first + 2, "no sign column").signs() if options.signed else None
        edges.add(u, v, signs)
    # Published files count an edge once or twice, whether they list it once or twice.
    if sizes is None or sizes[1] not in (edges.count, 2 * edges.count, edges.count / 2):
        stated = "no 'p' line" if sizes is None else f"a 'p' line that promises {sizes[1]:,}"
        raise InputError(f"{name} has {edges.count:,} edges and {stated}; it may be cut short")
    return edges.raw("dimacs", has_arcs)
