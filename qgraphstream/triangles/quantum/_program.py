"""The triangle sketch as a pair-sketch program: the definition that the other views follow."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...core import InputError, check_choice
from ...sketch import ANY, Program
from ...streams import read
from ..index import target_named

QUERIES = ("coin", "gentle")


def sketch_program(source: Any, target: str = "all", *, query: str = "coin") -> Program:
    """Returns one copy of the triangle sketch, as a `qgraphstream.sketch.Program`.

    Coin t says whether edge t is measured; it should show heads with chance 1/k. The answer then
    has mean T^{<k} / (km). An element is (1, centre, end) for an arc, or (1, sign, centre, end)
    where the target needs a sign qubit. The 2m scratch elements start with 0.

    Args:
        source: a stream, or anything that `qgraphstream.read` takes.
        target: ``"all"``; ``"t0"`` to ``"t3"`` for triangles with that many positive edges;
            ``"balanced"``; ``"unbalanced"``; or ``"phase"``, for balanced minus unbalanced.
        query: ``"gentle"`` gives the program with no coins. Run it with ``strength=1/k``, which
            measures every edge weakly.

    >>> from qgraphstream.sketch import set_law
    >>> program = sketch_program([(0, 1), (0, 2), (1, 2), (0, 3), (2, 3)])
    >>> [round(chance, 9) for chance in set_law(program, [0, 0, 1, 0, 1]).totals]
    [0.3, 0.1, 0.6]
    """
    check_choice("query", query, QUERIES)
    rule = target_named(target)
    stream = read(source, signed=rule.needs_signs, directed=False)
    if not stream.num_edges:
        raise InputError("the stream has no edges, so there is no sketch to build")
    bits = stream.vertex_bits
    program = Program((1, *[1] * rule.sign_qubit, bits, bits), size=2 * stream.num_edges)
    signs = np.ones(stream.num_edges, int) if stream.signs is None else (stream.signs > 0) * 1
    partners = [np.argwhere(rule.weights[:, :, c]).tolist() for c in (0, 1)]

    for time, ((u, v), c) in enumerate(zip(stream.edges.tolist(), signs.tolist(), strict=True)):
        coin = time if query == "coin" else None
        # Query first: inserting first would let the query remove this very edge.
        if rule.sign_qubit:
            for a, b in partners[c]:
                program.query_pair((1, a, ANY, u), (1, b, ANY, v), coin=coin)
        else:
            program.query_pair((1, ANY, u), (1, ANY, v), sign=2 * c - 1, coin=coin)
        for scratch, ends in enumerate(((u, v), (v, u)), start=2 * time):
            arc = (1, *[c] * rule.sign_qubit, *ends)
            program.swap(program.element(scratch), arc)
            if not c and not rule.sign_qubit:
                program.negate(arc)
    if query == "coin":
        program.num_coins = stream.num_edges  # one an edge, even where no query uses it
    return program
