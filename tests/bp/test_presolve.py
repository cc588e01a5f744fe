"""The reductions on blocks keep a best set, and do not depend on the split."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

import dgmds
from dgmds.bp import coordinator, presolve
from dgmds.bp.decimation import decimate_in_blocks
from dgmds.bp.local import LocalBlocks
from dgmds.bp.settings import Settings
from dgmds.support.control import Clock
from tests.oracles import objective, optimum, random_problem


def settled(problem, count=1):
    owner = np.random.default_rng(count).integers(count, size=problem.n_vertices)
    blocks = LocalBlocks(problem, owner=owner)
    presolve.presolve(blocks, Clock())
    status = np.empty(problem.n_vertices, np.uint8)
    for block in blocks.blocks:
        status[block.graph.ids[block.own]] = block.status[block.own]
    return blocks, np.isin(np.arange(problem.n_vertices), coordinator.chosen(blocks)), status


@pytest.mark.parametrize("seed", range(60))
def test_a_best_set_agrees_with_what_is_settled(seed):
    problem = random_problem(seed, n=30, degree=1.5 + seed % 3, soft=seed % 4 == 0)
    if seed % 2:
        problem = replace(problem, cost=1.0).with_threshold(0.3)
    blocks, chosen, status = settled(problem, 3)
    assert status.tolist() == settled(problem)[2].tolist()
    rest = np.where(chosen, 0.0, np.where(status >= presolve.OFFERS, problem.cost, np.inf))
    assert problem.cost[chosen].sum() + optimum(replace(problem, cost=rest)) == pytest.approx(
        optimum(problem)
    )
    decimate_in_blocks(blocks, Settings())
    assert objective(problem, np.isin(np.arange(30), coordinator.chosen(blocks))) < np.inf


@pytest.mark.parametrize("seed", range(5))
def test_a_tree_is_settled_whole(seed):
    problem = dgmds.load(nx.random_labeled_tree(200, seed=seed))
    _, chosen, _ = settled(problem, 4)
    assert objective(problem, chosen) == optimum(problem)
