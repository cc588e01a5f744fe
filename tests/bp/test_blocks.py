"""However the work is shared out, the numbers are the same."""

from dataclasses import replace

import numpy as np
import pytest

import dgmds
from dgmds.bp import coordinator
from dgmds.bp.decimation import decimate
from dgmds.bp.local import LocalBlocks
from dgmds.bp.pruning import prune
from dgmds.bp.settings import DAMPING, Settings
from dgmds.bp.thermodynamics import measure
from dgmds.model.problem import Problem
from dgmds.support import thread_team
from tests.bp.reference import mixed_needs
from tests.bp.splits import as_if_large, copy_state, scattered
from tests.oracles import random_problem

SYNCHRONOUS = Settings(schedule="synchronous")


@pytest.fixture(scope="module")
def graph():
    return dgmds.generate(vertices=7_000, degree=10, weights="paper", seed=2)


def message_bits(blocks):
    """Every vertex's outgoing messages, as bytes."""
    bits = {}
    for block in blocks.blocks:
        rows = np.cumsum(np.diff(block.graph.offsets)[block.own])[:-1]
        messages = np.split(block.snapshot()["messages"].view(np.uint64), rows)
        bits |= dict(zip(block.graph.ids[block.own].tolist(), map(bytes, messages), strict=True))
    return bits


@pytest.mark.parametrize(("threads", "count"), [(3, 1), (1, 2), (2, 5)])
def test_synchronous_messages_are_bit_identical(graph, threads, count):
    one, many = LocalBlocks(graph), LocalBlocks(graph, threads, scattered(graph, count))
    for blocks in one, many:
        coordinator.start(blocks, SYNCHRONOUS)
        blocks.sweep(12)
    assert message_bits(one) == message_bits(many)


@pytest.mark.parametrize("seed", range(8))
def test_synchronous_decimation_gives_the_same_set(seed):
    problem = random_problem(seed, n=150, degree=5, soft=seed == 3)
    alone = decimate(LocalBlocks(problem), SYNCHRONOUS)
    for count in (3, 200) if seed == 0 else (3,):  # 200 leaves blocks empty
        split = LocalBlocks(problem, owner=scattered(problem, count))
        assert decimate(split, SYNCHRONOUS).tolist() == alone.tolist()


def test_the_fast_schedule_does_not_depend_on_threads(graph):
    one, three = (decimate(LocalBlocks(graph, threads), Settings(step=0.05)) for threads in (1, 3))
    assert one.tolist() == three.tolist()


def test_thermodynamics_add_up_over_blocks(graph):
    whole = measure(LocalBlocks(graph), Settings(beta=4))
    split = measure(LocalBlocks(graph, owner=scattered(graph, 3)), Settings(beta=4))
    assert split.converged
    assert (split.rho, split.entropy) == pytest.approx((whole.rho, whole.entropy), abs=1e-5)


def test_dense_graphs_do_not_oscillate_across_blocks():
    dense = dgmds.generate(vertices=1_000, degree=100, weights="unit")
    quick = Settings(step=0.05)
    alone = decimate(LocalBlocks(dense), quick)
    assert (
        len(decimate(LocalBlocks(dense), replace(quick, schedule="synchronous"))) <= len(alone) + 2
    )


@pytest.mark.parametrize("size", ["small", "large"])
def test_a_snapshot_continues_bit_for_bit(monkeypatch, graph, size):
    if size == "large":
        as_if_large(monkeypatch)
    owner = scattered(graph, 2)
    first, second = LocalBlocks(graph, owner=owner), LocalBlocks(graph, owner=owner)
    coordinator.start(first, Settings())
    first.sweep(3)
    coordinator.occupy(first, np.arange(500))
    coordinator.shrink(first)
    coordinator.occupy(first, np.arange(500, 600))
    copy_state(first, second)
    for blocks in first, second:
        blocks.sweep(3)
    assert coordinator.occupation(first).tobytes() == coordinator.occupation(second).tobytes()


