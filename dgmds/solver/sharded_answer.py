"""An answer folder, of which each block explains and writes its own part.

A vertex's strongest neighbour may belong to another block, which alone knows its name. So the
blocks ask each other for those names, and for no others.
"""

from dataclasses import dataclass, field
from weakref import WeakKeyDictionary

import numpy as np
import pyarrow as pa

from dgmds.bp.blocks import Blocks
from dgmds.bp.ghosts import collect, share
from dgmds.bp.state.block import Block
from dgmds.files.locations import Location
from dgmds.model.explanation import Explanation, explain
from dgmds.model.names import from_numpy
from dgmds.solver.members import Figures
from dgmds.solver.sharded_lists import own_vertices
from dgmds.store import answers
from dgmds.store.shard_file import ShardFile
from dgmds.store.shards import Shards
from dgmds.support.arrays import Bytes, Ints


def write_chosen(blocks: Blocks, shards: Shards, location: Location, figures: Figures) -> str:
    """Returns the token by which this answer's parts are known."""
    share(blocks, "chosen")
    blocks.order(_explain, shards.files())
    collect(blocks, "dependents", np.add)
    blocks.swap(_ask_for_names, _note_request)
    blocks.swap(_send_names, _note_names)
    with answers.writing(location, shards.n_blocks, **figures._asdict()) as attempt:
        blocks.call(_write, attempt)
    return attempt.token


@dataclass
class _UnwrittenPart:
    own: Ints
    names: pa.Array
    explanation: Explanation
    requests: dict[int, Ints] = field(default_factory=dict)  # by peer: global numbers
    replies: dict[int, pa.Array] = field(default_factory=dict)  # by peer: its names


_parts: WeakKeyDictionary[Block, _UnwrittenPart] = WeakKeyDictionary()


def _explain(block: Block, files: list[ShardFile]) -> None:
    explanation = explain(block.graph, block.chosen)
    block.columns["dependents"] = explanation.dependents
    _parts[block] = _UnwrittenPart(*own_vertices(block, files), explanation)


def _strongest_ghosts(block: Block, peer: int) -> Ints:
    part = _parts[block]
    strongest = part.explanation.strongest[part.own]
    strongest = strongest[strongest >= 0]
    return np.unique(strongest[block.graph.owner[strongest] == peer])


def _ask_for_names(block: Block, peer: int) -> Ints:
    return block.graph.ids[_strongest_ghosts(block, peer)]


def _note_request(block: Block, sender: int, ids: Ints) -> None:
    _parts[block].requests[sender] = ids.copy()


def _send_names(block: Block, peer: int) -> Bytes:
    part = _parts[block]
    places = np.searchsorted(block.graph.ids[part.own], part.requests.pop(peer))
    batch = pa.record_batch([part.names.take(from_numpy(places))], ["name"])
    return np.frombuffer(batch.serialize(), np.uint8)


def _note_names(block: Block, sender: int, packed: Bytes) -> None:
    part = _parts[block]
    schema = pa.schema([("name", part.names.type)])
    part.replies[sender] = pa.ipc.read_record_batch(pa.py_buffer(packed.copy()), schema)["name"]


def _write(block: Block, attempt: answers.Attempt) -> None:
    part = _parts[block]
    named = np.concatenate([part.own, *(_strongest_ghosts(block, peer) for peer in part.replies)])
    place = np.full(len(block.chosen) + 1, -1)  # the last stands for "no neighbour"
    place[named] = np.arange(len(named))
    received, strongest, _ = part.explanation
    own = Explanation(
        received[part.own], place[strongest[part.own]], block.columns.pop("dependents")[part.own]
    )
    names = pa.concat_arrays([part.names, *part.replies.values()])
    attempt.add(block.graph.block, own.table(names, block.chosen[part.own]))
    del _parts[block]
