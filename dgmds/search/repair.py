"""Making one good, valid answer out of imperfect ones."""

import numpy as np

from dgmds.search.cover import Cover, coefficient_at, entries_of, supply
from dgmds.support.arrays import Ints, Mask
from dgmds.support.jit import borrowing


def repaired(cover: Cover, chosen: Mask) -> Mask:
    """A valid choice with nothing to spare. It only shrinks a choice that is valid already."""
    chosen = chosen.copy()
    missing = cover.need - supply(cover, chosen)
    _complete(cover, chosen, missing)
    members = np.flatnonzero(chosen)
    reach = np.diff(cover.candidate_start)[members]
    _prune(cover, chosen, missing, members[np.lexsort((reach, -cover.cost[members]))])
    return chosen


def merged(cover: Cover, old: Mask, new: Mask) -> Mask:
    """The better of two valid choices, decided apart for each place in which they differ.

    A place is a group of differing candidates, tied by the rows that rely on them. No such row sees
    two places, so any mixture is valid. Ties go to `new`, which keeps a search moving.
    """
    result, done_with = old.copy(), supply(cover, old & new) >= cover.need
    _merge(cover, result, old != new, done_with, np.empty(len(old), np.uint32))
    return result


@borrowing
def _merge(cover: Cover, chosen: Mask, waiting: Mask, done_with: Mask, place: Ints) -> None:
    for seed in range(len(chosen)):
        if not waiting[seed]:
            continue
        place[0], waiting[seed] = seed, False
        head, tail, change = 0, 1, 0.0
        while head < tail:
            candidate = place[head]
            head += 1
            change += -cover.cost[candidate] if chosen[candidate] else cover.cost[candidate]
            for entry in entries_of(cover, candidate):
                row = cover.rows[entry]
                if done_with[row]:
                    continue
                done_with[row] = True
                for slot in range(cover.row_start[row], cover.row_start[row + 1]):
                    member = cover.members[slot]
                    if waiting[member]:
                        place[tail], waiting[member] = member, False
                        tail += 1
        for index in range(tail if change <= 0 else 0):
            chosen[place[index]] = not chosen[place[index]]


@borrowing
def _complete(cover: Cover, chosen: Mask, missing: Ints) -> None:
    """Give each row that falls short the members that remove the most shortfall for their cost."""
    for row in range(len(missing)):
        while missing[row] > 0:
            best, best_price = -1, np.inf
            for slot in range(cover.row_start[row], cover.row_start[row + 1]):
                member = cover.members[slot]
                if chosen[member]:
                    continue
                gain = 0.0
                for entry in entries_of(cover, member):
                    other = cover.rows[entry]
                    useful = min(max(missing[other], 0), coefficient_at(cover, entry))
                    gain += useful / cover.need[other]
                if best < 0 or cover.cost[member] / gain < best_price:
                    best, best_price = member, cover.cost[member] / gain
            if best < 0:
                break
            chosen[best] = True
            for entry in entries_of(cover, np.uint32(best)):
                missing[cover.rows[entry]] -= coefficient_at(cover, entry)


@borrowing
def _prune(cover: Cover, chosen: Mask, missing: Ints, order: Ints) -> None:
    for candidate in order:
        for entry in entries_of(cover, candidate):
            if missing[cover.rows[entry]] + coefficient_at(cover, entry) > 0:
                break
        else:
            chosen[candidate] = False
            for entry in entries_of(cover, candidate):
                missing[cover.rows[entry]] += coefficient_at(cover, entry)
