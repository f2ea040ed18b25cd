"""A linear sketch in the wide sense: a homomorphism φ from integer vectors onto a finite group."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any

from ..core import InputError

Sparse = dict[int, int]
"""A vector, as its entries by index."""


def reduce(vector: Mapping[int, int], moduli: Sequence[int], overflows: Sequence[Sparse]) -> Sparse:
    """φ(vector), in order of index. Floor division makes a negative entry borrow."""
    pending, reduced = dict(vector), {}
    while pending:
        index = max(pending)
        carry, digit = divmod(pending.pop(index), moduli[index])
        if digit:
            reduced[index] = digit
        if carry:
            for lower, amount in overflows[index].items():
                pending[lower] = pending.get(lower, 0) + carry * amount
    return dict(reversed(reduced.items()))


@dataclass(frozen=True)
class Quotient:
    """The group that sketches of one compilation share, and how to read an element of it."""

    moduli: tuple[int, ...]
    overflows: tuple[Sparse, ...]
    answer: Callable[[Sparse], Any]


class LinearSketch:
    """The sketch φ(x) of a vector x, which starts at zero. `compile_sketch` makes one.

    Entry i stays in ``range(moduli[i])``: whenever ``moduli[i]`` is taken off it,
    ``overflows[i]`` is added to the entries before it.
    """

    def __init__(self, quotient: Quotient) -> None:
        self._quotient = quotient
        self._entries: Sparse = {}

    @property
    def moduli(self) -> tuple[int, ...]:
        """The paper's a_i."""
        return self._quotient.moduli

    @property
    def overflows(self) -> tuple[dict[int, int], ...]:
        """The paper's o_i, each as its nonzero entries by index."""
        return tuple(map(dict, self._quotient.overflows))

    @property
    def vector(self) -> tuple[int, ...]:
        """φ(x)."""
        return tuple(self._entries.get(index, 0) for index in range(len(self.moduli)))

    @property
    def space_bits(self) -> int:
        """The bits that name one value of φ."""
        return (math.prod(self.moduli) - 1).bit_length()

    def empty(self) -> LinearSketch:
        """A sketch of the zero vector that can be merged with this one."""
        return LinearSketch(self._quotient)

    def update(self, index: int, change: int) -> None:
        """Add ``change``, an integer of any size or sign, to x[index]."""
        if not isinstance(index, Integral) or not 0 <= index < len(self.moduli):
            last = len(self.moduli) - 1
            raise InputError(f"index is {index!r}; it must be a whole number from 0 to {last}")
        if not isinstance(change, Integral):
            raise InputError(f"change is {change!r}; it must be a whole number")
        self._add({int(index): int(change)})

    def merge(self, other: LinearSketch) -> LinearSketch:
        """A new sketch, of the sum of the two vectors."""
        if not self._shares_map(other):
            raise InputError(
                "only sketches with the same moduli and overflows can be merged; "
                "make the second with the first one's empty()"
            )
        merged = self.empty()
        merged._add(self._entries)
        merged._add(other._entries)
        return merged

    def recover(self) -> Any:
        """An answer that the algorithm gives on some stream that adds up to x."""
        return self._quotient.answer(self._entries)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, LinearSketch):
            return NotImplemented
        return self._shares_map(other) and self._entries == other._entries

    def __repr__(self) -> str:
        return f"<LinearSketch: {len(self.moduli):,} coordinates in {self.space_bits} bits>"

    def _shares_map(self, other: object) -> bool:
        return isinstance(other, LinearSketch) and (
            other._quotient is self._quotient
            or (other.moduli, other.overflows) == (self.moduli, self.overflows)
        )

    def _add(self, vector: Sparse) -> None:
        total = self._entries | {i: self._entries.get(i, 0) + x for i, x in vector.items()}
        self._entries = reduce(total, self.moduli, self._quotient.overflows)
