"""What one actor does: it holds some blocks, usually one, and sweeps them in step with the rest.

This is a plain class, and imports nothing of Ray.
"""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from dgmds.bp.state.block import Block
from dgmds.engine.ray.costs import Work, peak_memory
from dgmds.engine.ray.mesh import Address, Mesh
from dgmds.model.subgraph import Subgraph
from dgmds.store.shard_file import ShardFile
from dgmds.support.arrays import Floats32

PIECE = 1 << 15
"""Messages packed at a time: they are sent while still in the cache, and as the next are packed."""


class Host:
    def __init__(self, rank: int, host: str, secret: bytes, threads: int) -> None:
        self._rank, self._threads = rank, threads
        self._mesh = Mesh(rank, host, secret)
        self._blocks: dict[int, Block] = {}
        self._neighbours: set[int] = set()
        self._rank_of: Sequence[int] = ()
        self._work = Work()

    def address(self) -> Address:
        return self._mesh.address

    def load(self, part: Subgraph | ShardFile) -> None:
        graph = part.read() if isinstance(part, ShardFile) else part
        self._blocks[graph.block] = Block(graph, self._threads)
        self._neighbours |= set(np.flatnonzero(np.bincount(graph.owner)).tolist())

    def connect(self, rank_of: Sequence[int], addresses: Sequence[Address]) -> None:
        """Open a link to every actor that owns a neighbour. `rank_of` has each block's actor."""
        self._rank_of = rank_of
        self._mesh.connect({rank_of[block] for block in self._neighbours} - {self._rank}, addresses)

    def call(self, function: Callable[..., Any], args: Any, kwargs: Any) -> list[Any]:
        with self._timing("calls"):
            return [function(block, *args, **kwargs) for block in self._blocks.values()]

    def exchange(self) -> None:
        pairs: dict[int, list[tuple[int, int]]] = {}
        for own, block in self._blocks.items():
            for peer in block.peers:
                pairs.setdefault(self._rank_of[peer], []).append((own, peer))
        sent = self._work.bytes_sent
        with self._timing("exchange"):
            for own, peer in pairs.pop(self._rank, []):
                self._blocks[peer].receive(own, self._blocks[own].outgoing(peer))
            self._mesh.swap(
                {rank: (self._outgoing(both), self._incoming(both)) for rank, both in pairs.items()}
            )
        sent = self._work.bytes_sent - sent
        self._work.most_bytes_a_sweep = max(self._work.most_bytes_a_sweep, sent)

    def sweep(self, count: int, stride: int = 1) -> None:
        for done in range(0, count, stride):
            self.exchange()
            with self._timing("kernel"):
                for block in self._blocks.values():
                    block.sweep(min(stride, count - done))
        self._work.sweeps += count

    def work(self) -> Work:
        self._work.peak_memory = peak_memory()
        return self._work

    def _outgoing(self, pairs: list[tuple[int, int]]) -> Iterator[Floats32]:
        """By sending block, then by receiving block: the order of `_incoming` at the other end."""
        for block, peer, part in self._pieces(sorted(pairs)):
            with self._timing("packing"):
                piece = block.outgoing(peer, part)
            self._work.bytes_sent += piece.nbytes
            yield piece

    def _incoming(self, pairs: list[tuple[int, int]]) -> Iterator[Floats32]:
        """Room for each piece in turn. The mesh has filled it by the time it asks for the next."""
        room = np.empty(2 * PIECE, np.float32)
        for block, peer, part in self._pieces(sorted(pairs, key=lambda pair: pair[::-1])):
            piece = room[: 2 * (part.stop - part.start)]
            yield piece
            with self._timing("packing"):
                block.receive(peer, piece, part)

    def _pieces(self, pairs: list[tuple[int, int]]) -> Iterator[tuple[Block, int, slice]]:
        for own, peer in pairs:
            size = self._blocks[own].boundary_size(peer)
            for start in range(0, size, PIECE):
                yield self._blocks[own], peer, slice(start, min(start + PIECE, size))

    @contextmanager
    def _timing(self, kind: str) -> Iterator[None]:
        start = time.perf_counter()
        yield
        setattr(self._work, kind, getattr(self._work, kind) + time.perf_counter() - start)
