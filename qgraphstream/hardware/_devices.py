"""Makes the PennyLane device that a profile describes."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import pennylane as qml

from ..core import InputError
from ._profiles import SPARSE, Profile


def open_device(
    profile: Profile, wires: int, seed: int | None = None
) -> tuple[Any, Sequence[Hashable]]:
    """The device, and the labels of its first ``wires`` wires. A remote one may connect."""
    profile.check_width(wires)
    if profile.instance is not None:
        return profile.instance, list(profile.instance.wires or range(wires))[:wires]
    profile.check_installed()
    with plugin_errors(f"cannot open the device {profile.name}"):
        if profile.device.startswith("qiskit."):
            from ._qiskit import open_qiskit_device

            return open_qiskit_device(profile, wires, seed), range(wires)
        if profile.device == SPARSE:  # with no fixed wires, as deferring a measurement adds one
            return qml.device(SPARSE, **{**profile.options, "seed": seed}), range(wires)
        return qml.device(profile.device, wires=wires, **profile.options), range(wires)


@contextmanager
def plugin_errors(context: str) -> Iterator[None]:
    """Each plugin has its own errors for options, accounts and jobs. Make them one message."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        raise InputError(f"{context}: {' '.join(str(error).split())}") from error
