"""What the tests of several blocks share."""

import numpy as np

from dgmds.bp import coordinator, settings
from dgmds.bp.state import cut, layout
from dgmds.bp.state.block import Block


def scattered(problem, blocks):
    return np.random.default_rng(blocks).integers(blocks, size=problem.n_vertices)


def as_if_large(monkeypatch):
    """Give a small graph the phases, the overlap, the bands and the many runs of a large one."""
    monkeypatch.setattr(settings, "BRISK_SLOTS", 1_000)
    monkeypatch.setattr(settings, "SLOTS_A_PARCEL", 1)
    monkeypatch.setattr(layout, "RUN", 1)
    monkeypatch.setattr(cut, "LONGEST_RUN", 100)


def copy_state(source, target):
    snapshots = source.call(Block.snapshot)
    coordinator.restore(target, lambda block: snapshots[block.graph.block])
