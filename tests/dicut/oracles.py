"""Slow, literal versions of the definitions, and the small digraphs that they are tried on."""

import itertools
from bisect import bisect_right
from fractions import Fraction

import numpy as np
from scipy.optimize import linprog

import qgraphstream as qgs

# No small fraction lies on one of these, so rounding cannot move a bias across a boundary.
THRESHOLDS = [-1, -0.6123, -0.2071, 0.1037, 0.5519, 1]


def digraph(arcs):
    return qgs.read(np.array(arcs).reshape(-1, 2), directed=True)


def random_arcs(rng, vertices, arcs):
    return digraph(rng.permutation(list(itertools.permutations(range(vertices), 2)))[:arcs])


def bias_class(bias, thresholds=THRESHOLDS):
    return bisect_right(thresholds[1:-1], bias)


def optimum(stream):
    """Try every cut."""
    n, (u, v) = stream.num_vertices, stream.edges.T
    is_source = (np.arange(2**n)[:, None] >> np.arange(n) & 1).astype(bool)
    return int((is_source[:, u] & ~is_source[:, v]).sum(1).max())


def biases(stream):
    graph = stream.to_networkx()
    return [
        (graph.out_degree(w) - graph.in_degree(w)) / graph.degree(w)
        for w in range(stream.num_vertices)
    ]


def pseudosnapshots(stream, sketch, hashes):
    """Arrays (K, K, L, L): the arcs that the sketch counts, and those that overflow κ."""
    arcs, degrees, kappa = stream.edges.tolist(), sketch.degrees.tolist(), int(sketch.kappa)
    sampled = np.empty((len(degrees) - 1, len(arcs)), int)
    sampled[:, np.argsort(stream.edges[:, 0], kind="stable")] = np.diff(hashes.sampled_before)

    def seen_from(vertex, time):
        so_far, later = arcs[: time + 1], arcs[time + 1 :]
        alpha = bisect_right(degrees, sum(vertex in arc for arc in so_far)) - 1
        level = sum(int(sampled[alpha, t]) for t, arc in enumerate(so_far) if arc[0] == vertex)
        chance = min(Fraction(kappa, 2 * degrees[alpha]), 1)
        leaving = level / chance + sum(arc[0] == vertex for arc in later)
        degree = degrees[alpha] + sum(vertex in arc for arc in later)
        return alpha, bias_class(2 * leaving / degree - 1 + float(hashes.offsets[vertex])), level

    counts = np.zeros((2, *[len(degrees) - 1] * 2, *[len(THRESHOLDS) - 1] * 2), int)
    for time, arc in enumerate(arcs):
        pair, entry, levels = zip(*(seen_from(vertex, time) for vertex in arc), strict=True)
        counts[int(max(levels) >= kappa), *pair, *entry] += 1
    return counts


def worst_case_ratio(rule):
    """The whole linear program, written out with every pair of types."""
    types = list(itertools.product(range(rule.classes), ("source", "sink")))
    arcs = list(itertools.product(types, repeat=2))
    rows = []
    for kind in types:
        out, into = np.array([(a == kind, b == kind) for a, b in arcs], float).T
        low, high = rule.thresholds[kind[0] : kind[0] + 2]
        rows += [low * (out + into) - (out - into), (out - into) - high * (out + into)]
    chance = rule.probabilities
    costs = [chance[a[0]] * (1 - chance[b[0]]) for a, b in arcs]
    crossing = [(a[1], b[1]) == ("source", "sink") for a, b in arcs]
    return linprog(costs, rows, np.zeros(len(rows)), [crossing], [1]).fun
