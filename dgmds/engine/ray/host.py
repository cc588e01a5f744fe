"""What one actor does: it holds some blocks, usually one, and works in step with the rest.

This is a plain class, and imports nothing of Ray. It offers the moves of `Blocks` on its own
blocks, so a routine that is given it as its team runs a whole loop without the coordinator.
"""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from dgmds.bp.blocks import Merge
from dgmds.bp.group import BlockGroup, Mail
from dgmds.bp.state.block import Block
from dgmds.engine.ray.costs import ActorCosts, peak_memory
from dgmds.engine.ray.links import Address, Listener
from dgmds.engine.ray.mesh import Mesh
from dgmds.model.subgraph import Subgraph
from dgmds.support.arrays import Ints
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
        self._partners: list[int] = []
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
        """Open a link to every actor that it talks to. `rank_of` has each block's actor."""
        self._rank_of, self._partners = rank_of, _partners(self._rank, len(addresses))
        ranks = {rank_of[peer] for block in self.blocks for peer in block.neighbours}
        self._mesh = Mesh(
            self._listener.link((ranks | {*self._partners}) - {self._rank}, addresses)
        )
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

    def combine(self, merge: Merge, function: Callable[..., Ints], *args: Any) -> Ints:
        """An all-reduce by recursive doubling: partners trade and merge what they have so far."""
        merged, n_actors = super().combine(merge, function, *args), self._rank_of[-1] + 1
        if self._rank >= _power_of_two(n_actors):  # its one partner takes part for it
            self._trade(self._partners[0], merged)
            return self._trade(self._partners[0], merged[:0])
        for partner in self._partners:
            merged = merge([merged, self._trade(partner, merged)])
        if self._partners and self._partners[0] >= _power_of_two(n_actors):
            self._trade(self._partners[0], merged)
        return merged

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

    def _trade(self, rank: int, array: Ints) -> Ints:
        with self._timing("exchange"):
            return self._mesh.post({rank: [array]})()[rank][0]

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


def _partners(rank: int, n_actors: int) -> list[int]:
    """Its neighbours in a hypercube. An actor beyond that is the first partner of one inside."""
    inside = _power_of_two(n_actors)
    beyond = [rank ^ inside] if rank ^ inside < n_actors else []
    return beyond + [rank ^ 1 << bit for bit in range(inside.bit_length() - 1) if rank < inside]


def _power_of_two(at_most: int) -> int:
    return 1 << at_most.bit_length() - 1
