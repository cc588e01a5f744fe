"""The reductions that only remove. Each keeps at least one best answer.

A member is *whole* in a row if it alone meets the need, and a row is *plain* if all its members
are. The rules hold under any thresholds and costs, given the conditions that each one states.
"""

from dgmds.search.reduce.journal import DROP, TAKE, close_record, open_record
from dgmds.search.reduce.lists import Lists, around, enqueue, place_of, remove_node, some_around
from dgmds.support.jit import borrowing

LOOKUP_WORK = 3  # finding a node in a list takes as long as passing so many


@borrowing
def take(graph: Lists, candidate: int, rival: int) -> None:
    """Choose a candidate for good. An answer without it can give up `rival`, if any, for it."""
    close_record(graph, open_record(graph, TAKE, candidate, rival))
    place = graph.nodes[candidate].start
    for index in around(graph, candidate):
        row = graph.nodes[index]
        row.need -= graph.gives[place]
        row.lowered = True
        place += 1
        if row.need <= 0:
            remove_node(graph, index)
    remove_node(graph, candidate)


@borrowing
def presolve_row(graph: Lists, index: int) -> None:
    """Take each member that the row cannot do without.

    If its partial members together fall short, it needs a whole one, and they leave the row.
    """
    row = graph.nodes[index]
    if not row.partial and row.degree > 1:
        return
    need, members, total, partial_total = row.need, around(graph, index), 0, 0
    for member in members:
        gives = min(graph.gives[place_of(graph, member, index)], need)
        total += gives
        partial_total += gives * (gives < need)
        if row.lowered:  # it may have become whole
            enqueue(graph, member)
    row.partial, row.lowered = partial_total >= need, False
    for position in range(len(members)):
        member = members[position]
        place = place_of(graph, member, index)
        if total - min(graph.gives[place], need) < need:
            take(graph, member, member)
            if row.degree == 0:
                return
        elif graph.gives[place] < need and not row.partial:
            graph.gives[place], members[position] = 0, len(graph.nodes) - 1
            graph.nodes[member].degree -= 1
            row.degree -= 1
            enqueue(graph, member)
    around(graph, index)  # puts its list in order again


@borrowing
def drop_dominated_rows(graph: Lists, row: int) -> None:
    """Drop any row in which every member of this one is whole: it will be met anyway."""
    for other in some_around(graph, _narrowest_neighbour(graph, row)):
        if _is_wider(graph, other, row):
            remove_node(graph, other)


@borrowing
def drop_if_dominated(graph: Lists, candidate: int) -> None:
    """Drop a candidate if another, which costs no more, is whole in all its rows."""
    for other in some_around(graph, _narrowest_neighbour(graph, candidate)):
        if _is_wider(graph, other, candidate):
            close_record(graph, open_record(graph, DROP, candidate, other))
            remove_node(graph, candidate)
            return


@borrowing
def _is_wider(graph: Lists, other: int, index: int) -> bool:
    """Whether another node, no dearer, has a whole entry at each neighbour of this one."""
    node, rival, tally = graph.nodes[index], graph.nodes[other], graph.tally[0]
    tally.work += 1
    if other == index or rival.degree < node.degree or rival.cost > node.cost:
        return False
    for neighbour in around(graph, index):
        tally.work += LOOKUP_WORK
        place, row = place_of(graph, neighbour, other), max(neighbour, other)
        if place < 0:
            return False
        if row == neighbour and graph.nodes[row].partial:
            place = place_of(graph, other, row)
        elif row == neighbour:
            continue
        if graph.gives[place] < graph.nodes[row].need:
            return False
    return True


@borrowing
def _narrowest_neighbour(graph: Lists, index: int) -> int:
    neighbours = around(graph, index)
    best = neighbours[0]
    for neighbour in neighbours:
        if graph.nodes[neighbour].degree < graph.nodes[best].degree:
            best = neighbour
    graph.tally[0].work += len(neighbours)
    return best
