"""What the name of a column says about its role."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from enum import IntEnum
from typing import NamedTuple

SIGN_NAMES = ("sign", "rating", "weight", "value", "score")
CHANGE_NAMES = ("change", "action", "op", "operation", "delta", "update", "event")

_MAX_COLUMNS = 200
_SOURCES = "source|src|from|start|origin|orig|sender|tail|rater|ego"
_TARGETS = "target|tgt|dst|dest|destination|to|end|receiver|recipient|resp|head|ratee|alter"
_SUFFIX = r"(node|vertex|user)?(id|name|label)?"
_VERTEX_STEM = re.compile(
    r"(node|vertex|user|name|person|character|protein|gene|actor|author|interactor|column|v|x)?"
    r"(id)?"
)
# Unlike a source and a target, these give no direction, so they keep the order of their columns.
_ROLES = (
    *(("parent", "child"), ("subject", "object"), ("citing", "cited"), ("caller", "callee")),
    *(("follower", "followee"), ("follower", "followed"), ("buyer", "seller"), ("home", "away")),
    *(("winner", "loser"), ("left", "right"), ("first", "second"), ("pre", "post")),
    *(("white", "black"), ("pickup", "dropoff"), ("pu", "do"), ("payer", "payee")),
    *(("row", "col"), ("row", "column"), ("rows", "cols")),
)
_MARKS = (("1", "2"), ("a", "b"), ("0", "1"), ("s", "t"), ("h", "t"), ("u", "v"), ("i", "j"))
_TIME_WORD = re.compile(
    r"(unix|epoch|date)?(time|date)(stamp)?|ts|epoch|year|month|week|day|hour|when|created"
)
_ATTRIBUTE_WORD = re.compile(
    r"lat(itude)?|lon(gitude)?|lng|port|type|class|group|score|weight|count|degree|age|bytes|pos"
)


class Strength(IntEnum):
    """How surely two names are the ends of an edge."""

    NUMBERED = 0  # such as 'BRCA1' and 'BRCA2', which may not even be names of columns
    OPPOSED = 1  # such as 'from_city' and 'to_city'
    PLAIN = 2  # such as 'source' and 'target', or 'node1' and 'node2'


class Pair(NamedTuple):
    ends: tuple[int, int]
    strength: Strength


def fold(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold())


def is_time_name(name: str) -> bool:
    words = _words(name)
    return words == ["t"] or words[1:][-1:] == ["at"] or any(map(_TIME_WORD.fullmatch, words))


def is_index_name(name: str) -> bool:
    """Whether a data frame's index would be saved under this name."""
    return bool(re.fullmatch(r"|unnamed\d+|index|idx|indexlevel\d+|row(id|names?)?", fold(name)))


def is_id_name(name: str) -> bool:
    return bool(re.fullmatch(r"(edge|link|interaction)?(id|key|no|nr|number)|x", fold(name)))


def is_change_name(name: str) -> bool:
    return re.sub(r"^edge|(type|kind)$", "", fold(name)) in CHANGE_NAMES


def name_pairs(names: Sequence[str]) -> list[Pair]:
    """The pairs of columns whose names differ as two ends do, the surest first."""
    names = names[:_MAX_COLUMNS]
    found: dict[frozenset[int], Pair] = {}
    pairs = [*_source_and_target(names), *_alike_but_for_a_word(names)]
    for pair in sorted(pairs, key=lambda pair: -pair.strength):
        found.setdefault(frozenset(pair.ends), pair)
    return list(found.values())


def header_ends(row: Sequence[str]) -> tuple[int, int] | None:
    """The ends that a row names so clearly that it may be a header on that ground alone."""
    return next((pair.ends for pair in name_pairs(row) if pair.strength), None)


def _source_and_target(names: Sequence[str]) -> Iterator[Pair]:
    folded = [fold(name) for name in names]
    sources, targets = (
        [at for at, name in enumerate(folded) if re.fullmatch(pattern, name)]
        for pattern in (rf"({_SOURCES}){_SUFFIX}|u|i", rf"({_TARGETS}){_SUFFIX}|v|j")
    )
    if sources and targets:
        is_span = folded[sources[0]] == "start"  # of a contact, as often as of an edge
        yield Pair((sources[0], targets[0]), Strength.OPPOSED if is_span else Strength.PLAIN)
    elif "u" in folded and "i" in folded:  # a user and an item
        yield Pair((folded.index("u"), folded.index("i")), Strength.PLAIN)


def _alike_but_for_a_word(names: Sequence[str]) -> Iterator[Pair]:
    by_stem: dict[tuple[str, ...], dict[str, int]] = {}
    first_named: dict[str, int] = {}
    for column, name in enumerate(names):
        words = _words(name)
        if not any(word.isalpha() for word in words) or (len(words) > 1 and is_time_name(name)):
            continue
        # Two ends may bear one name, to which pandas then adds '.1'.
        if (twin := first_named.setdefault(name.removesuffix(".1"), column)) != column:
            yield Pair((twin, column), Strength.NUMBERED)
        for at, word in enumerate(words):
            by_stem.setdefault((*words[:at], "", *words[at + 1 :]), {}).setdefault(word, column)
    for stem, columns in by_stem.items():
        if any(map(_ATTRIBUTE_WORD.fullmatch, stem)):
            continue
        sources, targets = (
            [column for word, column in columns.items() if re.fullmatch(pattern, word)]
            for pattern in (_SOURCES, _TARGETS)
        )
        if sources and targets:
            yield Pair((sources[0], targets[0]), Strength.OPPOSED)
        if "3" in columns or "c" in columns:  # V1, V2, V3 only count the columns
            continue
        marked = Strength.PLAIN if _VERTEX_STEM.fullmatch("".join(stem)) else Strength.NUMBERED
        for words_of_ends, strength in ((_ROLES, Strength.OPPOSED), (_MARKS, marked)):
            for one, other in words_of_ends:
                if one in columns and other in columns:
                    first, second = sorted((columns[one], columns[other]))
                    yield Pair((first, second), strength)


def _words(name: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z])", " ", name[:200]).casefold()
    spaced = re.sub(r"^(from|to|src|dst|source|target)(?=addr|acc|bank|stat|ip$)", r"\1 ", spaced)
    return re.findall(r"[^\W\d_]+|\d+", spaced)
