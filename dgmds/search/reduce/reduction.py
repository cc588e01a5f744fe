"""Exact reductions, applied to a fixed point, and the way back from what they leave.

The rules are in rules.py and folding.py. A queue holds the nodes whose surroundings have changed.
Searches for dominance draw on a budget that is linear in the size of the cover. A dense cover gets
no more than a sparse one at first, and earns the rest by what it loses.
"""

from dataclasses import dataclass

import numpy as np

from dgmds.search.cover import Cover
from dgmds.search.reduce import journal
from dgmds.search.reduce.folding import reduce_pairs
from dgmds.search.reduce.links import Links, dequeue, enqueue, links_of, remainder
from dgmds.search.reduce.rules import drop_dominated_rows, drop_if_dominated, settle_row, take
from dgmds.support.arrays import Ints, Mask
from dgmds.support.control import Clock
from dgmds.support.jit import borrowing

WORK_PER_ENTRY = 200  # several times what sparse graphs use
SPARSE = 4  # entries for each node
LEAST_WORK = 20_000_000  # a tenth of a second, so that small dense graphs do not
SLICE = 2_000_000  # work between two looks at the clock
MOST_PASSES = 12  # a rule can wake another beyond the reach of the queue, but seldom for long


@dataclass(frozen=True)
class Reduction:
    """A smaller cover. The optimum of the original is that of `cover`, plus `fixed_cost`."""

    cover: Cover
    fixed_cost: float
    candidates: Ints  # the original number of each candidate that is left
    rows: Ints  # likewise; the rows that folds made follow the original ones
    n_original: int
    journal: Ints

    def lift(self, chosen: Mask) -> Mask:
        """A valid answer for the original, which costs `fixed_cost` more."""
        lifted = np.zeros(self.n_original, np.bool_)
        lifted[self.candidates] = chosen
        journal.undo(self.journal, lifted)
        return lifted

    def project(self, chosen: Mask) -> Mask:
        """From a valid answer for the original, a valid one whose lift is no worse."""
        chosen = chosen.copy()
        journal.replay(self.journal, chosen)
        return chosen[self.candidates]


def reduce(cover: Cover, clock: Clock) -> Reduction:
    """Reduce a feasible cover. If the clock expires, the rules so far still hold."""
    graph = links_of(cover)
    tally = graph.tally[0]
    budget, searching = 0, True
    for number in range(MOST_PASSES):
        before = tally["written"]
        _enqueue_all(graph)
        # Folds wait for the second pass: they would lengthen rows that simpler rules remove.
        while tally["head"] < tally["tail"] and not clock.expired:
            if searching and tally["work"] >= budget:
                budget = _budget(cover, graph)
                searching = tally["work"] < budget
            _drain(graph, tally["work"] + SLICE, bool(searching), number > 0)
        if number > 0 and tally["written"] == before:
            break
    left, candidates, rows = remainder(graph)
    record = graph.journal[: tally["written"]].copy()
    fixed = np.zeros(len(cover.cost), np.bool_)
    journal.undo(record, fixed)
    return Reduction(left, float(cover.cost[fixed].sum()), candidates, rows, len(fixed), record)


def _budget(cover: Cover, graph: Links) -> int:
    n, entries = len(cover.cost), len(cover.members)
    removed = max(entries - int(graph.nodes["degree"][:n].sum()), 0)
    return LEAST_WORK + WORK_PER_ENTRY * min(entries, SPARSE * (n + len(cover.need)) + removed)


@borrowing
def _enqueue_all(graph: Links) -> None:
    for node in range(graph.tally[0].nodes):
        if graph.nodes[node].degree > 0:
            enqueue(graph, node)


@borrowing
def _drain(graph: Links, until: int, search: bool, fold: bool) -> None:
    tally = graph.tally[0]
    while tally.head < tally.tail and tally.work < until:
        index = dequeue(graph)
        node = graph.nodes[index]
        tally.work += 1 + node.degree
        if node.degree == 0:
            continue
        if index >= tally.candidates:
            settle_row(graph, index)
            if search and node.degree > 0:
                drop_dominated_rows(graph, index)
        elif node.cost == 0:
            take(graph, index, index)
        elif search:
            drop_if_dominated(graph, index)
            if fold and node.degree > 0:
                reduce_pairs(graph, index)
