"""The simulator's index of a stream: built once, then sampled in bulk.

Each edge has two slots, one at each end. Slots are sorted by vertex and then by arrival, so the
number of edges at a vertex between two of its edges is a difference of slot numbers.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ...core import cached_per_stream, check_memory
from ...core.arrays import stable_order
from ...streams import EdgeStream, read
from ...streams.room import NOT_HELD
from ._edge_table import fill_table, probes, table_size
from ._targets import Target

OWNER, OTHER, TWIN, LATER = range(4)

# For each edge, at their peaks.
INDEX_BYTES = 110
LISTING_BYTES = 110
SAMPLING_BYTES = 140  # a pilot and a classical sample, beside the index


class Index(NamedTuple):
    """What the JAX functions read. Make it with `build_index`; its fields are not public.

    Arrays are padded to a few standard sizes, so that streams of like size share compiled code.
    """

    slots: Any  # (S, 4): the vertex, the other end, the slot there, the later edges here
    time: Any  # (S,): the edge's place in the stream
    degrees: Any  # (N,)
    table: Any  # for each edge, its slot at the lower end
    salt: Any
    num_slots: Any
    sign_rank: Any  # (S + 1,): twice the positive slots before this one, plus 1 if it is positive
    by_sign: Any  # (S,): the positive slots, then the negative ones


def build_index(source: Any) -> Index:
    """Index a stream for the JAX functions of this package, in time and memory linear in m.

    Returns:
        The `Index`, a JAX pytree.
    """
    return device_index(read(source, directed=False))


def as_index(source: Any, targets: Sequence[Target]) -> Index:
    """An index as it is, and anything else read and indexed."""
    if isinstance(source, Index):
        return source
    signed = any(target.needs_signs for target in targets) or None
    return device_index(read(source, signed=signed, directed=False))


@cached_per_stream
def device_index(stream: EdgeStream) -> Index:
    import jax

    with jax.ensure_compile_time_eval():
        return jax.device_put(host_index(stream))


@cached_per_stream
def host_index(stream: EdgeStream) -> Index:
    check_room(stream, INDEX_BYTES, "indexing")
    used, size = 2 * stream.num_edges, _padded(2 * stream.num_edges)
    ends = stream.edges.ravel()
    order, owners = stable_order(ends, stream.num_vertices)
    slot_of_end = np.empty(used, np.int32)
    slot_of_end[order] = np.arange(used, dtype=np.int32)

    slots = _aligned_zeros(size * 4).reshape(size, 4)
    degrees = _aligned_zeros(_padded(stream.num_vertices))
    slots[:used, OWNER] = owners
    last = np.searchsorted(owners, np.arange(stream.num_vertices, dtype=owners.dtype), "right")
    del owners
    degrees[: len(last)] = np.diff(last, prepend=0)
    slots[:used, LATER] = np.repeat(last.astype(np.int32), degrees[: len(last)])
    slots[:used, LATER] -= np.arange(1, used + 1, dtype=np.int32)
    order ^= 1
    slots[:used, OTHER] = ends[order]
    slots[:used, TWIN] = slot_of_end[order]
    time = _aligned_zeros(size)
    time[:used] = order >> 1
    del order

    u, v = stream.edges.T
    low_slots = np.minimum(slot_of_end[0::2], slot_of_end[1::2])
    table = _aligned_zeros(table_size(size // 2))
    salt = fill_table(table, np.minimum(u, v), np.maximum(u, v), low_slots)

    sign_rank = by_sign = None
    if stream.signs is not None:
        positive = np.zeros(size + 1, bool)
        positive[:used] = (stream.signs > 0)[time[:used]]
        sign_rank = 2 * np.cumsum(positive, dtype=np.int32) - positive
        by_sign = np.append(np.flatnonzero(positive), np.flatnonzero(~positive[:size]))
        by_sign = by_sign.astype(np.int32)
    return Index(slots, time, degrees, table, np.uint32(salt), np.int32(used), sign_rank, by_sign)


def check_room(stream: EdgeStream, bytes_per_edge: int, work: str) -> None:
    check_memory(bytes_per_edge * len(stream), f"{work} {len(stream):,} edges", NOT_HELD)


def at(array: Any, *position: Any) -> Any:
    """``array[position]`` for positions known to be in range, which spares JAX its checks."""
    if isinstance(array, np.ndarray):
        flat, *others = position
        for axis, other in enumerate(others, start=1):
            flat = np.multiply(flat, array.shape[axis], dtype=np.intp) + other
        return array.take(flat) if len(position) == array.ndim else array[position]
    return array.at[position].get(mode="promise_in_bounds", wrap_negative_indices=False)


def find_slot(xp: Any, index: Index, vertex: Any, other: Any) -> tuple[Any, Any]:
    """The slot at ``vertex`` of its edge to ``other``, and whether there is such an edge."""
    low, high = xp.minimum(vertex, other), xp.maximum(vertex, other)

    def holds_edge(slot: Any) -> Any:
        return (at(index.slots, slot, OWNER) == low) & (at(index.slots, slot, OTHER) == high)

    first, second = (at(index.table, p) for p in probes(low, high, index.salt, len(index.table)))
    slot = second + holds_edge(first) * (first - second)  # NumPy's where stalls on a random mask
    return slot + (vertex != low) * (at(index.slots, slot, TWIN) - slot), holds_edge(slot)


def _padded(size: int) -> int:
    step = 1 << max(size.bit_length() - (4 if size > 8192 else 0), 9)
    return max(-(-size // step), 1) * step


def _aligned_zeros(size: int) -> np.ndarray:
    """JAX shares the memory of an array that starts on a 64-byte boundary, rather than copy it."""
    buffer = np.zeros(size + 16, np.int32)
    start = -buffer.ctypes.data % 64 // 4
    return buffer[start : start + size]
