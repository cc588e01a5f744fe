"""The groups that `by` compares: which one each document is in."""

from __future__ import annotations

import logging
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import takewhile
from typing import Any

import numpy as np

from dgmds.errors import InputError
from dgmds.items.roles import find_column
from dgmds.support.arrays import Ints
from dgmds.text.documents import Batch, Document, columns_of

logger = logging.getLogger(__name__)

BLANK = "(blank)"
MOST_GROUPS = 1000
MOST_PERIODS = 60  # more days than this are compared by month, and more months by year

_DATE = re.compile(r"(\d{4}-\d\d-\d\d)(?:[T ]\d\d:\d\d.*)?")
_YEAR = re.compile(r"(?<!\d)(?:1[5-9]|20)\d\d(?!\d)")


def group_names(batch: Batch, by: str) -> tuple[list[str], list[str]]:
    """Each document's group, and the columns that there were to choose from."""
    table = columns_of(batch)
    if (column := find_column(table.column_names, by)) is not None:
        values = table.column(table.column_names.index(column)).to_pylist()
    else:
        values = [_of_name(document, by.lower()) for document in batch]
    return list(map(_written, values)), table.column_names


def _of_name(document: Document, by: str) -> str | None:
    path = document.file or document.name
    if by == "folder":
        return path.rpartition("/")[0] + "/"
    if by == "year":
        return (_YEAR.findall(path) or [None])[-1] if not path.isdigit() else None
    return document.name if by == "document" else None


def _subfolders(folders: list[str]) -> list[str]:
    """Of each, the first folder below the one that holds them all."""
    paths = [folder.split("/")[:-1] for folder in folders]
    levels = zip(*paths, strict=False)
    depth = len([*takewhile(lambda names: len(set(names)) == 1, levels)])
    return [path[depth] if len(path) > depth else path[-1] or "." for path in paths]


def _written(value: Any) -> str:
    if isinstance(value, float):  # a data frame makes floats of years if one is missing
        value = None if np.isnan(value) else int(value) if value.is_integer() else value
    text = "" if value is None else str(value).strip()
    return date[1] if (date := _DATE.fullmatch(text)) else text or BLANK


@dataclass
class Grouping:
    """The groups of some documents, in order, as numbers."""

    numbers: dict[str, int] = field(default_factory=dict)
    runs: list[Ints] = field(default_factory=list)
    columns: dict[str, None] = field(default_factory=dict)
    _dates: int = 0
    _folders: int = 0

    def extend(self, names: Sequence[str], columns: Sequence[str]) -> None:
        self.runs.append(self._numbered(names))
        self.columns |= dict.fromkeys(columns)

    def add(self, other: Grouping) -> None:
        renumbered = self._numbered(list(other.numbers))
        self.runs += (renumbered[run] for run in other.runs)
        self.columns |= other.columns

    def _numbered(self, names: Sequence[str]) -> Ints:
        for name in dict.fromkeys(names):
            if name not in self.numbers:
                self.numbers[name] = len(self.numbers)
                self._dates += bool(_DATE.fullmatch(name))
                self._folders += name.endswith("/")
        # Dates and folders are yet to be merged.
        if len(self.numbers) - self._dates - self._folders > MOST_GROUPS:
            raise InputError(f"by: there are more than {MOST_GROUPS:,} groups, too many to compare")
        return np.array([self.numbers[name] for name in names], np.int32)

    def finished(self, by: str) -> tuple[list[str], Ints]:
        """The groups in their natural order, and each document's place among them."""
        names = list(self.numbers)
        if names == [BLANK]:
            if find_column(list(self.columns), by) is not None:
                raise InputError(f"by: the column {by} is empty")
            known = ", ".join([*self.columns][:30]) or "none"
            raise InputError(f"by: no column is named {by} (there are: {known})")
        if by.lower() == "folder" and all(name.endswith("/") for name in names):
            names = _subfolders(names)
        for period, length in ("month", 7), ("year", 4):
            if self._dates and len(set(names)) > MOST_PERIODS:
                names = [name[:length] if re.match(r"\d{4}-\d\d", name) else name for name in names]
                if period == "year" or len(set(names)) <= MOST_PERIODS:
                    logger.info("the dates of %s are compared by %s", by, period)
        places = {name: at for at, name in enumerate(sorted(set(names), key=_natural))}
        renumbered = np.array([places[name] for name in names], np.int32)
        return list(places), renumbered[np.concatenate(self.runs)]


def _natural(name: str) -> tuple[Any, ...]:
    """Numbers by their value, also within a name, and the blank last."""
    if re.fullmatch(r"-?\d+(?:\.\d+)?", name):
        return 0, float(name), name
    return 1 + (name == BLANK), re.sub(r"\d+", lambda n: n[0].zfill(20), name.casefold()), name
