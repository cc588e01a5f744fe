"""Which column of a table, or field of a record, holds the text."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

from dgmds.errors import InputError
from dgmds.text.language.words import count_words

TEXT_FIELDS = ("text", "documents", "sentences", "content", "body", "article", "document")
NAME_FIELDS = ("id", "name", "path", "url", "title")

FEWEST_WORDS = 3  # in the mean, for a column to be prose
CLEAR_LEAD = 2  # times the words of any other column of prose


def first_field(fields: Collection[str], wanted: Iterable[str]) -> str | None:
    """Whatever its case."""
    folded = {field.strip().lower(): field for field in fields}
    return next((folded[name] for name in wanted if name in folded), None)


def named_field(fields: Collection[str], asked: str | None) -> str | None:
    if asked is None:
        return first_field(fields, TEXT_FIELDS)
    return asked if asked in fields else first_field(fields, [asked.strip().lower()])


def text_column(sample: Mapping[str, Sequence[Any]], asked: str | None = None) -> str:
    """The one asked for, one with a usual name, or the one that plainly has most of the prose.

    `sample` has the first values of every column.
    """
    named = named_field(sample, asked)
    if asked is not None and named is None:
        raise no_such_field(sample, asked)
    words = {name: _prose_in(values) for name, values in sample.items()}
    ranking = sorted(filter(words.__getitem__, words), key=words.__getitem__, reverse=True)
    if named is not None and (asked or words[named] or not ranking or _has_lists(sample[named])):
        return named
    if not ranking:
        raise no_such_field(sample, None)
    rivals = [name for name in ranking if CLEAR_LEAD * words[name] > words[ranking[0]]]
    if len(rivals) > 1:
        raise InputError(f"the text could be in {' or '.join(rivals)}: give --field")
    return ranking[0]


def no_such_field(fields: Collection[str], asked: str | None) -> InputError:
    known = ", ".join(list(fields)[:30]) or "none"
    cause = f"no field is named {asked}" if asked else "no field holds prose"
    return InputError(f"{cause}: give --field (there are: {known[:1000]})")


def _has_lists(values: Sequence[Any]) -> bool:
    return any(isinstance(value, list) for value in values)


def _prose_in(values: Sequence[Any]) -> int:
    """The words of its distinct values, if it is prose. Dates and numbers have none."""
    texts = {value[:2000] for value in values if isinstance(value, str) and value.strip()}
    tokens = (token for text in texts for token in text.split())
    words = sum(count_words(token) for token in tokens if any(map(str.isalpha, token[:3])))
    return words if words >= FEWEST_WORDS * len(texts) else 0
