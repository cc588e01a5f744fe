"""Turns what a caller gives for a problem into its arrays, or says what is wrong with it."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dgmds.errors import InputError
from dgmds.model.names import by_label
from dgmds.model.precision import widened
from dgmds.support.arrays import Floats, Ints, frozen, is_constant

MAX_VERTICES = 2**31 - 1
"""Vertices are numbered in 32 bits."""


def ends_of(n_vertices: int, source: ArrayLike, target: ArrayLike) -> Ints:
    if not 0 <= n_vertices <= MAX_VERTICES:
        raise InputError(f"a graph has from 0 to {MAX_VERTICES:,} vertices, not {n_vertices:,}")
    columns = np.asarray(source), np.asarray(target)
    if columns[0].ndim != 1 or columns[0].shape != columns[1].shape:
        raise InputError("source and target must be flat and of the same length")
    ends = np.empty((len(columns[0]), 2), np.int32)
    for side, column in enumerate(columns if len(ends) else ()):
        kind = column.dtype.kind
        if kind not in "iuf" or (kind == "f" and (column != np.floor(column)).any()):
            raise InputError("source and target must be whole numbers; dgmds.load takes names")
        for vertex in column.min(), column.max():
            if not 0 <= vertex < n_vertices:
                raise InputError(f"vertex {vertex} is out of range for {n_vertices} vertices")
        ends[:, side] = column
    return ends


def by_number(values: Any, n_vertices: int) -> Any:
    labelled = None if isinstance(values, Mapping) else by_label(values)
    return np.asarray(values) if labelled and list(labelled) == list(range(n_vertices)) else values


def check_rows(offsets: Ints, neighbours: Ints) -> None:
    """Kernels check no bounds, so the arrays must not point outside each other."""
    n, slots = len(offsets) - 1, len(neighbours)
    if n < 0 or offsets[0] != 0 or offsets[-1] != slots or (offsets[1:] < offsets[:-1]).any():
        raise InputError("the offsets must rise from 0 to the number of neighbours")
    if slots and neighbours.view(np.uint32).max() >= n:
        raise InputError("a neighbour is out of range")


def numbers_of(what: str, values: ArrayLike) -> Floats:
    try:
        return widened(np.asarray(values))
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"a {what} must be a number: {error}") from error


def column_of(what: str, values: ArrayLike, length: int, finite: bool = True) -> Floats:
    column = numbers_of(what, values)
    if column.ndim > 0 and column.shape != (length,):
        found = column.size if column.ndim == 1 else f"the shape {column.shape}"
        raise InputError(f"expected {length} values of {what}, not {found}")
    distinct = column[:1] if column.ndim and is_constant(column) else column
    if distinct.size:
        least, most = distinct.min(), distinct.max()
        if not least >= 0 or (finite and most == np.inf):
            rule = "a finite number from 0 up" if finite else "a number from 0 up"
            raise InputError(f"a {what} must be {rule}, not {most if least >= 0 else least:g}")
        if least == most:
            return np.broadcast_to(least, length)
    return frozen(column)
