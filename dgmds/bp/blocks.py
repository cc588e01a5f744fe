"""What the coordinator asks of its blocks, wherever they live."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Concatenate, ParamSpec, Protocol, TypeVar

from dgmds.support.arrays import Ints

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from dgmds.bp.state.block import Block

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

Merge = Callable[[list[Ints]], Ints]
"""Makes one flat array of several. Their order and their grouping must not matter."""


class Blocks(Protocol):
    """The blocks of one problem. `dgmds.engine` keeps them in this process or in Ray actors."""

    n_vertices: int
    is_remote: bool  # whether a `call` costs so much that loops are better run by `repeat`

    def call(
        self,
        function: Callable[Concatenate[Block, Arguments], Result],
        *args: Arguments.args,
        **kwargs: Arguments.kwargs,
    ) -> list[Result]:
        """Run a method of `Block`, or a module's function of one, on every block, in order."""

    def order(
        self,
        function: Callable[Concatenate[Block, Arguments], None],
        *args: Arguments.args,
        **kwargs: Arguments.kwargs,
    ) -> None:
        """`call` for a function without a result. It may wait for the next `call` to go out."""

    def combine(self, merge: Merge, function: Callable[..., Ints], *args: Any) -> Ints:
        """`merge` the results of a `call` on all blocks, even from inside a routine."""

    def swap(
        self, send: Callable[..., NDArray[Any]], receive: Callable[..., None], *args: Any
    ) -> None:
        """Have each block pass one flat array to each of its `neighbours`. It may wait likewise.

        `send(block, peer, *args)` makes an array, and `receive(block, sender, array, *args)` takes
        it. All are made before any is taken, and a block takes them in the order of the senders.
        """

    def repeat(self, routine: Callable[..., Result], *args: Any) -> list[Result]:
        """Have every process run `routine(its_blocks, *args)`: a whole loop for one request."""

    def exchange(self) -> None:
        """Give every block all the messages of its ghosts."""

    def sweep(self, count: int, stride: int = 1) -> None:
        """`count` sweeps on every block, of which one in each `stride` has an exchange.

        It may return early; the next `call` waits for it.
        """
