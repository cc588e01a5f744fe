"""Exact answers for small or tree-like covers, by bucket elimination (Dechter, 1999).

Candidates are eliminated one at a time, the least entangled first. Each leaves a table of the least
cost so far for every state of its *scope*: the candidates that share a row or a table with it. The
work is exponential in the widest scope and linear in all else, under any thresholds and costs.
"""

import numpy as np

from dgmds.search.cover import Cover
from dgmds.support.arrays import Ints, Mask
from dgmds.support.jit import borrowing, kernel

WIDEST = 20  # a table of a million cells
MOST_CELLS = 1 << 23  # 75 MB, and a tenth of a second between two looks at the clock
NONE = -1


def solve_by_elimination(cover: Cover, cells: int) -> Mask | None:
    """A best answer, or None if its tables would take more than so many cells."""
    order, start, scopes = _plan(cover, min(cells, MOST_CELLS))
    return _eliminate(cover, order, start, scopes) if len(order) == len(cover.cost) else None


@kernel
def _plan(cover: Cover, cells: int) -> tuple[Ints, Ints, Ints]:
    """The order, as far as it gets, and the scopes of all factors: the rows, then the tables."""
    n, m = len(cover.cost), len(cover.need)
    room = len(cover.members) + WIDEST * min(n + 1, cells)
    start, scopes = np.zeros(m + n + 1, np.int64), np.empty(room, np.int32)
    # Each candidate lists the factors that hold it, by their places in `scopes`.
    factors = np.full(n, NONE), np.empty(room, np.int32), np.empty(room, np.int32)
    spent, seen = np.zeros(m + n, np.bool_), np.zeros(n, np.bool_)
    found = np.empty(WIDEST + 2, np.int32)
    for row in range(m):
        start[row + 1] = cover.row_start[row + 1]
        for place in range(start[row], start[row + 1]):
            scopes[place] = cover.members[place]
        _list_factor(factors, start, scopes, row)

    # A stack of candidates for each width. Outdated items are skipped when they come up.
    top = np.full(WIDEST + 2, NONE)
    below, stacked = np.empty(n + room, np.int32), np.empty(n + room, np.int32)
    width, order = np.empty(n, np.int64), np.empty(n, np.int64)
    pushes = done = 0
    changed = np.arange(n).astype(np.int32)
    while True:
        for candidate in changed:
            size = _scope(factors, start, scopes, spent, seen, found, np.int64(candidate))
            width[candidate], stacked[pushes], below[pushes] = size, candidate, top[size]
            top[size] = pushes
            pushes += 1
        size = 0
        while size <= WIDEST and (top[size] == NONE or width[stacked[top[size]]] != size):
            if top[size] == NONE:
                size += 1
            else:
                top[size] = below[top[size]]
        cells -= 1 << size
        if size > WIDEST or cells < 0:
            return order[:done], start, scopes
        order[done] = chosen = np.int64(stacked[top[size]])
        width[chosen] = NONE
        _scope(factors, start, scopes, spent, seen, found, chosen)
        place = factors[0][chosen]
        while place != NONE:
            spent[factors[2][place]] = True
            place = factors[1][place]
        table = m + done
        start[table + 1] = start[table] + size
        changed = scopes[start[table] : start[table + 1]]
        for index in range(size):
            changed[index] = found[index]
        _list_factor(factors, start, scopes, table)
        done += 1


@borrowing
def _list_factor(factors: tuple[Ints, Ints, Ints], start: Ints, scopes: Ints, factor: int) -> None:
    first, following, owner = factors
    if start[factor + 1] - start[factor] > 1:  # a factor of one candidate ties it to no other
        for place in range(start[factor], start[factor + 1]):
            following[place], owner[place] = first[scopes[place]], factor
            first[scopes[place]] = place


