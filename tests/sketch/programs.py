"""Programs that the circuit tests share."""

import random
from itertools import product

import networkx as nx
import numpy as np

from qgraphstream import read
from qgraphstream.sketch import ANY, Program, compile_circuit, set_law

FIVE_EDGES = [(0, 1), (0, 2), (1, 2), (0, 3), (2, 3)]
FIVE_COINS = [0, 0, 1, 0, 1]
FIVE_LAW = (0.3, 0.1, 0.6)
FIVE_GENTLE = (0.260355, 0.089645, 0.65)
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


def wide_program(seed, registers, length=40, size=7):
    """A random program whose patterns come from where its few elements may be, so they meet."""
    rng = random.Random(seed)
    program = Program(registers, size)
    places = [program.element(number) for number in range(size)]

    def pattern(element, free):
        return [ANY if at == free else value for at, value in enumerate(element)]

    def anywhere():  # all ones make a shift carry through the whole register
        return tuple(rng.choice([rng.getrandbits(bits), 2**bits - 1]) for bits in registers)

    while len(program) < length:
        late = len(program) > length // 2
        kind = rng.choice(["swap", "swap", "shift", "negate", *["pair"] * (1 + 3 * late), "one"])
        if len(program) < 2:  # every program has both, so that all share compiled code
            kind = ["shift", "negate"][len(program)]
        free = rng.randrange(len(registers)) if kind == "shift" or rng.random() < 0.15 else None
        coin = rng.randrange(2) if rng.random() < 0.25 or len(program) == 1 else None
        at, other = rng.sample(range(size), 2)
        x, y = pattern(places[at], free), pattern(places[other], free)
        if kind == "shift":
            modulus = 2 ** registers[free]
            amount = rng.choice([1, -1, rng.randrange(modulus)])
            program.shift(x, free, amount)
            places = [
                tuple((v + amount) % modulus if r == free else v for r, v in enumerate(place))
                if pattern(place, free) == x
                else place
                for place in places
            ]
        elif kind == "negate":
            program.negate(x, coin=coin)
        elif kind == "one" and rng.random() < 0.3:
            program.query_one(x, coin=coin)
        elif kind == "pair" and x != y:
            program.query_pair(x, y, sign=rng.choice([1, -1]), coin=coin)
        elif kind == "swap" and coin is not None and x != y:
            program.swap(x, y, coin=coin)
        elif kind == "swap" and (new := anywhere()) not in places:
            program.swap(places[at], new)
            places[at] = new
    return program


def law_over_coins(program, heads, strength):
    """The chances of +1, -1 and no answer, summed over every toss."""
    return sum(
        np.prod(np.where(toss, heads, 1 - heads))
        * np.array(set_law(program, toss, strength=strength).totals)
        for toss in product([False, True], repeat=program.num_coins)
    )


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
