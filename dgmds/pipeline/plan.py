"""Which stages a run goes through. All that a method or schedule leaves out is decided here.

The stages run in up to two passes. In a pass by block, each block sees only its own part, so that
pass works on any graph, anywhere. A pass on the whole graph needs it in this process, and can do
more. The second starts from the answer of the first.
"""

from functools import partial
from typing import NamedTuple

from dgmds.graphs.sources import Source
from dgmds.model.problem import Problem
from dgmds.model.subgraph import whole_graph
from dgmds.pipeline.passes import Scope, by_block, greedily, on_whole_graph
from dgmds.pipeline.run import Run
from dgmds.search.probe import is_large_and_tree_like

FIRST_PASS = 0.6  # of a time limit, if a second pass follows
DECIMATION = 0.7  # of the time of a pass by block, if the blocks go on to improve the set


class Stages(NamedTuple):
    reduce: bool = False
    decimate: bool = False
    improve: bool = False
    bound: bool = False


def plan(source: Source, run: Run) -> list[tuple[Scope, Stages]]:
    if run.method == "greedy":
        return [(greedily, Stages())]
    if run.method == "bpd":
        return [(by_block, Stages(decimate=True))]

    # What blocks can improve depends on the split, and a synchronous answer must not.
    synchronous = run.settings.schedule == "synchronous"
    stages = Stages(reduce=True, decimate=True, improve=run.placement.on_ray and not synchronous)
    blocks = partial(by_block, decimation_share=DECIMATION if stages.improve else 1.0)
    if not isinstance(source, Problem):
        return [(blocks, stages)]
    if run.clock.limit is None and is_large_and_tree_like(whole_graph(source)):
        return [(blocks, stages._replace(reduce=False, bound=True))]

    everything = Stages(reduce=True, decimate=True, improve=True, bound=True)
    # These ask for a decimation of the graph as it is given, so the full reductions wait for it.
    if run.placement.on_ray or run.placement.checkpoint or synchronous:
        first = partial(blocks, share=FIRST_PASS)
        return [(first, stages), (on_whole_graph, everything._replace(decimate=False))]
    return [(on_whole_graph, everything)]
