"""Makes the PennyLane device that a profile describes."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Any

import pennylane as qml

from .._errors import InputError
from ._profiles import SPARSE, Profile


def open_device(
    profile: Profile, wires: int, seed: int | None = None, folds: int | None = None
) -> tuple[Any, Sequence[Hashable]]:
    """The device, and the labels of its first ``wires`` wires. A remote one may connect.

    ``folds`` is set while mitigating, when the device must not cancel repeated gates.
    """
    profile.check_width(wires)
    if profile.instance is not None:
        return profile.instance, list(profile.instance.wires or range(wires))[:wires]
    profile.check_installed()
    options = {**profile.options, **((profile.mitigation_options or {}) if folds else {})}
    try:
        if profile.device.startswith("qiskit."):
            from ._qiskit import open_qiskit_device

            return open_qiskit_device(profile, options, wires, seed, folds), range(wires)
        seeded = profile.holds_state_vector or profile.device in ("default.mixed", SPARSE)
        if seeded and seed is not None:
            options["seed"] = seed
        return qml.device(profile.device, wires=wires, **options), range(wires)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # each plugin has its own errors for options and accounts
        raise InputError(f"cannot open the device {profile.name}: {error}") from error
