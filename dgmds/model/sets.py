"""A family of sets as programs hold one: lists, a dict, or a 0/1 matrix with a row for each set."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import Any, NamedTuple

import numpy as np

from dgmds.errors import InputError, doubt
from dgmds.model.names import by_label, shown
from dgmds.support.arrays import Ints


class Family(NamedTuple):
    elements: list[Hashable]
    n_sets: int
    labels: list[Hashable] | None  # of the sets
    element: Ints  # of each membership
    set: Ints


def family_of(sets: Any) -> Family:
    if hasattr(sets, "tocoo"):
        return _of_matrix(sets.tocoo(), None, None)
    if hasattr(sets, "columns"):  # a data frame
        labels = list(sets.index) if hasattr(sets, "index") else None
        return _of_matrix(np.asarray(sets), labels, list(sets.columns))
    if isinstance(sets, np.ndarray) and sets.ndim == 2 and _are_marks(sets):
        return _of_matrix(np.asarray(sets), None, None)
    if (labelled := by_label(sets)) is not None:
        return _of_lists(_listed(labelled.values()), list(labelled))
    lists = _listed(sets)
    is_matrix = len({*map(len, lists)}) == 1 and any(len({*each}) < len(each) for each in lists)
    if is_matrix and all({*each} <= {0, 1} for each in lists):
        return _of_matrix(np.array(lists), None, None)
    return _of_lists(lists, None)


def _listed(sets: Iterable[Any]) -> list[list[Hashable]]:
    try:
        given = list(sets)
        lists = [each.tolist() if isinstance(each, np.ndarray) else list(each) for each in given]
        hash(tuple(map(tuple, lists)))
    except TypeError as error:
        raise InputError(f"expected sets of elements, or a matrix of 0 and 1: {error}") from error
    if word := next((each for each in given if isinstance(each, str) and len(each) > 1), None):
        doubt(f"{shown(word)} is read as the set of its letters; one element goes in a list")
    return lists


def _of_lists(lists: list[list[Hashable]], labels: list[Hashable] | None) -> Family:
    index: dict[Hashable, int] = {}
    element = [index.setdefault(name, len(index)) for each in lists for name in each]
    sets = np.repeat(np.arange(len(lists)), [len(each) for each in lists])
    return Family(list(index), len(lists), labels, np.array(element, np.int64), sets)


def _of_matrix(matrix: Any, rows: list[Hashable] | None, columns: list[Hashable] | None) -> Family:
    if not _are_marks(matrix if isinstance(matrix, np.ndarray) else matrix.data):
        raise InputError(
            "a matrix of sets holds only 0 and 1, with a row for each set and a column for each"
            " element; dgmds.load(table, set_cover=True) reads a table of set and element"
        )
    sets, element = matrix.nonzero()
    return Family(columns or list(range(matrix.shape[1])), matrix.shape[0], rows, element, sets)


def _are_marks(values: Any) -> bool:
    return values.dtype.kind in "biufO" and bool(((values == 0) | (values == 1)).all())
