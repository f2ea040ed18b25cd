"""Matrix Market. SciPy's reader mirrors a symmetric matrix, which would change the stream."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain

from ....core import InputError
from ..._clean import RawEdges
from ...tables import TextBlock
from .._options import ReadOptions
from ._words import NumberedEdges, Words


def read_matrix_market(blocks: Iterator[TextBlock], name: str, options: ReadOptions) -> RawEdges:
    head = next(blocks)
    banner = head.data.lstrip().partition(b"\n")[0].lower().split()
    if b"array" in banner:
        raise InputError(f"{name} holds a dense matrix; save it in coordinate form")
    edges, sizes, entries = NumberedEdges(options), None, 0
    for block in chain([head], blocks):
        words = Words.of(block, name, skip=r"^(%|$)")
        if sizes is None and len(words):
            sizes = words.counts(0, 0, "the matrix's rows, columns and entries", least=3)
            if sizes[0] != sizes[1]:
                words.refuse(0, f"the matrix is {sizes[0]} by {sizes[1]}; a graph's is square")
            words = words[1:]
        if sizes is None or not len(words):
            continue
        entries += len(words)
        u, v = (words.column(end).vertices(sizes[0]) for end in (0, 1))
        signs = words.column(2).signs() if words.widths.max() > 2 else None
        if signs is not None and not options.signed and b"complex" not in banner:
            u, v = u[signs != 0], v[signs != 0]  # a stored zero is no edge
        edges.add(u, v, signs)
    if sizes is None or entries != sizes[2]:
        stated = "no size line" if sizes is None else f"a size line that promises {sizes[2]:,}"
        raise InputError(f"{name} has {entries:,} entries and {stated}; it may be cut short")
    is_symmetric = any(word.endswith((b"symmetric", b"hermitian")) for word in banner)
    return edges.raw("matrix-market", False if is_symmetric else None)
