"""The reductions that only remove. Each keeps at least one best answer.

A member is *whole* in a row if it alone meets the need, and a row is *plain* if all its members
are. The rules hold under any thresholds and costs, given the conditions that each one states.
"""

import numpy as np

from dgmds.search.reduce.journal import DROP, TAKE, close_record, open_record
from dgmds.search.reduce.links import END, Links, enqueue, new_mark, remove_entry, remove_node
from dgmds.support.jit import borrowing

LONG_LIST = 256  # no search walks further, or every neighbour of a hub would walk all the others


@borrowing
def take(graph: Links, candidate: int, rival: int) -> None:
    """Choose a candidate for good. An answer without it can give up `rival`, if any, for it."""
    close_record(graph, open_record(graph, np.int64(TAKE), candidate, rival))
    while graph.nodes[candidate].first != END:
        link = graph.nodes[candidate].first
        row = np.int64(graph.links[link].target)
        node = graph.nodes[row]
        node.received += graph.gives[link >> 1]
        remove_entry(graph, link >> 1)
        if node.received >= node.need:
            remove_node(graph, row)


@borrowing
def settle_row(graph: Links, row: int) -> None:
    """Take each member that the row cannot do without.

    If its partial members together fall short, it needs a whole one, and they leave the row.
    """
    node = graph.nodes[row]
    if node.partial == 0 and node.degree > 1:
        return
    total, partial_total = _lower_need(graph, row)
    need, link = node.need, node.first
    while link != END and node.degree > 0:
        gives = graph.gives[link >> 1]
        if total - gives < need:
            member = np.int64(graph.links[link].target)
            take(graph, member, member)
        elif gives < need and partial_total < need:
            remove_entry(graph, link >> 1)
        link = graph.links[link].next


@borrowing
def drop_dominated_rows(graph: Links, row: int) -> None:
    """Drop any row in which every member of this one is whole: it will be met anyway."""
    for index in range(_find_wider(graph, row)):
        remove_node(graph, np.int64(graph.found[index]))


@borrowing
def drop_if_dominated(graph: Links, candidate: int) -> None:
    """Drop a candidate if another, which costs no more, is whole in all its rows."""
    if _find_wider(graph, candidate):
        close_record(graph, open_record(graph, np.int64(DROP), candidate, np.int64(graph.found[0])))
        remove_node(graph, candidate)


@borrowing
def _lower_need(graph: Links, row: int) -> tuple[int, int]:
    """Book what the row has received. Returns what all, and what partial members can still give."""
    node = graph.nodes[row]
    before = node.need
    node.need -= node.received
    node.received = total = partial_total = 0
    link = node.first
    while link != END:
        gives = graph.gives[link >> 1]
        if gives < node.need:
            partial_total += gives
        else:
            graph.gives[link >> 1] = node.need
            if gives < before:
                member = np.int64(graph.links[link].target)
                node.partial -= 1
                graph.nodes[member].partial -= 1
                enqueue(graph, member)
        total += graph.gives[link >> 1]
        link = graph.links[link].next
    return total, partial_total


@borrowing
def _find_wider(graph: Links, node: int) -> int:
    """List in `found` the other nodes, no dearer, with a whole entry at each of its neighbours."""
    own = graph.nodes[node]
    narrowest = _narrowest_neighbour(graph, node)
    count = 0
    link = graph.nodes[narrowest].first
    for _ in range(min(graph.nodes[narrowest].degree, LONG_LIST)):
        other = graph.links[link].target
        wide = graph.nodes[other].degree >= own.degree and graph.nodes[other].cost <= own.cost
        if other != node and wide and _is_whole(graph, link):
            graph.found[count] = other
            count += 1
        graph.tally[0].work += 1
        link = graph.links[link].next
    link = own.first
    while link != END and count > 0:
        if graph.links[link].target != narrowest:
            count = _keep_linked(graph, count, np.int64(graph.links[link].target))
        link = graph.links[link].next
    return count


@borrowing
def _narrowest_neighbour(graph: Links, node: int) -> np.int64:
    link = graph.nodes[node].first
    best = graph.links[link].target
    while link != END:
        if graph.nodes[graph.links[link].target].degree < graph.nodes[best].degree:
            best = graph.links[link].target
        link = graph.links[link].next
    graph.tally[0].work += graph.nodes[node].degree
    return np.int64(best)


@borrowing
def _keep_linked(graph: Links, count: int, neighbour: int) -> int:
    """Keep those of `found` that have a whole entry at the neighbour."""
    theirs = 0
    for other in graph.found[:count]:
        theirs += min(graph.nodes[other].degree, LONG_LIST)
    # The answer is on either side's lists, so walk the shorter.
    from_neighbour = graph.nodes[neighbour].degree <= min(theirs, LONG_LIST)
    mark = _mark_whole_neighbours(graph, neighbour) if from_neighbour else 0
    kept = 0
    for index in range(count):
        other = np.int64(graph.found[index])
        if not from_neighbour:
            mark = _mark_whole_neighbours(graph, other)
        if graph.nodes[other if from_neighbour else neighbour].mark == mark:
            graph.found[kept] = other
            kept += 1
    return kept


@borrowing
def _mark_whole_neighbours(graph: Links, node: int) -> int:
    mark, link = new_mark(graph), graph.nodes[node].first
    steps = min(graph.nodes[node].degree, LONG_LIST)
    graph.tally[0].work += steps
    for _ in range(steps):
        if graph.nodes[node].partial == 0 or _is_whole(graph, link):
            graph.nodes[graph.links[link].target].mark = mark
        link = graph.links[link].next
    return mark


@borrowing
def _is_whole(graph: Links, link: int) -> bool:
    return graph.gives[link >> 1] == graph.nodes[graph.links[link | 1].target].need
