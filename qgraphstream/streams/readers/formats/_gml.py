"""GML. NetworkX's reader refuses repeated edges and labels, and reorders the edges."""

from __future__ import annotations

import html
import re
from collections.abc import Iterator
from typing import NoReturn

from ....core import InputError
from ..._limits import MAX_NESTING
from ...tables import TextBlock
from .._reader import EdgeBlock, EdgeReader
from .._records import EdgeRecords

# A remark; the end of a list; a key with its value or with the start of a list; anything else.
_ITEM = re.compile(r'#.*|(\])|(\w++)\s*+(?:(\[)|"([^"]*+)"|([^\s\[\]"]+))|(\S)')
_IDS = ("id", "source", "target")
_WHOLE_NUMBER = re.compile(r"[-+]?\d{1,40}(\.0*)?")


def read_gml(blocks: Iterator[TextBlock], reader: EdgeReader) -> Iterator[EdgeBlock]:
    text = b"".join(block.data for block in blocks).decode()
    name, edges = reader.name, EdgeRecords(reader)
    names: dict[str, str] = {}
    graphs: list[dict[str, str]] = []
    path: list[str] = []
    open_lists: list[dict[str, str]] = [{}]

    def refuse(item: re.Match[str], problem: str) -> NoReturn:
        line = text.count("\n", 0, item.start()) + 1
        raise InputError(f"{name}, line {line}: {problem}")

    for item in _ITEM.finditer(text):
        closes, key, opens, quoted, bare, stray = item.groups()
        if stray or (closes and not path):
            refuse(item, f"{text[item.start() : item.start() + 20]!r} is not valid GML")
        if opens:
            path.append(key.lower())
            open_lists.append({})
            if len(path) > MAX_NESTING:
                refuse(item, f"lists are nested more than {MAX_NESTING} deep")
        elif key:
            is_number = key.lower() in _IDS and _WHOLE_NUMBER.fullmatch(bare or "")
            open_lists[-1][key.lower()] = (
                str(int(bare.partition(".")[0])) if is_number else bare or quoted
            )
        elif closes:
            fields = open_lists.pop()
            if path == ["graph", "edge"]:
                if "source" not in fields or "target" not in fields:
                    refuse(item, "an edge lacks its source or its target")
                edges.add(fields.pop("source"), fields.pop("target"), fields)
            elif path == ["graph", "node"] and "id" in fields and "label" in fields:
                names[fields["id"]] = html.unescape(fields["label"])
            elif path == ["graph"]:
                graphs.append(fields)
            path.pop()
    if path:
        raise InputError(f"{name} is cut short: its list {path[-1]!r} is never closed")
    if len(graphs) != 1:
        raise InputError(f"{name} holds {len(graphs)} GML graphs; it must hold one")
    reader.directed, reader.names = graphs[0].get("directed") == "1", names
    yield edges.block()
