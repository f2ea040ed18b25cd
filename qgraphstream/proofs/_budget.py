"""Refuses an instance before it takes more memory or time than there is."""

from __future__ import annotations

import math
import re
from numbers import Real

from ..core import InputError, check_memory, show_bytes
from .inputs import Graph
from .protocol import WORD_BYTES, Scheme

DEFAULT_MAX_MEMORY = "256MB"

_MAX_STEPS = 10**13  # multiplications; hours of work
_QUICK_STEPS = 10**9
_STEPS_AN_HOUR = 5 * 10**12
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


def check_prover(scheme: Scheme, graph: Graph | None = None) -> None:
    """Without the graph, this refuses only what no graph of that size would allow."""
    elements, steps = scheme.prover_work(graph)
    what = f"proving {_instance(scheme)}"
    advice = "another --t may need less" if scheme.has_trade_off else ""
    check_memory(WORD_BYTES * elements, what, advice)
    if steps > _MAX_STEPS:
        hours = steps // _STEPS_AN_HOUR
        raise InputError(
            f"{what} needs about {_power(steps)} multiplications, or "
            f"{hours if hours < 10**4 else _power(hours)} hours, and the most is 10^13"
            + (f"; {advice}" if advice else "")
        )


def verifier_excess(scheme: Scheme, max_bytes: int, usual: Scheme | None = None) -> str | None:
    """Why the verifier cannot take this on, if it cannot.

    If the proof chose t, ``usual`` is the scheme that the verifier would have chosen.
    """
    costs = scheme.costs()
    if (needed := WORD_BYTES * costs.verifier) > max_bytes:
        t = _fitting_t(scheme, max_bytes)
        return (
            f"verifying {_instance(scheme)} needs {show_bytes(needed)}, and --max-memory allows "
            f"{show_bytes(max_bytes)}" + (f"; a proof with --t {t} would fit" if t else "")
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


def _power(count: int) -> str:
    return f"10^{math.log10(count):.1f}"
