"""An answer folder, written and read by the blocks. No name passes through the coordinator."""

from collections.abc import Hashable
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dgmds.bp.blocks import Blocks
from dgmds.bp.state.block import Block
from dgmds.errors import InputError
from dgmds.files.locations import Location, absolute
from dgmds.files.parts import Part
from dgmds.model.names import shown, to_arrow, to_numpy
from dgmds.solver.members import Named
from dgmds.store import answers
from dgmds.store.shard_file import ShardFile
from dgmds.store.shards import Shards
from dgmds.support.arrays import Bytes, Ints, Mask


def write_set(blocks: Blocks, shards: Shards, location: Location, **figures: Any) -> Named:
    with answers.writing(location, shards.n_blocks, **figures) as attempt:
        blocks.call(_write, shards.files(), attempt)
    return Named(partial(answers.chosen_names, absolute(location)), shards.to_problem)


def read_set(
    blocks: Blocks, shards: Shards, location: Location, *, skip_unknown: bool = False
) -> tuple[int, int]:
    """Make an answer the blocks' set. Says how many names were skipped, and if any, of how many."""
    files, parts = shards.files(), answers.find_answer(location)
    if len(parts) == len(files) and all(blocks.call(_read_own_part, files, parts)):
        return 0, 0
    counts = np.array(blocks.call(_read_all_parts, files, parts))
    listed = counts[0, :, 1]
    unknown = listed - counts[:, :, 0].sum(0)
    for part, missing in zip(parts, unknown, strict=True):
        if missing and not skip_unknown:
            names = answers.chosen_in(part)
            name = names[int(_choose_named(blocks, shards, names).argmin())].as_py()
            raise InputError(f"{part.name}: the graph has no vertex {shown(name)}")
    return int(unknown.sum()), int(listed.sum())


def read_names(blocks: Blocks, shards: Shards, names: list[Hashable]) -> Mask:
    """Make these the blocks' set. Says which of them the graph has."""
    return _choose_named(blocks, shards, to_arrow(names))


def _choose_named(blocks: Blocks, shards: Shards, names: pa.Array) -> Mask:
    known = np.bitwise_or.reduce(blocks.call(_read_names, shards.files(), names))
    return np.unpackbits(known, count=len(names)).astype(np.bool_)


def _read_names(block: Block, files: list[ShardFile], listed: pa.Array) -> Bytes:
    block.chosen[:] = False
    return np.packbits(_add_listed(block, *_own_vertices(block, files), listed))


def _write(block: Block, files: list[ShardFile], attempt: answers.Attempt) -> None:
    own, names = _own_vertices(block, files)
    attempt.add(block.graph.block, names, block.chosen[own])


def _read_own_part(block: Block, files: list[ShardFile], parts: list[Part]) -> bool:
    """An answer that was written from the same shards has one part for each, in its order."""
    own, names = _own_vertices(block, files)
    listed, chosen = answers.read_part(parts[block.graph.block])
    if matches := bool(listed.equals(names)):
        block.chosen[:] = False
        block.chosen[own] = to_numpy(chosen, np.bool_)
    return matches


def _read_all_parts(
    block: Block, files: list[ShardFile], parts: list[Part]
) -> list[tuple[int, int]]:
    """For each part, how many of its chosen names are this block's, and how many it has."""
    own, names = _own_vertices(block, files)
    block.chosen[:] = False
    found = (_add_listed(block, own, names, answers.chosen_in(part)) for part in parts)
    return [(int(is_own.sum()), len(is_own)) for is_own in found]


def _add_listed(block: Block, own: Ints, names: pa.Array, listed: pa.Array) -> Mask:
    """Choose the own vertices whose names are listed. Says which of the listed they are."""
    is_listed = _is_in(names, listed)
    block.chosen[own[is_listed]] = True
    return _is_in(listed, names.filter(is_listed))


def _own_vertices(block: Block, files: list[ShardFile]) -> tuple[Ints, pa.Array]:
    """With their names. The sets of a hitting set problem come last, and are left out."""
    file, own = files[block.graph.block], block.own
    if file.first_needy:
        own = own[block.graph.ids[own] < file.first_needy]
    return own, file.names()[: len(own)]


def _is_in(names: pa.Array, others: pa.Array) -> Mask:
    if names.type != others.type:  # a name also matches by its text, as 7 does "7"
        names, others = _as_text(names), _as_text(others)
    return to_numpy(pc.is_in(names, others), np.bool_)


def _as_text(names: pa.Array) -> pa.Array:
    try:
        return names.cast(pa.large_string())
    except pa.ArrowException:  # such as UUIDs
        return pa.array(map(str, names.to_pylist()), pa.large_string())
