"""The reductions around a plain row of two members, v and a, where v is whole in all its rows.

Call v's other rows, less v, its *sides*. The rules need them to be plain.

Mirror: if a costs no more than v, and each side is met whenever a is not chosen, take a.

Fold: suppose that v and a cost the same, that no member of a side costs more, that a's rows are
plain too, and that at most one side can be missed at a time. Then some best answer has exactly one
of the two, since a chosen v could move into the missed side. Both go, at the price of one, and each
side is joined with each other row of a. This shortens chains, and covers the degree-two and funnel
rules of vertex cover.
"""

import numpy as np

from dgmds.search.reduce.journal import FOLD, close_record, open_record
from dgmds.search.reduce.links import END, Links, add_entry, add_row, new_mark, remove_node, write
from dgmds.search.reduce.rules import LONG_LIST, take
from dgmds.support.jit import borrowing

MOST_SIDES = 8  # every pair of sides is examined, and more are seldom all tied together
MOST_GROWTH = 16  # entries that a fold may add: longer rows slow the local search


@borrowing
def reduce_pairs(graph: Links, v: int) -> None:
    """Take a mirror of v, or else fold v with the partner that has the fewest rows to rewrite."""
    if graph.nodes[v].degree > MOST_SIDES + 1 or not _has_plain_rows(graph, v):
        return
    partner, best_pair, fewest = END, np.int64(END), LONG_LIST
    link = graph.nodes[v].first
    while link != END:
        pair = np.int64(graph.links[link].target)
        if graph.nodes[pair].degree == 2:
            first = graph.links[graph.nodes[pair].first]
            a = first.target + graph.links[first.next].target - v
            if graph.nodes[a].cost <= graph.nodes[v].cost and _is_mirrored(graph, v, pair):
                take(graph, a, v)
                return
            if graph.nodes[a].degree < fewest and _can_fold(graph, v, a, pair):
                partner, best_pair, fewest = a, pair, graph.nodes[a].degree
        link = graph.links[link].next
    if partner != END:
        _fold(graph, v, partner, best_pair)


@borrowing
def _is_mirrored(graph: Links, v: int, pair: int) -> bool:
    link = graph.nodes[v].first
    while link != END:
        side = np.int64(graph.links[link].target)
        if side != pair and not _holds_a_row(graph, side, pair, v):
            return False
        link = graph.links[link].next
    return True


@borrowing
def _can_fold(graph: Links, v: int, a: int, pair: int) -> bool:
    cost = graph.nodes[v].cost
    if graph.nodes[a].cost != cost:
        return False
    link = graph.nodes[v].first
    while link != END:
        side = np.int64(graph.links[link].target)
        if side != pair:
            if not _is_cheap_without(graph, side, cost, a):
                return False
            later = graph.links[link].next
            while later != END:
                other = np.int64(graph.links[later].target)
                if other != pair and not _holds_a_row(graph, side, other, v):
                    return False
                later = graph.links[later].next
        link = graph.links[link].next
    return _has_plain_rows(graph, a) and _fits(graph, v, a)


@borrowing
def _fits(graph: Links, v: int, a: int) -> bool:
    v_rows, a_rows = graph.nodes[v].degree - 1, graph.nodes[a].degree - 1
    v_entries, a_entries = _entries_around(graph, v), _entries_around(graph, a)
    added = a_rows * (v_entries - v_rows - 2) + v_rows * (a_entries - a_rows - 2)
    tally = graph.tally[0]
    return (
        added - (v_entries + a_entries - 2) <= MOST_GROWTH
        and tally.entries + added <= len(graph.gives)
        and tally.nodes + v_rows * a_rows <= len(graph.nodes)
    )


@borrowing
def _fold(graph: Links, v: int, a: int, pair: int) -> None:
    record = open_record(graph, np.int64(FOLD), v, a)
    remove_node(graph, pair)
    while graph.nodes[v].first != END:
        side = np.int64(graph.links[graph.nodes[v].first].target)
        link = graph.nodes[side].first
        while link != END:
            if graph.links[link].target != v:
                write(graph, np.int64(graph.links[link].target))
            link = graph.links[link].next
        write(graph, np.int64(END))
        link = graph.nodes[a].first
        while link != END:
            _join(graph, side, np.int64(graph.links[link].target), v, a)
            link = graph.links[link].next
        remove_node(graph, side)
    while graph.nodes[a].first != END:
        remove_node(graph, np.int64(graph.links[graph.nodes[a].first].target))
    close_record(graph, record)


@borrowing
def _join(graph: Links, one: int, other: int, v: int, a: int) -> None:
    """Add a plain row with the members of both, but for v and a."""
    one_unit = np.int64(1)
    row = add_row(graph, one_unit)
    graph.nodes[v].mark = graph.nodes[a].mark = mark = new_mark(graph)
    for source in (one, other):
        link = graph.nodes[source].first
        while link != END:
            member = np.int64(graph.links[link].target)
            if graph.nodes[member].mark != mark:
                graph.nodes[member].mark = mark
                add_entry(graph, row, member, one_unit)
            link = graph.links[link].next


@borrowing
def _holds_a_row(graph: Links, one: int, other: int, v: int) -> bool:
    """Whether some row lies within the two, less v, so that one of those members is chosen."""
    mark, count = new_mark(graph), 0
    for row in (one, other):
        link = graph.nodes[row].first
        while link != END:
            member = graph.links[link].target
            if member != v and graph.nodes[member].mark != mark:
                graph.nodes[member].mark, graph.found[count] = mark, member
                if graph.nodes[member].degree > graph.nodes[graph.found[0]].degree:
                    graph.found[0], graph.found[count] = member, graph.found[0]
                count += 1
            link = graph.links[link].next
    # Such a row has two members or more, so the longest list, now the first, need not be walked.
    for member in graph.found[1:count]:
        link = graph.nodes[member].first
        for _ in range(min(graph.nodes[member].degree, LONG_LIST)):
            if _is_all_marked(graph, np.int64(graph.links[link].target), mark):
                return True
            link = graph.links[link].next
    return False


@borrowing
def _is_all_marked(graph: Links, row: int, mark: int) -> bool:
    graph.tally[0].work += 1
    link = graph.nodes[row].first
    while link != END and graph.nodes[graph.links[link].target].mark == mark:
        link = graph.links[link].next
    return link == END


@borrowing
def _is_cheap_without(graph: Links, row: int, cost: float, absent: int) -> bool:
    link = graph.nodes[row].first
    while link != END:
        member = graph.links[link].target
        if member == absent or graph.nodes[member].cost > cost:
            return False
        link = graph.links[link].next
    return True


@borrowing
def _has_plain_rows(graph: Links, candidate: int) -> bool:
    """Whether all its rows are plain, short enough to walk, and force no choice."""
    link = graph.nodes[candidate].first
    while link != END:
        row = graph.nodes[graph.links[link].target]
        if row.partial or not 2 <= row.degree <= LONG_LIST:
            return False
        link = graph.links[link].next
    return True


@borrowing
def _entries_around(graph: Links, candidate: int) -> int:
    total = 0
    link = graph.nodes[candidate].first
    while link != END:
        total += graph.nodes[graph.links[link].target].degree
        link = graph.links[link].next
    return total
