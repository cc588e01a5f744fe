"""The graph of neighbours, in memory that is linear in the items.

Where all the pairs would be too many, only some of the items state their need: the witnesses. An
item is one with a chance inverse to its number of neighbours. So the lonely items, which decide the
answer, all stay, while a crowd is spoken for by a few.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from dgmds.selection.indexes import Index, Pairs
from dgmds.selection.neighbours import Neighbours
from dgmds.support.arrays import Floats, Ints, Mask

MOST_PAIRS, MOST_PAIRS_EACH = 8_000_000, 40  # in all, or for each item if that is more
PAIRS_A_TRY, PAIRS_A_TRY_EACH = 200_000, 24  # likewise, of new witnesses
SURVEY, SURVEY_SHARE = 512, 0.002  # of the items, to estimate the pairs; whichever is more
_GOLDEN = (5**0.5 - 1) / 2  # the fractions of its multiples spread evenly
_NONE = np.empty(0, np.int64)

Edges = tuple[Ints, Ints]
Sink = Callable[[Ints, Ints], Edges | None]
"""Called where edges are found. It hands them back, or writes them to a file."""


def most_pairs(neighbours: Neighbours) -> int:
    return max(MOST_PAIRS, MOST_PAIRS_EACH * len(neighbours.space))


def pairs_a_try(neighbours: Neighbours) -> int:
    """So many give a dozen witnesses for each item that is chosen, whatever the density."""
    return max(PAIRS_A_TRY, PAIRS_A_TRY_EACH * len(neighbours.space))


def has_at_most(neighbours: Neighbours, items: Ints, pairs: float) -> bool:
    """Whether these items have no more pairs than that, judged by a sample."""
    if len(items) * len(neighbours.space) <= pairs:
        return True
    sample = neighbours.shuffled(items)[: max(SURVEY, int(SURVEY_SHARE * len(items)))]
    counts = (found.n_pairs for _, found in neighbours.of(sample, "surveying"))
    return all(total * len(items) <= pairs * len(sample) for total in accumulate(counts))


class _Found(NamedTuple):
    """What a task tells of the items that it searched for."""

    n_pairs: int
    n_edges: int  # the pairs that the graph gets
    edges: Edges | None
    degree: Ints = _NONE
    met: tuple[Ints, Ints] = _NONE, _NONE  # their neighbours, and how often each


class Witnesses:
    """The items whose needs a graph states."""

    def __init__(self, n_items: int) -> None:
        self.stands_for = np.zeros(n_items)  # 0 for the others
        self.n_pairs = 0

    @property
    def items(self) -> Ints:
        return np.flatnonzero(self.stands_for)

    def among(self, needy: Ints) -> Witnesses:
        """A copy, with only those that are still in need."""
        others = Witnesses(len(self.stands_for))
        others.stands_for[needy] = self.stands_for[needy]
        return others

    def edges(self, neighbours: Neighbours, needy: Ints, pairs: float, sink: Sink) -> list[Edges]:
        """Those of the witnesses so far, and of new ones among the needy with about `pairs`."""
        self.n_pairs = 0
        needy = neighbours.shuffled(needy[self.stands_for[needy] == 0])
        if pairs == math.inf:
            self.stands_for[needy] = 1
            return self._of_all(neighbours, sink)
        again = self._draw(neighbours, self.items, math.inf, sink)
        return again + self._draw(neighbours, needy, pairs / max(len(needy), 1), sink)

    def _of_all(self, neighbours: Neighbours, sink: Sink) -> list[Edges]:
        """An exact search finds a pair from whichever end comes first, so the other need not."""
        unsearched, edges = np.ones(len(self.stands_for), bool), []
        for piece, found in neighbours.run(
            self.items, "comparing", job=lambda piece: partial(_search, piece, unsearched, sink)
        ):
            unsearched[piece] = not neighbours.exact
            self.n_pairs += found.n_edges
            edges += [found.edges] if found.edges else []
        return edges

    def _draw(self, neighbours: Neighbours, needy: Ints, quota: float, sink: Sink) -> list[Edges]:
        """An item with no more than `quota` neighbours is sure to be drawn."""
        most = np.zeros(len(self.stands_for))
        most[needy] = quota * len(needy) / np.arange(1, len(needy) + 1)
        # An item with a quota of earlier neighbours has too many for its lot, and needs no search.
        earlier, edges = np.zeros(len(most), np.int64), []
        for piece, found in neighbours.run(
            needy,
            "comparing",
            job=lambda piece: partial(_sample, piece, most[piece], sink),
            needless=lambda items: earlier[items] > quota,
        ):
            drawn = found.degree <= most[piece]
            worth = np.maximum(found.degree[drawn] / quota, 1)
            self.stands_for[piece[drawn]] = np.maximum(self.stands_for[piece[drawn]], worth)
            self.n_pairs += found.n_edges
            earlier[found.met[0]] += found.met[1]
            edges += [found.edges] if found.edges else []
        return edges


def _search(items: Ints, among: Mask, sink: Sink, index: Index) -> _Found:
    pairs = index.pairs(items, among)
    return _handed_over(items, pairs, among[pairs.found], sink)


def _sample(items: Ints, most: Floats, sink: Sink, index: Index) -> _Found:
    """The edges of the items that have at most so many neighbours."""
    asked, found = pairs = index.pairs(items)
    degree = np.bincount(asked, minlength=len(items))
    # Every witness keeps the same few of a crowd, so that they can share one.
    in_sample = (found * _GOLDEN % 1 * degree[asked] <= index.enough) | (found == items[asked])
    result = _handed_over(items, pairs, (degree <= most)[asked] & in_sample, sink)
    return result._replace(degree=degree, met=np.unique(found, return_counts=True))


def _handed_over(items: Ints, pairs: Pairs, wanted: Mask, sink: Sink) -> _Found:
    asked, found = pairs.where(wanted)
    return _Found(pairs.n_pairs, len(found), sink(items.astype(np.int32)[asked], found))
