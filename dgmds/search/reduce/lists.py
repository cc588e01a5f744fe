"""A cover that can be edited, for the reductions.

Candidates and rows are the nodes of one bipartite graph: candidates first, then rows. Each node
lists its neighbours in ascending order, in one pool. A node is *gone* once its degree is zero, and
stays in the lists of others until they are next walked. A list that outgrows its room moves to the
end of the pool. Every node whose list changes joins a queue, to be looked at again.

A member is *whole* in a row if it alone meets the need.
"""

from typing import NamedTuple

import numpy as np

from dgmds.model.problem import Problem
from dgmds.search.cover import coefficients, cover_of
from dgmds.support.arrays import Floats, Ints
from dgmds.support.jit import borrowing, inlined, kernel

LONG_LIST = 256  # no search walks further, or every neighbour of a hub would walk all the others
SPARE = 4096  # folds add rows; small covers get this much room, and large ones a share more

NODE = np.dtype(
    [
        ("cost", np.float64),  # of a candidate
        ("need", np.int64),  # what a row still needs
        ("start", np.int32),  # of its list in the pool
        ("length", np.int32),
        ("room", np.int32),
        ("degree", np.int32),  # the listed nodes that are not gone
        ("partial", np.bool_),  # a row that may have members who are not whole
        ("lowered", np.bool_),  # a row that needs less than when it was last looked at
        ("queued", np.bool_),
        ("marked", np.bool_),  # scratch
    ],
    align=True,
)
_COUNTS = "candidates", "nodes", "pooled", "first", "last", "waiting", "written", "work"
TALLY = np.dtype([(name, np.int64) for name in _COUNTS])


class Lists(NamedTuple):
    nodes: np.ndarray  # NODE; the last is never used, and so always gone
    pool: Ints  # int32
    gives: Ints  # int64, beside a candidate's list; zero if it has left that row
    queue: Ints  # int32, for each node in the queue, the next
    journal: Ints  # int32, see journal.py
    found: Ints  # int32, scratch
    tally: np.ndarray  # one TALLY


def lists_of(problem: Problem) -> Lists:
    cover = cover_of(problem)
    n, m, entries = len(cover.cost), len(cover.need), len(cover.rows)
    # Zeroed pages take no memory until they are used, so the room for folds is generous.
    n_nodes, room = n + 4 * m + SPARE, min(6 * entries + SPARE, 2**31 - 1)
    gives = np.zeros(room, np.int64)
    gives[:entries] = coefficients(cover)
    cover = cover._replace(gives=gives[:0])  # frees them before the next copy is made
    pool, nodes = np.zeros(room, np.int32), np.zeros(n_nodes, NODE)
    np.add(cover.rows, n, out=pool[:entries], casting="unsafe")
    pool[entries : 2 * entries] = cover.members
    starts = np.concatenate([cover.candidate_start[:-1], entries + cover.row_start])
    nodes["cost"][:n], nodes["start"][: n + m] = cover.cost, starts[:-1]
    nodes["need"][n : n + m], nodes["partial"][n : n + m] = cover.need, cover.need > 1
    for field in "length", "room", "degree":
        nodes[field][: n + m] = np.diff(starts)
    tally = np.zeros(1, TALLY)
    tally["candidates"], tally["nodes"], tally["pooled"] = n, n + m, 2 * entries
    queue, journal = np.zeros(n_nodes, np.int32), np.zeros(5 * n_nodes + room, np.int32)
    return Lists(nodes, pool, gives, queue, journal, np.zeros(2 * LONG_LIST, np.int32), tally)


def survivors(graph: Lists) -> tuple[Ints, Ints]:
    """The candidates that are left, and the rows, each in their own numbers."""
    n, n_nodes = graph.tally[["candidates", "nodes"]].item()
    left = graph.nodes["degree"][:n_nodes] > 0
    return np.flatnonzero(left[:n]).astype(np.int32), np.flatnonzero(left[n:]).astype(np.int32)


