"""Adds up the copies of a run."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from ...core import Result
from ...sketch.compiler import LogicalGates
from ._machine import Machine, has_estimator, smallest_layout

_LOGICAL = (
    "all copies live for the whole stream, each as a circuit in the mid-circuit form; the T gates "
    "are those inside the Toffoli gates, so count one or the other"
)


class CopyPrice(NamedTuple):
    """``copies`` copies of one kind, and the qubits and mean gates of each."""

    copies: int
    qubits: int
    gates: LogicalGates


@dataclass(frozen=True, kw_only=True)
class Resources(Result):
    """What a whole run would take on an error-corrected machine. Counts are over all copies.

    Attributes:
        qubits_per_copy: the widest copy's register, as an estimate reports it.
        logical_qubits: every copy's register, and two more qubits for each copy's gates.
        toffoli_gates, t_gates: the T gates are those that the Toffoli gates are made of.
        rotations: by other angles, which prepare the state and make gentle queries.
        classical_bits: what the run holds besides its qubits.
        rival, rival_bits: the classical way that needs the least space, and that space.
        rivals: the bits of each classical way.
        physical_qubits, seconds: with the copies side by side. None without the extra
            ``resources``, or if its estimator finds no layout.
    """

    problem: str
    edges: int
    copies: int
    qubits_per_copy: int
    logical_qubits: int
    toffoli_gates: int
    t_gates: int
    rotations: int
    measurements: int
    toffoli_gates_per_edge: float
    t_gates_per_edge: float
    classical_bits: int
    rival: str
    rival_bits: int
    rivals: Mapping[str, int]
    physical_qubits: int | None = None
    seconds: float | None = None
    query: str | None = None
    k: float | None = None
    eps: float
    delta: float
    seed: int | None = None


def price_run(
    kinds: Sequence[CopyPrice],
    edges: int,
    rivals: Mapping[str, float],
    machine: Machine | None,
    notes: Sequence[str],
    **fields: Any,
) -> Resources:
    """``fields`` are the rest of the result's."""
    copies = sum(kind.copies for kind in kinds)
    toffoli, t, rotations, measurements = (
        round(sum(kind.copies * kind.gates[at] for kind in kinds))
        for at in range(len(LogicalGates._fields))
    )
    physical, assumptions = _physical(kinds, copies, machine or Machine()) if copies else ({}, [])
    bits = {name: round(rivals[name]) for name in sorted(rivals, key=rivals.__getitem__)}
    rival = next(iter(bits))
    return Resources(
        edges=edges,
        copies=copies,
        logical_qubits=sum(kind.copies * kind.qubits for kind in kinds),
        toffoli_gates=toffoli,
        t_gates=t,
        rotations=rotations,
        measurements=measurements,
        toffoli_gates_per_edge=toffoli / edges,
        t_gates_per_edge=t / edges,
        rival=rival,
        rival_bits=bits[rival],
        rivals=bits,
        notes=(*[_LOGICAL] * bool(copies), *notes, *assumptions),
        **physical,
        **fields,
    )


def _physical(
    kinds: Sequence[CopyPrice], copies: int, machine: Machine
) -> tuple[dict[str, Any], list[str]]:
    if not has_estimator():
        return {}, ["for physical qubits and time, run: pip install 'qgraphstream[resources]'"]
    largest = LogicalGates(*map(max, zip(*(kind.gates for kind in kinds), strict=True)))
    error = machine.error_budget / copies
    layout = smallest_layout(max(kind.qubits for kind in kinds), largest, machine, error)
    if layout is None:
        return {}, [
            f"no physical qubits or time are given: {largest.t:.2g} T gates in a copy, with a "
            f"chance of error of {error:.2g}, are beyond the range of QDK's estimator"
        ]
    fields = {"physical_qubits": copies * layout.physical_qubits, "seconds": layout.seconds}
    return fields, [
        "physical qubits and time are from QDK's estimator, for the surface code with an error "
        f"rate of {machine.error_rate:g}, gates of {machine.gate_ns:,} ns and measurements of "
        f"{machine.measurement_ns:,} ns; the copies run side by side, each laid out like the "
        f"largest with its own factories, and the chance that any fails is at most "
        f"{machine.error_budget:g}; the edges are taken to arrive as fast as the gates run"
    ]
