"""How a user asks for a device."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Any

from ..core import check_count


@dataclass(frozen=True)
class DeviceOptions:
    """A device, and how to use it.

    Attributes:
        device: a profile's name or file, a PennyLane device or its name, or a list of them to
            spread the circuits over.
        shots: how many copies share one circuit, and so their coins. By default the profile's.
        mitigate: correct for the device's noise.
        confirm: is shown what would go to a remote device, and says whether to send it. Without
            it, nothing is sent.
    """

    device: Any
    _: KW_ONLY
    shots: int | None = None
    mitigate: bool = False
    confirm: Callable[[str], bool] | None = None

    def __post_init__(self) -> None:
        if self.shots is not None:
            check_count("shots", self.shots)
