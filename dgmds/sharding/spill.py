"""Edges as they were read, in chunks, until the whole input has told how they are to be taken.

An end is a plain number, or ~k for the chunk's k-th name. The names are partitioned into buckets
by their hash, so that one task will see every mention of a name.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from dgmds.graphs.build.draft import Edges
from dgmds.model.names import from_numpy, to_numpy
from dgmds.sharding.shuffle import Segment, ShuffleFile, sliced, write_segment, write_segments
from dgmds.sharding.spelling import hashes_of, joined_names
from dgmds.store.folder import Folder
from dgmds.support.arrays import Ints
from partition.sorting import by_range, sample_of

_DEFAULTS = {"weight": 1.0, "reverse": 0.0, "mutual": False}
_NOTHING = np.empty(0)


class Chunk(NamedTuple):
    content: Segment  # the ends, then the other columns
    plain: tuple[Ints, int]  # a sample of the plain numbers among the ends
    highest: int  # plain number
    names: ShuffleFile | None  # for each bucket, some names and the places where they came
    n_names: int
    kind: pa.DataType | None  # of the names
    columns: frozenset[str] = frozenset()


def spill_chunk(
    folder: Folder, ends: Ints, names: Sequence[pa.Array], buckets: int, columns: Iterable[Any]
) -> Chunk:
    """Write flat ends and their columns. An end's ~k then counts in the order of the buckets."""
    highest, shuffle_file, kind, count = int(ends.max(initial=-1)), None, None, sum(map(len, names))
    plain = sample_of(ends[ends >= 0] if count else ends)
    if count:
        listed = joined_names(names)
        order, bounds = by_range(hashes_of(listed), np.arange(buckets) * ((1 << 62) // buckets))
        bucketed = listed.take(from_numpy(order)), order.astype(np.int32)
        shuffle_file, kind = write_segments(folder, sliced(bounds, *bucketed)), listed.type
        code = np.empty(count, np.int32)
        code[order] = ~np.arange(count, dtype=np.int32)
        ends = resolved(ends, code)
    ends = ends.astype(np.int32 if highest < 1 << 31 else np.int64, copy=False)
    return Chunk(write_segment(folder, ends, *columns), plain, highest, shuffle_file, count, kind)


def resolved(ends: Ints, values: Ints) -> Ints:
    """With the k-th value in the place of each ~k."""
    found = values.take(~ends, mode="clip")
    return found if ends.max(initial=-1) < 0 else np.where(ends < 0, found, ends)


class SpillWriter:
    """Takes a stream of batches, and writes a chunk whenever it has `size` edges."""

    def __init__(self, folder: Folder, size: int, buckets: int = 1) -> None:
        self._folder, self._size, self._buckets = folder, size, buckets
        self._edges: list[Edges] = []
        self._names: list[pa.Array] = []
        self._chunks: list[Chunk] = []

    def coded(self, batches: Iterable[tuple[Edges, pa.Array | None]]) -> Iterator[Edges]:
        """Put codes for a reader's marks of names. Record each batch before asking for the next."""
        for edges, names in batches:
            if names is not None and len(names):
                # Texts are worth sending once, and the rules for weights must recognise self-loops.
                if edges.weight is None and pa.types.is_integer(names.type):
                    codes = np.arange(len(names), dtype=np.int32)
                else:
                    encoded = names.dictionary_encode()
                    codes, names = to_numpy(encoded.indices, np.int32), encoded.dictionary
                edges = edges._replace(ends=_with_codes(edges.ends, ~(codes + self._n_names())))
                self._names.append(names)
            yield edges

    def record(self, batches: Iterable[Edges]) -> None:
        for edges in batches:
            self._edges.append(edges)
            if sum(len(each.ends) for each in self._edges) >= self._size:
                self._write()

    def finish(self) -> list[Chunk]:
        if any(len(edges.ends) for edges in self._edges):
            self._write()
        return self._chunks

    def _n_names(self) -> int:
        return sum(map(len, self._names))

    def _write(self) -> None:
        present = {x for x in _DEFAULTS for edges in self._edges if getattr(edges, x) is not None}
        batches = [filled(edges, present) for edges in self._edges]
        ends = np.concatenate([edges.ends.reshape(-1) for edges in batches])
        columns = (
            np.concatenate([getattr(edges, x) for edges in batches]) if x in present else _NOTHING
            for x in _DEFAULTS
        )
        chunk = spill_chunk(self._folder, ends, self._names, self._buckets, columns)
        self._chunks.append(chunk._replace(columns=frozenset(present)))
        self._edges, self._names = [], []


def edges_of(ends: Ints, columns: Sequence[Any], wanted: Iterable[str]) -> Edges:
    """From what a chunk holds, with every column that any chunk has."""
    found = {name: each for name, each in zip(_DEFAULTS, columns, strict=True) if len(each)}
    return filled(Edges(ends.reshape(-1, 2), **found), wanted)


def filled(edges: Edges, wanted: Iterable[str]) -> Edges:
    lacking = [name for name in wanted if getattr(edges, name) is None]
    return edges._replace(**{name: np.full(len(edges.ends), _DEFAULTS[name]) for name in lacking})


def _with_codes(ends: Ints, codes: Ints) -> Ints:
    if len(codes) == ends.size:
        return codes.reshape(ends.shape)
    ends[ends < 0] = codes
    return ends
