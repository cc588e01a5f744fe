"""The user's names for the vertices of shards. Each block can read its own, and no others.

The manifest's entry `names` is null if the vertices go by their numbers, `first` and `count` if the
names are consecutive integers, and else `files`: a table for each shard, with the `number` and the
`name` of its own vertices. Version 1 had one table of all names.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyarrow as pa

from dgmds.model.names import Names, from_numpy, take, to_numpy
from dgmds.store.folder import Folder, Stored
from dgmds.support.arrays import Ints


def write_names(folder: Folder, file: str, numbers: Ints, names: pa.Array) -> Stored:
    columns = [from_numpy(numbers.astype(np.int64, copy=False)), names]
    return folder.write_table(file, pa.Table.from_arrays(columns, ["number", "name"]))


@dataclass(frozen=True)
class ShardNames:
    folder: Folder
    run: range | None  # the names, if they need no files
    files: tuple[Stored, ...] = ()
    by_block: bool = False

    @classmethod
    def of(cls, folder: Folder, entry: dict[str, Any] | None, count: int) -> ShardNames:
        if entry is None:
            return cls(folder, range(count))
        if "first" in entry:
            return cls(folder, range(entry["first"], entry["first"] + entry["count"]))
        return cls(folder, None, tuple(entry.get("files", [entry])), "files" in entry)

    def within(self, block: int) -> ShardNames:
        """No more than one block needs."""
        return replace(self, files=self.files[block : block + 1]) if self.by_block else self

    def array(self, vertices: Ints) -> pa.Array:
        """The names of ascending vertices. The sets of a hitting set problem may have none."""
        if self.run is not None:
            return from_numpy(vertices[vertices < len(self.run)].astype(np.int64) + self.run.start)
        places, names = [], []
        for numbers, column in self._tables():
            at = np.searchsorted(numbers, vertices)
            found = np.flatnonzero(np.append(numbers, -1)[at] == vertices)
            places.append(found)
            names.append(column.take(from_numpy(at[found])))
        return _in_order(places, names)

    def listed(self, vertices: Ints) -> list[Hashable]:
        """For vertices in any order. A set without a name gets its number among the sets."""
        distinct, places = np.unique(np.asarray(vertices, np.int64), return_inverse=True)
        names = self.array(distinct)
        listed = take(names, np.arange(len(names)))
        if len(names) < len(distinct):
            listed += [f"set {number + 1}" for number in distinct[len(names) :] - self._count()]
        return [listed[place] for place in places.tolist()]

    def everyone(self) -> Names:
        if self.run is not None:
            return self.run
        return _in_order(*zip(*self._tables(), strict=True))

    def _count(self) -> int:
        return sum(len(names) for _, names in self._tables()) if self.run is None else len(self.run)

    def _tables(self) -> Iterator[tuple[Ints, pa.Array]]:
        for table in map(self.folder.read_table, self.files):
            names = table["name"].combine_chunks()
            if "number" in table.column_names:
                yield to_numpy(table["number"].combine_chunks(), np.int64), names
            else:
                yield np.arange(len(names)), names


def _in_order(places: Any, names: Any) -> pa.Array:
    if len(names) == 1:
        return names[0]
    order = np.argsort(np.concatenate(places), kind="stable")
    return pa.concat_arrays(names).take(from_numpy(order))
