"""The level that histograms give picks what sorting all candidates would."""

import numpy as np
import pytest

import dgmds
from dgmds.bp import choice, coordinator
from dgmds.bp.local import LocalBlocks
from dgmds.bp.settings import Settings

N = 6_000
CHANCES = {
    "spread": lambda random: random.random(N) * 0.99,
    "in one bin": lambda random: 0.5 + random.random(N) * 1e-6,
    "all equal": lambda random: np.full(N, 0.25),
    "all zero": lambda random: np.zeros(N),
    "many certain": lambda random: np.minimum(random.random(N) * 1.02, 1),
}


@pytest.mark.parametrize("count", [1, 40, 1_000])
@pytest.mark.parametrize("kind", CHANCES)
def test_the_likeliest_are_occupied_in_order(kind, count):
    chance = CHANCES[kind](np.random.default_rng(count)).astype(np.float32)
    graph = dgmds.generate(vertices=N, degree=4, weights="unit")
    blocks = LocalBlocks(graph, owner=np.arange(N) % 3)
    coordinator.start(blocks, Settings())
    for block in blocks.blocks:
        block.fields.occupation[:] = chance[block.graph.ids[block.layout.vertices]]
    taken = choice.occupy_likeliest(blocks, choice.canvass(blocks, count), count)
    wanted = max(count, np.count_nonzero(chance >= choice.CERTAIN))
    assert wanted <= taken <= wanted * (1 + choice.OVERSHOOT)
    best = np.argsort(-chance, kind="stable")[:taken]
    assert coordinator.chosen(blocks).tolist() == best.tolist()
    for block in blocks.blocks:  # the ghosts know too
        assert block.chosen.tolist() == np.isin(block.graph.ids, best).tolist()
