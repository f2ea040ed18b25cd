"""What the Qiskit plugin needs beyond its options: a back end, a noise model and seeds."""

from __future__ import annotations

from functools import cache
from typing import Any

import numpy as np
import pennylane as qml
from qiskit import qasm2, transpile
from qiskit.primitives import BackendSamplerV2
from qiskit_aer.noise import NoiseModel, depolarizing_error
from qiskit_ibm_runtime import QiskitRuntimeService, SamplerV2, fake_provider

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
    if profile.two_qubit_error:
        options["noise_model"] = model = NoiseModel()
        error = depolarizing_error(profile.two_qubit_error * 16 / 15, 2)
        model.add_all_qubit_quantum_error(error, ["cx", "cz"])
    return qml.device(profile.device, wires=wires, **options)


@cache
def _backend(name: str) -> Any:
    if is_fake_backend(name):
        return getattr(fake_provider, name)()
    service = QiskitRuntimeService()
    if name == "least_busy":
        return service.least_busy(operational=True, simulator=False)
    return service.backend(name)


def backend_samples(
    device: Any, profile: Profile, compiler: Compiler, shots: int, scale: int, seed: int
) -> np.ndarray:
    """Array (shots, measurements), straight from the device's back end.

    The plugin cannot measure in mid-circuit. And it transpiles last, which would cancel repeated
    gates and leave the routing swaps unrepeated.
    """
    backend = getattr(device, "target_device", device).backend
    circuit = transpile(
        qasm2.loads("".join(qasm_lines(compiler))),
        backend,
        optimization_level=profile.options.get("optimization_level"),
        seed_transpiler=profile.options.get("seed_transpiler", 0),
    )
    scaled = circuit.copy_empty_like()
    for instruction in circuit.data:
        for _ in range(scale if instruction.name in ("cx", "cz", "ecr") else 1):
            scaled.append(instruction)
    if profile.remote:
        sampler = SamplerV2(backend)
    else:
        sampler = BackendSamplerV2(backend=backend, options={"seed_simulator": seed})
    data = sampler.run([scaled], shots=shots).result()[0].data
    if compiler.terminal:
        return np.hstack([data.query.to_bool_array(), data.minus.to_bool_array()])
    pairs = [bits.to_bool_array(order="little") for bits in (data.answered, data.minus)]
    return np.stack(pairs, axis=2).reshape(shots, -1)
