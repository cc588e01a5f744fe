"""Which columns of a table are its items: vectors, coordinates or text, and their names."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import islice
from typing import Any, NamedTuple

import pyarrow as pa

from dgmds.errors import InputError
from dgmds.files.numbers import is_number
from dgmds.model.names import shown
from dgmds.selection.numbers import WRAPPING
from dgmds.selection.request import Request

SAMPLE = 50  # values, which tell what a column holds
PROSE = 3  # words in a mean value: a column of fewer holds labels
FEW_NUMBERS = 8  # columns: beside prose, so few are ratings and dates rather than a vector

_NAMED = {
    "id": r"id",
    "index": r"|unnamed: 0|__index_level_\d+__",  # what pandas adds
    "latitude": r"(.*[ _.]|decimal)?lat(itude)?([ _]deg)?",
    "longitude": r"(.*[ _.]|decimal)?(lon|lng|long|longitude)([ _]deg)?",
    "axis": r"[xyz]",
    "vector": r"(embedding|vector)s?",
    "text": r"text|content|body|review|comment|sentence|answer|response|message|description",
}
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?|[-+]?(nan|inf)|\.\.\.", re.I)


class Columns(NamedTuple):
    kind: str  # vectors, numbers, places or text
    values: list[int]  # positions in the table
    name: int | None
    text: int | None  # what a page can show of an item


def is_header(asked: Sequence[str], fields: list[str]) -> bool:
    """Tells a header from a title above it, by the names that it has."""
    names = {field.strip().lower() for field in fields}
    if asked:
        return all(name.lower() in names for name in _apart(asked, fields))
    known = "|".join(pattern for role, pattern in _NAMED.items() if role != "index")
    return not any(map(is_number, fields[:1])) and any(re.fullmatch(known, name) for name in names)


def is_values(header: list[str]) -> bool:
    """Whether a first line is an item already. pandas names its columns 0, 1, 2..."""
    counts = len(header) > 1 and header == list(map(str, range(len(header))))
    return not counts and all(is_number(field) or _is_vector(field) for field in header)


def choose_columns(sample: pa.RecordBatch, request: Request) -> Columns:
    """From the first rows of a table."""
    survey, asked = _Survey(sample), _apart(request.columns, sample.schema.names)
    name = next(iter(survey.named("id")), None)
    text = survey.text()
    if asked:
        kind, values = survey.described([survey.position(each) for each in asked], request)
    else:
        kind, values = survey.guess(request)
    return Columns(kind, values, name, values[0] if kind == "text" else text)


class _Survey:
    def __init__(self, sample: pa.RecordBatch) -> None:
        self.header = sample.schema.names
        self.values = [_first_values(column) for column in sample]
        self.kinds = [_kind(*each) for each in zip(sample.schema.types, self.values, strict=True)]

    def named(self, role: str) -> list[int]:
        names = (name.strip().lower() for name in self.header)
        return [at for at, name in enumerate(names) if re.fullmatch(_NAMED[role], name)]

    def holding(self, kind: str) -> list[int]:
        apart = {*self.named("id"), *self.named("index")}
        return [at for at, own in enumerate(self.kinds) if own == kind and at not in apart]

    def position(self, name: str) -> int:
        if name in self.header:
            return self.header.index(name)
        if name.lower() in (folded := [each.strip().lower() for each in self.header]):
            return folded.index(name.lower())
        raise InputError(f"there is no column {shown(name)}; there are {self.listed()}")

    def listed(self, positions: Sequence[int] | None = None) -> str:
        return listed([self.header[at] for at in positions or range(len(self.header))])

    def text(self) -> int | None:
        """The column that is named as text, or else the one with the longest values."""
        texts = self.holding("text")
        named = [at for at in texts if at in self.named("text")]
        return max(named or texts, key=self.words, default=None)

    def words(self, at: int) -> float:
        """In a mean value. It goes by bytes, because some scripts have no spaces."""
        return len(" ".join(self.values[at]).encode()) / 6 / len(self.values[at])

    def described(self, positions: list[int], request: Request) -> tuple[str, list[int]]:
        kind = self.kinds[positions[0]]
        if len(positions) == 1 and (kind in ("vectors", "text") or request.model):
            return kind if kind == "vectors" else "text", positions
        places = [at for at in self.places() if at in positions]
        if len(places) == len(positions) and request.stated_metric in (None, "haversine"):
            return "places", places
        return "numbers", positions

    def places(self) -> list[int]:
        found = [
            [at for at in self.named(role) if self.kinds[at] == "numbers"]
            for role in ("latitude", "longitude")
        ]
        return [each[0] for each in found] if all(found) else []

    def guess(self, request: Request) -> tuple[str, list[int]]:
        metric, text, numbers = request.stated_metric, self.text(), self.holding("numbers")
        if request.model and text is not None:
            return "text", [text]
        if vectors := self.holding("vectors"):
            vectors = [at for at in vectors if at in self.named("vector")] or vectors
            if len(vectors) > 1:
                raise InputError(f"{self.listed(vectors)} all hold vectors: name one with --column")
            return "vectors", vectors
        if self.places() and metric != "cosine":
            if len(self.named("latitude")) > 1:
                raise InputError("it has several latitudes: name two columns with --column")
            return self.described(self.places(), request)
        axes = [at for at in numbers if at in self.named("axis")]
        if len(axes) > 1 and not (metric == "cosine" and text in self.named("text")):
            return "numbers", axes if len(numbers) < 2 * FEW_NUMBERS else numbers
        if text is not None and request.radius is None and metric in (None, "cosine"):
            prose = text in self.named("text") or self.words(text) >= PROSE
            if len(numbers) < 2 or (prose and len(numbers) <= FEW_NUMBERS):
                return "text", [text]
        if not numbers:
            hint = "; texts go with a similarity or a count" * (text is not None)
            raise InputError(f"none of {self.listed()} holds vectors or numbers{hint}")
        return "numbers", numbers


def listed(names: Sequence[str]) -> str:
    more = f" and {len(names) - 6} more" if len(names) > 6 else ""
    return ", ".join(map(shown, names[:6])) + more


def _first_values(column: pa.Array) -> list[Any]:
    pieces = (column.slice(first, SAMPLE).to_pylist() for first in range(0, len(column), SAMPLE))
    return list(islice((x for piece in pieces for x in piece if x not in (None, "")), SAMPLE))


def _kind(kind: pa.DataType, values: list[object]) -> str:
    """Text is judged by most of its values, so that a bad one is reported and not a reason."""
    if pa.types.is_dictionary(kind):
        kind = kind.value_type
    if pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind):
        return "numbers"
    if values and isinstance(values[0], list):
        return "other" if any(isinstance(each, str | dict) for each in values[0]) else "vectors"
    if not values or not isinstance(values[0], str):
        return "other"
    texts = list(map(str, values))
    if 2 * sum(map(is_number, texts)) >= len(texts):
        return "numbers"
    return "vectors" if 2 * sum(map(_is_vector, texts)) >= len(texts) else "text"


def _is_vector(text: str) -> bool:
    """Numbers in brackets, or several of them without."""
    bare, n_brackets = re.subn(WRAPPING, " ", text)
    entries = re.findall(r"[^\s,;]+", bare)
    return len(entries) > (not n_brackets) and all(map(_NUMBER.fullmatch, entries))


def _apart(asked: Sequence[str], header: list[str]) -> list[str]:
    """Names may come as "x,y", unless a column is called that."""
    return [x.strip() for name in asked for x in ([name] if name in header else name.split(","))]
