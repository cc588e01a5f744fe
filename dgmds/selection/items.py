"""The user's items, whatever they were read from, and the space in which they are compared."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyarrow as pa
from scipy import sparse

from dgmds.errors import InputError
from dgmds.model.names import Names, from_numpy, from_texts
from dgmds.selection.request import Request
from dgmds.selection.spaces import Directions, Matrix, Places, Points, Space, Words, chunks
from dgmds.support.arrays import Floats, Ints, Mask
from dgmds.text.likeness import stem_counts, tf_idf, unit_rows

LARGEST = 1e150  # of a number, and the inverse is the least of a vector: squares must fit a float


@dataclass(frozen=True)
class Items:
    source: str  # as messages name it
    names: Names
    values: Any  # a row for each item, dense or sparse; None if the texts are what is compared
    texts: list[str] | None = None
    on_earth: bool = False  # the values are latitudes and longitudes, by their columns' names
    columns: list[str] = field(default_factory=list)  # that were compared
    folder: str | None = None  # that they were read from
    place: Callable[[int], str] | None = None  # of a row in its file, if that is not its number
    key: str | None = None  # the column of the names; None if they are the numbers of the rows
    extra: dict[str, Floats] = field(default_factory=dict)  # columns that are not compared
    own_rows: Callable[[Ints], pa.Table] | None = None

    def __len__(self) -> int:
        return len(self.names)

    def numbers(self, name: str) -> Floats:
        """A column that was read as `extra`."""
        return self.extra[name]

    def rows(self, positions: Ints) -> pa.Table:
        """Those rows, with all their own columns. A list has `text`, and a matrix `vector`."""
        positions = np.asarray(positions, np.int64)
        if self.own_rows:
            return self.own_rows(positions)
        if self.texts is not None:
            return pa.table({"text": from_texts(self.texts[at] for at in positions)})
        values = sparse.csr_array(self.values) if sparse.issparse(self.values) else self.values
        chosen = values[positions].toarray() if sparse.issparse(values) else values[positions]
        flat = from_numpy(chosen.astype(chosen.dtype.newbyteorder("=")).ravel())
        return pa.table({"vector": pa.FixedSizeListArray.from_arrays(flat, chosen.shape[1])})

    def error(self, row: int, cause: str) -> InputError:
        where = self.place(row) if self.place else f"{self.source}, row {row}"
        return InputError(f"{where}: {cause}")

    def refuse(self, wrong: Mask, cause: str, first: int = 0) -> None:
        if wrong.any():
            raise self.error(first + int(wrong.argmax()), cause)


def space_of(items: Items, request: Request) -> Space:
    """Values that its metric cannot measure are refused."""
    if items.values is None or sparse.issparse(items.values):
        return _words(items, request)
    metric = request.stated_metric or ("haversine" if items.on_earth else "euclidean")
    if metric == "cosine" and items.values.shape[1] == 1:
        raise InputError(f"{items.source}: items of one number have no cosine; give a radius")
    for part in chunks(*items.values.shape):
        _check_numbers(items, np.abs(items.values[part], dtype=np.float64), metric, part.start)
    if metric == "haversine":
        _check_places(items)
    return {kind.metric: kind for kind in (Directions, Points, Places)}[metric](items.values)


def _words(items: Items, request: Request) -> Words:
    what = "texts without a model" if items.values is None else "sparse vectors"
    if request.radius is not None or request.metric not in (None, "cosine"):
        raise InputError(f"{items.source}: {what} go with a similarity or a count")
    if request.similarity is not None and request.similarity <= 0:
        raise InputError(f"{items.source}: {what} need a similarity above 0")
    if items.values is None:
        assert items.texts is not None
        request.progress("counting words", 0.0)
        return Words(tf_idf(stem_counts(items.texts, request.language)))
    rows = sparse.csr_array(items.values, dtype=np.float64, copy=True)
    rows.sum_duplicates()
    _check_numbers(items, abs(rows).sum(axis=1)[:, None], "cosine", 0)
    return Words(unit_rows(rows))


def _check_numbers(items: Items, sizes: Matrix, metric: str, first: int) -> None:
    largest = sizes.max(axis=1)
    items.refuse(np.isnan(largest), "it holds NaN, which is not a number", first)
    items.refuse(largest > LARGEST, f"it holds an infinite number, or one above {LARGEST:g}", first)
    if metric == "cosine":
        items.refuse(largest < 1 / LARGEST, "it is a zero vector, which has no cosine", first)


def _check_places(items: Items) -> None:
    if (width := items.values.shape[1]) != 2:
        cause = f"haversine takes a latitude and a longitude, and the items have {width} numbers"
        raise InputError(f"{items.source}: {cause}")
    for degrees, what, most in zip(
        items.values.T, ("latitude", "longitude"), (90, 360), strict=True
    ):
        for row in np.flatnonzero(np.abs(degrees) > most)[:1]:
            hint = "; latitude comes first" * (most == 90 and not items.on_earth)
            raise items.error(row, f"the {what} {degrees[row]:.10g} is beyond {most} degrees{hint}")
