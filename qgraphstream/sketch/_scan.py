"""A program as one JAX function of its coins: a QNode per operation, inside ``lax.scan``."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import pennylane as qml
from pennylane.devices.qubit import apply_operation

from .._errors import InputError
from ._gates import create
from ._pennylane import queue
from ._profiles import Profile, profile_for
from ._program import Operation, Program, Query, Shift
from ._sets import Law

_AMPLITUDES_PER_BATCH = 2**21


class SteeredGate(qml.operation.Operation):
    """A multi-controlled X, Z or Hadamard whose control values are data, so JAX can trace them.

    It acts if ``enabled``, where the wires' bits under ``controls`` equal ``values``. Its wires
    are all those of the device, and the last is bit 0.
    """

    num_params = 3
    ndim_params = (0, 0, 0)
    grad_method = None
    has_matrix = True  # default.qubit decomposes whatever has none, and `_apply` needs none

    def __init__(
        self, enabled: Any, controls: Any, values: Any, gate: str, target: int, wires: Any
    ) -> None:
        super().__init__(enabled, controls, values, wires=wires)
        self.hyperparameters.update(gate=gate, target=target)


@apply_operation.register
def _apply(operator: SteeredGate, state: Any, is_state_batched: bool = False, **_: Any) -> Any:
    enabled, controls, values = operator.data
    gate, target = operator.hyperparameters["gate"], operator.hyperparameters["target"]
    pairs = state.reshape(-1, 2, 2**target)
    index = jnp.arange(pairs.size, dtype=jnp.int32).reshape(pairs.shape)
    flipped, phased = pairs[:, ::-1], jnp.where(index >> target & 1, -pairs, pairs)
    acted = {"X": flipped, "Z": phased, "H": (flipped + phased) * 0.5**0.5}[gate]
    return jnp.where(enabled & (index & controls == values), acted, pairs).reshape(state.shape)


def law_of_coins(program: Program) -> Callable[[Any], Law]:
    """A pure JAX function from one copy's coins, shape (coins,), to its exact `Law`.

    Use `jax.vmap` to run many copies, each with its own coins. The gates run on default.qubit
    with ``program.width + 2`` wires, in JAX's default precision. One QNode is compiled for each
    kind of operation, so the compile time does not depend on the program's length.

    >>> program = Program(registers=(1,), size=2)
    >>> _ = program.query_pair((0,), (1,), coin=0)
    >>> laws = jax.jit(jax.vmap(law_of_coins(program)))(jnp.array([[True], [False]]))
    >>> laws.plus.round(3).tolist()
    [[1.0], [0.0]]
    """
    return _law_of_coins(program, profile_for("jax"))


def double_precision_laws(program: Program, coins: np.ndarray, profile: Profile) -> Law:
    """The laws for coins of shape (copies, coins), as NumPy arrays, in bounded memory."""
    with jax.enable_x64(True):
        law = _law_of_coins(program, profile)
        batch = max(min(_AMPLITUDES_PER_BATCH >> program.width + 2, len(coins)), 1)
        batches = -(-len(coins) // batch)
        padded = np.resize(coins, (batches, batch, program.num_coins))  # so one shape compiles
        laws = list(map(jax.jit(jax.vmap(law)), padded))
        return Law(*(np.concatenate(side)[: len(coins)] for side in zip(*laws, strict=True)))


def _law_of_coins(program: Program, profile: Profile) -> Callable[[Any], Law]:
    width, size, num_coins = program.width, program.size, program.num_coins
    profile.check_width(width + 2)
    if width + 2 > 30:
        raise InputError(f"the circuit needs {width + 2} wires, and JAX indexes at most 30")
    operations = program._operations
    shapes = list(dict.fromkeys(map(_shape, operations)))
    table = np.array([_row(op, shapes, num_coins) for op in operations], np.int32).reshape(-1, 6)
    queries = np.flatnonzero([isinstance(operation, Query) for operation in operations])
    branches = [_step(width, *shape) for shape in shapes]

    @qml.qnode(qml.device("default.qubit", wires=width), interface=None, diff_method=None)
    def created() -> Any:
        queue(create(size), range(width)[::-1])
        return qml.state()

    start = created()

    def law(coins: Any) -> Law:
        coins = jnp.asarray(coins, bool)
        if coins.shape != (num_coins,):
            raise InputError(f"coins has shape {coins.shape}; the program has {num_coins}")
        if not len(queries):
            return Law(jnp.zeros(0), jnp.zeros(0))
        heads = jnp.append(coins, True)  # the last is for operations without a coin

        def advance(state: jax.Array, row: jax.Array) -> tuple[jax.Array, jax.Array]:
            return jax.lax.switch(row[0], branches, state, heads[row[1]], *row[2:])

        _, chances = jax.lax.scan(advance, jnp.asarray(start), table[: queries[-1] + 1])
        return Law(chances[queries, 0], chances[queries, 1])

    return law


def _shape(operation: Operation) -> tuple[str, int, int]:
    """What fixes the layout of an operation's gates. Everything else about it is data."""
    if isinstance(operation, Shift):
        return "Shift", operation.low_bit, operation.bits
    one = isinstance(operation, Query) and operation.y is None
    return "QueryOne" if one else type(operation).__name__, 0, 0


