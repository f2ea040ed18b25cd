"""The memory that is free to this process, for refusing work before it starts."""

from __future__ import annotations

import math
import os
import sys
from collections.abc import Iterator
from pathlib import Path

from ._errors import InputError

_ROOT = Path("/")
_CGROUP_FILES = {
    # controller: its folder, the limit, the use, and the part of that use which is spare cache
    "": ("", "memory.max", "memory.current", "inactive_file"),
    "memory": ("memory", "memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"),
}


def check_memory(needed_bytes: float, what: str, advice: str = "") -> None:
    """Raise InputError if ``what``, such as "proving triangles", needs more than is free."""
    if needed_bytes > (free := free_memory()):
        raise InputError(
            f"{what} needs about {show_bytes(needed_bytes)} of memory, and {show_bytes(free)} "
            "is free" + (f"; {advice}" if advice else "")
        )


def free_memory() -> float:
    """The bytes left under the tightest of the machine, its cgroups and the resource limits.

    Swap does not count. It is infinite where the system does not say.
    """
    return max(0, min(_machine_room(), *_cgroup_room(), *_rlimit_room(), math.inf))


def show_bytes(count: float) -> str:
    if count >= 10**15:
        return f"10^{math.log10(count):.1f} bytes"
    for unit, scale in (("GB", 10**9), ("MB", 10**6)):
        if count >= scale:
            return f"{count / scale:,.1f} {unit}"
    return f"{count:,.0f} bytes"


def _machine_room() -> float:
    if (available := _table(_ROOT / "proc/meminfo").get("MemAvailable")) is not None:
        return 1024 * available
    try:  # macOS says only how much there is
        return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    except (AttributeError, ValueError, OSError):
        return math.inf


def _cgroup_room() -> Iterator[int]:
    """A group's limit also binds those below it, and a container sees its own as the root."""
    for line in _text(_ROOT / "proc/self/cgroup").splitlines():
        controllers, _, name = line.partition(":")[2].partition(":")
        for controller in _CGROUP_FILES.keys() & controllers.split(","):
            mount, limit_file, use_file, cache = _CGROUP_FILES[controller]
            group = Path(name.lstrip("/"))
            for level in (group, *group.parents):
                folder = _ROOT / "sys/fs/cgroup" / mount / level
                limit, used = _text(folder / limit_file), _text(folder / use_file)
                if limit.isdecimal() and used.isdecimal():
                    yield int(limit) - int(used) + _table(folder / "memory.stat").get(cache, 0)


def _rlimit_room() -> Iterator[int]:
    if sys.platform != "win32":
        import resource

        status = _table(_ROOT / "proc/self/status")
        for kind, used in ((resource.RLIMIT_AS, "VmSize"), (resource.RLIMIT_DATA, "VmData")):
            if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
                yield limit - 1024 * status.get(used, 0)


def _table(path: Path) -> dict[str, int]:
    """The lines that hold a name and a number."""
    rows = (line.split() for line in _text(path).splitlines())
    return {row[0].rstrip(":"): int(row[1]) for row in rows if row[1:] and row[1].isdecimal()}


def _text(path: Path) -> str:
    try:
        return path.read_text(errors="replace").strip()
    except OSError:
        return ""
