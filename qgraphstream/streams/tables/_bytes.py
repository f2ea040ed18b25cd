"""Opens a path, standard input or a binary file, and unpacks it within limits."""

from __future__ import annotations

import bz2
import gzip
import io
import lzma
import os
import sys
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack
from itertools import chain
from pathlib import Path
from typing import IO, Any

from ...core import InputError
from .. import _limits

BLOCK_BYTES = 4 * 2**20

_UNPACKERS: dict[bytes, Any] = {
    b"\x1f\x8b": gzip.open,
    **{b"BZh%d1AY&SY" % level: bz2.open for level in range(1, 10)},
    b"\xfd7zXZ\x00": lzma.open,
}
_ZIP = b"PK\x03\x04"


class ByteSource:
    """The unpacked bytes of a source, read once, in blocks.

    ``name`` is for messages; ``inner_name`` is the name without a compression suffix.
    """

    def __init__(self, source: Any, block_bytes: int = BLOCK_BYTES) -> None:
        self._source = source
        self._block_bytes = block_bytes
        if isinstance(source, str | os.PathLike):
            self.name = "standard input" if source == "-" else os.fspath(source)
        else:
            self.name = str(getattr(source, "name", "the input"))
        path = Path(self.name)
        packed = path.suffix.lower() in (".gz", ".bz2", ".xz", ".zip")
        self.inner_name = path.stem if packed else path.name

    def blocks(self) -> Iterator[bytes]:
        try:
            with ExitStack() as stack:
                yield from self._unpacked(self._open(stack), stack)
        except FileNotFoundError as error:
            raise InputError(f"there is no file {self.name}") from error
        except (EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile) as error:
            raise InputError(f"{self.name} is damaged or cut short: {error}") from error
        except OSError as error:
            raise InputError(f"cannot read {self.name}: {error.strerror or error}") from error

    def _open(self, stack: ExitStack) -> IO[Any]:
        if not isinstance(self._source, str | os.PathLike):
            return self._source
        if self._source == "-":
            return sys.stdin.buffer
        return stack.enter_context(Path(self._source).open("rb"))

    def _read(self, file: IO[Any]) -> Iterator[bytes]:
        while block := file.read(self._block_bytes):
            yield block.encode() if isinstance(block, str) else block

    def _unpacked(self, file: IO[Any], stack: ExitStack) -> Iterator[bytes]:
        blocks = self._read(file)
        head = next(blocks, b"")
        blocks = chain([head], blocks)
        unpacker = next((u for magic, u in _UNPACKERS.items() if head.startswith(magic)), None)
        if not unpacker and not head.startswith(_ZIP):
            yield from blocks
            return
        packed = BlockFile(blocks)
        inner = unpacker(packed) if unpacker else self._only_member(packed.read(), stack)
        size = 0
        for block in self._read(stack.enter_context(inner)):
            size += len(block)
            self.check_size(size, packed.consumed)
            yield block

    def _only_member(self, data: bytes, stack: ExitStack) -> IO[bytes]:
        archive = stack.enter_context(zipfile.ZipFile(io.BytesIO(data)))
        names = archive.namelist()
        if "[Content_Types].xml" in names or "content.xml" in names:
            raise InputError(f"{self.name} is a spreadsheet or document; save it as CSV")
        files = [n for n in names if not n.endswith("/") and not _is_clutter(Path(n).name)]
        if len(files) != 1:
            raise InputError(
                f"{self.name} holds {len(files)} files ({', '.join(files[:5])}); "
                "unpack the one with the edges"
            )
        self.inner_name = Path(files[0]).name
        try:
            return archive.open(files[0])
        except (RuntimeError, NotImplementedError) as error:  # encrypted, or a rare method
            raise InputError(f"cannot unpack {self.name}: {error}") from error

    def check_size(self, unpacked: int, packed: int) -> None:
        limit = max(_limits.RATIO_CHECK_BYTES, _limits.MAX_COMPRESSION_RATIO * packed)
        if unpacked > min(limit, _limits.MAX_UNPACKED_BYTES):
            raise InputError(
                f"{self.name} unpacks to more than {_limits.MAX_COMPRESSION_RATIO} times its size "
                f"or {_limits.MAX_UNPACKED_BYTES >> 30} GiB; if that is right, unpack it first"
            )


class BlockFile(io.RawIOBase):
    """A readable file over an iterator of blocks."""

    def __init__(self, blocks: Iterator[bytes]) -> None:
        self._blocks = blocks
        self._pending = memoryview(b"")
        self.consumed = 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        while not self._pending:
            block = next(self._blocks, None)
            if block is None:
                return 0
            self._pending = memoryview(block)
        size = min(len(buffer), len(self._pending))
        buffer[:size] = self._pending[:size]
        self._pending = self._pending[size:]
        self.consumed += size
        return size


def _is_clutter(name: str) -> bool:
    return name.lower().startswith((".", "readme", "license", "licence", "meta."))
