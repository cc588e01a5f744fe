"""The user's items, whatever they were read from."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyarrow as pa
from scipy import sparse

from dgmds.errors import InputError
from dgmds.model.names import Names, from_numpy, from_texts
from dgmds.support.arrays import Floats, Ints, Mask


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
