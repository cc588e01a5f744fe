"""What one actor does: it holds some blocks, usually one, and works in step with the rest.

This is a plain class, and imports nothing of Ray. It offers the moves of `Blocks` on its own
blocks, so a routine that is given it as its team runs a whole loop without the coordinator.
"""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from dgmds.bp.group import BlockGroup, Mail
from dgmds.bp.state.block import Block
from dgmds.engine.ray.costs import ActorCosts, peak_memory
from dgmds.engine.ray.links import Address, Listener
from dgmds.engine.ray.mesh import Mesh
from dgmds.model.subgraph import Subgraph
from dgmds.support.jit import processor_name

if TYPE_CHECKING:
    from dgmds.store.shard_file import ShardFile

Order = tuple[str, tuple[Any, ...]]
"""A method of `Host`, and its arguments."""


class Host(BlockGroup):
    def __init__(self, listener: Listener, rank: int, threads: int, n_vertices: int) -> None:
        super().__init__(n_vertices, [])
        self._listener, self._rank, self._threads = listener, rank, threads
        self._mesh = Mesh({})
        self._rank_of: Sequence[int] = ()
        self._costs = ActorCosts()
        self._rest = (time.perf_counter(), time.process_time())  # since when it has had no orders

    def address(self) -> Address:
        return self._listener.address

    def processor(self) -> str:
        return processor_name()

    def load(self, part: Subgraph | ShardFile) -> None:
        """Blocks come in ascending order."""
        if isinstance(part, Subgraph):
            self.blocks.append(Block(part, self._threads))
        else:
            self.blocks.append(part.load(self._threads))

    def connect(self, rank_of: Sequence[int], addresses: Sequence[Address]) -> None:
        """Open a link to every actor that owns a neighbour. `rank_of` has each block's actor."""
        self._rank_of = rank_of
        ranks = {rank_of[peer] for block in self.blocks for peer in block.neighbours}
        self._mesh = Mesh(self._listener.link(ranks - {self._rank}, addresses))
        self._costs = ActorCosts()

    def run(self, orders: Sequence[Order]) -> Any:
        """Carry out the orders, and return the result of the last."""
        # Between orders the blocks may search, on threads of their own.
        rested, used = time.perf_counter() - self._rest[0], time.process_time() - self._rest[1]
        self._costs.calls += min(rested, used)
        self._costs.requests += 1
        results = [getattr(self, method)(*arguments) for method, arguments in orders]
        self._rest = (time.perf_counter(), time.process_time())
        return results[-1]

    def sweep(self, count: int, stride: int = 1) -> None:
        super().sweep(count, stride)
        self._costs.sweeps += count

    def costs(self) -> ActorCosts:
        self._costs.bytes_sent, self._costs.peak_memory = self._mesh.bytes_sent, peak_memory()
        return self._costs

    def _post(self, mail: Mail) -> Callable[[], Mail]:
        pairs = self._by_rank(mail)
        arrived = {pair: mail[pair] for pair in pairs.pop(self._rank, [])}
        with self._timing("exchange"):
            wait = self._mesh.post({rank: [mail[x] for x in sent] for rank, sent in pairs.items()})
        self._costs.exchanges += bool(pairs)

        def collect() -> Mail:
            with self._timing("exchange"):
                received = wait()
            for rank, sent in pairs.items():
                answers = sorted(pair[::-1] for pair in sent)
                arrived.update(zip(answers, received[rank], strict=True))
            return arrived

        return collect

    def _by_rank(self, pairs: Iterable[tuple[int, int]]) -> dict[int, list[tuple[int, int]]]:
        """Pairs of a sender and a receiver, in ascending order, by the receiver's actor."""
        by_rank: dict[int, list[tuple[int, int]]] = {}
        for pair in sorted(pairs):
            by_rank.setdefault(self._rank_of[pair[1]], []).append(pair)
        return by_rank

    @contextmanager
    def _timing(self, kind: str) -> Iterator[None]:
        start = time.perf_counter()
        yield
        setattr(self._costs, kind, getattr(self._costs, kind) + time.perf_counter() - start)
