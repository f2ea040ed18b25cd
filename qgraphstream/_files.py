"""Atomic writes, and versioned JSON documents such as plans."""

from __future__ import annotations

import json
import os
import secrets
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

from ._errors import InputError

PathLike = str | os.PathLike[str]

_MAX_DOCUMENT_BYTES = 64 * 2**20


def check_writable(path: PathLike) -> None:
    """Fail before a long computation if its result could not be saved."""
    target = Path(path)
    if target.is_dir():
        raise InputError(f"cannot write {target}: it is a directory")
    if not target.parent.is_dir():
        raise InputError(f"cannot write {target}: there is no directory {target.parent}")


@contextmanager
def atomic_write(path: PathLike, *, private: bool = False) -> Iterator[BinaryIO]:
    """Open a file that replaces ``path`` only once it is whole. ``private`` means mode 0600."""
    check_writable(path)
    target = Path(path)
    try:
        if target.exists() and not target.is_file():  # a pipe or device must not be replaced
            with target.open("wb") as file:
                yield file
            return
        target = target.resolve()
        draft = target.with_name(f".{secrets.token_hex(6)}.partial")
        flags = os.O_WRONLY | os.O_CREAT | os.O_EXCL | getattr(os, "O_BINARY", 0)
        try:
            with os.fdopen(os.open(draft, flags, 0o600 if private else 0o666), "wb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from error


def write_document(
    path: PathLike, kind: str, version: int, body: Mapping[str, Any], *, private: bool = False
) -> None:
    """Save ``body`` as JSON, marked as version ``version`` of ``qgraphstream-<kind>``."""
    document = {"format": f"qgraphstream-{kind}", "version": version, **body}
    with atomic_write(path, private=private) as file:
        file.write(json.dumps(document, indent=2, allow_nan=False).encode() + b"\n")


def read_document(path: PathLike, kind: str, newest_version: int) -> dict[str, Any]:
    """Load what `write_document` saved. The caller checks the fields of the body."""
    try:
        with Path(path).open("rb") as file:
            document = json.loads(file.read(_MAX_DOCUMENT_BYTES))
    except OSError as error:
        raise InputError(f"cannot read the {kind} {path}: {error.strerror}") from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"the {kind} {path} is damaged: it is not JSON ({error})") from error
    if not isinstance(document, dict) or document.get("format") != f"qgraphstream-{kind}":
        raise InputError(f'{path} is not a {kind}: it lacks "format": "qgraphstream-{kind}"')
    version = document.get("version")
    if type(version) is not int or version < 1:
        raise InputError(f"the {kind} {path} is damaged: its version is {version!r}")
    if version > newest_version:
        raise InputError(
            f"the {kind} {path} has format version {version}, and this release reads up to "
            f"version {newest_version}; upgrade qgraphstream"
        )
    return document
