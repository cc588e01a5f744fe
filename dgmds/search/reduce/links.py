"""A cover that can be edited in constant time, for the reductions.

Candidates and rows are the nodes of one bipartite graph: candidates first, then rows. Each entry
is a pair of links, 2e in its row's list and 2e + 1 in its candidate's, so that one routine serves
both sides. Every node whose list changes joins a queue, to be looked at again.
"""

from typing import NamedTuple

import numpy as np

from dgmds.search.cover import Cover, assemble
from dgmds.support.arrays import Ints
from dgmds.support.jit import borrowing

END = -1
SPARE = 4096  # folds add rows; small covers get this much room, and large ones a share more

NODE = np.dtype(
    [
        ("cost", np.float64),
        ("need", np.int64),
        ("received", np.int64),  # from forced choices, and not yet taken off the need
        ("mark", np.int64),
        ("first", np.int32),
        ("degree", np.int32),
        ("partial", np.int32),  # entries that give less than their row's whole need
        ("queued", np.bool_),
    ],
    align=True,
)
LINK = np.dtype([("target", np.int32), ("next", np.int32), ("previous", np.int32)])
TALLY = np.dtype(
    [
        (name, np.int64)
        for name in ("candidates", "nodes", "entries", "head", "tail", "mark", "written", "work")
    ]
)


class Links(NamedTuple):
    nodes: np.ndarray  # NODE
    links: np.ndarray  # LINK
    gives: Ints  # int64, one an entry
    queue: Ints  # int32, a ring of nodes
    journal: Ints  # int32, see journal.py
    found: Ints  # int32, scratch
    tally: np.ndarray  # one TALLY


def links_of(cover: Cover) -> Links:
    n, m, entries = len(cover.cost), len(cover.need), len(cover.members)
    # Zeroed pages take no memory until they are used, so the room for folds is generous.
    n_nodes, room = n + 4 * m + SPARE, 3 * entries + SPARE
    graph = Links(
        np.zeros(n_nodes, NODE),
        np.zeros(2 * room, LINK),
        np.zeros(room, np.int64),
        np.zeros(n_nodes, np.int32),
        np.zeros(5 * n_nodes + room, np.int32),
        np.zeros(n_nodes, np.int32),
        np.zeros(1, TALLY),
    )
    graph.nodes["cost"][:n] = cover.cost
    graph.nodes["first"][:n] = END
    graph.tally["candidates"] = graph.tally["nodes"] = n
    _fill(graph, cover)
    return graph


def remainder(graph: Links) -> tuple[Cover, Ints, Ints]:
    """The cover that is left, with the numbers that its candidates and rows had."""
    n, n_nodes, entries = graph.tally[["candidates", "nodes", "entries"]].item()
    nodes = graph.nodes[:n_nodes]
    alive = nodes["degree"] > 0
    candidates, rows = np.flatnonzero(alive[:n]), np.flatnonzero(alive[n:])
    place = np.cumsum(alive, dtype=np.uint32) - np.uint32(1)
    kept = np.flatnonzero(graph.gives[:entries])
    target = graph.links["target"]
    cover = assemble(
        nodes["cost"][candidates],
        nodes["need"][n + rows],
        place[target[2 * kept + 1]] - np.uint32(len(candidates)),
        place[target[2 * kept]],
        graph.gives[kept],
    )
    return cover, candidates, rows


@borrowing
def _fill(graph: Links, cover: Cover) -> None:
    for index in range(len(cover.need)):
        row = add_row(graph, cover.need[index])
        for entry in range(cover.row_start[index], cover.row_start[index + 1]):
            add_entry(graph, row, np.int64(cover.members[entry]), cover.row_gives[entry])


@borrowing
def add_row(graph: Links, need: int) -> int:
    row = graph.tally[0].nodes
    graph.tally[0].nodes += 1
    graph.nodes[row].need = need
    graph.nodes[row].first = END
    return row


@borrowing
def add_entry(graph: Links, row: int, member: int, gives: int) -> None:
    entry = graph.tally[0].entries
    graph.tally[0].entries += 1
    graph.gives[entry] = gives
    for link, owner, target in ((2 * entry, row, member), (2 * entry + 1, member, row)):
        node, new = graph.nodes[owner], graph.links[link]
        new.target, new.next, new.previous = target, node.first, END
        if node.first != END:
            graph.links[node.first].previous = link
        node.first = link
        node.degree += 1
        node.partial += gives < graph.nodes[row].need
        enqueue(graph, owner)


@borrowing
def remove_entry(graph: Links, entry: int) -> None:
    """Its links keep their `next`, so a walk along a list may remove the entry that it is at."""
    partial = graph.gives[entry] < graph.nodes[graph.links[2 * entry + 1].target].need
    graph.gives[entry] = 0
    for link in range(2 * entry, 2 * entry + 2):
        owner = np.int64(graph.links[link ^ 1].target)
        node, old = graph.nodes[owner], graph.links[link]
        if old.previous == END:
            node.first = old.next
        else:
            graph.links[old.previous].next = old.next
        if old.next != END:
            graph.links[old.next].previous = old.previous
        node.degree -= 1
        node.partial -= partial
        enqueue(graph, owner)


@borrowing
def remove_node(graph: Links, node: int) -> None:
    while graph.nodes[node].first != END:
        remove_entry(graph, graph.nodes[node].first >> 1)


@borrowing
def enqueue(graph: Links, node: int) -> None:
    if not graph.nodes[node].queued:
        graph.nodes[node].queued = True
        graph.queue[graph.tally[0].tail % len(graph.queue)] = node
        graph.tally[0].tail += 1


@borrowing
def dequeue(graph: Links) -> np.int64:
    node = np.int64(graph.queue[graph.tally[0].head % len(graph.queue)])
    graph.tally[0].head += 1
    graph.nodes[node].queued = False
    return node


@borrowing
def new_mark(graph: Links) -> int:
    """A mark that no node bears yet."""
    graph.tally[0].mark += 1
    return graph.tally[0].mark


@borrowing
def write(graph: Links, value: int) -> None:
    graph.journal[graph.tally[0].written] = value
    graph.tally[0].written += 1
