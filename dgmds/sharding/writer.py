"""The last steps for any input: split the pieces, write the shards, and then the manifest.

Shards that were in the folder before stay valid until the new ones are.
"""

from __future__ import annotations

import re
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import pyarrow as pa

from dgmds.errors import OutputError
from dgmds.model.names import Names, to_arrow
from dgmds.sharding.assigning import split_pieces
from dgmds.sharding.pieces import files_of, global_ids
from dgmds.sharding.rows import MergedRows
from dgmds.sharding.scatter import scatter_piece, write_block
from dgmds.sharding.shuffle import Segment, ShuffleContext, segments_for
from dgmds.store.folder import MANIFEST, Folder
from dgmds.store.shard_names import type_name
from dgmds.store.shards import KIND, VERSION, Shards

_OURS = re.compile(
    r"(shard-\d+|names(-\d+|-sets)?)\.(?P<generation>[0-9a-f]{8})\.arrow(?P<draft>\..*\.draft)?"
)


class PiecewiseGraph(NamedTuple):
    """An input that has been read into pieces."""

    rows: MergedRows
    vertices: list[Segment]  # for each piece: names, thresholds, costs and penalties
    names: range | bool  # whether the segments hold names, or a run of integers in their place
    directed: bool
    n_edges: int
    format: str | None = None
    name_type: pa.DataType | None = None  # that the input had, for an answer to have it too
    n_sets: int = 0
    set_names: Names | None = None
    set_word: str = "set"


@contextmanager
def new_generation(folder: Folder) -> Iterator[str]:
    """Yield the mark that keeps new files apart from old ones. Only one kind is left in the end."""
    existed = folder.exists()
    if folder.has(MANIFEST) and KIND.encode() not in folder.read_bytes(MANIFEST).to_pybytes():
        raise OutputError(f"cannot write {folder}: it holds a {MANIFEST} of something else")
    folder.create()
    with folder.marker():
        generation = secrets.token_hex(4)
    try:
        yield generation
    except BaseException:
        if not folder.has(MANIFEST) or generation.encode() not in bytes(
            folder.read_bytes(MANIFEST)
        ):
            _remove(folder, generation, its_own=True)
        if not existed and not folder.names():
            folder.remove("")
        raise
    _remove(folder, generation, its_own=False)


def write(
    context: ShuffleContext, graph: PiecewiseGraph, blocks: int, folder: Folder, generation: str
) -> Shards:
    pieces, table = graph.rows.pieces, graph.rows.table()
    split = split_pieces(context, pieces, blocks)
    items = (
        (
            piece,
            global_ids(pieces, at),
            segments_for(split.owners, at),
            graph.vertices[at],
            table,
            blocks,
        )
        for at, piece in enumerate(pieces)
    )
    scattered, cut_slots = zip(
        *context.run("scattering", scatter_piece, len(pieces), items), strict=True
    )
    context.discard([*files_of(pieces), *split.owners, *graph.vertices])

    def arguments(block: int) -> tuple[Any, ...]:
        shard, names = (f"{kind}-{block:04}.{generation}.arrow" for kind in ("shard", "names"))
        files = shard, names if graph.names is True else None
        return segments_for(scattered, block), block, table, folder, files

    written = context.run("writing shards", write_block, blocks, map(arguments, range(blocks)))
    context.discard(scattered)
    content: dict[str, Any] = {
        "n_vertices": sum(piece.n_vertices for piece in pieces),
        "n_edges": graph.n_edges,
        "n_messages": graph.rows.n_slots,
        "n_sets": graph.n_sets,
        "directed": graph.directed,
        "format": graph.format,
        "cut_edges": sum(cut_slots) // 2,
        "balance": round(float(split.load.max() / split.load.mean()), 4) if split.load.any() else 1,
        "method": split.method,
        "names": _names_entry(graph, [names for _, names in written]),
        "shards": [shard for shard, _ in written],
    }
    if graph.n_sets:
        content["set_word"] = graph.set_word
    if graph.set_names is not None:
        names = pa.Table.from_arrays([to_arrow(graph.set_names)], ["name"])
        content["set_names"] = folder.write_table(f"names-sets.{generation}.arrow", names)
    folder.write_manifest(MANIFEST, KIND, VERSION, content)
    return Shards(folder, folder.read_manifest(MANIFEST, KIND, VERSION))


def _names_entry(graph: PiecewiseGraph, files: list[Any]) -> dict[str, Any] | None:
    if isinstance(graph.names, range):
        return {"first": int(graph.names.start), "count": len(graph.names)}
    return {"files": files, "type": type_name(graph.name_type)} if graph.names else None


def _remove(folder: Folder, generation: str, its_own: bool) -> None:
    for name in folder.names():
        match = _OURS.fullmatch(name)
        if match and (match["draft"] or (match["generation"] == generation) == its_own):
            folder.remove(name)
