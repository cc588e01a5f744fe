"""Answers in files: a list of names, PACE's form with the size first, JSON, or a table."""

from __future__ import annotations

import json
import os
import re
from collections.abc import Hashable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from dgmds.errors import InputError
from dgmds.files.decoding import EmptyFileError, Text
from dgmds.files.endings import ending_of
from dgmds.files.output import output_stream
from dgmds.files.unpacking import unpack
from dgmds.graphs.catalogue import format_by_ending
from dgmds.model.names import find, shown
from dgmds.model.problem import Problem
from dgmds.support.arrays import Ints, Mask

_PACE = ("gr", "hgr")
_TABLES = ("csv", "tsv", "parquet", "arrow")
# With the line ends that it was written with, so any carriage return in it belongs to a name.
_OWN_TABLE = re.compile(rb'"?(vertex|item)"?[,\t]"?chosen[^\r\n]*\n')
_NEEDS_QUOTES = re.compile(r'[\0-\x08\n-\x1f\x7f-\x9f\u2028\u2029\ufeff]|^\s|\s$|^$|^".*"$')


def explains(path: str | os.PathLike[str] | None) -> bool:
    """Whether a solution at this path is a table, which takes the graph's edges to write."""
    return path is not None and format_by_ending(os.fspath(path)) in _TABLES


def write_solution(
    problem: Problem,
    chosen: Mask,
    path: str | os.PathLike[str] | None,
    extra: Mapping[str, Any] | None = None,
) -> None:
    """Write to standard output, or to a file in the form that its name ends in.

    A table also gets the `extra` columns: Arrow arrays, or numpy's, which may be masked.
    """
    if path is not None and explains(path):
        from dgmds.graphs.answers.explanation import write_explanation

        write_explanation(problem, chosen, path, str(format_by_ending(os.fspath(path))), extra)
        return
    names = problem.names_of(np.flatnonzero(chosen))
    if path is not None and ending_of(os.fspath(path)) == ".json":
        lines = [json.dumps({"size": len(names), "vertices": names}, default=str)]
    else:
        lines = [str(len(names))] * (problem.format in _PACE) + [*map(_line_of, names)]
    _write("".join(f"{line}\n" for line in lines), path)


def read_solution(path: str | os.PathLike[str], problem: Problem) -> list[Hashable]:
    """The names of the chosen vertices, from anything that `write_solution` or `--json` writes."""
    names, places = read_names(path, sized=problem.format in _PACE)
    _check_known(find(problem.vertex_names(), names), names, places)
    return names


def read_list(path: str | os.PathLike[str], format: str | None) -> tuple[list[Hashable], list[str]]:
    """`read_names` for an answer or a plain list, about a graph that was read in this format."""
    return read_names(path, sized=None if format in _PACE else False)


def read_names(
    path: str | os.PathLike[str], *, sized: bool | None = False
) -> tuple[list[Hashable], list[str]]:
    """The chosen names, and where each stands.

    A list is `sized` if its first line counts the others, as in PACE; None says that it may be.
    """
    with unpack(path) as file:
        if file.kind:
            from dgmds.graphs.answers.explanation import chosen_in

            return chosen_in(file)
        try:
            return _in_text(Text(file, verbatim=bool(_OWN_TABLE.match(file.start))), sized)
        except EmptyFileError:
            return [], []


def print_names(names: list[Hashable], path: str | os.PathLike[str] | None = None) -> None:
    _write("".join(f"{_line_of(name)}\n" for name in names), path)


def _check_known(found: Ints, names: list[Hashable], places: list[str]) -> None:
    for at in np.flatnonzero(found < 0)[:1]:
        raise InputError(f"{places[at]}: the graph has no vertex {shown(names[at])}")


def _line_of(name: Hashable) -> str:
    """The name as it is, unless a line could not carry it: then as a JSON string."""
    if isinstance(name, int):
        return str(name)
    return json.dumps(str(name)) if _NEEDS_QUOTES.search(str(name)) else str(name)


def _name_in(line: str) -> str:
    if len(line) > 1 and line[0] == line[-1] == '"':
        with suppress(ValueError):
            return str(json.loads(line))
    return line


def _write(text: str, path: str | os.PathLike[str] | None) -> None:
    with output_stream(path) as stream:  # UTF-8 whatever the locale, so that it can be read back
        stream.write(text.encode(errors="replace"))


def _in_text(text: Text, sized: bool | None) -> tuple[list[Hashable], list[str]]:
    has_list = re.search(rb'"(vertices|items)"', text.head) or not text.head_is_all
    if re.match(rb'\s*\{\s*"', text.head) and has_list:
        return _in_json(text)
    if re.search(rb"(?im)^.*\bchosen\b.*$", text.head[:4096]) and re.search(rb"[,;\t]", text.head):
        from dgmds.graphs.answers.explanation import chosen_in, is_explanation

        if is_explanation(text):
            return chosen_in(text)
    lines = [
        (at, line.strip()) for at, line in enumerate(text.whole().split("\n"), 1) if line.strip()
    ]
    if sized is not False:
        lines = [(at, line) for at, line in lines if not line.startswith("c")]
        if lines and lines[0][1] == str(len(lines) - 1):
            lines = lines[1:]
        elif lines and sized:
            cause = f"a PACE solution begins with its size, but {shown(lines[0][1])} is followed by"
            raise text.error(lines[0][0], f"{cause} {len(lines) - 1:,} vertices")
    return [_name_in(line) for _, line in lines], [f"{text.name}, line {at}" for at, _ in lines]


def _in_json(text: Text) -> tuple[list[Hashable], list[str]]:
    def hashable(name: Any) -> Hashable:
        return tuple(map(hashable, name)) if isinstance(name, list) else name

    try:
        answer = json.loads(text.whole())
        names = [hashable(name) for name in answer["items" if "items" in answer else "vertices"]]
        hash(tuple(names))
    except json.JSONDecodeError as error:
        raise text.error(error.lineno, f"it is not valid JSON: {error.msg}") from error
    except (ValueError, KeyError, TypeError, RecursionError) as error:
        raise InputError(f'{text.name}: expected a list of names under "vertices"') from error
    return names, [f"{text.name}, vertex {at}" for at in range(1, len(names) + 1)]
