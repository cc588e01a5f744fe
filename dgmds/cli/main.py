"""The `dgmds` command: finds its subcommands, and turns errors into one line and an exit code."""

import gc
import os
import sys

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
    solve,
    summarize,
    verify,
)
from dgmds.cli.console import show_notes
from dgmds.errors import DgmdsError

_MODULES = (
    solve, verify, marginals, generate, convert, partition,
    summarize, evaluate, corpus, ensemble, reproduce,
)  # fmt: skip
"""Each has a `command`, which imports what is heavy only when it runs."""
COMMANDS = {str(module.command.name): module.command for module in _MODULES}
BAD_INPUT = 2
INTERRUPTED = 130
BROKEN_PIPE = 141

# numba's imports make objects that all stay. Searching them for garbage, on the way in and on the
# way out, would be a quarter of a small run.
_OBJECTS_A_COLLECTION = 100_000


class _InOrder(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)


@click.group(
    cls=_InOrder,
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
    show_notes()
    code = _run(arguments)
    if own_process:
        gc.freeze()
        anytime = sys.modules.get("dgmds.pipeline.anytime")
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
        click.echo(f"dgmds: error: {cause}", err=True)
        return BAD_INPUT
    except (click.Abort, KeyboardInterrupt):
        click.echo("dgmds: interrupted", err=True)
        return INTERRUPTED
    except BrokenPipeError:
        # Python would complain again when it flushes standard output on its way out.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return BROKEN_PIPE
