"""Removes the arrows, brackets and closing marks with which people write edges."""

from __future__ import annotations

import re
from collections.abc import Sequence

import pyarrow.compute as pc

from ._arrow import strings
from ._text import TextBlock

Rewrite = tuple[str, str]
"""A pattern within one line, and what replaces it."""

_ARROW = r"(?:<?-+>|<?=>|--|→|↔)"
_GAP = r"[ \t,;|]"
_LEFT = r'^ *("[^"\n]*"|[^ \t,;|\n]+)'


def find_punctuation(rows: Sequence[str]) -> list[Rewrite]:
    """The rewrites that leave only labels and delimiters, for the marks that most rows have."""
    rewrites = []
    marks = (_tuples, _closing_mark, _brackets, _arrow)
    for find in (*marks, _joined_numbers, _joined_change, _neighbours):
        if rewrite := find(rows):
            rewrites.append(rewrite)
            rows = [re.sub(*rewrite, row) for row in rows]
    return rewrites


def rewritten(block: TextBlock, rewrites: Sequence[Rewrite]) -> TextBlock:
    text = strings([block.data])
    for pattern, replacement in rewrites:
        text = pc.replace_substring_regex(text, f"(?m){pattern}", replacement)
    return block._replace(data=text[0].as_buffer().to_pybytes())


def _most(rows: Sequence[str], pattern: str) -> bool:
    return 2 * sum(re.search(pattern, row) is not None for row in rows) > len(rows)


def _tuples(rows: Sequence[str]) -> Rewrite | None:
    """NetworkX writes the vertices of a grid as '(0, 1)', without quotes."""
    vertex = r"(\(-?\d+(?:, -?\d+)+\))"
    pattern = rf"^{vertex}({_GAP}){vertex}"
    return (pattern, r'"\1"\2"\3"') if _most(rows, rf"{pattern}($|{_GAP}[^ (])") else None


def _closing_mark(rows: Sequence[str]) -> Rewrite | None:
    numbers = r"^\s*\d+[ \t]+\d+[ \t]*[;,]\s*$"
    if _most(rows, r"^[^;]*[^\s;][ \t,|>][^;]+;\s*$") or any(re.match(numbers, r) for r in rows):
        return r"[ \t]*[;,][ \t]*$", ""
    if _most(rows, r"^\s*(\(.*\)|\[.*\]|\{.*\}|[^\s,]+[ \t]+[^,]+),\s*$"):
        return r",[ \t]*$", ""
    return None


def _brackets(rows: Sequence[str]) -> Rewrite | None:
    inside = r"[^][(){}\n]*"
    if _most(rows, rf"^\s*\({inside}, *\{{.*\}}\)\s*$"):  # NetworkX's edges, printed with data
        return r"^[ \t]*\(|\)[ \t]*$", ""
    if _most(rows, r"^\s*\w+\([^(),]+,[^()]+\)\.?\s*$"):  # facts such as edge(1,2).
        return r"^[ \t]*\w+\(|\)\.?[ \t]*$", ""
    if not _most(rows, rf"^\s*[\[({{]{inside}[, ]{inside}[])}}]\s*$"):
        return None
    return r"^[ \t]*[\[({]+|[])}]+[ \t]*$", ""


def _arrow(rows: Sequence[str]) -> Rewrite | None:
    spaced = rf"{_LEFT}{_GAP}+(?:{_ARROW}|-|–){_GAP}+"
    tight = rf"{_LEFT}(?:<->|-->|->|→|--)"
    names = rf"^([^\t,;|\n]+?) +{_ARROW} +"
    if _most(rows, r"^\s*[^\d\s][^\t,;|]* [^\t,;|]* -+> ") or (
        _most(rows, rf"{names}[^\t,;|]+$")
        and any(re.match(rf"\s*[^\d\s]\S* +\S.* {_ARROW} ", row) for row in rows)
    ):
        return names, "\\1\t"
    for pattern, rest in ((spaced, r"\S"), (tight, r"[^\s,;|]+([\s,;|]+[-+\d.]+)*\s*$")):
        if _most(rows, pattern + rest):
            later = [re.sub(pattern, "", row) for row in rows]
            delimiter = next((d for d in "\t;," if any(d in row for row in later)), " ")
            return pattern, rf"\1{delimiter}"
    return None


def _joined_numbers(rows: Sequence[str]) -> Rewrite | None:
    pattern = r"^[ \t]*(\d+)[-–:](\d+)[ \t]*$"
    return (pattern, r"\1 \2") if _most(rows, pattern) else None


def _joined_change(rows: Sequence[str]) -> Rewrite | None:
    """In '+1 2' and '-1 2', the mark belongs to the row and not to its first vertex."""
    pattern = r"^[ \t]*([-+])(\d+)([ \t,;|])[ \t]*(\d+)[ \t]*$"
    found = [match for row in rows if (match := re.match(pattern, row))]
    if len(found) < len(rows) or not any(match[1] == "+" for match in found):
        return None
    if {match[2] for match in found}.isdisjoint(match[4] for match in found):
        return None
    return pattern, r"\1\3\2\3\4"


def _neighbours(rows: Sequence[str]) -> Rewrite | None:
    if _has_comma_lists(rows):
        return r"[][ \t,]+", " "
    if not _has_colons(rows):
        return None
    delimiter = "," if any("," in row for row in rows) else " "
    return r"^ *([^ \t,;|:\n]+) *:[ \t]*\[?|\][ \t]*$", rf"\1{delimiter}"


def lists_neighbours(rows: Sequence[str]) -> bool:
    """Whether rows read 'u: v w', or 'u v,w'."""
    return _has_colons(rows) or _has_comma_lists(rows)


def _has_comma_lists(rows: Sequence[str]) -> bool:
    if not all(re.fullmatch(r"\d+([ \t]+\[?(\d+(, ?\d+)*,?)?\]?)?\s*", row) for row in rows):
        return False
    return any(re.search(r",(?!\d{3}\b) ?\d", row) for row in rows)  # not only thousands


def _has_colons(rows: Sequence[str]) -> bool:
    return bool(rows) and all(re.match(r"\s*[^\s,;|:]+ *:(\s[^:]*)?$", row) for row in rows)
