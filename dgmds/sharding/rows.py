"""From chunks of edges to the rows of pieces, by the rules that merge a graph in memory.

An edge becomes a slot at each of its ends, which goes to the piece whose range holds that end's
key. Both pieces see the edge's repeats in the order of the input, and so add them up alike.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dgmds.errors import InputError
from dgmds.graphs.build.assembly import ROUNDING, is_directed, with_both_ways
from dgmds.graphs.build.draft import Draft
from dgmds.model.adjacency import Merged, merge_sorted
from dgmds.model.problem import MAX_VERTICES
from dgmds.sharding.keys import KeyedChunk, Keys
from dgmds.sharding.pieces import StoredPiece, global_ids, piece_count, store_piece
from dgmds.sharding.shuffle import (
    Segment,
    ShuffleContext,
    ShuffleFile,
    joined,
    segments_for,
    sliced,
    write_segments,
)
from dgmds.sharding.spill import Chunk, edges_of
from dgmds.store.folder import Folder
from dgmds.support.arrays import Floats, Ints, row_sums
from partition.piece import Known
from partition.sorting import by_range, distinct, narrow, range_starts, stable_order

MOST_CODES = 256
"""Up to this many distinct weights, a shard keeps each as a byte that points into a table."""

_NOTHING = np.empty(0)


class EdgeRules(NamedTuple):
    """How the edges are taken. Only the whole input can tell."""

    columns: frozenset[str]
    directed: bool
    apart: bool  # u v and v u are two arcs
    mixed: bool = False  # some edges among the arcs run both ways
    asked: bool | None = None  # of the direction
    is_matrix: bool = False  # it is directed unless it is symmetric

    @classmethod
    def of(cls, chunks: Iterable[Chunk], draft: Draft) -> EdgeRules:
        columns = frozenset().union(*(chunk.columns for chunk in chunks))
        directed = is_directed(draft, two_weights="reverse" in columns)
        apart = directed and not draft.symmetric
        mixed, asked = directed and bool(draft.directed), draft.options.directed
        return cls(columns, directed, apart, mixed, asked, asked is None and draft.directed is None)


class Unlinked(NamedTuple):
    """The vertices that a table of vertices lists, and no edge has."""

    rows: Ints  # the first few
    count: int = 0  # type: ignore[assignment]
    others: bool = False  # whether the table also lists some that an edge has


class BuiltPiece(NamedTuple):
    piece: StoredPiece  # its extra is the weight of each slot, or one for all
    merged: Merged  # counted at both ends; `unequal` has a row and a known vertex
    weights: Floats | None  # the distinct ones, if they are few
    nonzero: int
    symmetric: bool
    even: bool  # symmetric up to rounding
    unlinked: Unlinked


@dataclass(frozen=True)
class MergedRows:
    built: list[BuiltPiece]
    starts: Ints  # the first key of each piece's range
    rules: EdgeRules

    @property
    def pieces(self) -> list[StoredPiece]:
        return [each.piece for each in self.built]

    @property
    def n_slots(self) -> int:
        return sum(piece.n_slots for piece in self.pieces)

    def table(self) -> Floats | None:
        """The weight that each code stands for; None if too many differ."""
        tables = [each.weights for each in self.built if each.weights is not None]
        if len(tables) < len(self.built):
            return None
        table = np.unique(np.concatenate(tables))
        return table if len(table) <= MOST_CODES else None

    def merged(self) -> Merged:
        total = Merged()
        for name in "loops", "repeats", "arcs":
            setattr(total, name, sum(getattr(each.merged, name) for each in self.built) // 2)
        for index, each in enumerate(self.built):
            if each.merged.unequal and not total.unequal:
                row, known, up, down = each.merged.unequal
                numbers = global_ids(self.pieces, index).read()
                total.unequal = int(numbers[each.piece.start + row]), int(numbers[known]), up, down
        return total

    def direction(self) -> tuple[bool, int]:
        """Whether the graph is directed, and the number of its edges as `Problem` counts them."""
        directed, asked = self.rules.directed, self.rules.asked
        if self.rules.is_matrix:
            directed = not all(each.symmetric for each in self.built)
        if not directed or not self.rules.apart:
            return directed, self.n_slots // (1 if directed else 2)
        if "reverse" in self.rules.columns:
            return True, sum(each.nonzero for each in self.built) if asked else self.n_slots // 2
        return True, self.merged().arcs


def choose_ranges(keys: Keys, n_vertices: int | None = None) -> Ints:
    """With `n_vertices`, all keys below it are vertices, whether or not they have an edge."""
    samples = keys.samples()
    if n_vertices:
        samples.append((np.linspace(0, n_vertices - 1, 512).astype(np.int64), n_vertices))
    return range_starts(samples, piece_count(sum(count for _, count in samples)))


def build_rows(
    context: ShuffleContext, chunks: Sequence[KeyedChunk], starts: Ints, limit: int,
    rules: EdgeRules, named: Sequence[ShuffleFile] | None = None,
) -> MergedRows:  # fmt: skip
    """The vertices are all keys under `limit`, or else those of the edges and those `named`."""
    routed = context.run(
        "sorting", _route, len(chunks), ((x, starts, limit, rules) for x in chunks)
    )
    context.discard(segment for chunk in chunks for segment in (chunk.content, *chunk.replies))
    stops = [*starts[1:].tolist(), limit]

    def item(index: int, evened: bool = False) -> tuple[object, ...]:
        own = range(starts[index], stops[index]) if named is None else segments_for(named, index)
        return segments_for(routed, index), own, starts, rules, evened

    built = context.run("merging", _build, len(starts), map(item, range(len(starts))))
    if rules.is_matrix and all(x.even for x in built) and not all(x.symmetric for x in built):
        built = context.map(_build, (item(index, evened=True) for index in range(len(starts))))
    context.discard(routed)
    return MergedRows(built, starts, rules)


def incoming(piece: StoredPiece) -> Floats:
    """The weight that each vertex would receive if all its neighbours were chosen."""
    offsets, (weights,) = piece.read().offsets, piece.extra()
    return np.diff(offsets) * weights[0] if len(weights) == 1 else row_sums(offsets, weights)


def _route(
    folder: Folder, chunk: KeyedChunk, starts: Ints, limit: int, rules: EdgeRules
) -> ShuffleFile:
    """A slot is the key of its row, that of its neighbour with a bit for the edge's direction."""
    edges = edges_of(*chunk.read(), rules.columns)
    ends, weight, reverse = (with_both_ways(edges) if rules.mixed else edges)[:3]
    if weight is not None and reverse is not None and not rules.apart:
        weight, reverse = np.maximum(weight, reverse), None
    ends = narrow(ends, 2 * limit)
    order, bounds = by_range(ends.reshape(-1), starts)
    far = ends[:, ::-1] << 1
    far[:, 1] |= 1
    weights = (_NOTHING if each is None else each.take(order >> 1) for each in (weight, reverse))
    return write_segments(folder, sliced(bounds, ends.take(order), far.take(order), *weights))


