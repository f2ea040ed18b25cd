"""What the Qiskit plugin needs beyond its options: a back end, a noise model and seeds."""

from __future__ import annotations

from functools import cache
from typing import Any

import numpy as np
import pennylane as qml
from qiskit import QuantumCircuit, qasm2, transpile
from qiskit.primitives import BackendSamplerV2
from qiskit_aer.noise import NoiseModel, depolarizing_error
from qiskit_ibm_runtime import QiskitRuntimeService, fake_provider

from ..core import InputError
from ..sketch.compiler import Compiler, qasm_lines
from ._profiles import Profile, is_fake_backend


def open_qiskit_device(profile: Profile, wires: int, seed: int | None) -> Any:
    options = dict(profile.options)
    if profile.device == "qiskit.remote":
        if not isinstance(options.get("backend"), str):
            raise InputError(f"{profile.name} names no backend; use the profile ibm or fake-ibm")
        options["backend"] = _backend(options["backend"])
        options.setdefault("seed_transpiler", 0)
        if not profile.remote:
            options["simulator"] = {"seed_simulator": seed}
    else:
        options["seed_simulator"] = seed
    if isinstance(options.get("initial_layout"), list):
        options["initial_layout"] = _layout(options["initial_layout"], wires)
    if profile.two_qubit_error:
        options["noise_model"] = model = NoiseModel()
        error = depolarizing_error(profile.two_qubit_error * 16 / 15, 2)
        model.add_all_qubit_quantum_error(error, ["cx", "cz"])
    return qml.device(profile.device, wires=wires, **options)


def _backend(name: str) -> Any:
    if is_fake_backend(name):
        return _fake_backend(name)
    service = QiskitRuntimeService()
    if name == "least_busy":
        return service.least_busy(operational=True, simulator=False)
    return service.backend(name)


@cache
def _fake_backend(name: str) -> Any:
    return getattr(fake_provider, name)()


def _layout(qubits: list[int], wires: int) -> list[int]:
    """A run's circuits differ in width, so each takes the start of the profile's layout."""
    if len(qubits) < wires:
        raise InputError(f"initial_layout has {len(qubits)} qubits, and a circuit needs {wires}")
    return qubits[:wires]


def routed(device: Any, compiler: Compiler, scale: int) -> QuantumCircuit:
    """The circuit on the device's own qubits, transpiled with the device's options.

    The plugin cannot measure in mid-circuit. And it transpiles last, which would cancel repeated
    gates and leave the routing swaps unrepeated.
    """
    plugin = getattr(device, "target_device", device)
    given = getattr(plugin, "transpile_args", None) or getattr(plugin, "_transpile_args", {})
    options = {"seed_transpiler": 0, **given}
    if isinstance(options.get("initial_layout"), list):
        options["initial_layout"] = _layout(options["initial_layout"], compiler.wires)
    circuit = transpile(qasm2.loads("".join(qasm_lines(compiler))), plugin.backend, **options)
    scaled = circuit.copy_empty_like()
    for instruction in circuit.data:
        for _ in range(scale if instruction.name in ("cx", "cz", "ecr") else 1):
            scaled.append(instruction)
    return scaled


def backend_samples(
    device: Any, compiler: Compiler, shots: int, scale: int, seed: int
) -> np.ndarray:
    """Array (shots, measurements), straight from a local device's back end."""
    backend = getattr(device, "target_device", device).backend
    sampler = BackendSamplerV2(backend=backend, options={"seed_simulator": seed})
    (result,) = sampler.run([routed(device, compiler, scale)], shots=shots).result()
    return samples_in(result.data, compiler)


def samples_in(data: Any, compiler: Compiler) -> np.ndarray:
    """Array (shots, measurements), from a sampler's registers."""
    if compiler.terminal:
        return np.hstack([data.query.to_bool_array(), data.minus.to_bool_array()])
    pairs = [bits.to_bool_array(order="little") for bits in (data.answered, data.minus)]
    return np.stack(pairs, axis=2).reshape(data.minus.num_shots, -1)
