"""The `dgmds` command: finds its subcommands, and turns errors into one line and an exit code."""

import errno
import gc
import io
import os
import signal
import sys
from typing import Any

import click

from dgmds import __version__
from dgmds.cli import (
    convert,
    corpus,
    ensemble,
    evaluate,
    generate,
    marginals,
    partition,
    reproduce,
    select,
    solve,
    summarize,
    themes,
    verify,
    warmup,
)
from dgmds.cli.console import say, showing_notes
from dgmds.errors import DgmdsError
from dgmds.files.interruption import SIGNALS, handlers

_MODULES = (
    solve, verify, marginals, generate, convert, partition,
    select, themes, summarize, evaluate, corpus, ensemble, reproduce, warmup,
)  # fmt: skip
"""Each has a `command`, which imports what is heavy only when it runs."""
COMMANDS = {str(module.command.name): module.command for module in _MODULES}
BAD_INPUT = 2
INTERRUPTED = 130
BROKEN_PIPE = 141
_NOT_WRITTEN = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EBADF)

# numba's imports make objects that all stay. Searching them for garbage, on the way in and on the
# way out, would be a quarter of a small run.
_OBJECTS_A_COLLECTION = 100_000


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except BrokenPipeError:  # click would exit with 1, which from `verify` means "not valid"
            _drop_output()
            return BROKEN_PIPE


@click.group(
    cls=_Commands,
    commands=COMMANDS,
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(__version__, prog_name="dgmds")
def dgmds() -> None:
    """Minimum dominating sets and extractive summaries, by belief propagation."""


def main(arguments: list[str] | None = None) -> None:
    """Without `arguments`, the process is the command's own."""
    own_process = arguments is None
    if own_process:
        gc.set_threshold(_OBJECTS_A_COLLECTION)
        _buffer_output()
    # A command changes the handlers for good, which a caller's process must not be left with.
    found = {} if own_process else {number: signal.getsignal(number) for number in SIGNALS}
    with showing_notes(), handlers(found):
        code = _run(arguments)
    if own_process:
        gc.freeze()
        anytime = sys.modules.get("dgmds.solver.anytime")
        if anytime and anytime.solver_is_late():
            sys.stdout.flush()
            os._exit(code)
    sys.exit(code)


def _run(arguments: list[str] | None) -> int:
    try:
        code = dgmds.main(arguments, prog_name="dgmds", standalone_mode=False)
        sys.stdout.flush()
        return code or 0
    except click.ClickException as error:
        error.show()
        return BAD_INPUT
    except (DgmdsError, MemoryError) as error:
        cause = error if isinstance(error, DgmdsError) else f"out of memory ({error})"
        say(f"dgmds: error: {cause}")
        return BAD_INPUT
    except (click.Abort, KeyboardInterrupt):
        say("dgmds: interrupted")
        return INTERRUPTED
    except OSError as error:
        _drop_output()
        if isinstance(error, BrokenPipeError):
            return BROKEN_PIPE
        is_output = error.errno in _NOT_WRITTEN and not error.filename
        cause = f"cannot write standard output: {error.strerror}" if is_output else str(error)
        say(f"dgmds: error: {cause}")
        return BAD_INPUT


def _buffer_output() -> None:
    """Unbuffered, as in many containers, Python drops the rest of a write that a signal cuts."""
    if sys.stdout is None:  # it was closed, and a write to it should fail like any other
        sys.stdout = os.fdopen(os.open(os.devnull, os.O_RDONLY), "w")
    elif isinstance(getattr(sys.stdout, "buffer", None), io.RawIOBase):
        raw = sys.stdout
        sys.stdout = os.fdopen(raw.fileno(), "w", 1, raw.encoding, raw.errors, closefd=False)


def _drop_output() -> None:
    """Python would complain again when it flushes standard output on its way out."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
