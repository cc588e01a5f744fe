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
    columns = array if len(array) == 2 and array.shape[1] > 3 else array.T
    if len(columns) not in (2, 3):
        cause = "a graph's matrix is square, and a list of edges has 2 or 3 columns"
        raise draft.error(None, f"{cause}; this has the shape {array.shape}")
    return pairs.of_columns(dict(enumerate(columns)), draft)


def of_dense(array: NDArray[Any], draft: Draft) -> Iterator[Edges]:
    _declare(array.shape, draft)
    return _entries(np.argwhere(array), array[array != 0], draft)


def _is_matrix(array: NDArray[Any], draft: Draft) -> bool:
    if draft.options.format in ("edgelist", "mtx"):
        return draft.options.format == "mtx"
    if array.shape[0] != array.shape[1] or array.dtype.kind not in "biufc":
        return False
    if len(array) not in (2, 3) or not array.diagonal().any() or np.isin(array, (0, 1)).all():
        return True
    if (array[:, :2].real % 1).any():
        return True
    ways = 'say format="mtx" for a matrix, or format="edgelist" for edges'
    raise draft.error(None, f"the shape {array.shape} could be a matrix or a list of edges; {ways}")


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
    return iter([Edges(ends, values.astype(np.float64), None, ends[:, 0])])
