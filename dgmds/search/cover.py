"""The covering form, in which all of the search works.

Choose candidates of least total cost, so that every row gets what it needs from its chosen members.
Vertex v becomes candidate v and row v, and gives its own row the whole need. A finite penalty
becomes one more candidate, which costs the penalty and serves that row alone.

Amounts are integers, on a scale of each row's own that is as fine as a float64. So sums are exact
in any order, and a billion updates leave no drift. A row is *plain* if any one member is enough for
it. It then needs 1 and each gives 1, and a cover with no other rows stores that 1 only once.
"""

from typing import NamedTuple

import numpy as np

from dgmds.model.checker import received
from dgmds.model.problem import TOLERANCE, Problem
from dgmds.support.arrays import Floats, Ints, Mask, dense, is_constant
from dgmds.support.jit import borrowing, inlined

NEED_BITS = 52  # all that a float64 threshold holds
SUM_BITS = 61  # what a row's members give together must fit an int64, with room to subtract


class Cover(NamedTuple):
    """One sparse matrix, by candidate and by row. Unsigned indices spare kernels a sign test."""

    cost: Floats  # (candidates,) finite
    need: Ints  # int64, (rows,)
    candidate_start: Ints  # uint32, (candidates + 1,)
    rows: Ints  # uint32, (entries,) the rows of each candidate
    gives: Ints  # int64, what it gives each, from 1 up to the need; (1,) if all rows are plain
    row_start: Ints  # uint32, (rows + 1,)
    members: Ints  # uint32, (entries,) the candidates of each row, ascending


def assemble(cost: Floats, need: Ints, start: Ints, rows: Ints, gives: Ints) -> Cover:
    """A cover from its candidates' entries. It takes the arrays over, and trims the amounts."""
    start, rows = start.astype(np.uint32, copy=False), rows.astype(np.uint32, copy=False)
    if need.max(initial=0) > 1:
        _trim(need, rows, gives, np.zeros(len(need), np.bool_))
    if need.max(initial=0) <= 1:
        gives = np.ones(1, np.int64)
    row_start, members, _ = _transposed(start, rows, gives[:0], len(need))
    return Cover(cost, need, start, rows, gives, row_start, members)


def cover_of(problem: Problem) -> Cover:
    """The covering form, with each candidate's rows in ascending order.

    Candidates past the last vertex stand for the finite penalties.
    """
    scale, soft = scale_exponents(problem), _soft_rows(problem)
    need = np.ceil(np.ldexp(problem.threshold * (1 - TOLERANCE), scale)).astype(np.int64)
    allowed, weights = np.isfinite(problem.cost), problem.weight_in
    cost = np.concatenate([np.where(allowed, problem.cost, 0), problem.penalty[soft]])
    payer = np.zeros(len(need), np.uint32)
    payer[soft] = len(need) + np.arange(len(soft))
    room = len(weights) + len(need) + len(soft)
    by_row = np.zeros(len(need) + 1, np.uint32), np.empty(room, np.uint32), np.empty(room, np.int64)
    weights = dense(weights[:1] if is_constant(weights) else weights, np.float64)
    _list_members(
        problem.offsets, problem.neighbours, weights, scale, need, allowed, payer, *by_row
    )
    by_candidate = _transposed(*by_row, len(cost))
    del by_row
    return assemble(cost, need, *by_candidate)


def restricted(cover: Cover, kept: Mask) -> Cover:
    """The same rows with only some of the candidates."""
    reach = np.diff(cover.candidate_start)
    entries, start = np.repeat(kept, reach), np.append(0, np.cumsum(reach[kept], dtype=np.int64))
    gives = cover.gives if is_plain(cover) else cover.gives[entries]
    return assemble(cover.cost[kept], cover.need.copy(), start, cover.rows[entries], gives)


def with_penalties(problem: Problem, chosen: Mask) -> Mask:
    """A choice of vertices as one of candidates: with the penalties that it leaves to pay."""
    soft = _soft_rows(problem)
    if len(soft) == 0:
        return chosen
    satisfied = chosen | (received(problem, chosen) >= problem.threshold * (1 - TOLERANCE))
    return np.concatenate([chosen, ~satisfied[soft]])


def scale_exponents(problem: Problem) -> Ints:
    """For each row, the power of two that turns weights into integer amounts."""
    threshold = problem.threshold
    with np.errstate(over="ignore"):
        shares = np.divide(problem.incoming(), threshold, where=threshold > 0, out=0 * threshold)
    most = np.minimum(shares, np.diff(problem.offsets)) + 2
    return np.minimum(NEED_BITS, SUM_BITS - np.frexp(most)[1]) - np.frexp(threshold)[1]


