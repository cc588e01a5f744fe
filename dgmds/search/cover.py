"""The covering form, in which all of the search works.

Choose candidates of least total cost, so that every row gets what it needs from its chosen members.
Vertex v becomes candidate v and row v, and gives its own row the whole need. A finite penalty
becomes one more candidate, which costs the penalty and serves that row alone.

Amounts are integers, on a scale of each row's own that is as fine as a float64. So sums are exact
in any order, and a billion updates leave no drift.
"""

from typing import NamedTuple

import numpy as np

from dgmds.model.checker import received
from dgmds.model.problem import TOLERANCE, Problem
from dgmds.support.arrays import Floats, Ints, Mask
from dgmds.support.jit import inlined, kernel

NEED_BITS = 52  # all that a float64 threshold holds
SUM_BITS = 61  # what a row's members give together must fit an int64, with room to subtract


class Cover(NamedTuple):
    """One sparse matrix, by row and by candidate. Unsigned indices spare kernels a sign test."""

    cost: Floats  # (candidates,) finite
    need: Ints  # int64, (rows,)
    row_start: Ints  # uint32, (rows + 1,)
    members: Ints  # uint32, (entries,) the candidates of each row
    row_gives: Ints  # int64, (entries,) positive, and at most the row's need
    candidate_start: Ints  # uint32, (candidates + 1,)
    rows: Ints  # uint32, (entries,) the rows of each candidate
    candidate_gives: Ints  # int64, (entries,)


def assemble(cost: Floats, need: Ints, row: Ints, member: Ints, gives: Ints) -> Cover:
    """A cover from its entries, in any order. What a member gives beyond the need is cut off."""
    need = np.array(need, np.int64)
    row, member = row.astype(np.uint32, copy=False), member.astype(np.uint32, copy=False)
    gives = np.minimum(gives, need[row])
    return Cover(
        np.array(cost, np.float64),
        need,
        *_group(len(need), row, member, gives),
        *_group(len(cost), member, row, gives),
    )


def cover_of(problem: Problem) -> Cover:
    """The covering form. Candidates past the last vertex stand for the finite penalties."""
    n = problem.n_vertices
    threshold, exponent = problem.threshold, scale_exponents(problem)
    need = np.ceil(np.ldexp(threshold * (1 - TOLERANCE), exponent)).astype(np.int64)
    allowed = np.isfinite(problem.cost)
    own = np.flatnonzero(allowed & (need > 0))
    soft = _soft_rows(problem)
    row = problem.rows()
    gives = np.ldexp(np.minimum(problem.weight_in, threshold[row]), exponent[row]).astype(np.int64)
    useful = (gives > 0) & allowed[problem.neighbours]
    return assemble(
        np.concatenate([np.where(allowed, problem.cost, 0), problem.penalty[soft]]),
        need,
        _joined(row[useful], soft, own),
        _joined(problem.neighbours[useful], n + np.arange(len(soft)), own),
        np.concatenate([gives[useful], need[soft], need[own]]),
    )


def with_penalties(problem: Problem, chosen: Mask) -> Mask:
    """A choice of vertices as one of candidates: with the penalties that it leaves to pay."""
    soft = _soft_rows(problem)
    if len(soft) == 0:
        return chosen
    satisfied = chosen | (received(problem, chosen) >= problem.threshold * (1 - TOLERANCE))
    return np.concatenate([chosen, ~satisfied[soft]])


def scale_exponents(problem: Problem) -> Ints:
    """For each row, the power of two that turns weights into integer amounts."""
    row = problem.rows()
    usable = np.minimum(problem.weight_in, problem.threshold[row])
    total = np.bincount(row, usable, problem.n_vertices) + 2 * problem.threshold
    return np.minimum(NEED_BITS - np.frexp(problem.threshold)[1], SUM_BITS - np.frexp(total)[1])


def entry_rows(cover: Cover) -> Ints:
    """The row of each entry of `members`."""
    return np.repeat(np.arange(len(cover.need), dtype=np.uint32), np.diff(cover.row_start))


def is_plain(cover: Cover) -> bool:
    """Whether this is unit set cover: equal costs, and any one member is enough for a row."""
    whole = np.array_equal(cover.candidate_gives, cover.need[cover.rows])
    return whole and bool(np.all(cover.cost == cover.cost[:1]))


def is_valid(cover: Cover, chosen: Mask) -> bool:
    return bool(np.all(supply(cover, chosen) >= cover.need))


def cost_of(cover: Cover, chosen: Mask) -> float:
    return float(cover.cost[chosen].sum())


@inlined
def entries_of(cover: Cover, candidate: int) -> range:
    """A candidate's places in `rows` and `candidate_gives`."""
    return range(cover.candidate_start[candidate], cover.candidate_start[candidate + 1])


@kernel
def supply(cover: Cover, chosen: Mask) -> Ints:
    """What each row gets from the chosen candidates."""
    total = np.zeros(len(cover.need), np.int64)
    for candidate in range(len(chosen)):
        if chosen[candidate]:
            for entry in entries_of(cover, candidate):
                total[cover.rows[entry]] += cover.candidate_gives[entry]
    return total


@kernel
def _group(count: int, key: Ints, other: Ints, gives: Ints) -> tuple[Ints, Ints, Ints]:
    """A stable counting sort of entries by key."""
    start = np.zeros(count + 2, np.uint32)
    for value in key:
        start[value + 2] += 1
    for index in range(count):
        start[index + 2] += start[index + 1]
    sorted_other, sorted_gives = np.empty(len(key), np.uint32), np.empty(len(key), np.int64)
    for entry in range(len(key)):
        place = start[key[entry] + 1]
        start[key[entry] + 1] += 1
        sorted_other[place], sorted_gives[place] = other[entry], gives[entry]
    return start[:-1], sorted_other, sorted_gives


def _soft_rows(problem: Problem) -> Ints:
    return np.flatnonzero(np.isfinite(problem.penalty) & (problem.threshold > 0))


def _joined(*parts: Ints) -> Ints:
    return np.concatenate(parts, dtype=np.uint32, casting="unsafe")
