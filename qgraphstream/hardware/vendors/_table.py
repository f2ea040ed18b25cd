"""Which service stands behind a device."""

from __future__ import annotations

from importlib import import_module

from .._profiles import QUANTINUUM, Profile
from .._service import PluginService, Service

# By the start of the device's name: the module and its class.
_SERVICES = {
    "qiskit.remote": ("_ibm", "IBM"),
    "braket.aws.": ("_braket", "Braket"),
    "ionq.": ("_ionq", "IonQ"),
    QUANTINUUM: ("_quantinuum", "Quantinuum"),
}


def service_for(profile: Profile, wires: int, processor: str | None) -> Service:
    kind: type[Service] = PluginService
    for start, (module, name) in _SERVICES.items():
        if profile.device.startswith(start):
            kind = getattr(import_module(f".{module}", __package__), name)
    return kind(profile, wires, processor)