@borrowing
def _scope(
    factors: tuple[Ints, Ints, Ints],
    start: Ints,
    scopes: Ints,
    spent: Mask,
    seen: Mask,
    found: Ints,
    candidate: int,
) -> int:
    """List in `found` who shares a live factor with the candidate, up to one more than WIDEST."""
    first, following, owner = factors
    size, previous, place = 0, NONE, first[candidate]
    while place != NONE and size <= WIDEST:
        factor = owner[place]
        if not spent[factor]:
            previous = place
            for other in scopes[start[factor] : start[factor + 1]]:
                if size > WIDEST:
                    break
                if other != candidate and not seen[other]:
                    seen[other], found[size] = True, other
                    size += 1
        elif previous == NONE:
            first[candidate] = following[place]
        else:
            following[previous] = following[place]
        place = following[place]
    for other in found[:size]:
        seen[other] = False
    return size


@kernel
def _eliminate(cover: Cover, order: Ints, start: Ints, scopes: Ints) -> Mask:
    n, m = len(cover.cost), len(cover.need)
    first, following = _buckets(order, start, scopes)
    offset, widest = np.zeros(n + 1, np.int64), 0
    for step in range(n):
        size = start[m + step + 1] - start[m + step]
        offset[step + 1], widest = offset[step] + (1 << size), max(widest, size)
    least, taken = np.empty(offset[n]), np.empty(offset[n], np.bool_)
    joint, sums = np.empty(2 << widest), np.empty(2 << widest, np.int64)
    worth = np.zeros(n, np.int64)

    for step in range(n):
        candidate, scope = order[step], scopes[start[m + step] : start[m + step + 1]]
        half = 1 << len(scope)
        joint[:half], joint[half : 2 * half] = 0.0, cover.cost[candidate]
        factor = first[step]
        while factor != NONE:
            # Summed over a state, `worth` gives a row's supply, or the state's cell in a table.
            for place in range(start[factor], start[factor + 1]):
                worth[scopes[place]] = (
                    cover.row_gives[place] if factor < m else 1 << (place - start[factor])
                )
            _sum_over_states(worth, scope, candidate, sums)
            if factor < m:
                need = cover.need[factor]
                for state in range(2 * half):
                    joint[state] = joint[state] if sums[state] >= need else np.inf
            else:
                table = least[offset[factor - m] :]
                for state in range(2 * half):
                    joint[state] += table[np.uint64(sums[state])]
            factor = following[factor]
        for state in range(half):
            taken[offset[step] + state] = joint[half + state] < joint[state]
            least[offset[step] + state] = min(joint[half + state], joint[state])

    chosen = np.zeros(n, np.bool_)
    for step in range(n - 1, -1, -1):
        state = 0
        for bit in range(start[m + step + 1] - start[m + step]):
            state += chosen[scopes[start[m + step] + bit]] << bit
        chosen[order[step]] = taken[offset[step] + state]
    return chosen


@kernel
def _buckets(order: Ints, start: Ints, scopes: Ints) -> tuple[Ints, Ints]:
    """For each step, a linked list of the factors whose earliest candidate it eliminates."""
    n = len(order)
    step_of, first = np.empty(n, np.int64), np.full(n + 1, NONE)
    following = np.empty(len(start), np.int64)
    for step in range(n):
        step_of[order[step]] = step
    for factor in range(len(start) - 1):
        earliest = n
        for candidate in scopes[start[factor] : start[factor + 1]]:
            earliest = min(earliest, step_of[candidate])
        following[factor], first[earliest] = first[earliest], factor
    return first, following


@borrowing
def _sum_over_states(worth: Ints, scope: Ints, last: int, sums: Ints) -> None:
    """The total worth of each subset of the scope and `last`. Leaves their worth at zero."""
    sums[0] = 0
    for bit in range(len(scope) + 1):
        candidate = scope[bit] if bit < len(scope) else last
        upper, extra = sums[1 << bit :], worth[candidate]
        for state in range(1 << bit):
            upper[state] = sums[state] + extra
        worth[candidate] = 0
