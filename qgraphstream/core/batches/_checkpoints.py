"""The checkpoint file: the totals of a run's finished batches."""

from __future__ import annotations

import base64
import hashlib
import io
import time
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

import numpy as np

from .._errors import InputError
from .._files import PathLike, check_writable, read_document, write_document

CHECKPOINT_VERSION = 2
"""Both versions have the same fields. A run begun under version 1 keeps that release's defaults."""

_SECONDS_BETWEEN_SAVES = 1.0
_LEDGER = b'{"format": "qgraphstream-ledger"'  # how the checkpoint of a run on a device starts


class Checkpoint:
    """Finished batches by number, saved now and then and on leaving, unless ``path`` is None."""

    def __init__(self, path: PathLike | None, identity: str, seed: int | None) -> None:
        self.totals: dict[int, np.ndarray] = {}
        self._path = path
        self._header = {"run": hashlib.sha256(identity.encode()).hexdigest(), "seed": seed}
        self._encoded: dict[str, str] = {}
        self._version = CHECKPOINT_VERSION
        self._saved_at = time.monotonic()
        if path is not None:
            check_writable(path)
            self._resume(path) if Path(path).exists() else self._save()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._save()

    def add(self, number: int, total: np.ndarray) -> None:
        self.totals[number] = total
        if self._path is None:
            return
        buffer = io.BytesIO()
        np.save(buffer, total, allow_pickle=False)
        self._encoded[str(number)] = base64.b64encode(buffer.getvalue()).decode()
        if time.monotonic() - self._saved_at > _SECONDS_BETWEEN_SAVES:
            self._save()

    def _save(self) -> None:
        if self._path is not None:
            body = {**self._header, "totals": self._encoded, "check": _digest(self._encoded)}
            write_document(self._path, "checkpoint", self._version, body)
            self._saved_at = time.monotonic()

    def _resume(self, path: PathLike) -> None:
        document = _read(path)
        if document.get("run") != self._header["run"]:
            raise InputError(
                f"the checkpoint {path} is of a run with another graph, seed or parameters; "
                "repeat that run's command, or name another file"
            )
        self._encoded, self._version = document["totals"], document["version"]
        for number, text in self._encoded.items():
            self.totals[int(number)] = np.load(io.BytesIO(base64.b64decode(text)))


def saved_seed(path: PathLike | None) -> int | None:
    return _read(path).get("seed") if path is not None and Path(path).is_file() else None


def is_version_1(path: PathLike | None) -> bool:
    try:
        return path is not None and Path(path).is_file() and _read(path)["version"] == 1
    except InputError:  # the run itself says what is wrong with the file
        return False


def _read(path: PathLike) -> dict[str, Any]:
    with suppress(OSError), Path(path).open("rb") as file:
        if file.read(len(_LEDGER)) == _LEDGER:
            raise InputError(
                f"the checkpoint {path} is of a run on a device; repeat that run's command, or "
                "name another file"
            )
    document = read_document(path, "checkpoint", CHECKPOINT_VERSION)
    totals = document.get("totals")
    if not isinstance(totals, dict) or document.get("check") != _digest(totals):
        raise InputError(f"the checkpoint {path} is damaged: its totals fail their checksum")
    return document


def _digest(encoded: dict[str, str]) -> str:
    text = "".join(f"{number}:{total};" for number, total in sorted(encoded.items()))
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()
