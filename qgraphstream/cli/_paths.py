"""Which files a command reads and writes, and the check that it can do so and lose nothing.

A parameter that may name a file carries a `Role` in its annotation. Every command is a
`CheckedCommand`, which holds those files against each other before its function runs.
"""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any, NamedTuple, get_type_hints

from typer.core import TyperCommand

from ..core import InputError, check_plot_path, check_writable, file_identity

Place = Path | IO[Any] | None
"""A path or a standard stream; None if the parameter's text names no file."""


@dataclass(frozen=True)
class Role:
    """``locate`` finds the file in a parameter's text, and ``what`` names it in a message."""

    what: str
    locate: Callable[[str], Place] = Path


@dataclass(frozen=True)
class Reads(Role):
    """An input."""


@dataclass(frozen=True)
class Writes(Role):
    """An output. ``check`` raises InputError for a path that it cannot be saved to."""

    check: Callable[[Path], object] = check_writable


def path_or_stdin(text: str) -> Place:
    return _if_open(sys.stdin, "input") if text == "-" else Path(text)


def path_or_stdout(text: str) -> Place:
    return _if_open(sys.stdout, "output") if text == "-" else Path(text)


def _if_open(stream: IO[Any] | None, name: str) -> IO[Any]:
    if stream is None:
        raise InputError(f"- stands for standard {name}, which is closed; name a file")
    return stream


def _graph_file(text: str) -> Place:
    return None if text.startswith("example:") else path_or_stdin(text)


def _profile_file(text: str) -> Place:
    return Path(text) if text.lower().endswith(".toml") else None


GRAPH = Reads("the graph", _graph_file)
PLAN = Reads("the plan")
PROFILE = Reads("the profile", _profile_file)
PLOT = Writes("the plot", check=check_plot_path)


class _Use(NamedTuple):
    role: Role
    place: Path | IO[Any]


class CheckedCommand(TyperCommand):
    """Refuses an output that is an input or another output, or that cannot be written."""

    def roles(self) -> dict[str, Role]:
        """The role of each parameter that has one."""
        return {
            name: mark
            for name, hint in get_type_hints(self.callback, include_extras=True).items()
            for mark in getattr(hint, "__metadata__", ())
            if isinstance(mark, Role)
        }

    def invoke(self, ctx: Any) -> Any:
        uses = list(self._uses(ctx.params))
        if sys.stdout is not None and all(place is not sys.stdout for _, place in uses):
            uses.insert(0, _Use(Writes("the printed result"), sys.stdout))
        _check_distinct(uses)
        for role, place in uses:
            if isinstance(role, Writes) and isinstance(place, Path):
                role.check(place)
        return super().invoke(ctx)

    def _uses(self, given: dict[str, Any]) -> Iterator[_Use]:
        for name, role in self.roles().items():
            values = given[name] if isinstance(given[name], list | tuple) else [given[name]]
            for value in values:
                if value is not None and (place := role.locate(str(value))) is not None:
                    yield _Use(role, place)


def _check_distinct(uses: list[_Use]) -> None:
    taken = {file_identity(use.place): use for use in uses if isinstance(use.role, Reads)}
    for use in uses:
        if isinstance(use.role, Writes) and (identity := file_identity(use.place)) is not None:
            other = taken.setdefault(identity, use)
            if other is not use:
                clash = "that is being read from" if isinstance(other.role, Reads) else "going to"
                raise InputError(
                    f"cannot write {use.role.what} to {_name(use)}: it would overwrite "
                    f"{other.role.what} {clash} {_name(other)}; name another file"
                )


def _name(use: _Use) -> str:
    if isinstance(use.place, Path):
        return str(use.place)
    return "standard input" if isinstance(use.role, Reads) else "standard output"
