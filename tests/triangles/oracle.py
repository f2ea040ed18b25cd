"""The definitions, written out slowly and with none of the package's code."""

from itertools import combinations, product

import numpy as np

import qgraphstream as qgs
from qgraphstream.sketch import set_law
from qgraphstream.triangles import sketch_program

WEIGHTS = {  # by the number of positive edges
    "all": (1, 1, 1, 1),
    "t0": (1, 0, 0, 0),
    "t1": (0, 1, 0, 0),
    "t2": (0, 0, 1, 0),
    "t3": (0, 0, 0, 1),
    "balanced": (0, 1, 0, 1),
    "unbalanced": (1, 0, 1, 0),
    "phase": (-1, 1, -1, 1),
}


def random_signed_stream(vertices, edges, seed):
    rng = np.random.default_rng(seed)
    pairs = rng.permutation(list(combinations(range(vertices), 2)))[:edges]
    rows = np.column_stack([rng.permuted(pairs, axis=1), rng.choice([-1, 1], len(pairs))])
    return qgs.read(rows, signed=True)


def triangles(stream, target="all"):
    """(weight, exponent, times of the three edges) for each triangle."""
    edges = [frozenset(edge) for edge in stream.edges.tolist()]
    time = {edge: at for at, edge in enumerate(edges)}
    positive = [1] * len(edges) if stream.signs is None else (stream.signs > 0).astype(int)
    weight = WEIGHTS[target]

    def removers(arc, until):
        (end,) = edges[arc] & edges[until]
        signs = [positive[arc] + positive[t] for t in range(arc + 1, until) if end in edges[t]]
        return sum(bool(weight[both] or weight[both + 1]) for both in signs)

    for corners in combinations(range(stream.num_vertices), 3):
        sides = [frozenset(pair) for pair in combinations(corners, 2)]
        if all(side in time for side in sides):
            first, second, last = times = sorted(time[side] for side in sides)
            exponent = removers(first, last) + removers(second, last)
            yield weight[sum(positive[t] for t in times)], exponent, times


def count(stream, target="all"):
    return sum(weight for weight, _, _ in triangles(stream, target))


def low_count(stream, k, target="all", query="coin"):
    s = (1 - 1 / k) ** {"coin": 1, "gentle": 0.5}[query]
    return sum(w * s**exponent for w, exponent, _ in triangles(stream, target))


def gentle_law(stream, k, target="all"):
    """P(+1), P(-1) and P(0), from the Kraus operators on the amplitudes of the stored arcs."""
    signs = [1] * len(stream) if stream.signs is None else (stream.signs > 0).astype(int).tolist()
    weight, amplitudes, plus, minus = WEIGHTS[target], {}, 0.0, 0.0
    for (u, v), c in zip(stream.edges.tolist(), signs, strict=True):
        touched = set()
        for w in range(stream.num_vertices):
            (x, a), (y, b) = (amplitudes.get((w, end), (0.0, 0)) for end in (u, v))
            x *= bool(weight[a + c] or weight[a + c + 1])
            y *= bool(weight[b + c] or weight[b + c + 1])
            touched |= {(w, end) for end, own in ((u, x), (v, y)) if own}
            cross = 2 * x * y * weight[a + b + c]
            plus += (x * x + y * y + cross) / (2 * k)
            minus += (x * x + y * y - cross) / (2 * k)
        for arc in touched:
            amplitudes[arc] = amplitudes[arc][0] * (1 - 1 / k) ** 0.5, amplitudes[arc][1]
        amplitudes[u, v] = amplitudes[v, u] = (2 * len(stream)) ** -0.5, c
    return plus, minus, 1 - plus - minus


def law_over_all_coins(stream, k, target="all"):
    """P(+1), P(-1) and P(0) of the set program, summed over every pattern of coins."""
    program, edges = sketch_program(stream, target), stream.num_edges
    return sum(
        k ** -sum(coins)
        * (1 - 1 / k) ** (edges - sum(coins))
        * np.array(set_law(program, coins).totals)
        for coins in product((0, 1), repeat=edges)
    )
