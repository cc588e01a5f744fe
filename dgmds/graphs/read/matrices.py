"""Matrices: scipy's sparse ones and their .npz files, and numpy's arrays and .npy files.

The entry in row i, column j is an arc i > j, and a symmetric matrix is an undirected graph. A numpy
array with two or three columns, or with two rows, is a list of edges.
"""

from __future__ import annotations

import zipfile
import zlib
from collections.abc import Iterator
from tokenize import TokenError
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dgmds.errors import InputError
from dgmds.files.unpacking import Unpacked
from dgmds.graphs.build.draft import Draft, Edges
from dgmds.graphs.read import pairs
from dgmds.model.precision import widened

_DAMAGE = (
    OSError, EOFError, ValueError, LookupError, TypeError, AttributeError, NotImplementedError,
    RuntimeError, SyntaxError, TokenError, OverflowError, zipfile.BadZipFile, zlib.error,
)  # fmt: skip


def read(file: Unpacked, draft: Draft) -> Iterator[Edges]:
    from scipy import sparse

    source: Any = file.seekable_copy()
    try:
        if not file.start.startswith(b"PK"):
            return of_array(np.load(source, allow_pickle=False), draft)
        with zipfile.ZipFile(source) as archive:
            file.check_size(sum(member.file_size for member in archive.infolist()))
            is_sparse = "format.npy" in archive.namelist()
        if not is_sparse:
            raise draft.error(None, "it holds no matrix saved by scipy.sparse.save_npz")
        if file.path is None:
            source.seek(0)
        matrix = sparse.load_npz(source)  # which never unpickles
        if hasattr(matrix, "check_format"):
            matrix.check_format(full_check=True)
        return of_sparse(matrix, draft)
    except InputError:
        raise
    except _DAMAGE as error:
        raise draft.error(
            None, f"it is damaged, or is not a matrix of numbers ({error})"
        ) from error


def of_sparse(matrix: Any, draft: Draft) -> Iterator[Edges]:
    _declare(matrix.shape, draft)
    entries = matrix.tocoo()
    stored = entries.data != 0  # a zero that happens to be stored is no different from the others
    ends = np.column_stack([entries.row, entries.col])[stored]
    return _entries(ends, entries.data[stored], draft)


def of_array(array: NDArray[Any], draft: Draft) -> Iterator[Edges]:
    array = np.asarray(array.filled(0) if np.ma.isMaskedArray(array) else array)
    if array.dtype.names:
        return pairs.of_columns({name: array[name] for name in array.dtype.names}, draft)
    if array.ndim != 2:
        raise draft.error(
            None, f"expected a matrix or a list of edges, not the shape {array.shape}"
        )
    if _is_matrix(array, draft):
        return of_dense(array, draft)
    if draft.options.format == "adjlist" or (draft.options.guesses and _lists_neighbours(array)):
        if draft.options.format is None:
            draft.warn('it is read as the neighbours of 0, 1, ...; format="edgelist" reads edges')
        return _of_neighbours(array, draft)
    columns = array if _is_edge_index(array, draft) else array.T
    if len(columns) not in (2, 3):
        cause = "a graph's matrix is square, and a list of edges has 2 or 3 columns"
        raise draft.error(None, f"{cause}; this has the shape {array.shape}")
    return pairs.of_columns(dict(enumerate(columns)), draft)


def of_dense(array: NDArray[Any], draft: Draft) -> Iterator[Edges]:
    _declare(array.shape, draft)
    return _entries(np.argwhere(array), array[array != 0], draft)


def _is_matrix(array: NDArray[Any], draft: Draft) -> bool:
    if draft.options.format in ("edgelist", "edge_index", "adjlist", "mtx", "matrix"):
        return draft.options.format in ("mtx", "matrix")
    if array.shape[0] != array.shape[1] or array.dtype.kind not in "biufc":
        return False
    if len(array) not in (2, 3) or not array.diagonal().any() or np.isin(array, (0, 1)).all():
        return True
    if (array[:, :2].real % 1).any():
        return True
    ways = 'say format="matrix", or format="edgelist" for an edge in each row'
    raise draft.error(None, f"the shape {array.shape} could be a matrix or a list of edges; {ways}")


def _is_edge_index(array: NDArray[Any], draft: Draft) -> bool:
    """Whether each edge is a column, as in PyTorch Geometric, and not a row."""
    if draft.options.format == "edge_index" or len(array) != 2 or array.shape[1] != 3:
        return draft.options.format == "edge_index" or (
            len(array) == 2 and array.shape[1] not in (2, 3)
        )
    if draft.options.format or array.dtype.kind not in "iu":
        return False
    ways = 'say format="edge_index" for three edges, or format="edgelist" for two with weights'
    raise draft.error(
        None, f"the shape (2, 3) could hold an edge in each column or in each row; {ways}"
    )


def _lists_neighbours(array: NDArray[Any]) -> bool:
    """Whether row i lists j just when row j lists i, as of a regular graph."""
    n, degree = array.shape
    if array.dtype.kind not in "iu" or not 2 <= degree < n or not _are_places(array):
        return False
    if 0 not in array[array[0, 0]]:
        return False
    vertex, other = np.repeat(np.arange(n), degree), array.ravel().astype(np.int64)
    return (vertex != other).all() and np.array_equal(
        np.sort(vertex * n + other), np.sort(other * n + vertex)
    )


def _are_places(array: NDArray[Any]) -> bool:
    return array.dtype.kind in "iu" and (
        not array.size or 0 <= array.min() <= array.max() < len(array)
    )


def _of_neighbours(array: NDArray[Any], draft: Draft) -> Iterator[Edges]:
    if not _are_places(array):
        raise draft.error(None, f"the neighbours must be numbers of its rows, below {len(array):,}")
    _declare((len(array), len(array)), draft)
    vertex = np.repeat(np.arange(len(array)), array.shape[1])
    return iter([Edges(np.column_stack([vertex, array.ravel().astype(np.int64)]))])


def _declare(shape: tuple[int, ...], draft: Draft) -> None:
    if len(shape) != 2 or shape[0] != shape[1]:
        raise draft.error(None, f"a graph's matrix is square, and this has the shape {shape}")
    draft.declare(None, shape[0])
    draft.directed, draft.place, draft.weights_from = None, "row", "the entries"


def _entries(ends: NDArray[Any], values: NDArray[Any], draft: Draft) -> Iterator[Edges]:
    if values.dtype == bool or not draft.options.reads_weights:
        return iter([Edges(ends)])
    if values.dtype.kind not in "iuf":
        raise draft.error(None, f"its entries are {values.dtype}; --unweighted ignores the weights")
    return iter([Edges(ends, widened(values), None, ends[:, 0])])
