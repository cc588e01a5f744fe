"""A bound from patches of rows that are each solved exactly, by elimination.

A candidate with rows in several patches gets a copy in each, and its cost is shared among the
copies. However it is shared, the patches' optima add up to a lower bound. Shares that follow the
rows' prices prove at least what the relaxation does, and steps then move cost towards the copies
that are chosen (Lagrangian decomposition; Guignard and Kim, 1987). If all copies agree, they are a
best choice. On roads and meshes, where few candidates are shared, this closes most of the gap.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dgmds.search.bound.units import round_up, unit_of
from dgmds.search.cover import Cover, assemble, entry_rows, row_coefficients
from dgmds.search.parts import CoverPart
from dgmds.search.pieces import Subcover, joined
from dgmds.search.reduce.elimination import Tables, tables_for
from dgmds.support.arrays import Floats, Ints
from dgmds.support.control import Clock
from partition.metis import part_graph


class Level(NamedTuple):
    entries: int  # of a patch
    cells: int  # of its tables, for each entry; a patch that needs more is halved
    steps: int

    @property
    def work(self) -> int:
        """For each entry, in cells."""
        return (self.cells + OVERHEAD) * self.steps


LEVELS = Level(130, 24, 40), Level(260, 200, 60), Level(380, 2_000, 150), Level(520, 16_000, 150)
OVERHEAD = 100  # what a step costs for each entry, beside its cells
LARGEST = 400_000  # entries, over all components
LONGEST_ROW = 10  # a longer one is in no patch, and keeps its price
MOST_COPIES = 1.7  # for each candidate; with more, the cover has no neighbourhoods to speak of
IMBALANCE = 0.2
FIRST_STEP, MOMENTUM, PATIENCE, SHRINKING = 0.3, 0.7, 6, 0.6
ROUNDING = 1e-13  # of the sums within a patch, which are short


class Patch(NamedTuple):
    tables: Tables
    candidates: Ints  # that it has copies of
    paid: Floats  # to each, at the prices of its rows


def bound_by_patches(parts: list[CoverPart], work: float, clock: Clock, *, climb: bool) -> None:
    """Raise the bounds with the largest patches that so many cells allow, or with each size."""
    parts = [part for part in parts if part.duals and _is_sparse(part.cover)]
    most = min(LARGEST, work / LEVELS[0].work)
    parts = parts[: np.searchsorted(np.cumsum([part.entries for part in parts]), most)]
    entries = sum(part.entries for part in parts)
    levels = [level for level in LEVELS if entries * level.work <= work]
    for level in levels if climb else levels[-1:]:
        if parts and not clock.expired:
            labelled = zip(parts, _labels(parts, level.entries), strict=True)
            parts = [part for part, labels in labelled if _tighten(part, labels, level, clock)]


def _is_sparse(cover: Cover) -> bool:
    return bool(np.mean(np.diff(cover.row_start) <= LONGEST_ROW) > 0.5)


def _labels(parts: list[CoverPart], size: int) -> list[Ints]:
    """For each part, the patch of each row: from METIS, or else in the order of the rows."""
    cover = joined([Subcover(part.cover, part.candidates, part.rows) for part in parts]).cover
    n, entries = len(cover.cost), len(cover.members)
    offsets = np.append(cover.candidate_start[:-1], entries + cover.row_start)
    weights = np.append(np.zeros(n), np.diff(cover.row_start).clip(max=LONGEST_ROW))
    graph = offsets, np.append(n + cover.rows, cover.members), weights
    count = max(round(entries / size), 2)
    owner = part_graph(count, IMBALANCE, [array.astype(np.int64) for array in graph])
    labels = np.frombuffer(owner, np.int32)[n:] if owner else cover.row_start[:-1] // size
    return np.split(labels, np.cumsum([len(part.rows) for part in parts[:-1]], dtype=int))


def _tighten(part: CoverPart, labels: Ints, level: Level, clock: Clock) -> bool:
    """Returns whether larger patches might prove more."""
    cover, rows = part.cover, entry_rows(part.cover)
    pairs = labels[rows].astype(np.int64) * len(cover.cost) + cover.members
    if clock.expired or len(np.unique(pairs)) > MOST_COPIES * len(cover.cost):
        return False
    decomposer = _Decomposer(cover, part.prices(np.arange(len(cover.need))), level.cells)
    short = np.flatnonzero(~decomposer.long)
    short = short[np.argsort(labels[short], kind="stable")]
    groups = np.split(short, np.flatnonzero(np.diff(labels[short])) + 1)
    patches = [patch for group in groups for patch in decomposer.patches(group)]
    _share_costs(part, patches, *decomposer.without_long_rows(), level.steps, clock)
    return not part.proved


class _Decomposer:
    def __init__(self, cover: Cover, prices: Floats, cells: int) -> None:
        self.cover, self.prices, self.cells = cover, prices, cells
        self.lengths, self.coefficients = (
            np.diff(cover.row_start).astype(int),
            row_coefficients(cover),
        )
        self.long, rows = self.lengths > LONGEST_ROW, entry_rows(cover)
        self.pay = prices[rows] * self.coefficients / cover.need[rows]

    def patches(self, rows: Ints) -> Iterator[Patch]:
        cover, lengths = self.cover, self.lengths[rows]
        local = np.repeat(np.arange(len(rows)), lengths)
        slots = (cover.row_start[rows] - np.cumsum(lengths) + lengths)[local] + np.arange(
            len(local)
        )
        order = np.argsort(cover.members[slots], kind="stable")
        slots, local = slots[order], local[order]
        candidates, start = np.unique(cover.members[slots], return_index=True)
        entries = np.append(start, len(slots)), local, self.coefficients[slots]
        inside = assemble(cover.cost[candidates], cover.need[rows], *entries)
        tables = tables_for(inside, self.cells * len(slots) + (2 << LONGEST_ROW))
        if tables:
            yield Patch(tables, candidates, np.add.reduceat(self.pay[slots], start))
        else:
            for half in np.array_split(rows, 2):
                yield from self.patches(half)

    def without_long_rows(self) -> tuple[float, Floats]:
        """What their prices add to the bound, and the costs less what they pay."""
        cover, pay = self.cover, self.pay * np.repeat(self.long, self.lengths)
        cost = cover.cost - np.bincount(cover.members, pay, len(cover.cost))
        return float(self.prices[self.long].sum()), cost


def _share_costs(
    part: CoverPart, patches: list[Patch], priced: float, cost: Floats, steps: int, clock: Clock
) -> None:
    """Subgradient steps with Polyak's length. They may also find a better choice."""
    n, unit, incumbent = len(cost), unit_of(part.cover.cost), part.cost
    original = np.concatenate([patch.candidates for patch in patches])
    copies = np.bincount(original, minlength=n).clip(min=1)
    shares = np.concatenate([patch.paid for patch in patches])
    shares += ((cost - np.bincount(original, shares, n)) / copies)[original]
    views = np.split(
        shares, np.cumsum([len(patch.candidates) for patch in patches[:-1]], dtype=int)
    )
    best, step, stalls, direction = -math.inf, FIRST_STEP, 0, np.zeros(len(shares))
    for _ in range(steps):
        chosen = np.concatenate([p.tables.best(v) for p, v in zip(patches, views, strict=True)])
        mean = np.bincount(original, chosen, n) / copies
        unshared = (cost - np.bincount(original, shares, n)).clip(max=0).sum()
        bound = priced + math.fsum(shares[chosen]) + unshared
        bound -= ROUNDING * (priced + np.abs(shares).sum())
        part.bound = max(part.bound, round_up(bound, unit))
        direction = chosen - mean[original] + MOMENTUM * direction
        if part.proved or not (chosen - mean[original]).any() or clock.expired:
            break
        best, stalls = max(best, bound), 0 if bound > best else stalls + 1
        if stalls == PATIENCE:
            step, stalls = step * SHRINKING, 0
        shares += step * (incumbent - bound) / (direction @ direction) * direction
    part.adopt(mean >= 0.5)
