"""Where an answer goes, and in which form."""

import json
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any, Literal

from dgmds.errors import OutputError
from dgmds.files.endings import ending_of
from dgmds.files.locations import Location, split_options
from dgmds.files.output import check_writable
from dgmds.graphs.catalogue import format_by_ending

_TABLES = ("csv", "tsv", "parquet", "arrow")


def form_of(output: Location | None) -> Literal["names", "json", "table", "folder"]:
    if output is None:
        return "names"
    if is_folder(output):
        return "folder"
    if format_by_ending(os.fspath(output)) in _TABLES:
        return "table"
    return "json" if ending_of(os.fspath(output)) == ".json" else "names"


def json_text(answer: dict[str, Any]) -> str:
    """A name that JSON has no type for is written as its text."""
    return json.dumps(answer, default=str)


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
