"""Rewrites compiled gates in the gate set of a device."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator
from functools import lru_cache

from ...core import InputError
from ._gates import Gate

STANDARD_GATES = frozenset(
    {"CNOT", "Hadamard", "PauliX", "PauliZ", "S", "Adjoint(S)", "T", "Adjoint(T)", "RY", "RZ"}
)
_KNOWN_GATES = STANDARD_GATES | {"CZ", "RX", "SX"}

_PI = math.pi
_Z_ANGLES = {
    "PauliZ": _PI,
    "S": _PI / 2,
    "Adjoint(S)": -_PI / 2,
    "T": _PI / 4,
    "Adjoint(T)": -_PI / 4,
}


def check_gate_set(gates: Collection[str]) -> None:
    """A set may list other gates too, but these circuits must be expressible in it."""
    if not ({"CNOT", "CZ"} & {*gates} and "RZ" in gates and {"RX", "RY", "SX"} & {*gates}):
        raise InputError(
            f"the gate set [{', '.join(sorted(gates))}] needs CNOT or CZ, RZ, and one of RX, RY "
            f"and SX; circuits can use {', '.join(sorted(_KNOWN_GATES))}"
        )


@lru_cache(2**14)
def rewritten(gate: Gate, gates: frozenset[str]) -> tuple[Gate, ...]:
    """The gate, up to a global phase. A two-qubit gate stays one two-qubit gate."""
    return tuple(_parts(gate, gates))


def _parts(gate: Gate, gates: frozenset[str]) -> Iterator[Gate]:
    target = gate.target
    if gate.controls and "CNOT" not in gates:
        hadamard = rewritten(Gate("Hadamard", target), gates)
        yield from (*hadamard, gate._replace(name="PauliZ"), *hadamard)
    elif gate.controls or gate.name in gates or gate.name in ("Measure", "Reset"):
        yield gate
    else:
        for name, angle in _equivalent(gate, gates):
            yield from rewritten(Gate(name, target, angle=angle), gates)


def _equivalent(gate: Gate, gates: Collection[str]) -> list[tuple[str, float | None]]:
    angle = gate.angle or 0.0
    if gate.name in _Z_ANGLES:
        return [("RZ", _Z_ANGLES[gate.name])]
    if gate.name == "Hadamard" and "RY" in gates:
        return [("RZ", _PI), ("RY", _PI / 2)]
    if gate.name == "Hadamard":
        return [("RZ", _PI / 2), ("SX", None), ("RZ", _PI / 2)]
    if gate.name == "SX":
        return [("RX", _PI / 2)]
    if gate.name == "PauliX":
        return [("SX", None)] * 2 if "SX" in gates else [("RX", _PI)]
    if gate.name == "RX":
        return [("RZ", _PI / 2), ("RY", angle), ("RZ", -_PI / 2)]
    assert gate.name == "RY"
    if "RX" in gates:
        return [("RZ", -_PI / 2), ("RX", angle), ("RZ", _PI / 2)]
    return [("SX", None), ("RZ", angle + _PI), ("SX", None), ("RZ", _PI)]
