"""OpenQASM 2 and 3, written a line at a time so that a long circuit need not fit in memory."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from ...core import InputError
from ._compiler import Compiler

_NAMES = {"PauliX": "x", "PauliZ": "z", "Hadamard": "h", "Adjoint(S)": "sdg", "Adjoint(T)": "tdg"}


class _Dialect(NamedTuple):
    header: str
    qubits: str
    bits: str
    measure: str
    sx: str


_DIALECTS = {
    2: _Dialect(
        header='OPENQASM 2.0;\ninclude "qelib1.inc";\n',
        qubits="qreg q[{size}];\n",
        bits="creg {name}[{size}];\n",
        measure="measure q[{wire}] -> {bit};\n",
        sx="rx(pi/2)",  # this version's header lacks sx
    ),
    3: _Dialect(
        header='OPENQASM 3.0;\ninclude "stdgates.inc";\n',
        qubits="qubit[{size}] q;\n",
        bits="bit[{size}] {name};\n",
        measure="{bit} = measure q[{wire}];\n",
        sx="sx",
    ),
}


def check_qasm_version(version: int) -> None:
    if version not in _DIALECTS:
        raise InputError(f"the OpenQASM version is {version!r}; it must be 2 or 3")


def qasm_lines(compiler: Compiler, version: int = 2) -> Iterator[str]:
    check_qasm_version(version)
    dialect = _DIALECTS[version]
    yield dialect.header
    yield dialect.qubits.format(size=compiler.wires)
    if compiler.terminal:
        bits = compiler.record.counter_bits
        yield "// query is 0 for no answer, or the number of the query that answered.\n"
        registers = {"query": bits, "minus": 1}
        results = iter([*(f"query[{bit}]" for bit in reversed(range(bits))), "minus[0]"])
    else:
        yield "// The first j with answered[j] = 1 gives the answer, which is -1 if minus[j] = 1.\n"
        registers = dict.fromkeys(("answered", "minus"), compiler.queries)
        results = (f"{name}[{j}]" for j in range(compiler.queries) for name in registers)
    for register, size in registers.items():
        yield dialect.bits.format(name=register, size=max(size, 1))
    names = {**_NAMES, "SX": dialect.sx}
    for gate in compiler.gates():
        name = names.get(gate.name) or gate.name.lower()
        if gate.name == "Measure":
            yield dialect.measure.format(wire=gate.target, bit=next(results))
        elif gate.controls:
            yield f"c{name} q[{gate.controls.bit_length() - 1}],q[{gate.target}];\n"
        elif gate.angle is None:
            yield f"{name} q[{gate.target}];\n"
        else:
            yield f"{name}({gate.angle:.17f}) q[{gate.target}];\n"
