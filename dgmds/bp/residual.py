"""Whether the messages are settling or swinging."""

import numpy as np

from dgmds.bp.blocks import Blocks
from dgmds.bp.state.block import Block

_GRAIN = 2**20  # sums of whole parts do not depend on their order


def residual(blocks: Blocks) -> float:
    """Sweep once. Returns how far all q¹ moved, as a share of their sum."""
    blocks.exchange()
    moved, total = np.sum(blocks.call(_sweep_and_compare), axis=0)
    return float(moved / max(total, 1))


def _sweep_and_compare(block: Block) -> tuple[int, int]:
    before = (block.fields.occupation * np.float32(_GRAIN)).astype(np.int32)
    block.sweep()
    after = (block.fields.occupation * np.float32(_GRAIN)).astype(np.int32)
    return int(np.abs(after - before).sum(dtype=np.int64)), int(after.sum(dtype=np.int64))
