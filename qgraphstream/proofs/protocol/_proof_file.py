"""The proof file: a marker, a version, a JSON header, then little-endian 64-bit words."""

from __future__ import annotations

import json
import os
import stat
import struct
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from ...core import InputError, PathLike, atomic_write
from .._field import PRIME

MARKER = b"qgraphstream-proof\n"
VERSION = 1
MAX_HEADER_BYTES = 4096

_LENGTHS = struct.Struct("<II")  # the version, and the bytes in the header
_BATCH = 2**13
_HEADER_TYPES = {
    "problem": (str,),
    "vertices": (int,),
    "directed": (bool,),
    "t": (int, type(None)),
    "parameters": (dict,),
    "graph": (str,),
    "value": (int, bool, type(None)),
    "words": (int,),
}


class Rejection(Exception):
    """The proof does not convince the verifier. The message is the reason."""


def encode(value: Any) -> bytes:
    """The one spelling of a JSON value, in which 1, 1.0 and true all differ."""
    return json.dumps(value, sort_keys=True, separators=(",", ":")).encode()


def write_proof(out: PathLike | BinaryIO, header: Mapping[str, Any], body: Sequence[Any]) -> int:
    """Write the arrays of ``body`` after ``header``. Returns the size in bytes."""
    words = sum(int(np.size(part)) for part in body)
    text = encode({**header, "words": words})
    opening = MARKER + _LENGTHS.pack(VERSION, len(text)) + text
    with atomic_write(out) if isinstance(out, str | os.PathLike) else nullcontext(out) as file:
        file.write(opening)
        for part in body:
            file.write(np.asarray(part).astype("<u8", copy=False).tobytes())
    return len(opening) + 8 * words


@contextmanager
def open_proof(proof: PathLike | BinaryIO) -> Iterator[ProofReader]:
    if not isinstance(proof, str | os.PathLike):
        if not hasattr(proof, "read"):
            raise InputError(f"a proof is a path or a binary file, not a {type(proof).__name__}")
        yield ProofReader(proof)
    elif proof == "-":
        yield ProofReader(sys.stdin.buffer)
    else:
        try:
            file = Path(proof).open("rb")  # noqa: SIM115
        except OSError as error:
            raise InputError(f"cannot read the proof {proof}: {error.strerror}") from error
        with file:
            status = os.fstat(file.fileno())
            yield ProofReader(file, status.st_size if stat.S_ISREG(status.st_mode) else None)


class ProofReader:
    """Reads a proof once, front to back, in batches whose size the proof cannot choose."""

    def __init__(self, file: BinaryIO, file_bytes: int | None = None) -> None:
        self._file = file
        self._file_bytes = file_bytes
        self._words_left = 0
        self.bytes_read = 0

    def header(self) -> dict[str, Any]:
        marker = self._read(len(MARKER))
        if not marker or not MARKER.startswith(marker):
            raise Rejection("the file is not a qgraphstream proof" if marker else "it is empty")
        version, length = _LENGTHS.unpack(self._exactly(_LENGTHS.size))
        if version != VERSION:
            raise Rejection(
                f"the proof has format version {version}, and this release reads version {VERSION}"
                + "; upgrade qgraphstream" * (version > VERSION)
            )
        if length > MAX_HEADER_BYTES:
            raise Rejection(f"the header claims {length:,} bytes; the most is {MAX_HEADER_BYTES:,}")
        header = _parse_header(self._exactly(length))
        self._words_left = header["words"]
        return header

    def check_length(self, most_words: int) -> None:
        """Reject, before reading the body, a size that the scheme or the file rules out."""
        if not 0 <= self._words_left <= most_words:
            raise Rejection(
                f"the header claims {self._words_left:,} words, "
                f"and a proof of this instance has at most {most_words:,}"
            )
        claimed = self.bytes_read + 8 * self._words_left
        if self._file_bytes is not None and self._file_bytes != claimed:
            raise Rejection(
                f"the proof is {'cut short' if self._file_bytes < claimed else 'padded'}: "
                f"it has {self._file_bytes:,} bytes, and its header claims {claimed:,}"
            )

    def elements(self, count: int) -> Iterator[np.ndarray]:
        """The next ``count`` field elements, in batches."""
        for rows in self.rows(count, 1):
            yield rows[:, 0].view(np.uint64)

    def rows(self, count: int, width: int, batch: int = _BATCH) -> Iterator[np.ndarray]:
        """The next ``count`` rows of ``width`` words, in int64 batches."""
        if count * width > self._words_left:
            raise Rejection("the proof is cut short: the scheme needs more words than it has")
        for start in range(0, count, batch):
            size = min(batch, count - start) * width
            self._words_left -= size
            words = np.frombuffer(self._exactly(8 * size), "<u8")
            if words.max() >= PRIME:
                raise Rejection("the proof holds a value outside the field")
            yield words.astype(np.int64).reshape(-1, width)

    def count(self, most: int, what: str) -> int:
        """The next word, which says how many of something follow."""
        ((count,),) = next(self.rows(1, 1)).tolist()
        if count > most:
            raise Rejection(f"the proof claims {count:,} {what}; there can be at most {most:,}")
        return count

    def finish(self) -> None:
        if self._words_left or self._read(1):
            raise Rejection("the proof is padded: it goes on after its last part")

    def _exactly(self, size: int) -> bytes:
        data = self._read(size)
        if len(data) < size:
            raise Rejection(f"the proof is cut short: it ends after {self.bytes_read:,} bytes")
        return data

    def _read(self, size: int) -> bytes:
        data = b""
        try:
            while len(data) < size and (more := self._file.read(size - len(data))):
                data += more
        except (OSError, TypeError, UnicodeError) as error:  # the last two: a file in text mode
            raise InputError(f"cannot read the proof as bytes: {error}") from error
        self.bytes_read += len(data)
        return data


def _parse_header(text: bytes) -> dict[str, Any]:
    try:
        header = json.loads(text)
        well_formed = isinstance(header, dict) and encode(header) == text
    except (ValueError, RecursionError):
        well_formed = False
    if not well_formed or header.keys() != _HEADER_TYPES.keys():
        raise Rejection("the proof's header is damaged")
    for name, types in _HEADER_TYPES.items():
        value = header[name]
        if type(value) not in types or (type(value) is int and abs(value) >= 2**64):
            raise Rejection(f"the proof's header is damaged: its {name} is {value!r:.40}")
    return header
