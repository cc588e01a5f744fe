"""What `themes` returns, with one way to each of text, JSON, table, folder and page."""

from __future__ import annotations

import json
import os
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass, field
from typing import Any

import pyarrow as pa

from dgmds.errors import OutputError
from dgmds.files.column_types import with_numbers
from dgmds.files.endings import ending_of
from dgmds.files.locations import Location
from dgmds.files.output import check_writable, output_stream, printable
from dgmds.files.result_tables import check_table_path, write_table
from dgmds.solver.output import is_folder
from dgmds.store.answers import check_place
from dgmds.support.control import Progress, silent
from dgmds.text.relevance import UNTOUCHED
from dgmds.text.themes.page import page
from dgmds.text.themes.rows import MemberRows
from dgmds.text.themes.theme import Theme, percent

LISTED_GROUPS = 6  # of more, the text names only those with the greatest shares
LONGEST_LINE = 400  # characters of a quote

_TABLES = (".csv", ".tsv", ".jsonl", ".parquet", ".arrow", ".feather")
_PAGES, _JSON, _TEXT = (".html", ".htm"), (".json",), (".txt", ".md", "")


@dataclass(frozen=True)
class Themes:
    """The themes of a collection. `str()` lists them as the command does.

    Attributes
    ----------
    themes : list of Theme
        The largest first. There are none if the texts do not touch the query.
    n_documents : int
        The documents that have any text.
    per : str
        What was assigned, and what sizes count: "document" or "sentence".
    total : int
        How many of those there are.
    unassigned : int
        How many of them fit no theme, or are not about the query.
    query : str or None
        As it was given.
    by : str or None
        As it was given.
    groups : dict of str to int, or None
        With `by`, the size of each group.
    """

    themes: list[Theme]
    n_documents: int
    per: str
    total: int
    unassigned: int
    query: str | None
    by: str | None
    groups: dict[str, int] | None
    _rows: MemberRows = field(repr=False, compare=False)
    _title: str = field(default="Themes", repr=False, compare=False)

    def table(self) -> pa.Table:
        """Where each text belongs. A large source is read again, and so must not have changed.

        Returns
        -------
        pyarrow.Table
            A row for each document, in the source's order: `document`, `theme` (a place in
            `themes`; null if it fits none), `label` and the source's own columns. By sentence, a
            row for each sentence, also with `start`, `end` and `text`. A column of the source that
            has one of these names gets the prefix `source_`.
        """
        return with_numbers(self._rows.table())

    def to_dict(self) -> dict[str, Any]:
        """The attributes as plain values, as `--json` prints them."""
        names = "n_documents", "per", "total", "unassigned", "query", "by", "groups"
        facts = {name: getattr(self, name) for name in names}
        return facts | {"themes": [asdict(theme) for theme in self.themes]}

    def save(self, path: str | os.PathLike[str], *, progress: Progress = silent) -> None:
        """Write a page, a table, JSON or text, whole or not at all.

        Parameters
        ----------
        path : str or path
            Its ending names the format: .html; .csv, .tsv, .jsonl, .parquet or .arrow; .json;
            .txt. A folder, or a path or URI that ends with a slash, gets the table as Parquet
            parts, which the workers write if the themes were found on Ray.
        progress : callable, default silent
            Is told the share of a folder that is written.
        """
        check_output(path)
        ending = ending_of(os.fspath(path))
        if is_folder(path):
            self._rows.write_parts(path, progress, **self.to_dict())
        elif ending in _TABLES:
            write_table(self._rows.table(), path)
        elif ending in _PAGES:
            heading = self._title, self._facts()
            write_text(page(*heading, self.themes, self.by, self.groups, self._rows), path)
        else:
            write_text([json.dumps(self.to_dict()) if ending in _JSON else str(self), "\n"], path)

    def __str__(self) -> str:
        lines = [self._facts()]
        width = len(f"{self.themes[0].size:,}") if self.themes else 0
        for theme in self.themes:
            lines += ["", f"{theme.size:>{width},} {percent(theme.share):>5}  {theme.label}"]
            lines += (" " * (width + 8) + line for line in _details(theme))
        return printable("\n".join(lines))

    def _facts(self) -> str:
        whole = _counted(self.total, self.per)
        if self.per == "sentence":
            whole += f" of {_counted(self.n_documents, 'document')}"
        themes = _counted(len(self.themes), "theme")
        if self.query is not None and not self.themes:
            return f'{UNTOUCHED.capitalize()}: none of the {whole} is about "{self.query}".'
        if self.query is not None and self.unassigned:
            about = f"{self.total - self.unassigned:,} of {whole}"
            return f'{themes} in the {about} that are about "{self.query}".'
        fit = "fits" if self.unassigned == 1 else "fit"
        return (
            f"{themes} in {whole}"
            + f"; {self.unassigned:,} {fit} none" * bool(self.unassigned)
            + "."
        )


def check_output(path: Location, inputs: Iterable[Location] = ()) -> None:
    """Refuse a place before the work starts."""
    if is_folder(path):
        check_place(path, inputs)
        return
    check_writable(path, inputs)
    if ending_of(os.fspath(path)) not in (endings := (*_PAGES, *_TABLES, *_JSON, *_TEXT)):
        known = ", ".join(filter(None, endings))
        raise OutputError(f"cannot write {path}: the name must end in {known}, or / for a folder")
    if ending_of(os.fspath(path)) in _TABLES:
        check_table_path(path)


def holds_list(path: Location) -> bool:
    """Whether a file of this name takes the list of themes, and not the page or the table."""
    return not is_folder(path) and ending_of(os.fspath(path)) in (*_JSON, *_TEXT)


def write_text(pieces: Iterable[str], path: str | os.PathLike[str] | None) -> None:
    with output_stream(path) as stream:
        for piece in pieces:
            stream.write(piece.encode(errors="replace"))


def _details(theme: Theme) -> Iterator[str]:
    quote = str(theme.quote)
    cut = quote if len(quote) <= LONGEST_LINE else quote[:LONGEST_LINE] + "…"
    yield f'"{cut}" [{theme.quote.document}]'
    if theme.by is not None:
        shares, opening = list(theme.by.items()), ""
        if len(shares) > LISTED_GROUPS:
            shares = sorted((own for own in shares if own[1]), key=lambda own: -own[1])[:3]
            opening = "most in "
        yield opening + ", ".join(f"{' '.join(name.split())}: {percent(s)}" for name, s in shares)


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
