"""From pieces to shards. Pieces are ranges, so what they deal a block, end to end, is in order."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from dgmds.errors import InputError
from dgmds.model.names import from_numpy
from dgmds.model.problem import MAX_VERTICES
from dgmds.model.subgraph import Subgraph
from dgmds.sharding.pieces import Numbers, StoredPiece, seen
from dgmds.sharding.scratch import Bundle, Letter, post, read_all
from dgmds.store.folder import Folder, Stored
from dgmds.store.shard_file import write_shard
from dgmds.store.shard_names import write_names
from dgmds.support.arrays import Floats, Ints
from partition.piece import deal
from partition.sorting import narrow, positions


class Cards(NamedTuple):
    """What a piece deals a block: columns over some of its vertices, and over their slots."""

    ids: Any
    owner: Any
    degrees: Any
    neighbours: Any  # global numbers
    weights: Any  # their codes, if there is a table
    threshold: Any  # of each vertex, or one for all; cost and penalty likewise
    cost: Any
    penalty: Any
    names: Any  # of the vertices that the block owns, unless the manifest will have them


def deal_piece(
    folder: Folder, stored: StoredPiece, numbers: Numbers, owners: list[Letter], vertices: Letter,
    table: Floats | None, blocks: int,
) -> tuple[Bundle, int]:  # fmt: skip
    """The cards of each block, and the slots that went to two."""
    piece, owner, (names, *values) = stored.read(), seen(owners), vertices.read()
    ids = narrow(numbers.read(), int(numbers.firsts[-1]))
    neighbours, weights = ids.take(piece.neighbours), _coded(stored.extra()[0], table)
    hands = deal(piece, owner, blocks)

    def cards() -> Iterator[Cards]:
        for block, (rows, degrees, slots) in enumerate(hands):
            homes = owner[piece.own].take(rows)
            named = rows[(homes == block) & (rows < len(names))]
            yield Cards(
                ids[piece.own].take(rows), homes, degrees, neighbours.take(slots),
                _at(weights, slots), *(_at(column, rows) for column in values),  # type: ignore[call-arg]
                names.take(from_numpy(named)),
            )  # fmt: skip

    return post(folder, cards()), sum(len(hand.slots) for hand in hands) - stored.n_slots


def write_block(
    _: Folder, letters: list[Letter], block: int, table: Floats | None, output: Folder,
    files: tuple[str, str | None],
) -> tuple[Stored, Stored | None]:  # fmt: skip
    """Write the shard and, if the second file is given, the names of its own vertices."""
    dealt = Cards(*zip(*read_all(letters), strict=True))
    sizes, slots = list(map(len, dealt.ids)), list(map(len, dealt.neighbours))
    if sum(sizes) > MAX_VERTICES:
        cause = f"a block would know {sum(sizes):,} vertices, and can know {MAX_VERTICES:,}"
        raise InputError(f"{cause}: ask for more blocks")
    ids, owner = np.concatenate(dealt.ids, dtype=np.int64), np.concatenate(dealt.owner)
    offsets = np.zeros(len(ids) + 1, np.int64)
    np.cumsum(np.concatenate(dealt.degrees), out=offsets[1:])
    weights = _whole(dealt.weights, slots)
    graph = Subgraph(
        block, ids, owner, offsets, positions(ids, *dealt.neighbours),
        *((weights, np.empty(0, np.uint8)) if table is None else (table, weights)),
        *(_values(column, sizes) for column in (dealt.threshold, dealt.cost, dealt.penalty)),
    )  # fmt: skip
    shard = write_shard(output, files[0], graph)
    if files[1] is None:
        return shard, None
    names = pa.concat_arrays(dealt.names)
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
