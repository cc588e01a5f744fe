"""A collection as partitions: runs of documents that one task reads, as often as it must."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeVar

from dgmds.engine.placement import Placement
from dgmds.text.documents import BATCH_CHARACTERS, Batch, Document, texts_of
from dgmds.text.read.reading import SourcePiece

Item = TypeVar("Item")

HELD_UP_TO = 256 << 20  # bytes of a source that is read once and kept
FEWEST_PARTITIONS = 8  # so that workers share even a small collection


@dataclass(frozen=True)
class Partition:
    """Pieces that are yet to be read, or batches that have been."""

    pieces: Sequence[SourcePiece] = ()
    held: Sequence[Batch] = ()

    def batches(self, columns: bool = True) -> Iterator[Batch]:
        yield from self.held
        for piece in self.pieces:
            yield from piece.batches(columns=None if columns else False)

    def documents(self) -> Iterator[Document]:
        return (document for batch in self.batches(columns=False) for document in batch)


def partitioned(pieces: Sequence[SourcePiece], placement: Placement) -> list[Partition]:
    """On Ray the workers read, unless there is one piece, which they could not share."""
    sizes = [piece.size for piece in pieces]
    if sum(sizes) > HELD_UP_TO or (placement.on_ray and len(pieces) > 1):
        return [Partition(pieces=run) for run in _runs(pieces, sizes)]
    batches = [batch for piece in pieces for batch in piece.batches()]
    sizes = [sum(map(len, texts_of(batch))) for batch in batches]
    return [Partition(held=run) for run in _runs(batches, sizes)]


def _runs(items: Iterable[Item], sizes: Sequence[int]) -> Iterator[list[Item]]:
    enough = min(BATCH_CHARACTERS, sum(sizes) / FEWEST_PARTITIONS)
    run, filled = [], 0
    for item, size in zip(items, sizes, strict=True):
        run.append(item)
        filled += size
        if filled >= enough:
            yield run
            run, filled = [], 0
    if run:
        yield run
