"""Matrix Market. SciPy's reader mirrors a symmetric matrix, which would change the stream."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain

import numpy as np

from ....core import InputError
from ...tables import TextBlock
from .._reader import EdgeBlock, EdgeReader
from ._words import Words


def read_matrix_market(blocks: Iterator[TextBlock], reader: EdgeReader) -> Iterator[EdgeBlock]:
    reader.refuse_columns()
    name, head = reader.name, next(blocks)
    banner = head.data.lstrip().partition(b"\n")[0].lower().split()
    if b"array" in banner:
        raise InputError(f"{name} holds a dense matrix; save it in coordinate form")
    if any(word.endswith((b"symmetric", b"hermitian")) for word in banner):
        reader.directed = False
    drops_zeros = not reader.options.signed and b"complex" not in banner
    sizes, entries = None, 0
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
        lines = words.lines
        if signs is not None and drops_zeros and not signs.all():
            reader.dropped["zero_entries"] += len(signs) - int(np.count_nonzero(signs))
            u, v, lines = u[signs != 0], v[signs != 0], lines[signs != 0]
        yield reader.block(u, v, lines, signs)
    if sizes is None or entries != sizes[2]:
        stated = "no size line" if sizes is None else f"a size line that promises {sizes[2]:,}"
        raise InputError(f"{name} has {entries:,} entries and {stated}; it may be cut short")
