"""The moves of `Blocks`, for the blocks that one process holds. A subclass says how mail travels.

A decimation exchanges its messages beside the sweep. The sweep runs in phases, and while one phase
is computed, the changes that the phase before it made are on the wire. They are applied when it
ends, and never earlier, so the result does not depend on the timing of the network. Where phases
are too short to be worth an exchange each, the blocks join several, and wait for their changes.
"""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from itertools import pairwise
from typing import Any, Concatenate

from numpy.typing import NDArray

from dgmds.bp.blocks import Arguments, Merge, Result
from dgmds.bp.state.block import Block
from dgmds.support.arrays import Ints
from dgmds.support.heap import trim_heap

Mail = dict[tuple[int, int], NDArray[Any]]
"""Flat arrays, by the numbers of sender and receiver. If a sends to b, then b sends to a."""


class BlockGroup:
    """All of a problem's blocks, unless a subclass posts mail to others."""

    is_remote = False

    def __init__(self, n_vertices: int, blocks: list[Block]) -> None:
        self.n_vertices, self.blocks = n_vertices, blocks

    def call(
        self,
        function: Callable[Concatenate[Block, Arguments], Result],
        *args: Arguments.args,
        **kwargs: Arguments.kwargs,
    ) -> list[Result]:
        with self._timing("calls"):
            return [function(block, *args, **kwargs) for block in self.blocks]

    def order(
        self,
        function: Callable[Concatenate[Block, Arguments], None],
        *args: Arguments.args,
        **kwargs: Arguments.kwargs,
    ) -> None:
        self.call(function, *args, **kwargs)

    def combine(self, merge: Merge, function: Callable[..., Ints], *args: Any) -> Ints:
        return merge(self.call(function, *args))

    def repeat(self, routine: Callable[..., Result], *args: Any) -> list[Result]:
        return [routine(self, *args)]

    def swap(
        self, send: Callable[..., NDArray[Any]], receive: Callable[..., None], *args: Any
    ) -> None:
        with self._timing("calls"):
            mail = {
                (block.graph.block, peer): send(block, peer, *args)
                for block in self.blocks
                for peer in block.neighbours
            }
        mail = self._post(mail)()
        if len(self.blocks) > 1:  # `receive` may change what a later array is a view of
            mail = {pair: array.copy() for pair, array in mail.items()}
        with self._timing("calls"):
            for block in self.blocks:
                for sender in block.neighbours:
                    receive(block, sender, mail.pop((sender, block.graph.block)), *args)

    def exchange(self) -> None:
        self.order(Block.code_messages)
        self._send_whole()

    def sweep(self, count: int, stride: int = 1) -> None:
        if not any(block.neighbours for block in self.blocks):
            self._sweep(count)
        elif self.blocks[0].rules.is_exact:
            for done in range(0, count, stride):
                self.exchange()
                self._sweep(min(stride, count - done))
        else:
            self._sweep_and_exchange(count, stride)

    def _sweep_and_exchange(self, count: int, stride: int) -> None:
        if not self.blocks[0].in_step:
            self._send_whole()
            trim_heap()
        rules = self.blocks[0].rules
        stages = rules.stages
        for done in range(count):
            for before, stage in pairwise([stages[-1], *stages]):
                if done % stride:
                    self._sweep_phases(stage)
                    continue
                collect = self._post(self._changes(before))
                if rules.overlaps:
                    self._sweep_phases(stage)
                self._apply(before, collect())
                if not rules.overlaps:
                    self._sweep_phases(stage)

    def _send_whole(self) -> None:
        self.swap(Block.outgoing, Block.receive)
        for block in self.blocks:
            block.in_step = True

    def _sweep_phases(self, phases: range) -> None:
        with self._timing("kernel"):
            for block in self.blocks:
                block.sweep_phases(phases)

    def _sweep(self, count: int) -> None:
        with self._timing("kernel"):
            for block in self.blocks:
                block.sweep(count)

    def _changes(self, phases: range) -> Mail:
        with self._timing("coding"):
            return {
                (block.graph.block, peer): parcel
                for block in self.blocks
                for peer, parcel in block.changes(phases).items()
            }

    def _apply(self, phases: range, mail: Mail) -> None:
        parcels: dict[int, dict[int, NDArray[Any]]] = {}
        for (sender, receiver), parcel in mail.items():
            parcels.setdefault(receiver, {})[sender] = parcel
        with self._timing("coding"):
            for block in self.blocks:
                if block.graph.block in parcels:
                    block.apply_changes(phases, parcels[block.graph.block])

    def _post(self, mail: Mail) -> Callable[[], Mail]:
        """Send mail off. The function that is returned waits for the mail to these blocks."""
        return lambda: mail

    def _timing(self, kind: str) -> AbstractContextManager[None]:
        """`kind` is a field of the engine's `ActorCosts`."""
        return nullcontext()
