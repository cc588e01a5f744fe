"""Whether the messages are settling or swinging."""

import numpy as np

from dgmds.bp.blocks import Blocks
from dgmds.bp.state.block import Block
from dgmds.support.arrays import Ints

_GRAIN = 2**20  # sums of whole parts do not depend on their order


def residual(blocks: Blocks) -> float:
    """Sweep once. Returns how far all q¹ moved, as a share of their sum."""
    blocks.order(_remember)
    blocks.sweep(1)
    moved, total = np.sum(blocks.call(_compare), axis=0)
    return float(moved / max(total, 1))


def _remember(block: Block) -> None:
    block.columns["earlier"] = _in_grains(block)


def _compare(block: Block) -> tuple[int, int]:
    before, after = block.columns.pop("earlier"), _in_grains(block)
    return int(np.abs(after - before).sum(dtype=np.int64)), int(after.sum(dtype=np.int64))


def _in_grains(block: Block) -> Ints:
    return (block.fields.occupation * np.float32(_GRAIN)).astype(np.int32)
