"""Gives every name a key: an integer that orders the vertices as loading the graph would.

A plain number is its own key. Any other name comes after them, by the place in the input where it
first stands. Its bucket can tell that alone, and the gaps are closed when the rows are built.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from dgmds.sharding.shuffle import (
    Segment,
    ShuffleContext,
    ShuffleFile,
    joined,
    read_all,
    segments_for,
    write_segment,
    write_segments,
)
from dgmds.sharding.spelling import TEXT, encoded, joined_names, spells
from dgmds.sharding.spill import Chunk, resolved
from dgmds.store.folder import Folder
from dgmds.support.arrays import Ints
from partition.sorting import changes, narrow, sample_of


class Bucket(NamedTuple):
    replies: ShuffleFile  # for each chunk that has names, the keys of those that it sent
    name_table: Segment  # the ascending keys of the distinct names, and those names
    sample: tuple[Ints, int]
    number_kinds: list[pa.DataType]  # the types of integer that all its names spell, if texts
    respelled: int  # names that were joined to another spelling


class KeyedChunk(NamedTuple):
    """A chunk, and what it needs to turn its ends into keys."""

    content: Segment
    replies: list[Segment]

    def read(self) -> tuple[Ints, list[Ints]]:
        ends, *columns = self.content.read()
        return resolved(ends, *joined(self.replies)) if self.replies else ends, columns


@dataclass(frozen=True)
class Keys:
    chunks: Sequence[Chunk]
    buckets: Sequence[Bucket]
    first_named: int  # smaller keys are plain numbers
    limit: int  # above all keys

    def keyed(self) -> Iterator[KeyedChunk]:
        replies, place = [bucket.replies for bucket in self.buckets], 0
        for chunk in self.chunks:
            yield KeyedChunk(chunk.content, segments_for(replies, place) if chunk.names else [])
            place += chunk.names is not None

    def samples(self) -> list[tuple[Ints, int]]:
        return [chunk.plain for chunk in self.chunks] + [bucket.sample for bucket in self.buckets]


def give_keys(context: ShuffleContext, chunks: Sequence[Chunk]) -> Keys:
    first_named = max((chunk.highest for chunk in chunks), default=-1) + 1
    shuffle_files = [chunk.names for chunk in chunks if chunk.names]
    *firsts, limit = np.cumsum([first_named, *(x.n_names for x in chunks if x.names)]).tolist()
    count = len(shuffle_files[0].bounds) - 1 if shuffle_files else 0
    items = ((segments_for(shuffle_files, bucket), firsts, limit) for bucket in range(count))
    buckets = context.run("numbering", _fill_bucket, count, items)
    context.discard(shuffle_files)
    return Keys(chunks, buckets, first_named, limit)


def _fill_bucket(folder: Folder, segments: list[Segment], firsts: list[int], limit: int) -> Bucket:
    names, places = zip(*read_all(segments), strict=True)
    codes, distinct, respelled = encoded(joined_names(names))
    bounds = np.cumsum([0, *map(len, places)])
    new = np.flatnonzero(changes(np.maximum.accumulate(codes)))
    sender = np.searchsorted(bounds, new, "right") - 1
    keys = narrow(np.concatenate(places).take(new) + np.array(firsts).take(sender), limit)
    replies = keys.take(codes)
    shuffle_file = write_segments(folder, ([reply] for reply in np.split(replies, bounds[1:-1])))
    integers = (pa.int64(), pa.uint64()) if distinct.type == TEXT else ()
    kinds = [kind for kind in integers if spells(distinct, kind)]
    return Bucket(
        shuffle_file, write_segment(folder, keys, distinct), sample_of(replies), kinds, respelled
    )
