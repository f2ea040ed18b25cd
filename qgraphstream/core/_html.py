"""Shows a result's table in a notebook."""

from __future__ import annotations

import re
from collections.abc import Sequence
from html import escape

_CELL = "text-align:left;vertical-align:top"


def as_html(sections: Sequence[Sequence[tuple[str, str]]], notes: Sequence[str]) -> str:
    """Two or more spaces in a value start another column, as they seem to in a terminal."""
    lines = []
    for rows in (*sections, [("note", note) for note in notes]):
        split = [(name, re.split(r" {2,}", value.strip())) for name, value in rows if name or value]
        lines += ["<tbody>", *(_row(name, cells) for name, cells in split), "</tbody>"]
    # The classes keep MathJax from reading a $ in a user's label as the start of a formula.
    return f'<table class="tex2jax_ignore mathjax_ignore">{"".join(lines)}</table>'


def _row(name: str, cells: list[str]) -> str:
    span = ' colspan="12"' * (len(cells) == 1)
    body = "".join(f'<td{span} style="{_CELL}">{escape(cell)}</td>' for cell in cells)
    return f'<tr><th style="{_CELL};white-space:pre">{escape(name)}</th>{body}</tr>'
