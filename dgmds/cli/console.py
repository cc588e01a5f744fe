"""Standard error: notes always, and a progress bar only on a terminal."""

import logging
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from dgmds.errors import InputWarning
from dgmds.files.output import printable
from dgmds.support.control import Progress

_COMPILING = " (compiling for this processor, only once)"


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(record.getMessage())


def say(line: str) -> None:
    # Looked up each time, because the progress bar redirects standard error while it shows.
    if sys.stderr is not None:
        with suppress(OSError):  # a note that cannot be shown is no reason to lose the answer
            print(printable(line), file=sys.stderr, flush=True)


@contextmanager
def showing_notes() -> Iterator[None]:
    """Print what the package logs at level INFO and above, and its warnings, as plain lines."""
    logger = logging.getLogger("dgmds")
    logger.handlers = [_Notes()]
    logger.setLevel(logging.INFO)
    logger.propagate = False
    show_other = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *rest: Any, **more: Any) -> None:
        if issubclass(category, InputWarning):
            say(str(message))
        else:
            show_other(message, category, *rest, **more)

    with warnings.catch_warnings(action="always", category=InputWarning):
        warnings.showwarning = show
        yield


@contextmanager
def progress_bar() -> Iterator[Progress]:
    if not sys.stderr.isatty():
        # Below the level of notes, so a pipe stays clean; a Ray job turns these lines on.
        steps = logging.getLogger("dgmds.progress")
        yield lambda stage, done: steps.debug("%s: %.0f%%", stage, 100 * done)
        return
    from rich import progress
    from rich.console import Console

    from dgmds.support.jit import watching_compiler

    bar = progress.Progress(
        progress.TextColumn("{task.description}{task.fields[aside]}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    )
    task = bar.add_task("starting", total=1.0, aside="")
    with bar, watching_compiler(lambda busy: bar.update(task, aside=_COMPILING * busy)):
        # rich stops a task's timer for good once it is full, and another stage may follow.
        yield lambda stage, done: bar.update(task, description=stage, completed=min(done, 0.999))
