"""Refuses an instance before it takes more memory or time than there is."""

from __future__ import annotations

import math
import os
import re
from numbers import Real

from ..core import InputError
from .protocol import Scheme

WORD_BYTES = 8
DEFAULT_MAX_MEMORY = "256MB"

_MAX_STEPS = 10**13  # multiplications; hours of work
_QUICK_STEPS = 10**9
_UNITS = {"": 1, "k": 10**3, "m": 10**6, "g": 10**9, "ki": 2**10, "mi": 2**20, "gi": 2**30}


def memory_bytes(size: int | str | None) -> int:
    """A number of bytes, or text such as ``64MB``."""
    size = DEFAULT_MAX_MEMORY if size is None else size
    amount = float(size) if isinstance(size, Real) and not isinstance(size, bool) else 0.0
    if isinstance(size, str) and (
        match := re.fullmatch(r"(\d+(?:\.\d+)?) ?([kmg]i?|)b?", size.strip().lower())
    ):
        amount = float(match[1]) * _UNITS[match[2]]
    if not 1 <= amount < math.inf:
        raise InputError(f"max-memory is {size!r}; it must be a size such as 4096, 500kB or 64MB")
    return int(amount)


def check_prover(scheme: Scheme) -> None:
    costs = scheme.costs()
    if (needed := WORD_BYTES * costs.prover) > (there_is := _machine_bytes()):
        problem = f"{_size(needed)} of memory, and this machine has {_size(there_is)}"
    elif costs.prover_steps > _MAX_STEPS:
        problem = f"{_power(costs.prover_steps)} multiplications, and the most is 10^13"
    else:
        return
    raise InputError(f"proving {_instance(scheme)} needs about {problem}")


def verifier_excess(scheme: Scheme, max_bytes: int, usual: Scheme | None = None) -> str | None:
    """Why the verifier cannot take this on, if it cannot.

    If the proof chose t, ``usual`` is the scheme that the verifier would have chosen.
    """
    costs = scheme.costs()
    if (needed := WORD_BYTES * costs.verifier) > max_bytes:
        t = _fitting_t(scheme, max_bytes)
        return (
            f"verifying {_instance(scheme)} needs {_size(needed)}, and --max-memory allows "
            f"{_size(max_bytes)}" + (f"; a proof with --t {t} would fit" if t else "")
        )
    allowed = _MAX_STEPS
    if usual is not None:
        allowed = min(allowed, max(_QUICK_STEPS, usual.costs().verifier_steps))
    if costs.verifier_steps > allowed:
        return (
            f"verifying {_instance(scheme)} needs about {_power(costs.verifier_steps)} "
            "multiplications; a larger t needs fewer"
            + ("" if usual is None else ", and giving the proof's --t allows more")
        )
    return None


def _fitting_t(scheme: Scheme, max_bytes: int) -> int | None:
    t = 1
    while scheme.has_trade_off and t <= scheme.vertices:
        if WORD_BYTES * scheme.with_t(t).costs().verifier <= max_bytes:
            return t
        t += 1 + t // 64
    return None


def _instance(scheme: Scheme) -> str:
    trade_off = f" with t = {scheme.shape.t:,}" if scheme.has_trade_off else ""
    return f"{scheme.name} on {scheme.vertices:,} vertices{trade_off}"


def _machine_bytes() -> int:
    try:
        return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    except (AttributeError, ValueError, OSError):  # Windows does not say
        return 2**36


def _power(count: int) -> str:
    return f"10^{math.log10(count):.1f}"


def _size(count: int) -> str:
    if count >= 10**15:
        return f"{_power(count)} bytes"
    for unit, scale in (("GB", 10**9), ("MB", 10**6)):
        if count >= scale:
            return f"{count / scale:,.1f} {unit}"
    return f"{count:,} bytes"
