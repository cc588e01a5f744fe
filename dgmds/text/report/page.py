"""The HTML page: the summary, and each of its sentences highlighted in its source.

The summary of a collection is ranked by how much each sentence stands for.

The page has no script and loads nothing. Every piece of a user's text is escaped.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from html import escape
from importlib.resources import files
from itertools import chain, count
from typing import NamedTuple

from dgmds.text.documents import Document
from dgmds.text.language.visible import visible
from dgmds.text.report.groups import Example, Group, ranked
from dgmds.text.report.sentence import Sentence

WHOLE_UP_TO = 2_000_000  # characters of sources: a browser is slow to lay out more
CONTEXT = 1500  # characters on each side of a highlight, when the sources are longer

_AHEAD = 20  # characters after a stretch, which tell whether its last line break is a wrap
_LAYOUT = re.compile(  # a heading, the end of a paragraph, or a line break within a sentence
    r"^#{1,6}[ \t]+(?P<title>[^\r\n]*)(?:\r?\n(?=\S))?+"
    r"|(?:\r?\n[ \t]*+){2,}"
    r"|(?P<wrap>(?<![.!?:\"”\s])[ \t]*+\r?\n)(?![ \t]*+(?:[-*+•]\s|\d{1,3}[.)]\s|[#|>`]))[ \t]*",
    re.MULTILINE,
)
_HEAD = """<!DOCTYPE html>
<html>
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>{title}</title>
<style>
{style}</style>
</head>
<body>
"""
_FOOT = "</body>\n</html>\n"

Numbered = list[tuple[int, Sentence]]


class Section(NamedTuple):
    title: str
    facts: str
    sentences: list[Sentence]
    sources: list[Document]
    n_sentences: int  # in the source
    examples: Sequence[Sequence[Example]]  # for each sentence; none unless it is a collection


def page(sections: Iterable[Section]) -> Iterator[str]:
    sections = iter(sections)
    first = next(sections)
    yield _head(first.title)
    numbers = count(1)
    for summary in chain([first], sections):
        numbered = [(next(numbers), sentence) for sentence in summary.sentences]
        yield '<main class="collection">\n' if summary.examples else "<main>\n"
        yield from _summary(summary, numbered)
        yield from _sources(summary, numbered)
        yield "</main>\n"
    yield _FOOT


def page_of_groups(title: str, facts: str, groups: Sequence[Group], total: int) -> Iterator[str]:
    """The ranked list alone, for items that have no surroundings to show."""
    yield _head(title) + '<main class="alone">\n' + _heading(title, facts)
    yield from ranked(groups, total, "items")
    yield "</section>\n</main>\n" + _FOOT


def _head(title: str) -> str:
    style = files("dgmds.text").joinpath("data/page.css").read_text("utf-8")
    return _HEAD.format(title=escape(title), style=style)


def _heading(title: str, facts: str) -> str:
    heading = f'<h1>{escape(title)}</h1>\n<p class="facts">{escape(facts)}</p>\n'
    return f'<section class="summary">\n{heading}'


def _summary(summary: Section, numbered: Numbered) -> Iterator[str]:
    yield _heading(summary.title, summary.facts)
    if summary.examples:
        groups = [
            Group(sentence.text, sentence.citation, sentence.stands_for, examples, number)
            for (number, sentence), examples in zip(numbered, summary.examples, strict=True)
        ]
        yield from ranked(groups, summary.n_sentences, "sentences")
    else:
        yield "<ol>\n"
        for number, sentence in numbered:
            link = f'<a href="#sentence-{number}">{escape(str(sentence))}</a>'
            yield f'<li id="summary-{number}" dir="auto">{link}{_place(sentence)}</li>\n'
        yield "</ol>\n"
    yield "</section>\n"


def _place(sentence: Sentence) -> str:
    """Where it is in the one document, if that has pages or times."""
    place = replace(sentence, document="").citation
    return f" <cite>{escape(place)}</cite>" if place else ""


def _sources(summary: Section, numbered: Numbered) -> Iterator[str]:
    whole = sum(len(source.text) for source in summary.sources) <= WHOLE_UP_TO
    by_name: dict[str, Numbered] = {}
    for item in numbered:
        by_name.setdefault(item[1].document, []).append(item)
    yield '<section class="sources">\n'
    for source in summary.sources if numbered else ():
        yield f'<article>\n<h2>{escape(source.name)}</h2>\n<div class="text" dir="auto">'
        yield from _highlighted(source, by_name[source.name], whole)
        yield "</div>\n</article>\n"
    yield "</section>\n"


def _highlighted(source: Document, numbered: Numbered, whole: bool) -> Iterator[str]:
    shown = 0
    for number, sentence in numbered:
        # Two records of a corpus may bear one name.
        if sentence.start < shown or not source.text.startswith(sentence.text, sentence.start):
            continue
        yield _between(source, shown, sentence.start, whole)
        mark = _prose(source, sentence.start, sentence.end)
        yield f'<a href="#summary-{number}"><mark id="sentence-{number}">{mark}</mark></a>'
        shown = sentence.end
    yield _between(source, shown, len(source.text), whole)


def _between(source: Document, start: int, end: int, whole: bool) -> str:
    if whole or end - start <= 3 * CONTEXT:
        return _prose(source, start, end)
    gap = f'<span class="gap">{end - start - 2 * CONTEXT:,} characters left out</span>'
    return _prose(source, start, start + CONTEXT) + gap + _prose(source, end - CONTEXT, end)


def _prose(source: Document, start: int, end: int) -> str:
    """A stretch as a reader expects it: headings without their marks, and lines that flow."""
    pieces = []
    for found in () if source.presplit else _LAYOUT.finditer(source.text, start, end + _AHEAD):
        if found.start() >= end:
            break
        pieces.append(escape(visible(source.text[start : found.start()])))
        start = min(found.end(), end)
        if found["title"] is None:
            pieces.append(" " if found["wrap"] else found[0][: end - found.start()])
        elif title := source.text[found.start("title") : min(found.end("title"), end)]:
            after = source.text[found.end("title") : start]
            pieces.append(f"<strong>{escape(visible(title))}</strong>{after}")
    return "".join(pieces) + escape(visible(source.text[start:end]))