def _build(
    folder: Folder, segments: list[Segment], own: range | list[Segment], starts: Ints,
    rules: EdgeRules, evened: bool,
) -> BuiltPiece:  # fmt: skip
    none = np.empty(0, np.int64)
    near, far, *weights = joined(segments) or (none, none, _NOTHING, _NOTHING)
    keys, unlinked = _own_keys(near, own)
    known = Known.of(keys, far >> 1)
    if len(known.keys) > MAX_VERTICES:
        raise InputError(f"a vertex has more than {MAX_VERTICES:,} neighbours")
    slots, weight, reverse = _sorted_slots(known, near, far, weights)
    merged = Merged(loops=len(near) - len(slots))
    del near, far, weights
    pairs, gives, gets = merge_sorted(slots, weight, reverse, rules.apart, merged)
    even = True
    if rules.is_matrix and gives is not None and gets is not None:
        even = np.allclose(gives, gets, ROUNDING, 0)
        if evened:
            gives = gets = np.maximum(gives, gets)
    piece = known.piece(pairs >> 31, pairs & MAX_VERTICES)
    values = np.ones(min(len(pairs), 1)) if gets is None else gets
    table = _few(values)
    nonzero = len(pairs) if gets is None else int(np.count_nonzero(gets))
    kept = table if table is not None and len(table) == 1 else values
    stored = store_piece(folder, known, piece, starts, kept)
    return BuiltPiece(stored, merged, table, nonzero, gives is gets, even, unlinked)


def _own_keys(near: Ints, own: range | list[Segment]) -> tuple[Ints, Unlinked]:
    if isinstance(own, range):
        return np.arange(own.start, own.stop), Unlinked(np.empty(0, np.int64))
    linked = distinct(near)
    if not own:
        return linked, Unlinked(np.empty(0, np.int64))
    listed = distinct(*joined(own))
    new = np.setdiff1d(listed, linked, assume_unique=True)
    keys = np.sort(np.concatenate([linked, new]))
    return keys, Unlinked(np.searchsorted(keys, new[:5]), len(new), len(new) < len(listed))


def _sorted_slots(
    known: Known, near: Ints, far: Ints, weights: Sequence[Floats]
) -> tuple[Ints, Floats | None, Floats | None]:
    """Without self-loops, as the keys that `merge_sorted` takes."""
    rows, neighbours = known.pairs(near, far >> 1)
    loops = np.flatnonzero(rows + known.start == neighbours)
    slots = neighbours.astype(np.int64) << 1
    slots |= far & 1
    rows[loops] = known.count  # they sort last
    kept = len(slots) - len(loops)
    order = None
    if len(weights[0]):
        order = stable_order(rows.astype(np.int64) * (2 * len(known.keys)) + slots)[:kept]
    slots |= rows.astype(np.int64) << 32
    if order is None:
        slots.sort()
        return slots[:kept], None, None
    weight, reverse = (each.take(order) if len(each) else None for each in weights)
    return slots.take(order), weight, reverse


def _few(weights: Floats) -> Floats | None:
    for some in weights[: 16 * MOST_CODES], weights:
        if len(table := distinct(some)) > MOST_CODES:
            return None
    return table
