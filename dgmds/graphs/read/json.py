"""JSON and JSON Lines. What a file holds is read as the same Python object would be."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from dgmds.files.decoding import Text
from dgmds.graphs.build.attributes import MAX_DEPTH
from dgmds.graphs.build.cover_table import Content
from dgmds.graphs.build.draft import Draft
from dgmds.graphs.read import objects

_SIGN = re.compile(rb'\s*(\[\s*[\[{]|\{\s*")')
_STRING = re.compile(r'"(?:[^"\\]++|\\.)*+"?')
_BLANKS = re.compile(r"\s*")


def recognises(text: Text) -> object:
    return _SIGN.match(text.head)


def read(text: Text, draft: Draft) -> Content:
    content = text.whole()
    _check_depth(content, draft)
    try:
        values = list(_values(content))
    except json.JSONDecodeError as error:
        raise draft.error(
            error.lineno, f"it is not valid JSON, or is cut short: {error.msg}"
        ) from error
    except ValueError as error:
        raise draft.error(None, f"it is not valid JSON: {str(error).partition(':')[0]}") from error
    graph = values[0] if len(values) == 1 and not objects.is_record(values[0]) else values
    if not isinstance(graph, list | dict):
        raise draft.error(None, "expected nodes and links, a list of edges, or lists of neighbours")
    draft.place = "edge"
    return objects.read(graph, draft)


def _values(content: str) -> Iterator[Any]:
    decoder, at = json.JSONDecoder(), 0
    while (blanks := _BLANKS.match(content, at)) and blanks.end() < len(content):
        value, at = decoder.raw_decode(content, blanks.end())
        yield value


def _check_depth(content: str, draft: Draft) -> None:
    marks = np.frombuffer(_STRING.sub("", content).encode(), np.uint8) | 0x20  # [ becomes {
    steps = np.where(marks[(marks == ord("{")) | (marks == ord("}"))] == ord("{"), 1, -1)
    if np.cumsum(steps).max(initial=0) > MAX_DEPTH:
        raise draft.error(None, f"it is nested deeper than the limit of {MAX_DEPTH}")
