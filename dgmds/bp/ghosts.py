"""Values for each vertex, passed between a vertex's owner and the blocks in which it is a ghost.

They are in `block.columns`, under a name, and go from block to block, never by the coordinator.
"""

import numpy as np

from dgmds.bp.blocks import Blocks
from dgmds.bp.packing import pack, unpack
from dgmds.bp.state.block import Block
from dgmds.support.arrays import Bytes, Ints


def share(blocks: Blocks, name: str) -> None:
    """Give every ghost the value that its owner has."""
    blocks.swap(_of_shown, _to_ghosts, name)


def collect(blocks: Blocks, name: str, combine: np.ufunc) -> None:
    """Combine the values of a vertex's ghosts into its owner's. The ghosts keep theirs."""
    blocks.swap(_of_ghosts, _to_shown, name, combine)


def occupy_picks(blocks: Blocks) -> None:
    """Occupy the own vertices that each block has put in `block.picks`, and their ghosts."""
    blocks.swap(_picks_shown, _pick_ghosts)
    blocks.order(_occupy_picks)


def _of_shown(block: Block, peer: int, name: str) -> Bytes:
    return pack(block.columns[name].take(block.border.shown[peer]))


def _to_ghosts(block: Block, sender: int, packed: Bytes, name: str) -> None:
    column, ghosts = block.columns[name], block.border.ghosts[sender]
    column[ghosts] = unpack(packed, len(ghosts), column.dtype)


def _of_ghosts(block: Block, peer: int, name: str, combine: np.ufunc) -> Bytes:
    return pack(block.columns[name].take(block.border.ghosts[peer]))


def _to_shown(block: Block, sender: int, packed: Bytes, name: str, combine: np.ufunc) -> None:
    column, shown = block.columns[name], block.border.shown[sender]
    column[shown] = combine(column.take(shown), unpack(packed, len(shown), column.dtype))


def _picks_shown(block: Block, peer: int) -> Ints:
    """Picks are few, so they travel as places in the list of shown vertices."""
    shown, picks = block.border.shown[peer], block.picks.own.astype(np.int32)
    place = np.searchsorted(shown, picks).clip(max=len(shown) - 1)
    return place[shown[place] == picks].astype(np.int32)


def _pick_ghosts(block: Block, sender: int, places: Ints) -> None:
    block.picks.ghosts.append(block.border.ghosts[sender][places])


def _occupy_picks(block: Block) -> None:
    own, rank, ghosts = block.picks
    vertices = np.concatenate([own, *ghosts])
    block.occupy(vertices, np.pad(rank, (0, len(vertices) - len(own))))
