"""TrianglePromise: instances, their two encodings as a vector, and streams that build it."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from ..core import InputError, check_count, generator_for, resolve_seed

_LARGEST_BOX = 2**30


@dataclass(frozen=True)
class Encoding:
    """Where each symbol lies in the vector, and which values stand for its bits.

    Each vertex has a block of B bits towards each of the other two parts. A block is 0 if there
    is no such edge. Otherwise it is the neighbour's number from 1, inverted if the edge's bit is 1.
    """

    triangles: int
    box: int | None

    def __post_init__(self) -> None:
        check_count("triangles", self.triangles)
        if self.box is not None:
            check_count("box", self.box)
            if self.box > _LARGEST_BOX:
                raise InputError(f"box is {self.box}; it must be at most {_LARGEST_BOX}")

    @property
    def part_size(self) -> int:
        """N."""
        return 30 * int(self.triangles)

    @property
    def block_bits(self) -> int:
        """B: the top bit is spare, so it shows whether the block is inverted."""
        return self.part_size.bit_length() + 1

    @property
    def dimension(self) -> int:
        return 6 * self.part_size * self.block_bits

    @property
    def bit_values(self) -> tuple[int, int]:
        return (0, 1) if self.box is None else (-self.box, self.box)

    @property
    def bounds(self) -> tuple[int, int]:
        """The least and the greatest value that a coordinate may pass through."""
        return (0, 1) if self.box is None else (1 - 2 * self.box, 2 * self.box - 1)

    def blocks(self, part: np.ndarray, towards: np.ndarray, vertex: np.ndarray) -> np.ndarray:
        """The coordinates of some blocks, along a new last axis."""
        is_forward = towards == (part + 1) % 3
        side = np.where(is_forward, 2 * part, 2 * towards + 1)  # a player's two sides are adjacent
        first = (side * self.part_size + vertex) * self.block_bits
        return first[..., None] + np.arange(self.block_bits)

    def encode(self, neighbour: np.ndarray, bit: np.ndarray | int) -> np.ndarray:
        """The bits of blocks, lowest first."""
        digits = ((neighbour + 1)[..., None] >> np.arange(self.block_bits)) & 1
        return digits ^ np.expand_dims(bit, -1)

    def decode(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each block's neighbour (-1 if it names none) and bit, going by the signs of values."""
        digits = (values > 0).astype(np.int64)
        bit = digits[..., -1]
        neighbour = (digits ^ bit[..., None]) @ (1 << np.arange(self.block_bits)) - 1
        return np.where(neighbour < self.part_size, neighbour, -1), bit


@dataclass(frozen=True, eq=False)
class TrianglePromise:
    """A graph on three parts whose triangles all have the same XOR of edge bits: the answer.

    Each part has 30 vertices for each triangle, and every edge outside the triangles is isolated.

    Attributes:
        triangles: n.
        answer: τ, 0 or 1.
        edges: shape (3, 10n, 3). Player a has rows (u, v, bit), with u in part a and v in part
            a + 1 modulo 3.
    """

    triangles: int
    answer: int
    edges: np.ndarray = field(repr=False)

    @classmethod
    def random(
        cls, triangles: int, *, answer: int | None = None, seed: int | None = None
    ) -> TrianglePromise:
        """A uniformly random instance; the answer is a fair coin unless given."""
        size = Encoding(triangles, None).part_size
        if answer not in (None, 0, 1):
            raise InputError(f"answer is {answer!r}; it must be 0 or 1")
        rng = generator_for(resolve_seed(seed), 0)
        answer = int(rng.integers(2) if answer is None else answer)
        names = rng.permuted(np.tile(np.arange(size), (3, 1)), axis=1)
        edges = size // 3
        heads = np.r_[:triangles, edges : 2 * edges - triangles]  # only triangles share vertices
        bits = rng.integers(2, size=(3, edges))
        bits[2, :triangles] = bits[0, :triangles] ^ bits[1, :triangles] ^ answer
        rows = np.stack([names[:, :edges], np.roll(names, -1, axis=0)[:, heads], bits], axis=-1)
        by_vertex = np.argsort(rows[..., :1], axis=1)  # so that the order hides the triangles
        return cls(triangles, answer, np.take_along_axis(rows, by_vertex, axis=1))

    def encode(self, box: int | None = None) -> np.ndarray:
        """The instance as a vector of 0 and 1, or of -M and M if ``box`` is M."""
        encoding = Encoding(self.triangles, box)
        u, v, bit = np.moveaxis(self.edges, -1, 0)
        part = np.arange(3)[:, None]
        bits = np.zeros(encoding.dimension, np.int8)
        bits[encoding.blocks(part, (part + 1) % 3, u)] = encoding.encode(v, bit)
        bits[encoding.blocks((part + 1) % 3, part, v)] = encoding.encode(u, bit)
        return np.take(encoding.bit_values, bits)

    def updates(
        self, box: int | None = None, *, detours: int = 2, seed: int | None = None
    ) -> np.ndarray:
        """Rows (coordinate, change), in random order, that add up to ``encode(box)``.

        Each coordinate first visits ``detours`` random values: 0 or 1, or within ±(2M - 1).
        """
        check_count("detours", detours, least=0)
        final, (low, high) = self.encode(box), Encoding(self.triangles, box).bounds
        rng = generator_for(resolve_seed(seed), 1)
        visits = rng.integers(low, high + 1, (len(final), detours))
        changes = np.diff(np.column_stack([visits, final]), prepend=0)
        times = np.sort(rng.random(changes.shape), axis=1)
        moves = changes != 0
        rows = np.column_stack([np.nonzero(moves)[0], changes[moves]])
        return rows[np.argsort(times[moves], kind="stable")]
