"""Search on blocks: each improves its own vertices, and no process sees the whole graph.

First every block names the chosen vertices of others that it relies on, and those are held. What a
block counts on from outside then cannot fail it, so all work at once and their answers are valid
together. Each works in a thread of its own, which leaves the coordinator free to call a halt.
"""

import threading
import time
from concurrent.futures import Future, wait
from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from dgmds.bp.blocks import Blocks
from dgmds.bp.pruning import prune
from dgmds.bp.settings import Settings
from dgmds.bp.state.block import Block
from dgmds.model import checker
from dgmds.model.answer import Answer
from dgmds.model.problem import TOLERANCE, Problem
from dgmds.search.auto import Search
from dgmds.search.probe import is_large_and_tree_like
from dgmds.support.arrays import Ints, Mask
from dgmds.support.control import Clock, Progress, silent

POLL = 0.1  # seconds between two looks at the blocks
GRACE = 0.5  # seconds that a halted search gets to hand in its own answer
CLOSING_SHARE = 0.05  # of the time, for gathering and pruning


def improve_on_blocks(
    blocks: Blocks, chosen_ids: Ints, *, seed: int, clock: Clock, progress: Progress = silent
) -> Ints:
    """A valid set that is no worse than the valid `chosen_ids`."""
    if clock.expired or (clock.limit is None and all(blocks.call(_is_best_left_alone))):
        return chosen_ids
    held = np.unique(np.concatenate(blocks.call(_relied_on, chosen_ids)))
    clock = clock.part(1 - CLOSING_SHARE)
    blocks.call(_begin, chosen_ids, held, seed, clock.limit)
    while not clock.expired and (done := min(blocks.call(_done))) < 1:
        progress("searching", done)
        time.sleep(POLL)
    blocks.call(_halt)
    return prune(blocks, np.concatenate(blocks.call(_finish)))


class _Search:
    def __init__(self, block: Block, chosen: Mask, held: Mask, seed: int, limit: float | None):
        self.best, self.held, self.done = chosen, held, 0.0
        self.clock = Clock(limit)
        self.ended: Future[None] = Future()
        threading.Thread(target=self._run, args=(block, seed), daemon=True).start()

    def _run(self, block: Block, seed: int) -> None:
        try:
            problem = _inside(block, self.held)
            search = Search(
                problem, Settings(seed=seed), start=self.best & np.isfinite(problem.cost),
                threads=block.threads, clock=self.clock, progress=self._note, offer=self._keep,
            )  # fmt: skip
            search.reduce()
            search.improve()
            search.bound()
            self._keep(search.answer())
            self.ended.set_result(None)
        except BaseException as error:
            self.ended.set_exception(error)

    def _note(self, stage: str, done: float) -> None:
        if stage == "searching":
            self.done = min(done, 0.99)

    def _keep(self, answer: Answer) -> None:
        self.best = answer.chosen


_searches: WeakKeyDictionary[Block, _Search] = WeakKeyDictionary()


def _is_best_left_alone(block: Block) -> bool:
    return is_large_and_tree_like(block.graph)


def _relied_on(block: Block, chosen_ids: Ints) -> Ints:
    """The chosen ghosts that give to a vertex which this block's own choices leave short."""
    view, own = _view(block), block.graph.owner == block.graph.block
    chosen = np.isin(block.graph.ids, chosen_ids)
    short = own & ~_satisfied(view, chosen & own)
    givers = view.neighbours[np.repeat(short, np.diff(view.offsets)) & (view.weight_in > 0)]
    return block.graph.ids[np.unique(givers[(chosen & ~own)[givers]])]


def _begin(block: Block, chosen_ids: Ints, held: Ints, seed: int, limit: float | None) -> None:
    ids = block.graph.ids
    _searches[block] = _Search(block, np.isin(ids, chosen_ids), np.isin(ids, held), seed, limit)


def _done(block: Block) -> float:
    search = _searches[block]
    return 1.0 if search.ended.done() else search.done


def _halt(block: Block) -> None:
    _searches[block].clock.stop()


def _finish(block: Block) -> Ints:
    search = _searches.pop(block)
    if wait([search.ended], timeout=GRACE).done:
        search.ended.result()
    return block.graph.ids[block.own[(search.best | search.held)[block.own]]]


def _inside(block: Block, held: Mask) -> Problem:
    """The block's own task: held vertices are free, and no other ghost can be chosen."""
    view, own = _view(block), block.graph.owner == block.graph.block
    return replace(
        view,
        threshold=np.where(own & ~_satisfied(view, held), view.threshold, 0.0),
        cost=np.where(held, 0.0, np.where(own, view.cost, np.inf)),
    )


def _view(block: Block) -> Problem:
    """The subgraph as a problem. The search reads only what vertices receive, not `weight_out`."""
    graph, own = block.graph, block.graph.owner == block.graph.block
    weights = graph.weights[graph.codes] if len(graph.codes) else graph.weights
    threshold, cost, penalty = (
        np.where(own, column, 0.0) for column in (graph.threshold, graph.cost, graph.penalty)
    )
    return Problem(graph.offsets, graph.neighbours, weights, weights, threshold, cost, penalty)


def _satisfied(problem: Problem, chosen: Mask) -> Mask:
    return chosen | (checker.received(problem, chosen) >= problem.threshold * (1 - TOLERANCE))
