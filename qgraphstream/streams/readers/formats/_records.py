"""Edges that come one by one with named attributes, as in GML and GraphML."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pyarrow as pa

from ..._clean import RawEdges, check_row_count
from ...tables import number_labels
from .._objects import as_signs, sign_attribute
from .._options import ReadOptions


class EdgeRecords:
    def __init__(self, options: ReadOptions) -> None:
        self._options = options
        self._ends: tuple[list[str], list[str]] = [], []
        self._attributes: list[Mapping[str, str]] = []

    def add(self, source: str, target: str, attributes: Mapping[str, str]) -> None:
        self._ends[0].append(source)
        self._ends[1].append(target)
        check_row_count(len(self._ends[0]))
        if self._options.signed:
            self._attributes.append(attributes)

    def raw(self, format: str, directed: bool) -> RawEdges:
        first, second = ([pa.array(ends, pa.large_string())] for ends in self._ends)
        signs = np.empty(0, np.int8) if self._options.signed else None
        if self._attributes:
            available = dict.fromkeys(key for own in self._attributes for key in own)
            name = sign_attribute(available, self._options)
            signs = as_signs([own.get(name, "") for own in self._attributes])
        return RawEdges(*number_labels(first, second, []), signs, format, directed)


def relabelled(ids: np.ndarray, names: Mapping[Any, str]) -> np.ndarray:
    """Each vertex's name if it has one, or else its id. Two vertices may share a name."""
    if not names:
        return ids
    return np.array([names.get(own, str(own)) for own in ids.tolist()], object)