def remainder(graph: Lists, candidates: Ints, rows: Ints) -> tuple[Floats, Ints, Ints, Ints, Ints]:
    """What `assemble` needs to make a cover of the survivors. The queue is overwritten."""
    nodes, row_nodes = graph.nodes, rows + graph.tally[0]["candidates"]
    graph.queue[row_nodes] = np.arange(len(rows), dtype=np.int32)
    start = np.append(0, np.cumsum(nodes["degree"][candidates]))
    entries = np.empty(start[-1], np.uint32), np.empty(start[-1], np.int64)
    _copy_out(graph.nodes, graph.pool, graph.gives, candidates, graph.queue, *entries)
    return nodes["cost"][candidates], nodes["need"][row_nodes], start, *entries


@kernel
def around(graph: Lists, index: int) -> Ints:
    """The neighbours that are left. Nodes may be removed during a walk along them."""
    node = graph.nodes[index]
    if node.length != node.degree:
        end, is_row = np.int64(node.start), index >= graph.tally[0].candidates
        for place in range(node.start, node.start + node.length):
            if graph.nodes[graph.pool[place]].degree > 0 and (is_row or graph.gives[place] > 0):
                graph.pool[end] = graph.pool[place]
                if not is_row:
                    graph.gives[end] = graph.gives[place]
                end += 1
        node.length = end - node.start
    return graph.pool[node.start : node.start + node.length]


@kernel
def some_around(graph: Lists, index: int) -> Ints:
    """Up to LONG_LIST neighbours, of which some may be gone. Its time does not grow with hubs."""
    node = graph.nodes[index]
    if node.length > 2 * node.degree:
        around(graph, index)
    end = node.start + node.length
    return graph.pool[end - min(node.length, LONG_LIST) : end]


@inlined
def place_of(graph: Lists, index: int, neighbour: int) -> int:
    """Where in the pool a node lists a neighbour, or -1."""
    place, count = np.int64(graph.nodes[index].start), np.int64(graph.nodes[index].length)
    while count > 1:
        half = count >> 1
        place += half * (graph.pool[np.uint64(place + half)] <= neighbour)
        count -= half
    return int(place) if graph.pool[place] == neighbour else -1


@borrowing
def remove_node(graph: Lists, index: int) -> None:
    for neighbour in around(graph, index):
        graph.nodes[neighbour].degree -= 1
        enqueue(graph, neighbour)
    graph.nodes[index].degree = graph.nodes[index].length = 0


@borrowing
def add_plain_row(graph: Lists, members: Ints) -> None:
    """Members in ascending order. Each may take up to four times its length in the pool."""
    tally = graph.tally[0]
    index, row = tally.nodes, graph.nodes[tally.nodes]
    row.need, row.start = 1, tally.pooled
    row.length = row.room = row.degree = len(members)
    tally.nodes += 1
    tally.pooled += len(members)
    enqueue(graph, index)
    for position in range(len(members)):
        graph.pool[row.start + position] = members[position]
        node = graph.nodes[members[position]]
        if node.length == node.room:
            for offset in range(node.length):
                graph.pool[tally.pooled + offset] = graph.pool[node.start + offset]
                graph.gives[tally.pooled + offset] = graph.gives[node.start + offset]
            node.start, node.room = tally.pooled, 2 * node.room
            tally.pooled += node.room
        graph.pool[node.start + node.length], graph.gives[node.start + node.length] = index, 1
        node.length += 1
        node.degree += 1
        enqueue(graph, members[position])


@borrowing
def enqueue(graph: Lists, index: int) -> None:
    tally = graph.tally[0]
    if not graph.nodes[index].queued:
        graph.nodes[index].queued, graph.queue[tally.last] = True, index
        tally.last = index
        if tally.waiting == 0:
            tally.first = index
        tally.waiting += 1


@inlined
def dequeue(graph: Lists) -> int:
    tally = graph.tally[0]
    index, tally.first = tally.first, graph.queue[tally.first]
    tally.waiting -= 1
    graph.nodes[index].queued = False
    return index


@borrowing
def _copy_out(
    nodes: np.ndarray, pool: Ints, amounts: Ints, candidates: Ints, number: Ints, rows: Ints,
    gives: Ints,
) -> None:  # fmt: skip
    count = 0
    for candidate in candidates:
        node = nodes[candidate]
        for place in range(node.start, node.start + node.length):
            if nodes[pool[place]].degree > 0 and amounts[place] > 0:
                rows[count], gives[count] = number[pool[place]], amounts[place]
                count += 1
