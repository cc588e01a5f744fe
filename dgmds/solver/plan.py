"""Which stages a run goes through. All that a method or schedule leaves out is decided here.

The stages run in passes. In a pass by block, each block sees only its own part, so that
pass works on any graph, anywhere. A pass on the whole graph needs it in this process, and can do
more. It starts from the best answer of the passes before it.
"""

from functools import partial
from typing import NamedTuple

from dgmds.graphs.sources import Source
from dgmds.model.problem import Problem
from dgmds.model.subgraph import whole_graph
from dgmds.search.probe import LARGE, is_large_and_tree_like
from dgmds.solver.block_work import Shares
from dgmds.solver.options import SolveOptions
from dgmds.solver.passes import (
    Scope,
    by_block,
    greedily,
    near_start,
    on_whole_graph,
    searching_near_start,
)

FIRST_PASS = 0.6  # of a time limit, if a second pass follows
DECIMATION = 0.7  # of the time that is left, if the blocks go on to improve the set
BEFORE_BOUND = 0.8  # likewise, for the last stage before the bound


class Stages(NamedTuple):
    reduce: bool = False
    decimate: bool = False
    improve: bool = False
    bound: bool = False


Pass = tuple[Scope, Stages]
EVERYTHING = Stages(reduce=True, decimate=True, improve=True, bound=True)
ONLY_DECIMATE = Stages(decimate=True)
GREEDY: Pass = greedily, Stages()


def plan(source: Source, run: SolveOptions) -> list[Pass]:
    if run.method == "greedy":
        return [GREEDY]
    if run.method == "bpd":
        return [_by_block(ONLY_DECIMATE)]

    # What blocks can improve depends on the split, and a synchronous answer must not.
    synchronous = run.settings.schedule == "synchronous"
    everything = EVERYTHING._replace(bound=run.proves)
    in_blocks = everything._replace(improve=run.placement.on_ray and not synchronous)
    has_goal, timed = run.constraints.may_leave_uncovered, run.clock.limit is not None
    if run.constraints.start is not None and not has_goal:
        return _from_start(source, timed, in_blocks, everything)
    if not isinstance(source, Problem):
        return [_by_block(in_blocks)]
    if not (timed or has_goal) and is_large_and_tree_like(whole_graph(source)):
        return [_by_block(in_blocks._replace(reduce=False))]

    # These ask for a decimation of the graph as it is given, so the full reductions wait for it.
    if run.placement.on_ray or run.placement.checkpoint or synchronous:
        first = ONLY_DECIMATE if has_goal else in_blocks._replace(bound=False)
        last = on_whole_graph, everything._replace(decimate=False)
        # However short the time, the answer is then no worse than the greedy one.
        return [GREEDY] * timed + [_by_block(first, FIRST_PASS), last]
    return [(on_whole_graph, everything)]


def _from_start(source: Source, timed: bool, in_blocks: Stages, everything: Stages) -> list[Pass]:
    """A large graph is only mended: all else would take longer than a start saves."""
    if not isinstance(source, Problem):
        return [_by_block(in_blocks._replace(reduce=False) if timed else ONLY_DECIMATE)]
    search = partial(near_start, only_if_poor=len(source.neighbours) >= LARGE and not timed)
    passes = [_by_block(ONLY_DECIMATE, FIRST_PASS)]
    if not (timed or is_large_and_tree_like(whole_graph(source))):
        passes.append((searching_near_start, Stages()))
    return [*passes, (search, everything._replace(decimate=False))]


def _by_block(stages: Stages, share: float = 1.0) -> Pass:
    last = BEFORE_BOUND if stages.bound else 1.0
    shares = Shares(decimate=DECIMATION if stages.improve else last, improve=last)
    return partial(by_block, shares=shares, share=share), stages
