"""Physical qubits and time, from the resource estimator of Microsoft's QDK."""

from __future__ import annotations

import io
import math
import os
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass
from importlib.util import find_spec
from typing import NamedTuple

from ...core import InputError, check_count
from ...sketch.compiler import LogicalGates

_MOST_ERROR_RATE = 1e-3  # not far above this, the estimator's search for factories takes minutes
_DISTANCES = tuple(range(3, 52, 2))
_MOST_NANOSECONDS = 2**63  # the estimator keeps time in 64 bits
_MOST_CYCLES_A_GATE = 100  # a rotation is at most this many T gates


@dataclass(frozen=True, kw_only=True)
class Machine:
    """A gate-based machine under the surface code.

    Attributes:
        error_rate: of each physical gate and measurement.
        gate_ns, measurement_ns: how long they take, in nanoseconds.
        error_budget: the allowed chance of a logical error in any copy of the run.
    """

    error_rate: float = 1e-3
    gate_ns: int = 50
    measurement_ns: int = 100
    error_budget: float = 0.01

    def __post_init__(self) -> None:
        if not 0 < self.error_rate <= _MOST_ERROR_RATE:
            raise InputError(
                f"error_rate is {self.error_rate:g}; it must be above 0 and at most "
                f"{_MOST_ERROR_RATE:g}"
            )
        if not 0 < self.error_budget < 1:
            raise InputError(f"error_budget is {self.error_budget:g}; it must be between 0 and 1")
        for name in ("gate_ns", "measurement_ns"):
            check_count(name, value := getattr(self, name))
            if value > 10**9:
                raise InputError(f"{name} is {value:,}; it must be at most a second, in ns")


class Layout(NamedTuple):
    """One copy, with its own factories of T states."""

    physical_qubits: int
    seconds: float


def has_estimator() -> bool:
    return find_spec("qdk") is not None and find_spec("pandas") is not None


def smallest_layout(
    qubits: int, gates: LogicalGates, machine: Machine, error: float
) -> Layout | None:
    """The estimator's layout with the fewest qubits, or None if it has none within ``error``."""
    cycle_ns = 4 * machine.gate_ns + 2 * machine.measurement_ns
    cycles = gates.t + gates.measurements + _MOST_CYCLES_A_GATE * gates.rotations
    if cycles * cycle_ns * max(_DISTANCES) > _MOST_NANOSECONDS:
        return None
    os.environ["QDK_PYTHON_TELEMETRY"] = "none"  # it is read as qdk is imported
    from qdk import qre, telemetry
    from qdk.estimator import LogicalCounts
    from qdk.qre.application import QSharpApplication
    from qdk.qre.models import GateBased, RoundBasedFactory, SurfaceCode

    telemetry.TELEMETRY_ENABLED = False  # in case the caller imported it first
    rotations = math.ceil(gates.rotations)
    counts = {
        "numQubits": qubits,
        "tCount": math.ceil(gates.t),  # the Toffoli gates are made of these
        "rotationCount": rotations,
        "rotationDepth": rotations,
        "measurementCount": math.ceil(gates.measurements),
    }
    hardware = GateBased(
        error_rate=machine.error_rate,
        gate_time=machine.gate_ns,
        measurement_time=machine.measurement_ns,
    )
    code = SurfaceCode.q(distance=list(_DISTANCES))
    factory = RoundBasedFactory.q(code_query=code, use_cache=False)
    synthesis = qre.PSSPC.q(num_ts_per_rotation=list(range(5, 61)), ccx_magic_states=False)
    with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):  # it explains no result
        found = qre.estimate(
            QSharpApplication(LogicalCounts(counts)),
            hardware,
            code * factory,
            synthesis * qre.LatticeSurgery.q(),
            max_error=error,
        )
    return min((Layout(own.qubits, own.runtime / 1e9) for own in found), default=None)