def test_shrinking_changes_no_marginal(graph):
    kept, shrunk = LocalBlocks(graph), LocalBlocks(graph, owner=scattered(graph, 2))
    for blocks in kept, shrunk:
        coordinator.start(blocks, replace(SYNCHRONOUS, beta=3, damping=0.0))
        coordinator.occupy(blocks, np.arange(1_200))
        blocks.sweep(2)
    coordinator.shrink(shrunk)
    for blocks in kept, shrunk:
        blocks.sweep(1)
    before, after = coordinator.occupation(kept), coordinator.occupation(shrunk)
    assert 0 < np.count_nonzero(after) < len(after)
    np.testing.assert_allclose(after[after > 0], before[after > 0], rtol=1e-4)


@pytest.mark.parametrize("seed", range(4))
def test_a_vertex_gets_the_same_bits_in_any_batch(seed):
    problem = mixed_needs(seed, n=200)
    one, many = LocalBlocks(problem), LocalBlocks(problem, owner=scattered(problem, 30))
    for blocks in one, many:
        coordinator.start(blocks, SYNCHRONOUS)
        blocks.sweep(6)
    assert message_bits(one) == message_bits(many)


@pytest.mark.parametrize("weights", ["paper", "directed"])
def test_a_shrunk_layout_sweeps_as_a_fresh_one(monkeypatch, weights):
    monkeypatch.setattr(thread_team, "WORK_A_THREAD", 50)
    as_if_large(monkeypatch)
    problem = dgmds.generate(vertices=3_000, degree=6, weights=weights)
    shrunk, fresh = (LocalBlocks(problem, threads, scattered(problem, 3)) for threads in (3, 1))
    coordinator.start(shrunk, Settings())
    for chosen in np.split(np.arange(3_000), [300, 900, 2_000, 2_990]):
        coordinator.occupy(shrunk, chosen)
        coordinator.shrink(shrunk)
        copy_state(shrunk, fresh)
        for blocks in shrunk, fresh:
            blocks.sweep(2)
        assert coordinator.occupation(shrunk).tobytes() == coordinator.occupation(fresh).tobytes()
    assert [block.layout.n_messages for block in shrunk.blocks] == [0, 0, 0]


@pytest.mark.parametrize("seed", range(6))
def test_every_move_gives_the_same_on_many_threads(monkeypatch, seed):
    monkeypatch.setattr(thread_team, "WORK_A_THREAD", 1)
    problem = random_problem(seed, n=120, degree=5, soft=seed % 2 == 1)
    one, four = (LocalBlocks(problem, threads) for threads in (1, 4))
    assert decimate(one, Settings(step=0.1)).tolist() == decimate(four, Settings(step=0.1)).tolist()
    everything = np.flatnonzero(np.isfinite(problem.cost))
    assert prune(one, everything).tolist() == prune(four, everything).tolist()


def test_no_two_neighbours_share_a_colour():
    clique = Problem.from_edges(70, *np.triu_indices(70, 1))
    coordinator.start(blocks := LocalBlocks(clique), Settings())
    assert len(set(blocks.blocks[0].layout.colour)) == 70


def torus(side):
    cells = np.arange(side**2).reshape(side, side)
    ends = np.tile(cells.ravel(), 2), np.ravel([np.roll(cells, 1, axis) for axis in (0, 1)])
    return Problem.from_edges(side**2, *ends)


@pytest.mark.parametrize("swings", [False, True])
def test_brisk_settings_are_given_up_where_messages_swing(monkeypatch, swings):
    monkeypatch.setattr("dgmds.bp.settings.BRISK_SLOTS", 0)
    problem = torus(50) if swings else dgmds.generate(vertices=3_000, degree=6, weights="unit")
    size = len(decimate(blocks := LocalBlocks(problem), Settings(step=0.05)))
    assert (blocks.blocks[0].rules.damping == DAMPING) == swings
    assert size <= 1.01 * len(decimate(blocks, Settings(step=0.05, damping=DAMPING)))
