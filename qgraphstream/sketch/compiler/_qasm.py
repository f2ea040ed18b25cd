"""OpenQASM 2, written a line at a time so that a long circuit need not fit in memory."""

from __future__ import annotations

from collections.abc import Iterator

from ._compiler import Compiler

_NAMES = {
    **{"PauliX": "x", "PauliZ": "z", "Hadamard": "h", "Adjoint(S)": "sdg", "Adjoint(T)": "tdg"},
    "SX": "rx(pi/2)",  # the standard header lacks sx
}


def qasm_lines(compiler: Compiler) -> Iterator[str]:
    yield 'OPENQASM 2.0;\ninclude "qelib1.inc";\n'
    yield f"qreg q[{compiler.wires}];\n"
    if compiler.terminal:
        bits = compiler.record.counter_bits
        yield "// query is 0 for no answer, or the number of the query that answered.\n"
        yield f"creg query[{max(bits, 1)}];\ncreg minus[1];\n"
        results = iter([*(f"query[{bit}]" for bit in reversed(range(bits))), "minus[0]"])
    else:
        queries = compiler.queries
        yield "// The first j with answered[j] = 1 gives the answer, which is -1 if minus[j] = 1.\n"
        yield f"creg answered[{max(queries, 1)}];\ncreg minus[{max(queries, 1)}];\n"
        results = (f"{name}[{j}]" for j in range(queries) for name in ("answered", "minus"))
    for gate in compiler.gates():
        name = _NAMES.get(gate.name) or gate.name.lower()
        if gate.name == "Measure":
            yield f"measure q[{gate.target}] -> {next(results)};\n"
        elif gate.controls:
            yield f"c{name} q[{gate.controls.bit_length() - 1}],q[{gate.target}];\n"
        elif gate.angle is None:
            yield f"{name} q[{gate.target}];\n"
        else:
            yield f"{name}({gate.angle:.17f}) q[{gate.target}];\n"
