"""Multi-controlled gates from CNOTs and one-qubit gates, with one work wire at most.

A control that must read 0 costs nothing: it only turns some T gates into their inverses.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import dropwhile
from typing import NamedTuple

from ._gates import Gate, cnot, wires_in

_INVERSES = {"T": "Adjoint(T)", "Adjoint(T)": "T"}


class Literal(NamedTuple):
    """True where ``wire`` reads ``value``."""

    wire: int
    value: int = 1


def literals(mask: int, values: int) -> list[Literal]:
    return [Literal(wire, values >> wire & 1) for wire in wires_in(mask)]


def inverse(gates: Sequence[Gate]) -> list[Gate]:
    """Of T gates and gates that are their own inverses."""
    return [
        Gate(_INVERSES[gate.name], gate.target) if gate.name in _INVERSES else gate
        for gate in reversed(gates)
    ]


def narrowed(controls: Sequence[Literal], work: int) -> tuple[list[Gate], Sequence[Literal]]:
    """Gates after which two literals stand for all ``controls``. They must be undone exactly.

    The first two controls are joined on the work wire. Wherever that reads 1, their own wires
    hold known values and can serve as work wires in turn, and so on down the line. Wherever it
    reads 0, the rest does not matter.
    """
    if len(controls) <= 2:
        return [], controls
    gates: list[Gate] = []

    def join(a: Literal, b: Literal, known: Literal) -> Literal:
        gates.extend(loose_flip([a, b], known.wire))
        return Literal(known.wire, 1 - known.value)

    pairs = len(controls) // 2
    hosts = [Literal(work, 0), *controls[1::2]]
    joined = [join(controls[2 * i], controls[2 * i + 1], hosts[i]) for i in range(pairs)]
    joined += controls[2 * pairs :]
    while len(joined) > 2:
        *joined, a, b = joined
        joined.append(join(a, b, controls[2 * len(joined) - 2]))
    return gates, joined


def from_first_change(gates: Sequence[Gate], wires: int) -> list[Gate]:
    """The end of ``gates`` that has to be undone to restore the wires in the mask ``wires``."""
    return list(dropwhile(lambda gate: not wires >> gate.target & 1, gates))


def loose_flip(controls: Sequence[Literal], target: int) -> list[Gate]:
    """`flip` but for phases, in 3 CNOTs. A target that is 0 and is left so gets no phase."""
    if len(controls) < 2:
        return flip(controls, target)
    hadamard = Gate("Hadamard", target)
    return [hadamard, *_half_turn(controls, Literal(target))[:-1], hadamard]


def loose_flip_of_three(controls: Sequence[Literal], target: int) -> list[Gate]:
    """X under three controls but for phases, in 6 CNOTs. Phases need the first two to hold."""
    a, b, c = controls
    hadamard = Gate("Hadamard", target)
    # Where c holds, this basis makes the half turn a flip. Elsewhere it stays a phase.
    basis = [hadamard, Gate("T", target), cnot(c.wire, target), _t(Literal(target), c), hadamard]
    return [*basis, *_half_turn([a, b], Literal(target)), *inverse(basis)]


def partial_flip(controls: Sequence[Literal], target: int, strength: float) -> list[Gate]:
    """Turns a target at 0 to read 1 with chance ``strength``, under at most two controls.

    It takes as many CNOTs as `loose_flip`. Each reverses the rotations before it, so the shares of
    the angle add up where the controls hold and cancel elsewhere.
    """
    if strength == 1:
        return loose_flip(controls, target)
    share = 2 * math.asin(math.sqrt(strength)) / 2 ** len(controls)
    if not controls:
        return [Gate("RY", target, angle=share)]
    a, *others = controls
    sign = 1 - 2 * a.value
    middle = [cnot(a.wire, target)]
    for b in others:
        from_b, own = cnot(b.wire, target), (1 - 2 * b.value) * share
        there, back = (Gate("RY", target, angle=angle) for angle in (sign * own, own))
        middle = [from_b, there, *middle, back, from_b]
    first = Gate("RY", target, angle=sign * share + math.pi / 2)
    return [first, *middle, Gate("RY", target, angle=share - math.pi / 2)]


def flip(controls: Sequence[Literal], target: int) -> list[Gate]:
    """X under at most two controls."""
    if len(controls) == 2:
        hadamard = Gate("Hadamard", target)
        return [hadamard, *negation([*controls, Literal(target)]), hadamard]
    always = [Gate("PauliX", target)] if not (controls and controls[0].value) else []
    return [*(cnot(control.wire, target) for control in controls), *always]


def negation(where: Sequence[Literal]) -> list[Gate]:
    """The phase -1 where one, two or three literals all hold."""
    *controls, last = where
    if len(controls) == 2:
        a, b = controls
        link = cnot(a.wire, b.wire)
        return [*_half_turn(controls, last), _t(a), _t(b), link, _t(b, a), link]
    if not controls:
        return [Gate("PauliZ", last.wire)]  # for the value 0 as well, up to a global phase
    hadamard = Gate("Hadamard", last.wire)
    for_zero = [] if last.value else [Gate("PauliZ", controls[0].wire)]
    return [hadamard, *flip(controls, last.wire), hadamard, *for_zero]


def turn(controls: Sequence[Literal], negated: Literal) -> list[Gate]:
    """X under at most two controls, and then the phase -1 where ``negated`` holds too."""
    target = negated.wire
    if len(controls) < 2:
        return [*flip(controls, target), *negation([*controls, negated])]
    hadamard = Gate("Hadamard", target)
    about_z = _half_turn(controls, Literal(target, 1 - negated.value))
    return [Gate("Adjoint(S)", target), hadamard, *about_z, hadamard, Gate("S", target)]


def first_rotation(gate: Gate) -> list[Gate]:
    """A gate of `create`. Its target is 0 wherever its control holds, so one CNOT is enough."""
    if not gate.controls:
        return [gate]
    assert gate.angle is not None
    half = (math.pi - gate.angle) / 2
    there, back = (Gate("RY", gate.target, angle=angle) for angle in (half, -half))
    return [there, *flip(literals(gate.controls, gate.values), gate.target), back]


def _half_turn(controls: Sequence[Literal], target: Literal) -> list[Gate]:
    """RZ(π) under two controls, or RZ(-π) if the target's value is 0."""
    a, b = controls
    from_a, from_b = cnot(a.wire, target.wire), cnot(b.wire, target.wire)
    return [
        *(_t(target), from_b, _t(target, b), from_a),
        *(_t(target, a, b), from_b, _t(target, a), from_a),
    ]


def _t(host: Literal, *others: Literal) -> Gate:
    """One term of 4abc = a + b + c - a⊕b - a⊕c - b⊕c + a⊕b⊕c, on the wire that holds it."""
    negative = (1 - host.value + sum(other.value for other in others)) % 2
    return Gate("Adjoint(T)" if negative else "T", host.wire)
