"""Reads graphs that are already in memory."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, NoReturn

import numpy as np
import pyarrow as pa

from ...core import InputError
from .._clean import RawEdges
from ..tables import Layout, number_labels, parse_signs
from ._options import ReadOptions

SIGN_ATTRIBUTES = ("sign", "rating", "weight", "value")


def read_object(source: Any, options: ReadOptions) -> RawEdges:
    # Told by module name, so that none of these packages has to be imported or installed.
    packages = {kind.__module__.partition(".")[0] for kind in type(source).__mro__}
    if "networkx" in packages and hasattr(source, "is_directed"):
        return _from_networkx(source, options)
    if "igraph" in packages:
        return _from_igraph(source, options)
    if "scipy" in packages:
        return from_sparse(source, options)
    if "pandas" in packages and hasattr(source, "columns"):
        columns = [source.iloc[:, at].to_numpy() for at in range(source.shape[1])]
        return from_columns(columns, list(map(str, source.columns)), options, "dataframe")
    if hasattr(source, "__arrow_c_stream__"):
        return from_arrow(pa.table(source), options, "dataframe")
    return _from_rows(source, options)


def from_columns(
    columns: Sequence[Any], names: Sequence[str], options: ReadOptions, format: str
) -> RawEdges:
    if len(columns) < 2:
        raise InputError(f"the source has {len(columns)} columns; an edge needs two")
    layout = Layout(delimiter=",", width=len(columns), first_line=1, names=tuple(names))
    ends = layout.endpoint_columns(options.columns)
    signs = None
    if options.signed:
        signs = as_signs(columns[layout.sign_column(options.sign_column, ends)])
    first, second = (columns[end] for end in ends)
    if _is_arrow_text(first) and _is_arrow_text(second):
        u, v, labels = number_labels(first.chunks, second.chunks, [])
    else:
        u, v, labels = _number_values(np.asarray(first), np.asarray(second))
    return RawEdges(u, v, labels, signs, format)


def from_arrow(table: pa.Table, options: ReadOptions, format: str) -> RawEdges:
    return from_columns(table.columns, table.column_names, options, format)


def from_sparse(matrix: Any, options: ReadOptions) -> RawEdges:
    """An adjacency matrix. Stored zeros are not edges, and count as zero signs."""
    if len(getattr(matrix, "shape", ())) != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"the matrix has shape {matrix.shape}; an adjacency matrix is square")
    entries = matrix.tocoo()
    kept = slice(None) if options.signed else entries.data != 0
    u, v, labels = number_labels([entries.row[kept]], [entries.col[kept]], [])
    return RawEdges(u, v, labels, as_signs(entries.data) if options.signed else None, "sparse")


def as_signs(values: Any) -> np.ndarray:
    """The signs of numbers, or of text such as '+' and '-1.5'."""

    def refuse(row: int, problem: str) -> NoReturn:
        raise InputError(f"edge {row + 1}: {problem}")

    values = np.asarray(values)
    if values.dtype.kind not in "iuf":
        return parse_signs(pa.array(values.astype(str), pa.string()), refuse)
    if np.isnan(values).any():
        refuse(int(np.argmax(np.isnan(values))), "its sign is missing")
    return np.sign(values).astype(np.int8)


def sign_attribute(available: Iterable[str], options: ReadOptions) -> str:
    """The edge attribute that holds the sign."""
    names = {str(name).casefold(): name for name in available}
    wanted = SIGN_ATTRIBUTES if options.sign_column is None else [str(options.sign_column)]
    for name in wanted:
        if name.casefold() in names:
            return names[name.casefold()]
    raise InputError(
        f"there is no sign column: the edges have no attribute {' or '.join(map(repr, wanted))}"
        + (f", only {', '.join(map(repr, names.values()))}" if names else "")
    )


def _from_networkx(graph: Any, options: ReadOptions) -> RawEdges:
    edges = list(graph.edges(data=True))
    raw = _from_pairs([edge[0] for edge in edges], [edge[1] for edge in edges])
    signs = np.empty(0, np.int8) if options.signed else None
    if options.signed and edges:
        name = sign_attribute({key for *_, data in edges for key in data}, options)
        signs = as_signs([data.get(name, np.nan) for *_, data in edges])
    return replace(raw, signs=signs, format="networkx", directed=graph.is_directed())


def _from_igraph(graph: Any, options: ReadOptions) -> RawEdges:
    u, v = np.array(graph.get_edgelist(), np.int64).reshape(-1, 2).T
    named = "name" in graph.vs.attributes()
    labels = _objects(graph.vs["name"]) if named else np.arange(graph.vcount())
    signs = np.empty(0, np.int8) if options.signed else None
    if options.signed and len(u):
        signs = as_signs(graph.es[sign_attribute(graph.es.attributes(), options)])
    return RawEdges(u, v, labels, signs, "igraph", graph.is_directed())


def _from_rows(source: Any, options: ReadOptions) -> RawEdges:
    if hasattr(source, "__array__") and hasattr(source, "shape"):
        array = np.asarray(source)
        if array.dtype.names:
            columns = [array[name] for name in array.dtype.names]
            return from_columns(columns, array.dtype.names, options, "array")
        if array.size == 0:
            array = array.reshape(0, 3)
        is_matrix = array.ndim == 2 and len(array) == array.shape[1] > 2 and _is_adjacency(array)
        if options.columns is None and (array.ndim != 2 or array.shape[1] > 4 or is_matrix):
            raise InputError(
                f"an array of shape {array.shape} is not read as edges: give one row (u, v) or "
                "(u, v, sign) an edge, or pass columns=. Wrap an adjacency matrix in "
                "scipy.sparse.coo_array"
            )
        return from_columns(list(array.T), [], options, "array")
    if not isinstance(source, Iterable) or isinstance(source, bytes | dict):
        raise InputError(f"cannot read edges from a {type(source).__name__}")
    rows = list(source)
    for at, row in enumerate(rows):
        if isinstance(row, str) or not hasattr(row, "__len__") or len(row) < 2:
            raise InputError(f"edge {at + 1}: {row!r} is not a pair of vertices")
    width = min((len(row) for row in rows), default=3)
    columns = [_objects([row[at] for row in rows]) for at in range(width)]
    return from_columns(columns, [], options, "array")


def _is_arrow_text(column: Any) -> bool:
    is_whole = isinstance(column, pa.ChunkedArray) and not column.null_count
    return is_whole and column.type in (pa.string(), pa.large_string())


def _is_adjacency(square: np.ndarray) -> bool:
    return square.dtype.kind in "biuf" and bool(np.isin(square, (-1, 0, 1)).all())


def _number_values(u: np.ndarray, v: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    if all(_fits_int64(column) for column in (u, v)):
        return number_labels([u.astype(np.int64)], [v.astype(np.int64)], [])
    first, second = u.tolist(), v.tolist()
    for column in (first, second):
        missing = next((at for at, label in enumerate(column) if _is_missing(label)), None)
        if missing is not None:
            raise InputError(
                f"edge {missing + 1} has a missing vertex; if pandas read a name such as NA, "
                "pass it keep_default_na=False"
            )
    raw = _from_pairs(first, second)
    return raw.u, raw.v, raw.labels


def _fits_int64(column: np.ndarray) -> bool:
    if column.dtype.kind == "f":
        return bool(((np.abs(column) < 2**53) & (column == np.floor(column))).all())
    return column.dtype.kind in "iu" and int(column.max(initial=0)) < 2**63


def _is_missing(label: Any) -> bool:
    is_nan = isinstance(label, float) and np.isnan(label)
    return label is None or is_nan or type(label).__name__ == "NAType"


def _from_pairs(u: Sequence[Any], v: Sequence[Any]) -> RawEdges:
    numbers: dict[Any, int] = {}
    try:
        codes = np.array([numbers.setdefault(x, len(numbers)) for x in (*u, *v)], np.int32)
    except TypeError as error:
        raise InputError(f"a vertex must be a number, text or a tuple ({error})") from error
    return RawEdges(codes[: len(u)], codes[len(u) :], _objects(list(numbers)))


def _objects(values: Sequence[Any]) -> np.ndarray:
    return np.fromiter(values, object, len(values))
