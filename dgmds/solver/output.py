"""Where an answer goes: a file, or a folder of parts."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from dgmds.errors import OutputError
from dgmds.files.locations import Location, split_options
from dgmds.files.output import check_writable


def is_folder(output: Location | None) -> bool:
    """A folder is asked for with a final slash. One that holds an earlier answer needs none."""
    if output is None:
        return False
    path = split_options(os.fspath(output))[0]
    return path.endswith(("/", os.sep)) or Path(path, "_manifest.json").is_file()


def check_output(output: Location, inputs: Iterable[Any]) -> None:
    """Refuse an output before the work starts."""
    paths = [source for source in inputs if isinstance(source, str | os.PathLike)]
    if is_folder(output):
        from dgmds.store.answers import check_place

        check_place(output, paths)
    elif Path(output).is_dir():
        raise OutputError(f"cannot write {output}: it is a folder; for parts, end it with a /")
    else:
        check_writable(output, paths)
