"""The user's names for the vertices of shards. Each block can read its own, and no others.

The manifest's entry `names` is null if the vertices go by their numbers, `first` and `count` if the
names are consecutive integers, and else `files`: a table for each shard, with the `number` and the
`name` of its own vertices. Names are kept as loading gives them, as 64-bit integers or as text, and
`type` is what the input had, if that was another. Version 1 had one table of all names.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dgmds.model.names import Names, from_numpy, take, to_numpy
from dgmds.store.folder import Folder, Stored
from dgmds.support.arrays import Ints

_TYPES = {
    str(kind): kind
    for kind in (
        pa.int8(), pa.int16(), pa.int32(), pa.uint8(), pa.uint16(), pa.uint32(), pa.uint64(),
        pa.binary(16), pa.uuid(),
    )
}  # fmt: skip


def type_name(kind: pa.DataType | None) -> str | None:
    """For the manifest."""
    return str(kind) if str(kind) in _TYPES else None


def restored(names: pa.Array, kind: pa.DataType | None) -> pa.Array:
    """In the type that the input had."""
    if kind in (pa.binary(16), pa.uuid()):
        names = _packed_uuids(names)
    return names if kind is None else names.cast(kind)


def fits(names: pa.Array, kind: pa.DataType | None) -> bool:
    try:
        return type_name(kind) is not None and len(restored(names, kind)) == len(names)
    except (ValueError, pa.ArrowException):
        return False


def write_names(folder: Folder, file: str, numbers: Ints, names: pa.Array) -> Stored:
    columns = [from_numpy(numbers.astype(np.int64, copy=False)), names]
    return folder.write_table(file, pa.Table.from_arrays(columns, ["number", "name"]))


@dataclass(frozen=True)
class ShardNames:
    folder: Folder
    run: range | None  # the names, if they need no files
    files: tuple[Stored, ...] = ()
    by_block: bool = False
    original: pa.DataType | None = None

    @classmethod
    def of(cls, folder: Folder, entry: dict[str, Any] | None, count: int) -> ShardNames:
        if entry is None:
            return cls(folder, range(count))
        if "first" in entry:
            return cls(folder, range(entry["first"], entry["first"] + entry["count"]))
        if "files" not in entry:
            return cls(folder, None, (cast(Stored, entry),))
        return cls(folder, None, tuple(entry["files"]), True, _TYPES.get(entry["type"]))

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
            found = np.flatnonzero(np.searchsorted(numbers, vertices, "right") > at)
            places.append(found)
            names.append(column.take(from_numpy(at[found])))
        return _in_order(places, names)

    def listed(self, vertices: Ints) -> list[Hashable]:
        """For vertices in any order, but not for sets."""
        if not len(vertices):
            return []
        distinct, places = np.unique(vertices, return_inverse=True)
        return take(self.array(distinct), places)

    def everyone(self) -> Names:
        if self.run is not None:
            return self.run
        return _in_order(*zip(*self._tables(), strict=True))

    def _tables(self) -> Iterator[tuple[Ints, pa.Array]]:
        for table in map(self.folder.read_table, self.files):
            names = table["name"].combine_chunks()
            if "number" in table.column_names:
                yield to_numpy(table["number"].combine_chunks(), np.int64), names
            else:
                yield np.arange(len(names)), names


def _packed_uuids(texts: pa.Array) -> pa.Array:
    digits = pc.replace_substring(texts, "-", "")
    packed = bytes.fromhex(bytes(digits.cast(pa.binary(32)).buffers()[1] or b"").decode())
    return pa.Array.from_buffers(pa.binary(16), len(texts), [None, pa.py_buffer(packed)])


def _in_order(places: Any, names: Any) -> pa.Array:
    if len(names) == 1:
        return names[0]
    order = np.argsort(np.concatenate(places), kind="stable")
    return pa.concat_arrays(names).take(from_numpy(order))
