"""Vertex numbers that the prover and the verifier arrive at independently."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np

from ...core import InputError, check_count
from ._graph import MAX_VERTICES


def label_bits(labels: Iterable[Any] | None) -> int:
    """The size of a list of labels: a word for an integer, else UTF-8 text and an end mark."""
    return sum(
        max(64, int(label).bit_length() + 1)
        if _is_integer(label)
        else 8 * (len(str(label).encode(errors="replace")) + 1)
        for label in labels or ()
    )


class Numbering:
    """The vertices 0 to n - 1, each named by its number."""

    def __init__(self, vertices: int) -> None:
        check_count("vertices", vertices)
        if vertices > MAX_VERTICES:
            raise InputError(f"vertices is {vertices:,}; the most is {MAX_VERTICES:,}")
        self.vertices = int(vertices)

    def number(self, label: Any, role: str) -> int:
        is_digits = isinstance(label, str) and label.isdecimal() and len(label) < 20
        number = int(label) if is_digits else label
        if not _is_integer(number) or not 0 <= number < self.vertices:
            raise InputError(f"{role}: {self.out_of_range(number)}")
        return int(number)

    def numbers(self, labels: Iterable[Any], role: str, notes: list[str]) -> np.ndarray:
        if isinstance(labels, np.ndarray) and labels.dtype.kind in "iu" and labels.size:
            for extreme in (labels.min(), labels.max()):
                self.number(extreme.item(), role)
            return labels.astype(np.int64)
        return np.fromiter((self.number(label, role) for label in labels), np.int64)

    def names(self) -> list[Any] | None:
        """The label of each number, or None if they are the same."""
        return None

    def out_of_range(self, label: Any) -> str:
        text = f"the vertex {label!r:.40} is not a whole number from 0 to {self.vertices - 1:,}"
        if _is_integer(label) and label >= self.vertices:
            return f"{text}; --vertices must exceed the highest vertex"
        return f"{text}; without --vertices, a graph may have any labels"


class LabelNumbering(Numbering):
    """Numbers for the labels of a graph, which do not depend on the order of its edges.

    Small whole numbers stay as they are, so that the proof also suits a verifier that reads the
    same file as raw updates. Other labels are numbered in sorted order.
    """

    def __init__(self, labels: np.ndarray) -> None:
        self._labels = labels.tolist()
        count = len(self._labels)
        keys = self._labels
        whole = all(map(_is_integer, keys))
        self._kept = whole and all(0 <= key < count + count // 4 + 16 for key in keys)
        if self._kept:
            self.of_labels = np.array(keys, np.int64)
        else:
            keys = keys if whole else [(str(key), type(key).__name__) for key in keys]
            self.of_labels = np.argsort(sorted(range(count), key=keys.__getitem__))
        super().__init__(int(self.of_labels.max(initial=0)) + 1)

    def number(self, label: Any, role: str) -> int:
        if (number := self._find(label)) is None:
            raise InputError(
                f"the {role} {label!r:.40} touches no edge of the graph; "
                "if it is an isolated vertex, give --vertices"
            )
        return number

    def numbers(self, labels: Iterable[Any], role: str, notes: list[str]) -> np.ndarray:
        """An isolated vertex adds nothing to a count of edges, so it is left out."""
        found = [(label, self._find(label)) for label in labels]
        if missing := [label for label, number in found if number is None]:
            notes.append(
                f"{role}: {len(missing):,} of {len(found):,} vertices touch no edge "
                f"and count as isolated, such as {missing[0]!r:.40}"
            )
        return np.array([number for _, number in found if number is not None], np.int64)

    def names(self) -> list[Any] | None:
        return None if self._kept else [self._labels[at] for at in np.argsort(self.of_labels)]

    @cached_property
    def _index(self) -> dict[Any, int]:
        """The command line gives every label as text, so its text finds a vertex too."""
        numbers = self.of_labels.tolist()
        by_text = dict(zip(map(str, self._labels), numbers, strict=True))
        return by_text | dict(zip(self._labels, numbers, strict=True))

    def _find(self, label: Any) -> int | None:
        try:
            return self._index.get(label, self._index.get(str(label)))
        except TypeError:
            raise InputError(f"{label!r:.40} cannot be a vertex") from None


def _is_integer(value: Any) -> bool:
    return type(value) is int or (isinstance(value, Integral) and not isinstance(value, bool))
