"""Lower bounds from the linear relaxation, in which a candidate may be chosen in part.

Scale each row to need 1. For *any* prices y >= 0 on the rows, every valid choice costs at least

    sum(y) - sum over candidates of max(0, what its rows would pay it - its cost)

so the bound rests on that sum alone, and not on the method that finds good prices: primal-dual
steps (Chambolle and Pock, 2011) with restarted Halpern averaging (Lu and Yang, 2024).
"""

import math

import numpy as np

from dgmds.search.cover import Cover, entry_rows
from dgmds.support.arrays import Floats, Floats32, Ints
from dgmds.support.control import Clock
from dgmds.support.jit import borrowing, kernel

FIRST_RESTART, LAST_RESTART = 16, 256  # steps between restarts double from one to the other
SLICE = 10_000_000  # entries visited between two looks at the clock
CONVERGED = 1e-6  # a restart that moves the bound by less than this share ends the work


def relaxation_bound(cover: Cover, enough: float, steps: int, clock: Clock) -> float:
    """A proved lower bound. It stops early at `enough`, the cost of a known answer."""
    n, m = len(cover.cost), len(cover.need)
    row, unit = entry_rows(cover), cover.cost.mean()
    if unit == 0:
        return 0.0
    by_row = (cover.row_gives / cover.need[row]).astype(np.float32)
    by_candidate = (cover.candidate_gives / cover.need[cover.rows]).astype(np.float32)
    rate = 1 / np.concatenate([np.bincount(cover.members, by_row, n), np.bincount(row, by_row, m)])
    point, stepped = np.zeros(n + m), np.zeros(n + m)
    # Each candidate spreads its cost evenly over its rows. Dense covers are slow to get that far.
    spread = np.minimum.reduceat((cover.cost * rate[:n])[cover.members], cover.row_start[:-1])
    bound, previous, length = max(priced_bound(cover, spread), 0.0), -math.inf, FIRST_RESTART
    while steps > 0 and round_up(cover, bound) < enough and not clock.expired:
        anchor = stepped.copy()
        point[:] = anchor
        stride = max(1, SLICE // len(row))
        for first in range(0, length, stride):
            if not clock.expired:
                last = min(first + stride, length)
                _step(cover, by_row, by_candidate, unit, rate, anchor, point, stepped, first, last)
        value = priced_bound(cover, unit * stepped[n:])
        bound = max(bound, value)
        if abs(value - previous) < CONVERGED * bound:
            break
        previous, steps, length = value, steps - length, min(2 * length, LAST_RESTART)
    return round_up(cover, bound)


def priced_bound(cover: Cover, prices: Floats) -> float:
    """The sum in the header, less the most that rounding can have added to it."""
    pay = _pay(cover, prices)
    value = prices.sum() - np.maximum(pay - cover.cost, 0).sum()
    longest_sum = len(cover.need) + len(cover.cost) + 8
    return float(value - longest_sum * np.finfo(float).eps * (prices.sum() + pay.sum()))


def round_up(cover: Cover, bound: float) -> float:
    """The least cost from `bound` up that a choice can have, if costs share a unit."""
    least = cover.cost.min()
    if least > 0 and least == cover.cost.max():
        unit = float(least)
    elif cover.cost.max() < 2**53 and np.array_equal(cover.cost, np.rint(cover.cost)):
        unit = float(max(np.gcd.reduce(cover.cost.astype(np.int64)), 1))
    else:
        return bound
    return unit * math.ceil(bound / unit * (1 - 1e-14))  # the division may itself round upwards


@kernel
def _pay(cover: Cover, prices: Floats) -> Floats:
    pay = np.zeros(len(cover.cost))
    for row in range(len(prices)):
        for entry in range(cover.row_start[row], cover.row_start[row + 1]):
            pay[cover.members[entry]] += prices[row] * (cover.row_gives[entry] / cover.need[row])
    return pay


@borrowing
def _step(
    cover: Cover, by_row: Floats32, by_candidate: Floats32, unit: float, rate: Floats,
    anchor: Floats, point: Floats, stepped: Floats, first: int, last: int,
) -> None:  # fmt: skip
    """The vectors hold the candidates' shares and then the rows' prices."""
    n = len(cover.cost)
    prices = point[n:]
    for step in range(first, last):
        for index in range(n):
            pay = _dot(cover.candidate_start, cover.rows, by_candidate, prices, index)
            share = point[index] + rate[index] * (pay - cover.cost[index] / unit)
            stepped[index] = min(max(share, 0.0), 1.0)
            point[index] = 2 * stepped[index] - point[index]
        for index in range(n, len(point)):
            missing = 1 - _dot(cover.row_start, cover.members, by_row, point, index - n)
            stepped[index] = max(point[index] + rate[index] * missing, 0.0)
            point[index] = 2 * stepped[index] - point[index]
        pull = 1 / (step + 2)
        for index in range(len(point)):
            point[index] += pull * (anchor[index] - point[index])


@borrowing
def _dot(start: Ints, places: Ints, values: Floats32, vector: Floats, line: int) -> float:
    total = 0.0
    for entry in range(start[line], start[line + 1]):
        total += values[entry] * vector[places[entry]]
    return total
