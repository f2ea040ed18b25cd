"""The plan file: one versioned envelope for the tuned parameters of every problem."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from ._errors import InputError
from ._files import PathLike, read_document, write_document

PLAN_VERSION = 1

Parsed = TypeVar("Parsed")


def write_plan(path: PathLike, problem: str, body: Mapping[str, Any]) -> None:
    write_document(path, "plan", PLAN_VERSION, {"problem": problem, **body})


def read_plan(path: PathLike, parsers: Mapping[str, Callable[[dict[str, Any]], Parsed]]) -> Parsed:
    """Load a plan with the parser for its problem; whatever that trips over is damage."""
    document = read_document(path, "plan", PLAN_VERSION)
    problem = document.get("problem")
    if not isinstance(problem, str) or problem not in parsers:
        raise InputError(f"the plan {path} is for {problem!r}, not for {' or '.join(parsers)}")
    try:
        return parsers[problem](document)
    except KeyError as error:
        raise InputError(f"the plan {path} is damaged: it has no field {error}") from error
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"the plan {path} is damaged: {error}") from error
