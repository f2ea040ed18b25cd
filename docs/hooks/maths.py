"""Renders TeX to MathML when the site is built, so that it needs no script to show formulas."""

import html
import re
from typing import Any

from latex2mathml.converter import convert

_FORMULA = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)
# The converter marks these as variables, which a browser sets with no space around them.
_OPERATOR = re.compile(r"<mi>(log|ln|exp|arcsin|&#x000B1;)</mi>")


def on_page_content(content: str, **_: Any) -> str:
    def rendered(match: re.Match[str]) -> str:
        display = "block" if match[1] == "div" else "inline"
        markup = convert(html.unescape(match[2]).strip(), display=display)
        return _OPERATOR.sub(r'<mo lspace="0.15em" rspace="0.15em">\1</mo>', markup)

    return _FORMULA.sub(rendered, content)
