"""Programs that the circuit tests share."""

import networkx as nx
import numpy as np

from qgraphstream import read
from qgraphstream.sketch import ANY, Program, compile_circuit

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


def program_with_queries(queries, seed=0):
    """A random program and coins whose circuit makes exactly this many queries after pruning.

    Patterns are narrow, so that the late queries still have something to find.
    """
    rng = np.random.default_rng([queries, seed])
    registers = [1] * rng.integers(1, 4)
    for _ in range(max(queries.bit_length() + rng.integers(3) - len(registers), 0)):
        registers[rng.integers(len(registers))] += 1
    elements = 2 ** sum(registers)
    program = Program(registers, size=int(rng.integers(elements // 4 + 1, elements + 1)))
    coins = np.array([True, True, False])
    program.num_coins = len(coins)

    def add(kind):
        register = int(rng.integers(len(registers)))
        free = {at for at, bits in enumerate(registers) if rng.random() < 0.4 / 2**bits}
        free |= {register} if kind == "shift" else set()
        x, y = (
            [ANY if at in free else int(rng.integers(2**n)) for at, n in enumerate(registers)]
            for _ in range(2)
        )
        coin = int(rng.integers(len(coins))) if rng.random() < 0.3 else None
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
            if kind == "turn":
                program.negate([x, y][rng.integers(2)], coin=coin)

    while program.num_queries < queries or len(compile_circuit(program, coins).queries) < queries:
        add(rng.choice(["swap", "turn", "shift", "negate", "one", "pair", "pair"]))
    for kind in ("swap", "shift", "negate"):  # these come too late to matter
        add(kind)
    return program, coins


def nine_single_queries():
    """The shortest kind of program whose last query borrows a counter wire. P(+1) is 9/32."""
    program = Program((5,), 32)
    for element in range(9):
        program.query_one((element,))
    return program


def random_stream(seed, vertices=5, edges=8):
    """A signed stream in random order."""
    rng = np.random.default_rng(seed)
    pairs = rng.permutation(list(nx.gnm_random_graph(vertices, edges, seed=seed).edges))
    rows = np.column_stack([rng.permuted(pairs, axis=1), rng.choice([-1, 1], len(pairs))])
    return read(rows, signed=True)


def assert_same_law(actual, expected, tolerance=1e-9):
    np.testing.assert_allclose(np.array(actual), np.array(expected), atol=tolerance, rtol=0)
