"""Answers in files: a list of names, PACE's form with the size first, JSON, or a table."""

from __future__ import annotations

import json
import os
import re
import sys
from collections.abc import Hashable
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
from dgmds.support.arrays import Mask

_PACE = ("gr", "hgr")
_TABLES = ("csv", "tsv", "parquet", "arrow")
_NEEDS_QUOTES = re.compile(r'[\0-\x08\n-\x1f\ufeff]|^\s|\s$|^$|^".*"$')


def explains(path: str | os.PathLike[str] | None) -> bool:
    """Whether a solution at this path is a table, which takes the graph's edges to write."""
    return path is not None and format_by_ending(os.fspath(path)) in _TABLES


def write_solution(problem: Problem, chosen: Mask, path: str | os.PathLike[str] | None) -> None:
    """Write to standard output, or to a file in the form that its name ends in."""
    if path is not None and explains(path):
        from dgmds.graphs.answers.explanation import write_explanation

        write_explanation(problem, chosen, path, str(format_by_ending(os.fspath(path))))
        return
    names = problem.names_of(np.flatnonzero(chosen))
    if path is not None and ending_of(os.fspath(path)) == ".json":
        lines = [json.dumps({"size": len(names), "vertices": names}, default=str)]
    else:
        lines = [str(len(names))] * (problem.format in _PACE) + [*map(_line_of, names)]
    _write("".join(f"{line}\n" for line in lines), path)


def read_solution(path: str | os.PathLike[str], problem: Problem) -> list[Hashable]:
    """The names of the chosen vertices, from anything that `write_solution` or `--json` writes."""
    with unpack(path) as file:
        if file.kind:
            from dgmds.graphs.answers.explanation import chosen_in

            names, places = chosen_in(file)
        else:
            try:
                names, places = _in_text(Text(file), problem)
            except EmptyFileError:
                return []
    missing = find(problem.vertex_names(), names) < 0
    if missing.any():
        at = int(missing.argmax())
        raise InputError(f"{file.name}, {places[at]}: the graph has no vertex {shown(names[at])}")
    return names


def print_names(names: list[Hashable]) -> None:
    _write("".join(f"{_line_of(name)}\n" for name in names), None)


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
    if (path is None or path == "-") and not hasattr(sys.stdout, "buffer"):  # as in a notebook
        sys.stdout.write(text)
        return
    with output_stream(path) as stream:  # UTF-8 whatever the locale, so that it can be read back
        stream.write(text.encode(errors="replace"))


def _in_text(text: Text, problem: Problem) -> tuple[list[Hashable], list[str]]:
    if re.match(rb'\s*\{\s*"', text.head) and (b'"vertices"' in text.head or not text.head_is_all):
        return _in_json(text)
    if re.search(rb"(?im)^.*\bchosen\b.*$", text.head[:4096]) and re.search(rb"[,;\t]", text.head):
        from dgmds.graphs.answers.explanation import chosen_in, is_explanation

        if is_explanation(text):
            return chosen_in(text)
    lines = [
        (at, line.strip()) for at, line in enumerate(text.whole().split("\n"), 1) if line.strip()
    ]
    if problem.format in _PACE:
        lines = [(at, line) for at, line in lines if not line.startswith("c")]
        if lines and lines[0][1] != str(len(lines) - 1):
            cause = f"a PACE solution begins with its size, but {shown(lines[0][1])} is followed by"
            raise text.error(lines[0][0], f"{cause} {len(lines) - 1:,} vertices")
        lines = lines[1:]
    return [_name_in(line) for _, line in lines], [f"line {at}" for at, _ in lines]


def _in_json(text: Text) -> tuple[list[Hashable], list[str]]:
    def hashable(name: Any) -> Hashable:
        return tuple(map(hashable, name)) if isinstance(name, list) else name

    try:
        names = [hashable(name) for name in json.loads(text.whole())["vertices"]]
        hash(tuple(names))
    except json.JSONDecodeError as error:
        raise text.error(error.lineno, f"it is not valid JSON: {error.msg}") from error
    except (ValueError, KeyError, TypeError, RecursionError) as error:
        raise InputError(f'{text.name}: expected a list of names under "vertices"') from error
    return names, [f"vertex {at}" for at in range(1, len(names) + 1)]
