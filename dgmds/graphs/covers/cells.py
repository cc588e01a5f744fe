"""What one column of a set cover's table holds: marks of yes and no, or lists of names."""

from __future__ import annotations

import json
import re
from collections import defaultdict
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dgmds.files.dialect import SAMPLE
from dgmds.files.table_kinds import is_text
from dgmds.graphs.build.column_names import ELEMENT, plain
from dgmds.graphs.build.column_values import mark_of
from dgmds.model.names import from_texts, to_numpy
from dgmds.support.arrays import Ints, Mask

SURE, DOUBTFUL = 3, 2
"""Of the evidence that cells hold lists. With less they hold names, such as "Portland, OR"."""

_SEPARATORS = "\n\t;|,；，、"  # the rarer in names, the earlier
_LETTERS = "", "x", "y", "n", "ny", "t", "f", "ft"  # that go together as marks; x and y are names
_MOSTLY = 0.95
_WRAPPED = re.compile(r"(?s)\[(.*)\]|\{(.*)\}|(?:c|set|list)\((.*)\)|character\(0\)()")
_TUPLE = re.compile(r"(?s)\(((?:[^()]|\([^()]*+\))*+)\)")
_QUOTED = r""""(?:[^"\\]|\\.)*+"|'(?:[^'\\]|\\.)*+'"""
_CELLS_AT_ONCE = 1 << 10


class ListEvidence(NamedTuple):
    evidence: int = 0
    separator: str = ","


def marks_in(column: pa.Array) -> Mask | None:
    """Which cells say yes. None unless all others say no or are empty."""
    if pa.types.is_nested(column.type) or pa.types.is_binary(column.type):
        return None
    if len(column) > SAMPLE and marks_in(column[:SAMPLE]) is None:
        return None
    try:
        encoded = column.cast(pa.large_string()).fill_null(from_texts([""])[0]).dictionary_encode()
    except pa.ArrowException:
        return None
    words = [word.strip().casefold() for word in encoded.dictionary[:SAMPLE].to_pylist()]
    letters = "".join(sorted(x for x in {*words} if len(x) == 1 and x.isalpha()))
    marks = [*map(mark_of, words)]
    if None in marks or len(marks) < len(encoded.dictionary) or letters not in _LETTERS:
        return None
    return np.array(marks, bool)[to_numpy(encoded.indices, np.int32)]


def blanks_in(column: pa.Array) -> Mask:
    blank = column.is_null(nan_is_null=True)
    if is_text(column.type):
        blank = pc.or_kleene(blank, pc.invert(pc.binary_length(column).cast(pa.bool_())))
    return to_numpy(blank, np.bool_)


def is_list(column: pa.Array) -> bool:
    kind, types = column.type, pa.types
    return types.is_list(kind) or types.is_large_list(kind) or types.is_fixed_size_list(kind)


def is_mostly_distinct(column: pa.Array) -> bool:
    if pa.types.is_nested(column.type):
        return False
    return len(column.unique()) >= _MOSTLY * len(column)


def is_plural(title: object) -> bool:
    return re.search(r"[^siu]s$|list$|covered$|coverage$", plain(title)) is not None


