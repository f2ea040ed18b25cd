"""GraphML, streamed through expat. NetworkX's reader expands entities and reorders the edges."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NoReturn
from xml.parsers import expat

from ....core import InputError
from ..._clean import RawEdges
from ..._limits import MAX_NESTING
from ...tables import TextBlock
from .._options import ReadOptions
from ._records import EdgeRecords


def read_graphml(blocks: Iterator[TextBlock], name: str, options: ReadOptions) -> RawEdges:
    reader = _Reader(name, options)
    try:
        for block in blocks:
            reader.parser.Parse(block.data.lstrip() if block.first_line == 1 else block.data)
        reader.parser.Parse(b"", True)
    except expat.ExpatError as error:
        raise InputError(f"{name} is not valid XML: {error}") from error
    if reader.graphs != 1:
        raise InputError(f"{name} holds {reader.graphs} GraphML graphs; it must hold one")
    return reader.edges.raw("graphml", reader.has_arcs)


class _Reader:
    def __init__(self, name: str, options: ReadOptions) -> None:
        self.edges, self.graphs, self.has_arcs = EdgeRecords(options), 0, False
        self._name, self._options, self._arcs_by_default = name, options, False
        self._open: list[tuple[str, dict[str, str]]] = []
        self._key_names: dict[str, str] = {}
        self._defaults: dict[str, str] = {}
        self._data: dict[str, str] = {}
        self._text: list[str] = []
        self.parser = expat.ParserCreate("utf-8")  # the blocks are, whatever the file declares
        self.parser.StartElementHandler = self._start
        self.parser.EndElementHandler = self._end
        self.parser.CharacterDataHandler = self._text.append
        self.parser.EntityDeclHandler = lambda *_: self._refuse("XML entities are not expanded")

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        self._open.append((tag, attributes))
        self._text.clear()
        if len(self._open) > MAX_NESTING:
            self._refuse(f"elements are nested more than {MAX_NESTING} deep")
        if tag == "hyperedge":
            self._refuse("a hyperedge cannot be read as an edge")
        if tag == "graph" and len(self._open) == 2:
            self.graphs += 1
            self.has_arcs = self._arcs_by_default = attributes.get("edgedefault") != "undirected"
        elif tag == "key" and attributes.get("for", "all") in ("edge", "all"):
            key = attributes.get("id", "")
            self._key_names[key] = attributes.get("attr.name", key)
        elif tag == "edge":
            self._data = dict(self._defaults)

    def _end(self, _: str) -> None:
        tag, attributes = self._open.pop()
        parent, of_parent = self._open[-1] if self._open else ("", {})
        if (parent, tag) == ("key", "default") and of_parent.get("id") in self._key_names:
            self._defaults[self._key_names[of_parent["id"]]] = "".join(self._text)
        elif (parent, tag) == ("edge", "data"):
            key = attributes.get("key", "")
            self._data[self._key_names.get(key, key)] = "".join(self._text)
        elif (parent, tag) == ("graph", "edge"):
            if "source" not in attributes or "target" not in attributes:
                self._refuse("an edge lacks its source or its target")
            stated = attributes.get("directed")
            is_arc = self._arcs_by_default if stated is None else stated in ("true", "1")
            self.has_arcs |= is_arc
            self.edges.add(attributes["source"], attributes["target"], self._data)
            if self._options.directed and not is_arc:
                self.edges.add(attributes["target"], attributes["source"], self._data)

    def _refuse(self, problem: str) -> NoReturn:
        raise InputError(f"{self._name}, line {self.parser.CurrentLineNumber}: {problem}")
