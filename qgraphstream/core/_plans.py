"""The plan file: one versioned envelope for the tuned parameters of every problem."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Any, ClassVar, Self

from ._errors import InputError, UnknownMethodError
from ._files import PathLike, read_document, write_document

PLAN_VERSION = 2


class Savable(ABC):
    """Parameters that a plan file holds. ``_problems`` names the files that `load` accepts."""

    _problems: ClassVar[tuple[str, ...]]

    @abstractmethod
    def _document(self) -> dict[str, Any]:
        """The file's fields, ``problem`` first."""

    @classmethod
    @abstractmethod
    def _parse(cls, document: dict[str, Any]) -> Self: ...

    @property
    def _version(self) -> int:
        """The oldest format that holds this plan. An older release refuses a newer one."""
        return 1

    def save(self, path: PathLike) -> None:
        """Write a plan file: versioned JSON, written atomically."""
        write_document(path, "plan", self._version, self._document())

    @classmethod
    def load(cls, path: PathLike) -> Self:
        """Returns what `save` wrote. A damaged file or a newer version is refused."""
        return read_plan(path, cls)


def read_plan(path: PathLike, *kinds: type[Savable]) -> Any:
    """Load as the first kind that takes the file's problem; whatever that trips over is damage."""
    document = read_document(path, "plan", PLAN_VERSION)
    problem = document.get("problem")
    kind = next((kind for kind in kinds if problem in kind._problems), None)
    if kind is None:
        wanted = " or ".join(dict.fromkeys(name for kind in kinds for name in kind._problems))
        raise InputError(f"the plan {path} is for {problem!r}, not for {wanted}")
    try:
        return kind._parse(document)
    except KeyError as error:
        raise InputError(f"the plan {path} is damaged: it has no field {error}") from error
    except UnknownMethodError as error:
        raise InputError(f"cannot use the plan {path}: {error}") from error
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"the plan {path} is damaged: {error}") from error
