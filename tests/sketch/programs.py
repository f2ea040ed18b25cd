"""Programs that the circuit tests share."""

import networkx as nx
import numpy as np

from qgraphstream import read
from qgraphstream.sketch import ANY, Program

FIVE_EDGES = [(0, 1), (0, 2), (1, 2), (0, 3), (2, 3)]
FIVE_COINS = [0, 0, 1, 0, 1]
FIVE_LAW = (0.3, 0.1, 0.6)
TARGETS = ["all", "t0", "t1", "t2", "t3", "balanced", "unbalanced", "phase"]


def random_program(seed, registers=(2, 3), length=14, coins=3):
    """Every kind of operation, with masks, coins and signs, and a toss of its coins."""
    rng = np.random.default_rng(seed)
    program = Program(registers, size=int(rng.integers(1, 2 ** sum(registers) + 1)))

    def pattern(free):
        return [ANY if at in free else int(rng.integers(2**n)) for at, n in enumerate(registers)]

    while len(program) < length:
        kind = rng.choice(["swap", "swap", "shift", "negate", "one", "pair", "pair"])
        register = int(rng.integers(len(registers)))
        free = {register} if kind == "shift" or rng.random() < 0.4 else set()
        x, y = pattern(free), pattern(free)
        coin = int(rng.integers(coins)) if rng.random() < 0.4 else None
        if kind == "shift":
            program.shift(x, register, int(rng.integers(-9, 10)), coin=coin)
        elif kind == "negate":
            program.negate(x, coin=coin)
        elif kind == "one":
            program.query_one(x, coin=coin)
        elif x != y and kind == "pair":
            program.query_pair(x, y, sign=int(rng.choice([1, -1])), coin=coin)
        elif x != y:
            program.swap(x, y, coin=coin)
            if rng.random() < 0.4:
                program.negate([x, y][rng.integers(2)], coin=coin)
    return program, rng.random(program.num_coins) < 0.7


def random_stream(seed, vertices=5, edges=8):
    """A signed stream in random order."""
    rng = np.random.default_rng(seed)
    pairs = rng.permutation(list(nx.gnm_random_graph(vertices, edges, seed=seed).edges))
    rows = np.column_stack([rng.permuted(pairs, axis=1), rng.choice([-1, 1], len(pairs))])
    return read(rows, signed=True)


def assert_same_law(actual, expected, tolerance=1e-9):
    np.testing.assert_allclose(np.array(actual), np.array(expected), atol=tolerance, rtol=0)