def lists_in(column: pa.Array, title: object, *, one_row_each: bool) -> ListEvidence:
    """Weigh what speaks for lists. `one_row_each` says that the sets do not repeat."""
    if is_list(column):
        return ListEvidence(2 * SURE)
    if not is_text(column.type):
        return ListEvidence()
    distinct = column.drop_null().unique()
    is_wrapped = all(_WRAPPED.fullmatch(x) for x in distinct[:SAMPLE].to_pylist() if x)
    holding = {x: distinct.filter(pc.match_substring(distinct, x)) for x in _SEPARATORS + " "}
    most = max(len(holding[x]) for x in _SEPARATORS)
    separator = next(x for x in _SEPARATORS if 2 * len(holding[x]) >= most) if most else " "
    cells = {*distinct[:SAMPLE].to_pylist(), *holding[separator][:SAMPLE].to_pylist()} - {""}
    lists = [*map(_Splitter(separator, tuples=one_row_each), cells)]
    if not is_wrapped and max(map(len, lists), default=0) < 2:
        return ListEvidence()
    is_ragged, are_many = len({*map(len, lists)}) > 1, is_plural(title)
    are_coordinates = not is_ragged and all(map(_TUPLE.fullmatch, cells))
    is_bare_blank = separator == " " and not is_wrapped  # many names hold one
    if not cells or (are_coordinates and not are_many) or (is_bare_blank and not one_row_each):
        return ListEvidence()
    are_words = is_bare_blank and not all(x.isdecimal() for names in lists for x in names)
    evidence = (
        2 * is_wrapped
        + one_row_each * (1 if are_words else 2)
        + (1 if are_many else -bool(ELEMENT.fullmatch(plain(title))))
        + is_ragged
        + (are_mixed := _are_mixed(lists))
    )
    is_usual = are_words or not one_row_each  # as it is for names to hold the mark
    if evidence == DOUBTFUL and is_usual and not (are_many and (are_mixed or one_row_each)):
        return ListEvidence()
    return ListEvidence(evidence, separator)


def _are_mixed(lists: list[list[str]]) -> bool:
    """Whether some names are first, last or alone in one list and not in another."""
    places = defaultdict(set)
    for names in lists:
        for at, name in enumerate(names):
            places[name].add((at == 0, at == len(names) - 1))
    return 5 * sum(len(x) > 1 for x in places.values()) >= len(places)


def flattened(column: pa.Array) -> tuple[pa.Array, Ints]:
    """The names in a column of lists, and the row of each. A null is an empty list."""
    lengths = pc.list_value_length(column)
    counts = np.where(blanks_in(lengths), 0, to_numpy(lengths, np.int64))
    return column.flatten(), np.repeat(np.arange(len(column)), counts)


def split(column: pa.Array, separator: str) -> tuple[pa.Array, Ints]:
    """The same for lists that are written as text."""
    names_in, texts = _Splitter(separator, tuples=True), column.cast(pa.large_string())
    names, sizes = [from_texts([])], list[int]()
    for start in range(0, len(texts), _CELLS_AT_ONCE):
        lists = [names_in(x or "") for x in texts[start : start + _CELLS_AT_ONCE].to_pylist()]
        names.append(from_texts(name for each in lists for name in each))
        sizes += map(len, lists)
    return pa.concat_arrays(names), np.repeat(np.arange(len(column)), sizes)


def unsplit_among(names: pa.Array) -> str | None:
    """A name that is made of others, as when one list was typed with another separator."""
    distinct, marks = names.unique(), f"[{_SEPARATORS}]"
    odd = distinct.filter(pc.match_substring_regex(distinct, marks))[:SAMPLE].to_pylist()
    known = {*distinct.to_pylist()} if odd else set()
    return next((x for x in odd if {*map(str.strip, re.split(marks, x))} & known), None)


class _Splitter:
    """Reads a list as people type it, or as JSON, Python, numpy, R or PostgreSQL print it."""

    def __init__(self, separator: str, *, tuples: bool) -> None:
        self._separator, self._tuples = separator, tuples
        mark = r"\s" if separator == " " else re.escape(separator)
        bare = rf"(?:\([^()]*+\)|\[[^\[\]]*+\]|[^{mark}])++"
        self._names = re.compile(
            rf"(?s)(?=[^\s{mark}])(?:({_QUOTED})(?=\s*+(?:{mark}|$)|\s)|({bare}))"
        )

    def __call__(self, cell: str) -> list[str]:
        cell = cell.strip()
        if wrapped := _WRAPPED.fullmatch(cell) or (self._tuples and _TUPLE.fullmatch(cell)):
            cell = "".join(wrapped.groups(""))
        if not re.search(r"""["'(\[]""", cell):
            names = cell.split(None if self._separator == " " else self._separator)
            return list(filter(None, map(str.strip, names)))
        return [_unquoted(x) if x else bare.strip() for x, bare in self._names.findall(cell)]


def _unquoted(name: str) -> str:
    if "\\" not in name:
        return name[1:-1]
    with suppress(ValueError):
        return str(json.loads(name))
    return re.sub(r"\\(.)", r"\1", name[1:-1])
