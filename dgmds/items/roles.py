"""What each column of a table is for, judged by its name and by its first values.

A column has one *kind*, by what it holds, and may have a *role*, by what it is called. Where a
choice between columns would change the answer and neither decides it, the user is asked.
"""

from __future__ import annotations

import enum
import json
import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from copy import copy
from decimal import Decimal
from functools import cached_property
from itertools import islice
from typing import Any

import pyarrow as pa

from dgmds.errors import InputError
from dgmds.files.column_types import plain
from dgmds.files.numbers import is_number
from dgmds.files.table_kinds import Table, is_numeric, is_text
from dgmds.items.places import is_geometry
from dgmds.items.spellings import LATITUDE, LONGITUDE, words_of
from dgmds.items.vectors import is_vector, packed_type
from dgmds.model.names import shown

SAMPLE = 200  # values of a column; a quarter of them tell its kind
LONGEST = 2048  # characters of a value that are looked at
FEWEST_WORDS = 3  # in the mean, for a column to be prose
CLEAR_LEAD = 2  # times the words of any other column of prose

TEXT_NAMES = ("text", "documents", "sentences", "content", "body", "article", "document")
"""In the order of preference."""

_COORDINATE = r"coord(inate)?s?"
ROLES = {  # matched with the words of a name, in small letters and one space apart
    "id": r"id",
    "key": r"(.* )?(id|uuid|guid|key)|id .*|(object|row|doc|user|item|geo|f|o|g|u|pm)id"
    r"|sku|asin|isbn|doi"
    r"|(ticket|case|order|invoice|record|serial|customer|account) (no|nr|num|number)",
    "index": r"|index|idx|unnamed \d+( \d+)?|index level \d+|level 0"
    r"|row( ?(names?|no|nr|num|number))?",
    "latitude": LATITUDE,
    "longitude": LONGITUDE,
    "latitude first": rf"({LATITUDE}) ?(and )?({LONGITUDE})",
    "longitude first": rf"({LONGITUDE}) ?(and )?({LATITUDE})",
    "location": rf"(.* )?((geo ?)?(location|{_COORDINATE})|gps|geo ?point( 2 ?d)?)",
    "x": rf"(point |{_COORDINATE} )?x( ?{_COORDINATE})?|easting",
    "y": rf"(point |{_COORDINATE} )?y( ?{_COORDINATE})?|northing",
    "z": rf"(point |{_COORDINATE} )?z( ?{_COORDINATE})?",
    "geometry": r"(the )?geom(etry)?|wkt",
    "vector": r"(embedding|vector)s?|features",
    "text": "|".join(TEXT_NAMES),
    "remark": r"review|comment|sentence|answer|response|message|description",
    "prompt": r"question|prompt|instruction|query",
}
_DEBIT = re.compile(r"\(\d++\.?\d*+\)")  # as accountants write a negative number: no vector
_UNSPACED = re.compile("[\u0e00-\u0eff\u1000-\u109f\u1780-\u17ff\u3040-\u30ff\u3400-\u9fff]")


class Holds(enum.Enum):
    """The kind of a column."""

    NUMBERS = enum.auto()
    VECTORS = enum.auto()
    GEOMETRY = enum.auto()
    TEXT = enum.auto()
    SENTENCES = enum.auto()  # lists of strings
    OTHER = enum.auto()


def has_role(name: str, *roles: str) -> bool:
    words = words_of(name)
    return any(re.fullmatch(ROLES[role], words) for role in roles)


def find_column(names: Collection[str], wanted: str) -> str | None:
    """The name that a user typed, whatever its case."""
    if wanted in names:
        return wanted
    return next((name for name in names if _folded(name) == _folded(wanted)), None)


def first_column(names: Collection[str], wanted: Iterable[str]) -> str | None:
    """The first of some usual names, which are in small letters, that the table has."""
    folded = {name.strip().lower(): name for name in reversed(list(names))}
    return next((folded[name] for name in wanted if name in folded), None)


