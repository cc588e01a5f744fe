"""Keeps Ctrl-C and SIGTERM from cutting a result short."""

import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

SIGNALS = (signal.SIGINT, signal.SIGTERM)
_SAME_PRESS = 0.5  # seconds; `timeout` signals its child and then its whole group


class Patience:
    """A handler that notes the first signal, and gives up at a second one."""

    def __init__(self, on_first: Callable[[], object] = lambda: None) -> None:
        self.signal: int | None = None
        self._on_first, self._when = on_first, 0.0

    def __call__(self, number: int, _: object) -> None:
        if self.signal is None:
            self.signal, self._when = number, time.monotonic()
            self._on_first()
        elif time.monotonic() - self._when > _SAME_PRESS:
            raise KeyboardInterrupt


@contextmanager
def handlers(wanted: dict[signal.Signals, Any]) -> Iterator[None]:
    """Only the main thread gets signals, and a handler that is not Python's cannot be put back."""
    in_main = threading.current_thread() is threading.main_thread()
    before = {number: signal.getsignal(number) for number in wanted if in_main}
    before = {number: handler for number, handler in before.items() if handler is not None}
    try:
        for number in before:
            signal.signal(number, wanted[number])
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


@contextmanager
def undisturbed() -> Iterator[None]:
    """A first signal waits until the block is over, and then does what it would have done."""
    patience = Patience()
    try:
        with handlers(dict.fromkeys(SIGNALS, patience)):
            yield
    finally:
        if patience.signal is not None:
            signal.raise_signal(patience.signal)


@contextmanager
def tidying(tidy: Callable[[], object]) -> Iterator[None]:
    """A SIGTERM that ends the process does so only after `tidy`."""

    def terminate(number: int, _: object) -> None:
        tidy()
        signal.signal(number, signal.SIG_DFL)
        signal.raise_signal(number)

    is_fatal = signal.getsignal(signal.SIGTERM) is signal.SIG_DFL
    with handlers({signal.SIGTERM: terminate} if is_fatal else {}):
        yield
