"""What one actor does: it holds some blocks, usually one, and works in step with the rest.

This is a plain class, and imports nothing of Ray. It offers the moves of `Blocks` on its own
blocks, so a routine that is given it as its team runs a whole loop without the coordinator.
"""

import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from llvmlite import binding as llvm

from dgmds.bp.state.block import Block
from dgmds.engine.ray.costs import Work, peak_memory
from dgmds.engine.ray.links import Address, Listener
from dgmds.engine.ray.mesh import Array, Mesh
from dgmds.model.subgraph import Subgraph
from dgmds.store.shard_file import ShardFile
from dgmds.support.arrays import Floats32

PIECE = 1 << 15
"""Messages that a thread packs at a time. They are sent while still in the cache."""

Order = tuple[str, tuple[Any, ...]]
"""A method of `Host`, and its arguments."""

Pairs = list[tuple[int, int]]
"""The numbers of an own block and of a block that it talks to."""


class Host:
    def __init__(self, listener: Listener, rank: int, threads: int, n_vertices: int) -> None:
        self.n_vertices = n_vertices
        self._listener, self._rank, self._threads = listener, rank, threads
        self._mesh, self._piece = Mesh({}), PIECE * threads
        self._blocks: dict[int, Block] = {}
        self._rank_of: Sequence[int] = ()
        self._work = Work()
        self._rest = (time.perf_counter(), time.process_time())  # since when it has had no orders

    def address(self) -> Address:
        return self._listener.address

    def processor(self) -> str:
        return str(llvm.get_host_cpu_name())

    def load(self, part: Subgraph | ShardFile) -> None:
        graph = part.read() if isinstance(part, ShardFile) else part
        self._blocks[graph.block] = Block(graph, self._threads)

    def connect(self, rank_of: Sequence[int], addresses: Sequence[Address]) -> None:
        """Open a link to every actor that owns a neighbour. `rank_of` has each block's actor."""
        self._rank_of = rank_of
        ranks = self._pairs(lambda block: block.neighbours).keys() - {self._rank}
        self._mesh = Mesh(self._listener.link(ranks, addresses))
        self._work = Work()

    def run(self, orders: Sequence[Order]) -> Any:
        """Carry out the orders, and return the result of the last."""
        # Between orders the blocks may search, on threads of their own.
        rested, used = time.perf_counter() - self._rest[0], time.process_time() - self._rest[1]
        self._work.calls += min(rested, used)
        results = [getattr(self, method)(*arguments) for method, arguments in orders]
        self._rest = (time.perf_counter(), time.process_time())
        return results[-1]

    def call(self, function: Callable[..., Any], *args: Any, **kwargs: Any) -> list[Any]:
        with self._timing("calls"):
            return [function(block, *args, **kwargs) for block in self._blocks.values()]

    def order(self, function: Callable[..., Any], *args: Any, **kwargs: Any) -> None:
        self.call(function, *args, **kwargs)

    def repeat(self, routine: Callable[..., Any], *args: Any) -> list[Any]:
        return [routine(self, *args)]

    def swap(self, send: Callable[..., Array], receive: Callable[..., None], *args: Any) -> None:
        pairs = self._pairs(lambda block: block.neighbours)
        with self._timing("calls"):
            parcels = {
                rank: [np.ascontiguousarray(send(self._blocks[a], b, *args)) for a, b in both]
                for rank, both in pairs.items()
            }
        # Copied, as if sent: `receive` may change what a later one of these is a view of.
        at_home = [array.copy() for array in parcels.pop(self._rank, [])]
        with self._timing("exchange"):
            arrived = self._mesh.trade(parcels) | {self._rank: at_home}
        mail = {
            pair: array
            for rank, both in pairs.items()
            for pair, array in zip(_as_sent(both), arrived[rank], strict=True)
        }
        with self._timing("calls"):
            for own, sender in sorted(mail):
                receive(self._blocks[own], sender, mail[own, sender], *args)

    def exchange(self) -> None:
        pairs, before = self._pairs(lambda block: block.peers), self._mesh.bytes_sent
        with self._timing("exchange"):
            for own, peer in pairs.pop(self._rank, []):
                self._blocks[peer].receive(own, self._blocks[own].outgoing(peer))
            self._mesh.stream(
                {rank: (self._outgoing(both), self._incoming(both)) for rank, both in pairs.items()}
            )
        sent = self._mesh.bytes_sent - before
        self._work.most_bytes_a_sweep = max(self._work.most_bytes_a_sweep, sent)

    def sweep(self, count: int, stride: int = 1) -> None:
        for done in range(0, count, stride):
            self.exchange()
            with self._timing("kernel"):
                for block in self._blocks.values():
                    block.sweep(min(stride, count - done))
        self._work.sweeps += count

    def work(self) -> Work:
        self._work.bytes_sent, self._work.peak_memory = self._mesh.bytes_sent, peak_memory()
        return self._work

    def _pairs(self, peers_of: Callable[[Block], Iterable[int]]) -> dict[int, Pairs]:
        """The pairs of blocks that talk, in ascending order, by the actor of the other block."""
        pairs: dict[int, Pairs] = {}
        for own, block in sorted(self._blocks.items()):
            for peer in sorted(peers_of(block)):
                pairs.setdefault(self._rank_of[peer], []).append((own, peer))
        return pairs

    def _outgoing(self, pairs: Pairs) -> Iterator[Floats32]:
        for block, peer, part in self._pieces(pairs):
            with self._timing("packing"):
                piece = block.outgoing(peer, part)
            yield piece

    def _incoming(self, pairs: Pairs) -> Iterator[Floats32]:
        """Room for each piece in turn. The mesh has filled it by the time it asks for the next."""
        room = np.empty(2 * self._piece, np.float32)
        for block, peer, part in self._pieces(_as_sent(pairs)):
            piece = room[: block.words_a_message * (part.stop - part.start)]
            yield piece
            with self._timing("packing"):
                block.receive(peer, piece, part)

    def _pieces(self, pairs: Pairs) -> Iterator[tuple[Block, int, slice]]:
        for own, peer in pairs:
            size = self._blocks[own].boundary_size(peer)
            for start in range(0, size, self._piece):
                yield self._blocks[own], peer, slice(start, min(start + self._piece, size))

    @contextmanager
    def _timing(self, kind: str) -> Iterator[None]:
        start = time.perf_counter()
        yield
        setattr(self._work, kind, getattr(self._work, kind) + time.perf_counter() - start)


def _as_sent(pairs: Pairs) -> Pairs:
    """In the order that the other actor has for them: by its block first."""
    return sorted(pairs, key=lambda pair: pair[::-1])