def entry_rows(cover: Cover) -> Ints:
    """The row of each entry of `members`."""
    return np.repeat(np.arange(len(cover.need), dtype=np.uint32), np.diff(cover.row_start))


def coefficients(cover: Cover) -> Ints:
    """The amount of each entry of `rows`."""
    return np.broadcast_to(cover.gives, len(cover.rows))


def row_coefficients(cover: Cover) -> Ints:
    """The amount of each entry of `members`."""
    if is_plain(cover):
        return np.ones(len(cover.members), np.int64)
    return _transposed(cover.candidate_start, cover.rows, cover.gives, len(cover.need))[2]


def is_plain(cover: Cover) -> bool:
    return len(cover.gives) == 1 and bool(cover.need.max(initial=0) <= 1)


def is_valid(cover: Cover, chosen: Mask) -> bool:
    return bool(np.all(supply(cover, chosen) >= cover.need))


def cost_of(cover: Cover, chosen: Mask) -> float:
    return float(cover.cost[chosen].sum())


def supply(cover: Cover, chosen: Mask) -> Ints:
    """What each row gets from the chosen candidates."""
    _add_coefficients(cover, np.flatnonzero(chosen), total := np.zeros(len(cover.need), np.int64))
    return total


@inlined
def entries_of(cover: Cover, candidate: int) -> range:
    """A candidate's places in `rows`."""
    return range(cover.candidate_start[candidate], cover.candidate_start[candidate + 1])


@inlined
def coefficient_at(cover: Cover, entry: int) -> int:
    return cover.gives[entry if len(cover.gives) > 1 else np.uint32(0)]


@borrowing
def _add_coefficients(cover: Cover, candidates: Ints, total: Ints) -> None:
    for candidate in candidates:
        for entry in entries_of(cover, candidate):
            total[cover.rows[entry]] += coefficient_at(cover, entry)


@borrowing
def _list_members(
    offsets: Ints, neighbours: Ints, weights: Floats, scale: Ints, need: Ints, allowed: Mask,
    payer: Ints, start: Ints, members: Ints, gives: Ints,
) -> None:  # fmt: skip
    count = 0
    for row in range(len(need)):
        if need[row] > 0:
            root = 2.0 ** (scale[row] // 2)  # in two steps, since the whole may be no float64
            rest = root * (1 + scale[row] % 2)
            for slot in range(offsets[row], offsets[row + 1]):
                amount = weights[slot if len(weights) > 1 else 0] * root * rest
                if amount >= 1 and allowed[neighbours[slot]]:
                    members[count] = neighbours[slot]
                    gives[count] = amount if amount < need[row] else need[row]
                    count += 1
            members[count], gives[count] = row, need[row]
            count += allowed[row]
            if payer[row]:
                members[count], gives[count] = payer[row], need[row]
                count += 1
        start[row + 1] = count


@borrowing
def _trim(need: Ints, rows: Ints, gives: Ints, partial: Mask) -> None:
    for entry in range(len(rows)):
        partial[rows[entry]] |= gives[entry] < need[rows[entry]]
    for row in range(len(need)):
        if need[row] > 1 and not partial[row]:
            need[row] = 1
    for entry in range(len(rows)):
        if gives[entry] > need[rows[entry]]:
            gives[entry] = need[rows[entry]]


def _transposed(start: Ints, keys: Ints, values: Ints, count: int) -> tuple[Ints, Ints, Ints]:
    """Compressed lists from their other side, by a counting sort. `values` may be empty."""
    entries = int(start[-1])
    result = np.zeros(count + 2, np.uint32), np.empty(entries, np.uint32)
    moved = np.empty(min(len(values), entries), np.int64)
    _sort_entries(start, keys[:entries], values, *result, moved)
    return result[0][:-1], result[1], moved


@borrowing
def _sort_entries(
    start: Ints, keys: Ints, values: Ints, new_start: Ints, lines: Ints, moved: Ints
) -> None:
    for key in keys:
        new_start[key + 2] += 1
    for index in range(2, len(new_start)):
        new_start[index] += new_start[index - 1]
    for line in range(len(start) - 1):
        for entry in range(start[line], start[line + 1]):
            place = new_start[keys[entry] + 1]
            new_start[keys[entry] + 1] += 1
            lines[place] = line
            if len(moved):
                moved[place] = values[entry]


def _soft_rows(problem: Problem) -> Ints:
    return np.flatnonzero(np.isfinite(problem.penalty) & (problem.threshold > 0))
