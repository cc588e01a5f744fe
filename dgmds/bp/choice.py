"""Finds and occupies the likeliest vertices of all blocks, without gathering them.

A candidate's key is the bits of its q¹, followed by bits of its number that break ties. Each block
sends a histogram of its highest keys. These are added up, which gives a level, and
each block occupies what lies above. If the level falls in too full a bin, that bin is looked at
more closely. Histograms hold whole numbers, so the choice does not depend on the split.
"""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from dgmds.bp.blocks import Blocks
from dgmds.bp.ghosts import occupy_picks
from dgmds.bp.state.block import Block, Picks
from dgmds.bp.state.layout import OFFERS
from dgmds.support.arrays import Ints

CERTAIN = 0.9999
"""Vertices at least this likely are occupied on top of a step's count."""

EVEN_ODDS = 0.5001
"""Just above one half, by more than the width of a bin."""

OVERSHOOT = 0.02
"""A step may exceed its count by this share, which nearly always saves a second look."""

_SHIFTS = (40, 24, 12, 0)  # of a key, to make a bin: first 15 bits of q¹'s fraction, at last all
_TO_BIN = _SHIFTS[0] - 32  # the same shift for q¹ alone
_GRAIN = 2**20  # q¹ is summed in whole parts of this many
_LOW_BITS = 2**32 - 1
_SUMS, _COUNT_BITS = 3, 40


class Histogram(NamedTuple):
    bins: Ints  # descending
    counts: Ints


class Outlook(NamedTuple):
    """The best candidates, and what is left to do."""

    histogram: Histogram
    expected: float  # the sum of q¹: how many more vertices the messages expect to be occupied
    needy_slots: int
    unsatisfied: int  # vertices that may not stay so

    @property
    def best(self) -> float:
        """The highest q¹, to the width of a bin."""
        bits = self.histogram.bins[:1] << _TO_BIN
        return float(bits.astype(np.int32).view(np.float32).max(initial=0))


def canvass(blocks: Blocks, count: int) -> Outlook:
    """Have each block list its `count` likeliest candidates, and all that are certain."""
    tally = blocks.combine(partial(_added, most=count), _canvass, count)
    grains, needy_slots, unsatisfied = tally[:_SUMS].tolist()
    return Outlook(_histogram_of(tally), grains / _GRAIN, needy_slots, unsatisfied)


def occupy_likeliest(blocks: Blocks, outlook: Outlook, count: int, floor: float = 0.0) -> int:
    """Occupy the certain, or if they are fewer `count` with a q¹ from `floor` up. Says how many."""
    bins, counts = outlook.histogram
    certain = int(counts[bins >= _bin_of(CERTAIN)].sum())
    if taken := pick_likeliest(blocks, outlook, max(count, certain), min(floor, CERTAIN)):
        occupy_picks(blocks)
    return taken


def pick_likeliest(blocks: Blocks, outlook: Outlook, count: int, floor: float) -> int:
    """Put up to `count` with a q¹ from `floor` up in the blocks' `picks`. Says how many."""
    bins, counts = outlook.histogram
    if (count := min(count, int(counts[bins >= _bin_of(floor)].sum()))) == 0:
        return 0
    level, taken = _level_for(blocks, outlook.histogram, count)
    blocks.order(_pick, level)
    return taken


def _level_for(blocks: Blocks, histogram: Histogram, count: int) -> tuple[int, int]:
    """A key that about `count` candidates reach, and how many do."""
    above = 0
    for shift, finer in zip(_SHIFTS, (*_SHIFTS[1:], None), strict=True):
        reached = above + np.cumsum(histogram.counts)
        cut = int(np.searchsorted(reached, count))
        level, taken = int(histogram.bins[cut]) << shift, int(reached[cut])
        if finer is None or taken <= (1 + OVERSHOOT) * count:
            break
        above = taken - int(histogram.counts[cut])
        closer = _histogram_of(blocks.combine(_added, _look_closer, level, shift, finer))
        histogram = closer._replace(bins=closer.bins + (level >> finer))
    return level, taken


def _tally(bins: Ints, sums: Sequence[int] = (0,) * _SUMS) -> Ints:
    """What travels: the sums, and then a number for each bin, with its count in the low bits."""
    distinct, counts = np.unique(bins, return_counts=True)
    return np.append(sums, (distinct << _COUNT_BITS | counts)[::-1])


def _histogram_of(tally: Ints) -> Histogram:
    return Histogram(tally[_SUMS:] >> _COUNT_BITS, tally[_SUMS:] & (1 << _COUNT_BITS) - 1)


def _added(tallies: list[Ints], most: float = np.inf) -> Ints:
    """Below the certain, bins after the first `most` candidates are dropped."""
    entries = np.sort(np.concatenate([tally[_SUMS:] for tally in tallies]))[::-1]
    bins, counts = entries >> _COUNT_BITS, entries & (1 << _COUNT_BITS) - 1
    firsts = np.flatnonzero(np.diff(bins, prepend=-1))
    bins, counts = bins[firsts], np.add.reduceat(counts, firsts)
    kept = (np.cumsum(counts) - counts < most) | (bins >= _bin_of(CERTAIN))
    return np.append(sum(tally[:_SUMS] for tally in tallies), (bins << _COUNT_BITS | counts)[kept])


def _bin_of(chance: float) -> int:
    return int(np.float32(chance).view(np.int32)) >> _TO_BIN


def _canvass(block: Block, count: int) -> Ints:
    vertices, fields = block.layout.vertices, block.fields
    bits = fields.occupation.view(np.int32)  # of floats from 0 up, these keep the order
    lowest = _bin_of(CERTAIN)
    if last := min(count, len(bits)):  # only candidates have a q¹ above 0
        lowest = min(lowest, np.partition(bits, -last)[-last] >> _TO_BIN)
    listed = np.flatnonzero(bits >= lowest << _TO_BIN)  # whole bins, for exact counts
    listed = listed[block.status[vertices[listed]] >= OFFERS]
    ids = block.ids_of(vertices[listed])
    keys = bits[listed].astype(np.int64) << 32 | ~ids & _LOW_BITS
    block.shortlist = vertices[listed], keys

    needy, penalty = fields.need > 0, block.graph.penalty
    hard = np.isinf(penalty if len(penalty) == 1 else penalty[vertices])
    sums = (
        int((fields.occupation * np.float32(_GRAIN)).astype(np.int32).sum(dtype=np.int64)),
        int((np.diff(block.layout.wiring.start) * needy).sum(dtype=np.uint32)),
        int(np.count_nonzero(needy & hard)),
    )
    return _tally(keys >> _SHIFTS[0], sums)


def _look_closer(block: Block, level: int, shift: int, finer: int) -> Ints:
    keys = block.shortlist[1]
    return _tally(keys[keys >> shift == level >> shift] - level >> finer)


def _pick(block: Block, level: int) -> None:
    vertices, keys = block.shortlist
    picked = keys >= level
    block.picks = Picks(vertices[picked], _LOW_BITS - (keys[picked] >> 32), [])
