"""The columns of a table, or the fields of records, that make a document and its name."""

from __future__ import annotations

import logging
from collections.abc import Collection
from typing import NamedTuple

from dgmds.errors import InputError
from dgmds.items.roles import TEXT_NAMES, ColumnSurvey, apart, find_column, first_column
from dgmds.text.read.options import Options

logger = logging.getLogger(__name__)

USUAL_NAMES = ("id", "name", "path", "url", "title")
"""The first of these names a document. They may repeat."""


class TextColumns(NamedTuple):
    """Chosen once for a table. Its parts or records may each have other names."""

    fields: tuple[str, ...] = ()  # that hold the text; none if any usual name may
    id: str | None = None  # that the user gave
    key: str | None = None  # an evident one

    def fields_in(self, names: Collection[str]) -> list[str]:
        if self.fields:
            return _present(names, self.fields)
        return [] if (usual := first_column(names, TEXT_NAMES)) is None else [usual]

    def name_in(self, names: Collection[str]) -> str | None:
        if self.id is not None:
            return find_column(names, self.id)
        others = [name for name in names if name not in self.fields]
        return first_column(others, USUAL_NAMES) or (self.key if self.key in names else None)

    @staticmethod
    def kept_in(names: Collection[str], options: Options) -> list[str]:
        if isinstance(options.columns, bool):
            return list(names) if options.columns else []
        return _present(names, options.columns)


def choose_columns(
    survey: ColumnSurvey, source: str, options: Options, any_usual: bool = False
) -> TextColumns:
    """A choice that the names do not make plain is logged."""
    fields = [_field(survey, name, "--field") for name in apart(options.fields, survey.header)]
    if not fields and not any_usual:
        if (found := survey.text("--field")) is None:
            raise _no_field(survey, "no field holds prose: give --field")
        if first_column([found], TEXT_NAMES) is None:
            logger.info("%s: the text is taken from the column %s", source, found)
        fields = [found]
    given = None if options.id is None else _field(survey, options.id, "--id")
    chosen = TextColumns(tuple(fields), given)
    if given is not None or chosen.name_in(survey.header) is not None:
        return chosen
    key = next((name for name in survey.evident_keys() if name not in fields), None)
    if key is not None and len(survey.columns[key]) > 1:  # a folder may have a record a file
        logger.info("%s: the rows are named by the column %s", source, key or "without a name")
    return chosen._replace(key=key)


def _present(names: Collection[str], wanted: Collection[str]) -> list[str]:
    return [name for each in wanted if (name := find_column(names, each)) is not None]


def _field(survey: ColumnSurvey, asked: str, flag: str) -> str:
    if (name := find_column(survey.header, asked)) is None:
        raise _no_field(survey, f"no field is named {asked}: give {flag}")
    return name


def _no_field(survey: ColumnSurvey, cause: str) -> InputError:
    known = ", ".join(survey.header[:30]) or "none"
    return InputError(f"{cause} (there are: {known[:1000]})")
