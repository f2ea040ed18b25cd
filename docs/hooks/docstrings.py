"""Adapts some habits of the package's docstrings to the parser of the reference pages."""

import re
from typing import Any

import griffe

_SEVERAL_NAMES = re.compile(r"^ {4}\w+(, \w+)+:", re.MULTILINE)
_DOCTEST = re.compile(r"^>>> .*?(?=\n\n|\Z)", re.MULTILINE | re.DOTALL)
_RETURNS = re.compile(r"^Returns:\n((?: {4}.*\n?)+)", re.MULTILINE)
_SPLIT_COUNT = re.compile(r"T\^\{[<>]k\}")


class Docstrings(griffe.Extension):
    def on_instance(self, *, obj: griffe.Object, **_: Any) -> None:
        if obj.docstring:
            # The parser would take the words after the first name for a type.
            text = _SEVERAL_NAMES.sub(_as_one_name, obj.docstring.value)
            # The same goes for the words before a colon in what is returned.
            text = _RETURNS.sub(lambda found: f"**Returns:** {' '.join(found[1].split())}\n", text)
            text = _SPLIT_COUNT.sub(r"$\g<0>$", text)
            obj.docstring.value = _DOCTEST.sub(r"```pycon\n\g<0>\n```", text)


def _as_one_name(names: re.Match[str]) -> str:
    return names[0].replace(", ", ",\N{NO-BREAK SPACE}")
