"""Runs a command as a Ray job: on the job's cluster, with progress in plain lines.

The scripts in `jobs/` are one call of `run_job` each, and take the flags of their command. Where
only the package is installed, `python -m dgmds.cli.job COMMAND ...` does the same.
"""

import argparse
import logging
import math
import sys
import tempfile
import time
from pathlib import Path
from typing import NoReturn

from dgmds.cli.main import BAD_INPUT, main
from dgmds.errors import DgmdsError, InputError
from dgmds.files.locations import is_uri, public, split_options

SECONDS_A_LINE = 10
"""Often enough to show life, and rarely enough for the log of a day's run."""


class _NowAndThen(logging.Filter):
    """Lets a line of progress pass when its stage is new or the last line is old."""

    def __init__(self) -> None:
        self._stage, self._last = "", -math.inf

    def filter(self, record: logging.LogRecord) -> bool:
        stage, now = record.getMessage().rpartition(":")[0], time.monotonic()
        if stage == self._stage and now < self._last + SECONDS_A_LINE:
            return False
        self._stage, self._last = stage, now
        return True


def run_job(command: str) -> NoReturn:
    """Run `dgmds COMMAND` with this script's arguments. Any error fails the job."""
    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    parser.add_argument("-o", "--output")
    parser.add_argument("--address", default="auto")
    own, rest = parser.parse_known_args()
    progress = logging.getLogger("dgmds.progress")
    progress.setLevel(logging.DEBUG)
    progress.addFilter(_NowAndThen())
    arguments = [command, f"--address={own.address}", *rest]
    try:
        sys.exit(_run_to(own.output, arguments) if own.output else _run(arguments))
    except DgmdsError as error:
        print(f"dgmds: error: {error}", file=sys.stderr)
        sys.exit(BAD_INPUT)


def _run(arguments: list[str]) -> int | str:
    try:
        main(arguments)
    except SystemExit as ending:
        return ending.code or 0
    return 0


def _run_to(output: str, arguments: list[str]) -> int | str:
    if not is_uri(output) and "working_dir_files" in Path(output).absolute().parts:
        raise InputError(
            f"{output} would be in the job's working folder, which Ray deletes: give an absolute"
            " path or a URI"
        )
    is_folder = split_options(output)[0].endswith("/") or arguments[0] == "partition"
    if is_uri(output) and not is_folder:
        return _run_and_upload(arguments, output)
    return _run([*arguments, "-o", output])


def _run_and_upload(arguments: list[str], output: str) -> int | str:
    """The commands write single files only to a disk."""
    from dgmds.store.folder import Folder

    location, options = split_options(output)
    parent, _, name = location.rpartition("/")
    if "/" not in public(location).partition("://")[2]:
        raise InputError(
            f"{public(output)} names no file: add a name, or a / for a folder of parts"
        )
    folder = Folder(parent + options)
    # The marker tries the folder before the work, which would otherwise be lost.
    with folder.marker(), tempfile.TemporaryDirectory() as scratch:
        draft = Path(scratch, name)
        if not (code := _run([*arguments, "-o", str(draft)])):
            folder.write_bytes(name, draft.read_bytes())
    return code


if __name__ == "__main__":
    run_job(sys.argv.pop(1) if len(sys.argv) > 1 else "--help")
