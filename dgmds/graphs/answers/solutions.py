"""Answers in files: a list of names, PACE's form with the size first, JSON, or a table."""

from __future__ import annotations

import json
import os
import re
from collections.abc import Hashable
from contextlib import suppress
from typing import Any

import numpy as np

from dgmds.errors import InputError, doubt
from dgmds.files.decoding import EmptyFileError, Text
from dgmds.files.output import output_stream
from dgmds.files.unpacking import unpack
from dgmds.model.names import shown
from dgmds.model.problem import Problem
from dgmds.support.arrays import Mask

_PACE = ("gr", "hgr")
# With the line ends that it was written with, so any carriage return in it belongs to a name.
_OWN_TABLE = re.compile(rb'"?(vertex|item)"?[,\t]"?chosen[^\r\n]*\n')
_NEEDS_QUOTES = re.compile(r'[\0-\x08\n-\x1f\x7f-\x9f\u2028\u2029\ufeff]|^\s|\s$|^$|^".*"$')


def write_names(problem: Problem, chosen: Mask, path: str | os.PathLike[str] | None) -> None:
    """One a line, after their number for PACE input. To standard output if there is no path."""
    names = problem.names_of(np.flatnonzero(chosen))
    print_names([len(names), *names] if problem.format in _PACE else names, path)


def read_list(
    path: str | os.PathLike[str], format: str | None, *, role: str | None = "start"
) -> tuple[list[Hashable], list[str]]:
    """The chosen names and where each stands, from a plain list or any file that `solve` writes.

    If the graph was read in a `format` of PACE, an answer begins with its size. A list that has a
    `role`, such as "keep", may.
    """
    with unpack(path) as file:
        if file.kind:
            from dgmds.graphs.answers.tables import chosen_in

            return chosen_in(file)
        try:
            return _in_text(
                Text(file, verbatim=bool(_OWN_TABLE.match(file.start))), format in _PACE, role
            )
        except EmptyFileError:
            return [], []


def print_names(names: list[Hashable], path: str | os.PathLike[str] | None = None) -> None:
    write_text("".join(f"{_line_of(name)}\n" for name in names), path)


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


def write_text(text: str, path: str | os.PathLike[str] | None) -> None:
    with output_stream(path) as stream:  # UTF-8 whatever the locale, so that it can be read back
        stream.write(text.encode(errors="replace"))


def _in_text(text: Text, is_pace: bool, role: str | None) -> tuple[list[Hashable], list[str]]:
    has_list = re.search(rb'"(vertices|items)"', text.head) or not text.head_is_all
    if re.match(rb'\s*\{\s*"', text.head) and has_list:
        return _in_json(text)
    if re.search(rb"(?im)^.*\bchosen\b.*$", text.head[:4096]) and re.search(rb"[,;\t]", text.head):
        from dgmds.graphs.answers.tables import chosen_in, is_answer_table

        if is_answer_table(text):
            return chosen_in(text)
    lines = [
        (at, line.strip()) for at, line in enumerate(text.whole().split("\n"), 1) if line.strip()
    ]
    if is_pace:
        lines = [(at, line) for at, line in lines if not line.startswith("c")]
        if lines and lines[0][1] == str(len(lines) - 1):
            if role in ("keep", "exclude") and len(lines) > 1:  # it may as well be a vertex
                doubt(f"{text.name}: the first line, {lines[0][1]}, is taken to count the others")
            lines = lines[1:]
        elif lines and role is None:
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
