"""Search on blocks: each improves its own vertices, and no process sees the whole graph.

First every block names the chosen vertices of others that it relies on, and those are held. What a
block counts on from outside then cannot fail it, so all work at once and their answers are valid
together. Each works in a thread of its own, which leaves the coordinator free to call a halt.
"""

import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from dataclasses import replace
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from dgmds.bp.blocks import Blocks
from dgmds.bp.ghosts import collect, share
from dgmds.bp.pruning import prune_in_blocks
from dgmds.bp.settings import Settings
from dgmds.bp.state.block import Block
from dgmds.model import checker
from dgmds.model.answer import Answer
from dgmds.model.problem import TOLERANCE, Problem
from dgmds.search.auto import Search
from dgmds.search.probe import is_large_and_tree_like
from dgmds.support.arrays import Mask
from dgmds.support.control import Clock, Progress, silent

POLL = 0.1  # seconds between two looks at the blocks
GRACE = 0.5  # seconds that a halted search gets to hand in its own answer
CLOSING_SHARE = 0.05  # of the time, for gathering and pruning

LocalSearch = Callable[..., Mask]
"""`improve_set`, or what takes the same arguments."""


def improve_set(problem: Problem, settings: Settings, **options: Any) -> Mask:
    """The options are those of `Search`, with a valid `start`."""
    search = Search(problem, settings, **options)
    search.presolve()
    search.bound()
    search.improve()
    if not search.timed:
        search.prove()
    return search.answer().chosen


def improve_in_blocks(
    blocks: Blocks, *, seed: int, clock: Clock, progress: Progress = silent,
    save: Callable[[], None] = lambda: None, search: LocalSearch = improve_set,
    prune: Callable[[Blocks], None] = prune_in_blocks,
) -> None:  # fmt: skip
    """Replace the blocks' valid set by one that is no worse. `save` may store it at any time."""
    if clock.expired or (clock.limit is None and all(blocks.call(_is_best_left_alone))):
        return
    share(blocks, "chosen")
    blocks.order(_name_relied_on)
    collect(blocks, "held", np.maximum)
    share(blocks, "held")
    clock = clock.part(1 - CLOSING_SHARE)
    blocks.call(_begin, search, seed, clock.limit)
    while not clock.expired and (done := min(blocks.call(_adopt_best))) < 1:
        progress("searching", done)
        save()
        time.sleep(POLL)
    blocks.call(_halt)
    blocks.call(_finish)
    prune(blocks)


class _SearchThread:
    def __init__(self, block: Block, search: LocalSearch, seed: int, limit: float | None):
        self.best, self.held, self.done = block.chosen.copy(), block.columns.pop("held"), 0.0
        self.clock = Clock(limit)
        self.ended: Future[None] = Future()
        threading.Thread(target=self._run, args=(block, search, seed), daemon=True).start()

    def _run(self, block: Block, search: LocalSearch, seed: int) -> None:
        try:
            problem = _inside(block, self.held)
            self.best = search(
                problem, Settings(seed=seed), start=self.best & np.isfinite(problem.cost),
                threads=block.threads, clock=self.clock, progress=self._note, offer=self._keep,
            )  # fmt: skip
            self.ended.set_result(None)
        except BaseException as error:
            self.ended.set_exception(error)

    def _note(self, stage: str, done: float) -> None:
        if stage == "searching":
            self.done = min(done, 0.99)

    def _keep(self, answer: Answer) -> None:
        self.best = answer.chosen


_searches: WeakKeyDictionary[Block, _SearchThread] = WeakKeyDictionary()


def _is_best_left_alone(block: Block) -> bool:
    return is_large_and_tree_like(block.graph)


def _name_relied_on(block: Block) -> None:
    """The chosen ghosts that give to a vertex which this block's own choices leave short."""
    view, own = _view(block), block.graph.owner == block.graph.block
    short = own & ~_satisfied(view, block.chosen & own)
    needed = view.neighbours[np.repeat(short, np.diff(view.offsets)) & (view.weight_in > 0)]
    block.columns["held"] = checker.mask_of(needed, len(own)) & block.chosen & ~own


def _begin(block: Block, search: LocalSearch, seed: int, limit: float | None) -> None:
    _searches[block] = _SearchThread(block, search, seed, limit)


def _adopt_best(block: Block) -> float:
    """Make the search's best so far the block's set. Returns the share of it that is done."""
    search = _searches[block]
    np.logical_or(search.best, search.held, out=block.chosen)
    return 1.0 if search.ended.done() else search.done


def _halt(block: Block) -> None:
    _searches[block].clock.stop()


def _finish(block: Block) -> None:
    if wait([_searches[block].ended], timeout=GRACE).done:
        _searches[block].ended.result()
    _adopt_best(block)
    del _searches[block]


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
