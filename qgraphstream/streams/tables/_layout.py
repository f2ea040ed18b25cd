"""Works out how a table is laid out from its first rows: delimiter, title, header and columns."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import mode

from ...core import InputError, printable

SPACES = " "
"""The delimiter that stands for any run of spaces and tabs."""

NUMBER = r"[-+−–]?(\d[\d.,]*|[.,]\d+)([eE][-+−]?\d+)?"
QUOTED = r'"(?:[^"]|"")*"'

_MAX_TITLE_ROWS = 10
_SUFFIX = r"(node|vertex|user)?(id|name|label)?"
_SOURCE_NAME = re.compile(rf"(source|src|from|start|origin|sender|tail|rater|ego){_SUFFIX}|u|i")
_TARGET_NAME = re.compile(
    rf"(target|tgt|dst|dest|destination|to|end|receiver|recipient|head|ratee|alter){_SUFFIX}|v|j"
)
_NUMBERED_NAME = re.compile(
    r"(node|vertex|id|user|name|person|character|protein|gene|actor|author|column|v)(id)?([12ab])"
)
_SIGN_NAMES = ("sign", "rating", "weight", "value", "score")

Column = int | str


@dataclass(frozen=True)
class Layout:
    """``width`` is the usual number of fields, and ``first_line`` the first line of data."""

    delimiter: str
    width: int
    first_line: int
    names: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    def endpoint_columns(self, chosen: Sequence[Column] | None) -> tuple[int, int]:
        if chosen is None:
            unnamed_index = len(self.names) > 2 and not self.names[0]
            ends = _endpoint_names(self.names) or ((1, 2) if unnamed_index else (0, 1))
            if len(self.names) > ends[1] and _fold(self.names[ends[1]]) in _SIGN_NAMES:
                raise InputError(
                    f"the column {self.names[ends[1]]!r} does not seem to hold an end of the edge; "
                    "name the two that do with --columns"
                )
            return ends
        if isinstance(chosen, str) or len(chosen) != 2:
            raise InputError(f"columns is {chosen!r}; it must name two columns")
        first, second = self.column(chosen[0]), self.column(chosen[1])
        if first == second:
            raise InputError(f"columns names column {first + 1} twice; an edge has two ends")
        return first, second

    def sign_column(self, chosen: Column | None, endpoints: tuple[int, int]) -> int:
        if chosen is not None:
            if (column := self.column(chosen)) in endpoints:
                raise InputError(f"the sign column {chosen!r} holds an end of the edge")
            return column
        folded = [_fold(name) for name in self.names]
        named = (folded.index(name) for name in _SIGN_NAMES if name in folded)
        column = next(named, max(endpoints) + 1)
        if column >= self.width:
            raise InputError(
                f"there is no sign column: rows have {self.width} fields. Signed rows look like "
                "'u v -1'; --sign-column picks another column"
            )
        return column

    def column(self, chosen: Column) -> int:
        """The position of a column given by name, in any letter case, or by number from 1."""
        text = str(chosen).strip()
        for names, wanted in (
            (list(self.names), text),
            ([name.casefold() for name in self.names], text.casefold()),
        ):
            if isinstance(chosen, str) and wanted in names:
                return names.index(wanted)
        if text.isdecimal() and 1 <= int(text) <= self.width:
            return int(text) - 1
        named = f", named {', '.join(map(printable, self.names))}" if self.names else ""
        raise InputError(f"there is no column {chosen!r}: the columns are 1 to {self.width}{named}")


def field_pattern(delimiter: str) -> str:
    """A regular expression for one field and the delimiter after it."""
    if delimiter == SPACES:
        return rf"({QUOTED}|[^ \t]+)[ \t]+"
    escaped = "\t" if delimiter == "\t" else re.escape(delimiter)
    return rf"( *{QUOTED} *|[^{escaped}]*){escaped}"


def split_row(row: str, delimiter: str) -> list[str]:
    """The fields of one row, trimmed and unquoted."""
    if delimiter == SPACES and '"' not in row:
        return row.split()
    fields = (field.strip() for field in re.findall(field_pattern(delimiter), row + delimiter))
    return [f[1:-1].replace('""', '"').strip() if re.fullmatch(QUOTED, f) else f for f in fields]


def find_layout(
    sample: Sequence[tuple[int, str]], comments: Sequence[str], header: bool | None, name: str
) -> Layout:
    """``sample`` holds the first rows that are neither blank nor comments, with their lines."""
    delimiter = _find_delimiter([row for _, row in sample])
    rows = [split_row(row, delimiter) for _, row in sample]
    skipped = 0 if header is False else _rows_above_data(rows, delimiter)
    if header:
        skipped = max(skipped, 1)
    elif header is None and _is_lone_text_row(rows[skipped:]):
        line, row = sample[skipped]
        raise InputError(
            f"{name}, line {line}: {row.strip()[:60]!r} may be a title or an edge, since the "
            "other rows hold only numbers; say which with --header or --no-header"
        )
    widths = [len(row) for row in rows[skipped:] if len(row) > 1] or [len(rows[-1])]
    width = max(min(widths) if delimiter == SPACES else mode(widths), 2)

    names = rows[skipped - 1] if skipped else []
    if not names and comments:  # SNAP names its columns in the last comment
        described = split_row(comments[-1].lstrip("#% \t"), delimiter)
        names = described if _endpoint_names(described) and len(described) == width else []
    elif len(names) == width - 1 and _starts_with_row_names(sample[skipped:]):
        names = ["", *names]
    if len(names) < 2 or (delimiter == SPACES and len(names) > max(widths)):
        names = []
    notes = tuple(
        f"line {line} was read as {'the header' if names and at == skipped - 1 else 'a title'}: "
        f"{row.strip()[:60]!r}"
        for at, (line, row) in enumerate(sample[:skipped])
    )
    first_line = sample[skipped][0] if skipped < len(sample) else sample[-1][0] + 1
    if delimiter != SPACES and names:
        width = max(len(names), 2 if width > len(names) and len(set(widths)) > 1 else width)
    return Layout(delimiter, width, first_line, tuple(names), notes)


def _find_delimiter(rows: Sequence[str]) -> str:
    # Quoted text, NetworkX's attribute dictionaries and a title say nothing of the delimiter.
    bare = [re.sub(rf"{QUOTED}|\s\{{.*", "x", row).strip(" ") for row in rows]
    body = bare[min(len(bare) // 3, _MAX_TITLE_ROWS) :]
    decimal_commas = re.compile(rf"[^\s,;]+ +[^\s,;]+ +{NUMBER}( +{NUMBER})*")
    # The one that splits a header comes first, then any that is in every row.
    headed = [d for d in "\t;|," for row in rows[:_MAX_TITLE_ROWS] if _is_header(row, d)]
    everywhere = [d for d in "\t;|," if all(d in row for row in body)]
    for delimiter in (*headed, *everywhere, *"\t;|,"):
        if 2 * sum(delimiter in row for row in body) < len(body):
            continue
        if delimiter == "\t" and all(_is_number(field) for row in body for field in row.split()):
            return SPACES
        if delimiter in ",|" and all(re.match(r"-?\d+\s+-?\d+\s", row) for row in body):
            return SPACES
        if delimiter == "," and all(decimal_commas.fullmatch(row) for row in body):
            return SPACES
        if delimiter == "|" and all("," in row for row in body):
            continue
        if delimiter == ";" and all(re.match(r"[^;,]*,[^\s;,][^;,]*,.*;", row) for row in body):
            continue  # a list inside the third cell of a CSV row
        return delimiter
    return SPACES


def _is_header(row: str, delimiter: str) -> bool:
    return _endpoint_names(row.split(delimiter)) is not None


def _rows_above_data(rows: Sequence[list[str]], delimiter: str) -> int:
    for at, row in enumerate(rows[:_MAX_TITLE_ROWS]):
        if _starts_with_two_numbers(row):
            break
        columns = _endpoint_names(row)
        later = rows[at + 1 :]
        if columns and not (
            _reappears([row[c] for c in columns], row, later)
            or _has_siblings(row[columns[0]], later)
        ):
            return at + 1
    body = rows[min(max(len(rows) // 2, 1), _MAX_TITLE_ROWS) :]
    skipped = 0
    for at, row in enumerate(rows[: min(len(rows) - 1, _MAX_TITLE_ROWS)]):
        if _starts_with_two_numbers(row) or _reappears(row[:2], row, rows[at + 1 :]):
            break
        if _is_unlike(row, body if at + len(body) < len(rows) else rows[at + 1 :], delimiter):
            skipped = at + 1
    return skipped


def _is_unlike(row: list[str], body: Sequence[list[str]], delimiter: str) -> bool:
    """Whether ``row`` is a title or a header rather than one more row like those of ``body``."""
    filled = [field for field in row if field]
    if len(filled) < 2:
        return not any(_is_number(field) for field in filled)
    numeric = [
        column
        for column in range(min(len(row), *(len(other) for other in body)))
        if all(_is_number(other[column]) or other[column] in ("+", "-") for other in body)
    ]
    if numeric and all(row[c] not in ("", "+", "-") and not _is_number(row[c]) for c in numeric):
        return numeric not in ([0], [1]) or not any(_is_number(field) for field in row)
    wider = delimiter == SPACES and len(row) > max(2, *(len(other) for other in body))
    return wider and not _is_number(row[2]) and row[2][:1] not in "{#"


def _is_lone_text_row(rows: Sequence[list[str]]) -> bool:
    """Whether a row such as 'Friends 2020' stands above rows of numbers."""
    if len(rows) < 3 or len(rows[0]) < 2 or _starts_with_two_numbers(rows[0]):
        return False
    return all(rows[0][:2]) and all(_starts_with_two_numbers(row) for row in rows[1:])


def _endpoint_names(names: Sequence[str]) -> tuple[int, int] | None:
    folded = [_fold(name) for name in names]
    sources = [at for at, name in enumerate(folded) if _SOURCE_NAME.fullmatch(name)]
    targets = [at for at, name in enumerate(folded) if _TARGET_NAME.fullmatch(name)]
    if sources and targets:
        return sources[0], targets[0]
    numbered = [(at, m) for at, name in enumerate(folded) if (m := _NUMBERED_NAME.fullmatch(name))]
    if len(numbered) > 1:
        (first, a), (second, b) = numbered[:2]
        if a[1] == b[1] and a[3] + b[3] in ("12", "ab"):
            return first, second
    return None


def _reappears(labels: Sequence[str], row: list[str], later: Sequence[list[str]]) -> bool:
    """Whether a would-be column name is a vertex elsewhere, as in 'u v', 'v w'."""
    words = {label for label in labels if label and not _is_number(label)}
    return any(other != row and not words.isdisjoint(other[:2]) for other in later)


def _has_siblings(name: str, later: Sequence[list[str]]) -> bool:
    """Whether other vertices are named in the same way: 'node1' above 'node3', 'u' above 'x'."""
    if len(name) == 1:
        return all(len(row[0]) == 1 and row[0].isalpha() for row in later if row)
    return name[-1] in "1aA" and any(row and row[0][:-1] == name[:-1] for row in later)


def _starts_with_row_names(sample: Sequence[tuple[int, str]]) -> bool:
    """R writes quoted row numbers first, and gives them no name in the header."""
    return all(row.startswith(f'"{at}"') for at, (_, row) in enumerate(sample, 1))


def _starts_with_two_numbers(row: Sequence[str]) -> bool:
    return len(row) > 1 and _is_number(row[0]) and _is_number(row[1])


def _is_number(field: str) -> bool:
    return re.fullmatch(NUMBER, field) is not None


def _fold(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold())
