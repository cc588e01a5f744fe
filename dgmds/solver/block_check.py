"""The checker, run by each block on its own vertices."""

import numpy as np

from dgmds.bp.blocks import Blocks
from dgmds.bp.ghosts import share
from dgmds.bp.state.block import Block
from dgmds.errors import InfeasibleError
from dgmds.graphs.sources import Source
from dgmds.model import checker
from dgmds.model.subgraph import values_at


def evaluate_blocks(source: Source, blocks: Blocks, most: int | None = None) -> checker.Evaluation:
    """Each block checks its own vertices under the blocks' set, and lists at `most` so many."""
    share(blocks, "chosen")
    first = checker.first_with_worth(source.n_vertices, source.n_sets)
    violated, *sums = zip(*blocks.call(_evaluate, first, most), strict=True)
    return checker.Evaluation(np.sort(np.concatenate(violated)), *map(sum, sums))


def require_feasible(source: Source, blocks: Blocks) -> None:
    """Name a constraint that stays unmet when every vertex that can be chosen is."""
    if not any(blocks.call(_has_barred)):
        return
    blocks.order(_choose_all)
    hopeless = evaluate_blocks(source, blocks).violated
    blocks.order(Block.reset)
    if len(hopeless) == 0:
        return
    number = hopeless[0] - (source.n_vertices - source.n_sets) + 1
    if number > 0:
        cause = f"set {number} has too few members that can be chosen"
    else:
        name = source.names_of(hopeless[:1])[0]
        cause = f"vertex {name!r} cannot be chosen, and its neighbours cannot give it its threshold"
    others = f" (and {len(hopeless) - 1:,} more)" if len(hopeless) > 1 else ""
    raise InfeasibleError(f"no valid set exists: {cause}{others}")


def _evaluate(block: Block, first_counted: int, most: int | None) -> checker.Evaluation:
    evaluation = checker.evaluate_part(block.graph, block.chosen, first_counted, block.threads)
    return evaluation._replace(violated=evaluation.violated[:most])


def _has_barred(block: Block) -> bool:
    return bool(np.isinf(values_at(block.graph.cost, block.own)).any())


def _choose_all(block: Block) -> None:
    block.chosen[:] = np.isfinite(block.graph.cost)