def _row(operation: Operation, shapes: list[Any], num_coins: int) -> list[int]:
    return [
        shapes.index(_shape(operation)),
        num_coins if operation.coin is None else operation.coin,
        operation.x,
        getattr(operation, "y", None) or 0,
        operation.mask,
        getattr(operation, "amount", getattr(operation, "sign", 0)),
    ]


def _step(width: int, kind: str, low_bit: int, bits: int) -> Callable[..., Any]:
    """One operation, from a state to the next state and its chances of +1 and -1.

    The state stays unnormalised: its squared norm is the chance of no answer so far.
    """
    wires = width + {"Shift": 0, "Query": 2}.get(kind, 1)
    mark, sign = width, width + 1

    @qml.qnode(qml.device("default.qubit", wires=wires), interface="jax", diff_method="backprop")
    def circuit(state: Any, heads: Any, x: Any, y: Any, mask: Any, number: Any) -> Any:
        def gate(name: str, target: int, controls: Any, values: Any, when: Any = True) -> None:
            SteeredGate(heads & when, controls, values, name, target, wires=range(wires))

        def mark_both() -> None:
            gate("X", mark, mask, x)
            gate("X", mark, mask, y)

        def ladder(control: int) -> None:
            for bit in range(width):
                gate("X", bit, 1 << control, 1 << control, (x ^ y) >> bit & 1 == 1)

        qml.StatePrep(jnp.pad(state, (0, 2**wires - len(state))), wires=range(wires))
        if kind == "Swap":
            mark_both()
            ladder(mark)
            mark_both()
        elif kind == "Negate":
            gate("X", mark, mask, x)
            gate("Z", mark, 0, 0)
            gate("X", mark, mask, x)
        elif kind == "Shift":
            for power in range(bits):
                for bit in reversed(range(power, bits)):
                    below = (2**bit - 2**power) << low_bit
                    gate("X", low_bit + bit, mask | below, x | below, number >> power & 1 == 1)
        elif kind == "QueryOne":
            gate("X", mark, mask, x)
        else:
            mark_both()
            gate("X", sign, mask, y)
            ladder(sign)
            gate("H", sign, 1 << mark, 1 << mark)
            gate("X", sign, 1 << mark, 1 << mark, number < 0)
        return qml.state()

    def step(state: jax.Array, *data: jax.Array) -> tuple[jax.Array, jax.Array]:
        after = circuit(state, *data).astype(state.dtype).reshape(-1, len(state))
        answered = after[1::2] if kind.startswith("Query") else after[:0]
        chances = (answered.real**2 + answered.imag**2).sum(axis=1)
        return after[0], jnp.pad(chances, (0, 2 - len(chances)))

    return step
