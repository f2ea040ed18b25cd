"""GraphML. NetworkX's reader expands entities and reorders the edges."""

from __future__ import annotations

from collections.abc import Iterator

from ...tables import TextBlock
from .._reader import EdgeBlock, EdgeReader
from ._xml import XmlGraph


def read_graphml(blocks: Iterator[TextBlock], reader: EdgeReader) -> Iterator[EdgeBlock]:
    yield _GraphML(reader).read(blocks)


class _GraphML(XmlGraph):
    def __init__(self, reader: EdgeReader) -> None:
        super().__init__(reader)
        self._arcs_by_default = False
        self._key_names: dict[str, str] = {}
        self._defaults: dict[str, str] = {}
        self._data: dict[str, str] = {}

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "hyperedge":
            self.refuse("a hyperedge cannot be read as an edge")
        if tag == "graph" and len(self.open) == 2:
            self._arcs_by_default = attributes.get("edgedefault") != "undirected"
            self.reader.directed = self._arcs_by_default
        elif tag == "key" and attributes.get("for", "all") in ("edge", "all"):
            key = attributes.get("id", "")
            self._key_names[key] = attributes.get("attr.name", key)
        elif tag == "edge":
            self._data = dict(self._defaults)

    def end(self, tag: str, attributes: dict[str, str]) -> None:
        parent, of_parent = self.open[-1] if self.open else ("", {})
        if (parent, tag) == ("key", "default") and of_parent.get("id") in self._key_names:
            self._defaults[self._key_names[of_parent["id"]]] = "".join(self.text)
        elif (parent, tag) == ("edge", "data"):
            key = attributes.get("key", "")
            self._data[self._key_names.get(key, key)] = "".join(self.text)
        elif (parent, tag) == ("graph", "edge"):
            stated = attributes.get("directed")
            is_arc = self._arcs_by_default if stated is None else stated in ("true", "1")
            self.add_edge(attributes, self._data, is_arc)