def apart(asked: Iterable[str], names: Collection[str]) -> list[str]:
    """Names may come as "x,y", unless a column is called that."""
    split = ([each] if find_column(names, each) is not None else each.split(",") for each in asked)
    return [name for some in split for name in some]


def listed(names: Sequence[str]) -> str:
    more = f" and {len(names) - 6} more" if len(names) > 6 else ""
    return ", ".join(map(shown, names[:6])) + more


def count_words(text: str) -> int:
    """Dates and numbers are none. In scripts without spaces, two characters make one."""
    tokens = (token for token in text.split() if any(map(str.isalpha, token[:3])))
    return sum(1 if x.isascii() else max(1, len(_UNSPACED.findall(x)) // 2) for x in tokens)


class ColumnSurvey:
    """The first rows of a table, as Arrow arrays or lists by the names of their columns."""

    def __init__(self, columns: Mapping[str, Any], table: Table | None = None) -> None:
        self.columns, self.header = columns, list(columns)
        self._metadata = table.metadata if table else {}
        self._folder_keys = table.folder_keys if table else ()
        self._values: dict[str, list[Any]] = {}

    @classmethod
    def of(cls, table: Table, rows: int) -> ColumnSurvey | None:
        """None if the table has no rows."""
        if (head := table.head(rows)) is None:
            return None
        return cls(dict(zip(head.schema.names, head.columns, strict=True)), table)

    def without(self, names: Collection[str | None]) -> ColumnSurvey:
        rest = copy(self)
        rest.header = [name for name in self.header if name not in names]
        return rest

    def values(self, name: str) -> list[Any]:
        """The first that are filled in, cut to `LONGEST`."""
        if name not in self._values:
            self._values[name] = _first_values(self.columns[name])
        return self._values[name]

    @cached_property
    def kinds(self) -> dict[str, Holds]:
        return {name: self._kind(name) for name in self.columns}

    def column(self, asked: str) -> str:
        if (name := find_column(self.header, asked)) is None:
            raise InputError(f"there is no column {shown(asked)}; there are {listed(self.header)}")
        return name

    def named(self, *roles: str) -> list[str]:
        return [name for name in self.header if has_role(name, *roles)]

    def holding(self, kind: Holds) -> list[str]:
        """Without keys, saved indexes and folders' names, which say nothing of an item."""
        naming = {*self.named("id", "key", "index"), *self._pandas_index}
        return [
            name
            for name in self.header
            if self.kinds[name] == kind
            and name not in self._folder_keys
            and (name not in naming or not self._can_name(name))
        ]

    def evident_keys(self) -> list[str]:
        """Those called a key, or saved as the index, and filled in without a repeat."""
        saved = [x for x in self._pandas_index if not has_role(x, "index")]
        labels = [x for x in self.named("index") if self.kinds[x] == Holds.TEXT]
        candidates = dict.fromkeys([*saved, *self.named("key"), *labels])
        return [name for name in candidates if self._can_name(name) and self._is_distinct(name)]

    def text(self, flag: str, *, labels: bool = False) -> str | None:
        """The column with a usual name, or else the one that plainly has most of the prose.

        With `labels`, a column of a word or two will do, and a name such as `comment` counts for
        more than length. `flag` is what settles a doubt.
        """
        texts = self.holding(Holds.TEXT)
        words = {name: self._words(name) for name in texts}
        prose = [name for name in texts if self.is_prose(name)]
        usual = first_column(texts if labels else self.header, TEXT_NAMES)
        if usual and (usual in prose or not prose or self.kinds[usual] == Holds.SENTENCES):
            return usual
        remarks = [name for name in texts if has_role(name, "remark")]
        named = [name for name in texts if remarks and has_role(name, "remark", "prompt")]
        ranking = sorted((named or prose or texts) if labels else prose, key=lambda x: -words[x])
        rivals = ranking[:1] + [x for x in ranking[1:] if CLEAR_LEAD * words[x] > words[ranking[0]]]
        rivals = [name for name in rivals if name in named] or rivals
        if len(rivals) > 1:
            raise InputError(f"the text could be in {' or '.join(rivals[:6])}: give {flag}")
        return rivals[0] if rivals else None

    def is_prose(self, name: str) -> bool:
        return self._words(name) >= FEWEST_WORDS * max(len(self._texts(name)), 1)

    def described(self, key: bytes) -> dict[str, Any]:
        """What the program that wrote the table says of it, under a key such as `pandas`."""
        with suppress(ValueError, RecursionError):
            if isinstance(found := json.loads(self._metadata.get(key, b"{}")), dict):
                return found
        return {}

    @cached_property
    def _pandas_index(self) -> list[str]:
        levels = self.described(b"pandas").get("index_columns")
        levels = levels if isinstance(levels, list) else []
        names = [level.get("name") if isinstance(level, dict) else level for level in levels]
        return [name for name in self.header if name in names]

    def _kind(self, name: str) -> Holds:
        """By most of its values, so that a bad one is reported and not a reason."""
        if isinstance(column := self.columns[name], pa.Array) and is_numeric(column.type):
            return Holds.NUMBERS
        values = self.values(name)[: SAMPLE // 4]
        kind = max(Holds, key=Counter(map(_kind_of, values)).__getitem__) if values else Holds.OTHER
        if kind == Holds.VECTORS and isinstance(values[0], list) and has_role(name, "geometry"):
            return Holds.GEOMETRY
        return Holds.VECTORS if kind != Holds.NUMBERS and packed_type(values) else kind

    def _texts(self, name: str) -> set[str]:
        return {value for value in self.values(name) if isinstance(value, str)}

    def _words(self, name: str) -> int:
        return sum(map(count_words, self._texts(name)))

    def _can_name(self, name: str) -> bool:
        """A `key` of 0.37 is a measurement, and an `answer key` of sentences is text."""
        if has_role(name, "id") or name in self._pandas_index:
            return True
        if self.kinds[name] == Holds.NUMBERS:
            return not words_of(name) or all(map(is_whole, self.values(name)))
        return self.kinds[name] in (Holds.TEXT, Holds.OTHER) and not self.is_prose(name)

    def _is_distinct(self, name: str) -> bool:
        column = self.columns[name]
        values = column.to_pylist() if isinstance(column, pa.Array) else column
        filled = {str(x) for x in values if x not in (None, "") and not isinstance(x, list | dict)}
        return len(filled) == len(values)


def is_whole(value: Any) -> bool:
    return re.fullmatch(r"\s*[-+]?\d+([.,]0*)?\s*", str(value)) is not None


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).strip().casefold()


def _first_values(column: Any) -> list[Any]:
    values, most = column, SAMPLE
    if isinstance(column, pa.Array):
        import pyarrow.compute as pc

        column = plain(column)
        most = SAMPLE // 4 if pa.types.is_nested(column.type) else SAMPLE
        pieces = (column.slice(at, SAMPLE // 4) for at in range(0, len(column), SAMPLE // 4))
        if is_text(column.type):
            pieces = (pc.utf8_slice_codeunits(piece, 0, LONGEST) for piece in pieces)
        values = (value for piece in pieces for value in piece.to_pylist())
    cut = (x[:LONGEST].strip() if isinstance(x, str) else x for x in values)
    return list(islice((value for value in cut if value not in (None, "", [])), most))


def _kind_of(value: Any) -> Holds:
    if isinstance(value, int | float | Decimal):
        return Holds.OTHER if isinstance(value, bool) else Holds.NUMBERS
    if is_geometry(value):
        return Holds.GEOMETRY
    if isinstance(value, str) and (is_number(value) or _DEBIT.fullmatch(value)):
        return Holds.NUMBERS
    if is_vector(value):
        return Holds.VECTORS
    if isinstance(value, list) and isinstance(value[0], str):
        return Holds.SENTENCES
    return Holds.TEXT if isinstance(value, str) else Holds.OTHER
