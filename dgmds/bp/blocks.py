"""What the coordinator asks of its blocks, wherever they live."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Concatenate, ParamSpec, Protocol, TypeVar

if TYPE_CHECKING:
    from dgmds.bp.state.block import Block

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


class Blocks(Protocol):
    """The blocks of one problem. `dgmds.engine` keeps them in this process or in Ray actors."""

    n_vertices: int

    def call(
        self,
        function: Callable[Concatenate[Block, Arguments], Result],
        *args: Arguments.args,
        **kwargs: Arguments.kwargs,
    ) -> list[Result]:
        """Run a method of `Block`, or a module's function of one, on every block, in order."""

    def exchange(self) -> None:
        """For every block and each of its `peers`: `peer.receive(block, block.outgoing(peer))`."""

    def sweep(self, count: int, stride: int = 1) -> None:
        """`count` sweeps on every block, with an exchange before each `stride` of them.

        It may return early; the next `call` waits for it.
        """
