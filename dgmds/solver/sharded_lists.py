"""Lists of vertices on shards. Each block finds its own in them, so the graph's names never pass
through the coordinator."""

import numpy as np
import pyarrow as pa

from dgmds.bp.blocks import Blocks
from dgmds.bp.state.block import Block
from dgmds.files.parts import Part
from dgmds.model.names import Names, find, to_numpy
from dgmds.solver.vertex_lists import AnswerFolder, Listed, VertexList, note_missing
from dgmds.store import answers
from dgmds.store.shard_file import ShardFile
from dgmds.store.shards import Shards
from dgmds.support.arrays import Bytes, Ints


def mark_listed(blocks: Blocks, shards: Shards, column: str, listed: Listed) -> None:
    """Have each block add its own vertices among the listed to a set."""
    if isinstance(listed, AnswerFolder):
        return _mark_folder(blocks, shards, column, listed)
    known = np.bitwise_or.reduce(blocks.call(_mark_names, shards.files(), column, listed.names))
    listed.check_known(np.unpackbits(known, count=len(listed.names)).astype(np.bool_))


def _mark_folder(blocks: Blocks, shards: Shards, column: str, folder: AnswerFolder) -> None:
    files, parts = shards.files(), answers.find_answer(folder.location)
    if len(parts) == len(files) and all(blocks.call(_mark_own_part, files, column, parts)):
        return
    counts = np.array(blocks.call(_mark_all_parts, files, column, parts))
    listed = counts[0, :, 1]
    unknown = listed - counts[:, :, 0].sum(0)
    if folder.role == "start":
        return note_missing(int(unknown.sum()), int(listed.sum()))
    for at in np.flatnonzero(unknown)[:1]:  # to raise the error that names the vertex
        names = answers.chosen_in(parts[at]).to_pylist()
        places = [parts[at].name] * len(names)
        mark_listed(blocks, shards, column, VertexList(folder.role, names, places))


def _mark_names(block: Block, files: list[ShardFile], column: str, wanted: Names) -> Bytes:
    """Returns a bit for each wanted name, set if it is this block's."""
    own, names = own_vertices(block, files)
    found = find(names, wanted)
    block.columns[column][own[found[found >= 0]]] = True
    return np.packbits(found >= 0)


def _mark_own_part(block: Block, files: list[ShardFile], column: str, parts: list[Part]) -> bool:
    """An answer that was written from the same shards has one part for each, in its order."""
    own, names = own_vertices(block, files)
    listed, chosen = answers.read_part(parts[block.graph.block])
    if matches := bool(listed.equals(names)):
        block.columns[column][own] = to_numpy(chosen, np.bool_)
    return matches


def _mark_all_parts(
    block: Block, files: list[ShardFile], column: str, parts: list[Part]
) -> list[tuple[int, int]]:
    """For each part, how many of its chosen names are this block's, and how many it has."""
    (own, names), counts = own_vertices(block, files), []
    for part in parts:
        found = find(names, answers.chosen_in(part))
        block.columns[column][own[found[found >= 0]]] = True
        counts.append((int(np.count_nonzero(found >= 0)), len(found)))
    return counts


def own_vertices(block: Block, files: list[ShardFile]) -> tuple[Ints, pa.Array]:
    """With their names. The sets of a hitting set problem come last, and are left out."""
    file, own = files[block.graph.block], block.own
    if file.first_needy:
        own = own[block.graph.ids[own] < file.first_needy]
    return own, file.names()[: len(own)]
