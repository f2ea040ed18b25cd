"""NumPy's .npy and .npz files, and SciPy's sparse matrices. Nothing is ever unpickled."""

from __future__ import annotations

import tokenize
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

import numpy as np

from ....core import InputError
from ...containers import ByteSource, Part
from .._objects import array_blocks, column_blocks, sparse_blocks
from .._reader import EdgeBlock, EdgeReader

_DAMAGE = (ValueError, TypeError, KeyError, EOFError, MemoryError, NotImplementedError)
_EDGE_ARRAYS = ("edge_index", "edges", "edge_list", "edgelist", "adjacency", "adj")


def read_npy(data: ByteSource, parts: Iterator[Part], reader: EdgeReader) -> Iterator[EdgeBlock]:
    with _opened(data, parts) as file:
        array = np.load(file, allow_pickle=False)
    return array_blocks(array, reader)


def read_npz(data: ByteSource, parts: Iterator[Part], reader: EdgeReader) -> Iterator[EdgeBlock]:
    with _opened(data, parts) as file, np.load(file, allow_pickle=False) as archive:
        names = list(archive)
        if {"format", "shape", "data"} <= set(names):
            return sparse_blocks(_sparse_matrix(file), reader)
        main = [name for name in _EDGE_ARRAYS if name in names][:1] or names
        arrays = [archive[name] for name in main]
    if len(main) == 1:
        if len(names) > 1:
            reader.note(f"of the {len(names)} arrays in {data.name}, only {main[0]} was read")
        return array_blocks(arrays[0], reader)
    if len({array.shape for array in arrays}) > 1 or arrays[0].ndim != 1:
        raise InputError(
            f"{data.name} holds the arrays {', '.join(names[:8])}, which are not the columns of "
            "one table; save the edges by themselves, or under the name edges"
        )
    return column_blocks(arrays, names, reader)


def _sparse_matrix(file: IO[bytes]) -> Any:
    from scipy import sparse

    file.seek(0)
    matrix = sparse.load_npz(file)
    if hasattr(matrix, "check_format"):  # SciPy's compiled code trusts the indices
        matrix.check_format(full_check=True)
    return matrix


@contextmanager
def _opened(data: ByteSource, parts: Iterator[Part]) -> Iterator[IO[bytes]]:
    with data.only_file(parts) as file:
        try:
            yield file
        except (*_DAMAGE, zipfile.BadZipFile, zlib.error, tokenize.TokenError) as error:
            cause = "it holds Python objects" if "allow_pickle" in str(error) else error
            raise InputError(f"{data.name} cannot be read as NumPy's arrays: {cause}") from error
