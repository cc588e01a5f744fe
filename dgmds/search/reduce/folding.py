"""The reductions around a plain row of two members, v and a, where v is whole in all its rows.

Call v's other rows, less v, its *sides*. The rules need them to be plain.

Mirror: if a costs no more than v, and each side is met whenever a is not chosen, take a.

Fold: suppose that v and a cost the same, that no member of a side costs more, that a's rows are
plain too, and that at most one side can be missed at a time. Then some best answer has exactly one
of the two, since a chosen v could move into the missed side. Both go, at the price of one, and each
side is joined with each other row of a. This shortens chains, and covers the degree-two and funnel
rules of vertex cover.
"""

from dgmds.search.reduce.journal import END, FOLD, close_record, open_record, write
from dgmds.search.reduce.lists import (
    LONG_LIST,
    Lists,
    add_plain_row,
    around,
    remove_node,
    some_around,
)
from dgmds.search.reduce.rules import take
from dgmds.support.arrays import Ints
from dgmds.support.jit import borrowing, kernel

MOST_SIDES = 8  # every pair of sides is examined, and more are seldom all tied together
MOST_GROWTH = 16  # entries that a fold may add: longer rows slow the local search


@borrowing
def reduce_pairs(graph: Lists, v: int) -> None:
    """Take a mirror of v, or else fold v with the partner that has the fewest rows to rewrite."""
    if graph.nodes[v].degree > MOST_SIDES + 1 or not _has_plain_rows(graph, v):
        return
    partner, best_pair, fewest = END, END, LONG_LIST
    for pair in around(graph, v):
        if graph.nodes[pair].degree == 2:
            members = around(graph, pair)
            a = members[0] + members[1] - v
            if graph.nodes[a].cost <= graph.nodes[v].cost and _is_mirrored(graph, v, pair):
                take(graph, a, v)
                return
            if graph.nodes[a].degree < fewest and _can_fold(graph, v, a, pair):
                partner, best_pair, fewest = a, pair, graph.nodes[a].degree
    if partner != END:
        _fold(graph, v, partner, best_pair)


@borrowing
def _is_mirrored(graph: Lists, v: int, pair: int) -> bool:
    for side in around(graph, v):
        if side != pair and not _holds_a_row(graph, _union(graph, side, pair, v, v)):
            return False
    return True


@borrowing
def _can_fold(graph: Lists, v: int, a: int, pair: int) -> bool:
    cost, sides = graph.nodes[v].cost, around(graph, v)
    if graph.nodes[a].cost != cost:
        return False
    for side in sides:
        if side == pair:
            continue
        for member in around(graph, side):
            if member == a or graph.nodes[member].cost > cost:
                return False
        for other in sides:
            untested = other > side and other != pair
            if untested and not _holds_a_row(graph, _union(graph, side, other, v, v)):
                return False
    return _has_plain_rows(graph, a) and _fits(graph, v, a)


@borrowing
def _fits(graph: Lists, v: int, a: int) -> bool:
    """Whether the fold adds few entries, and there is room for them."""
    v_rows, a_rows = graph.nodes[v].degree - 1, graph.nodes[a].degree - 1
    (v_entries, v_lists), (a_entries, a_lists) = _size_around(graph, v), _size_around(graph, a)
    added = a_rows * (v_entries - v_rows - 2) + v_rows * (a_entries - a_rows - 2)
    tally = graph.tally[0]
    return (
        added - (v_entries + a_entries - 2) <= MOST_GROWTH
        and tally.pooled + added + 4 * (added + v_lists + a_lists) <= len(graph.pool)
        and tally.nodes + v_rows * a_rows < len(graph.nodes)
    )


@borrowing
def _fold(graph: Lists, v: int, a: int, pair: int) -> None:
    record = open_record(graph, FOLD, v, a)
    remove_node(graph, pair)
    for side in around(graph, v):
        for member in around(graph, side):
            if member != v:
                write(graph, member)
        write(graph, END)
        for other in around(graph, a):
            add_plain_row(graph, _union(graph, side, other, v, a))
        remove_node(graph, side)
    for other in around(graph, a):
        remove_node(graph, other)
    close_record(graph, record)


@kernel
def _union(graph: Lists, one: int, other: int, v: int, a: int) -> Ints:
    """The members of two rows but v and a, in ascending order. The next call overwrites them."""
    left, right = around(graph, one), around(graph, other)
    at_left = at_right = count = 0
    while at_left < len(left) or at_right < len(right):
        from_left = left[at_left] if at_left < len(left) else len(graph.nodes)
        from_right = right[at_right] if at_right < len(right) else len(graph.nodes)
        graph.found[count] = member = min(from_left, from_right)
        count += member != v and member != a
        at_left += from_left == member
        at_right += from_right == member
    return graph.found[0:count]


@borrowing
def _holds_a_row(graph: Lists, members: Ints) -> bool:
    """Whether some row lies within these candidates, so that one of them is chosen."""
    widest, holds = members[0], False
    for member in members:
        graph.nodes[member].marked = True
        if graph.nodes[member].degree > graph.nodes[widest].degree:
            widest = member
    # Such a row has two members or more, so the longest list need not be walked.
    for member in members:
        if member != widest and not holds:
            holds = _has_marked_row(graph, member, len(members))
    for member in members:
        graph.nodes[member].marked = False
    return holds


@borrowing
def _has_marked_row(graph: Lists, candidate: int, n_marked: int) -> bool:
    for row in some_around(graph, candidate):
        graph.tally[0].work += 1
        if 0 < graph.nodes[row].degree <= n_marked:
            for member in around(graph, row):
                if not graph.nodes[member].marked:
                    break
            else:
                return True
    return False


@borrowing
def _has_plain_rows(graph: Lists, candidate: int) -> bool:
    """Whether all its rows are plain, short enough to walk, and force no choice."""
    for index in around(graph, candidate):
        row = graph.nodes[index]
        if row.partial or not 2 <= row.degree <= LONG_LIST:
            return False
    return True


@borrowing
def _size_around(graph: Lists, candidate: int) -> tuple[int, int]:
    """The entries of its rows, and the total length of their members' lists."""
    entries = lists = 0
    for row in around(graph, candidate):
        for member in around(graph, row):
            entries += 1
            lists += graph.nodes[member].length * (member != candidate)
    graph.tally[0].work += entries
    return entries, lists
