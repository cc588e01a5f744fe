"""From pieces to shards. Pieces are ranges, so what they send a block concatenates in order."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from dgmds.errors import InputError
from dgmds.model.names import from_numpy
from dgmds.model.problem import MAX_VERTICES
from dgmds.model.subgraph import Subgraph
from dgmds.sharding.pieces import GlobalIds, StoredPiece, known_values
from dgmds.sharding.shuffle import Segment, ShuffleFile, read_all, write_segments
from dgmds.store.folder import Folder, Stored
from dgmds.store.shard_file import write_shard
from dgmds.store.shard_names import write_names
from dgmds.support.arrays import Floats, Ints
from partition.piece import deal
from partition.sorting import narrow, positions


class BlockColumns(NamedTuple):
    """What a piece sends a block: columns over some of its vertices, and over their slots."""

    ids: Any
    owner: Any
    degrees: Any
    neighbours: Any  # global numbers
    weights: Any  # their codes, if there is a table
    threshold: Any  # of each vertex, or one for all; cost and penalty likewise
    cost: Any
    penalty: Any
    names: Any  # of the vertices that the block owns, unless the manifest will have them


def scatter_piece(
    folder: Folder, stored: StoredPiece, numbers: GlobalIds, owners: list[Segment],
    vertices: Segment, table: Floats | None, blocks: int,
) -> tuple[ShuffleFile, int]:  # fmt: skip
    """The columns of each block, and the slots that went to two."""
    piece, owner, (names, *values) = stored.read(), known_values(owners), vertices.read()
    ids = narrow(numbers.read(), int(numbers.firsts[-1]))
    neighbours, weights = ids.take(piece.neighbours), _coded(stored.extra()[0], table)
    shares = deal(piece, owner, blocks)

    def columns() -> Iterator[BlockColumns]:
        for block, (rows, degrees, slots) in enumerate(shares):
            homes = owner[piece.own].take(rows)
            named = rows[(homes == block) & (rows < len(names))]
            yield BlockColumns(
                ids[piece.own].take(rows), homes, degrees, neighbours.take(slots),
                _at(weights, slots), *(_at(column, rows) for column in values),  # type: ignore[call-arg]
                names.take(from_numpy(named)),
            )  # fmt: skip

    repeated = sum(len(share.slots) for share in shares) - stored.n_slots
    return write_segments(folder, columns()), repeated


def write_block(
    _: Folder, segments: list[Segment], block: int, table: Floats | None, output: Folder,
    files: tuple[str, str | None],
) -> tuple[Stored, Stored | None]:  # fmt: skip
    """Write the shard and, if the second file is given, the names of its own vertices."""
    sent = BlockColumns(*zip(*read_all(segments), strict=True))
    sizes, slots = list(map(len, sent.ids)), list(map(len, sent.neighbours))
    if sum(sizes) > MAX_VERTICES:
        cause = f"a block would know {sum(sizes):,} vertices, and can know {MAX_VERTICES:,}"
        raise InputError(f"{cause}: ask for more blocks")
    ids, owner = np.concatenate(sent.ids, dtype=np.int64), np.concatenate(sent.owner)
    offsets = np.zeros(len(ids) + 1, np.int64)
    np.cumsum(np.concatenate(sent.degrees), out=offsets[1:])
    weights = _whole(sent.weights, slots)
    graph = Subgraph(
        block, ids, owner, offsets, positions(ids, *sent.neighbours),
        *((weights, np.empty(0, np.uint8)) if table is None else (table, weights)),
        *(_values(column, sizes) for column in (sent.threshold, sent.cost, sent.penalty)),
    )  # fmt: skip
    shard = write_shard(output, files[0], graph)
    if files[1] is None:
        return shard, None
    names = pa.concat_arrays(sent.names)
    return shard, write_names(output, files[1], ids[owner == block][: len(names)], names)


def _coded(weights: Floats, table: Floats | None) -> Any:
    return weights if table is None else np.searchsorted(table, weights).astype(np.uint8)


def _at(column: Any, places: Ints) -> Any:
    """One value stands for all."""
    return column[: len(places)] if len(column) == 1 else column.take(places)


def _whole(columns: Any, sizes: list[int]) -> Any:
    return np.concatenate([np.broadcast_to(x, n) for x, n in zip(columns, sizes, strict=True)])


def _values(columns: Any, sizes: list[int]) -> Floats:
    listed = np.concatenate(columns)
    return listed[:1] if np.all(listed == listed[:1]) else _whole(columns, sizes)
