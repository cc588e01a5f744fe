"""Texts that stand for others, as a ranked list in which each opens on its closest examples."""

from collections.abc import Iterator, Sequence
from html import escape
from typing import NamedTuple

from dgmds.text.language.visible import visible

LONGEST_TEXT = 1200  # characters: a page is for skimming
MOST_GROUPS = 5000  # a browser is slow to lay out more


class Example(NamedTuple):
    text: str
    source: str
    closeness: str  # in words, as "similarity 0.82"


class Group(NamedTuple):
    text: str
    source: str
    size: int  # itself included
    examples: Sequence[Example]
    number: int | None = None  # of its highlight in the sources, if the page has them


def ranked(groups: Sequence[Group], total: int, noun: str) -> Iterator[str]:
    """`total` counts the whole collection, whose members are `noun`, in the plural."""
    spoken_for = sum(group.size for group in groups)
    share = f"<strong>{_percent(spoken_for, total)}</strong> of the collection"
    subject = "These speak" if len(groups) > 1 else "This speaks"
    yield f'<p class="share">{subject} for {share}: {spoken_for:,} of {total:,} {noun}.</p>\n'
    yield _bar(spoken_for / total, "whole")
    yield '<ol class="groups">\n'
    groups = sorted(groups, key=lambda group: -group.size)
    for group in groups[:MOST_GROUPS]:
        yield from _group(group, total, groups[0].size)
    yield "</ol>\n"
    if rest := groups[MOST_GROUPS:]:
        size = sum(group.size for group in rest)
        yield f'<p class="gap">{len(rest):,} more, which stand for {size:,}, are left out</p>\n'


def _group(group: Group, total: int, largest: int) -> Iterator[str]:
    source, anchor = escape(group.source), ""
    if group.number is not None:
        source = f'<a href="#sentence-{group.number}">{source}</a>'
        anchor = f' id="summary-{group.number}"'
    yield f"<li{anchor}><details><summary>"
    yield f'<span class="size"><b>{group.size:,}</b> {_percent(group.size, total)}</span>'
    yield f'<span class="speaker">{_quoted(group.text)}<cite>{source}</cite>'
    yield f"{_bar(group.size / largest, 'part')}</span></summary>\n<ul>\n"
    for text, source, closeness in group.examples:
        yield f"<li>{_quoted(text)}<cite><bdi>{escape(source)}</bdi> · {closeness}</cite></li>\n"
    if group.size == 1:
        yield '<li class="more">It stands only for itself.</li>\n'
    elif more := group.size - 1 - len(group.examples):
        yield f'<li class="more">and {more:,} more</li>\n'
    yield "</ul>\n</details></li>\n"


def _quoted(text: str) -> str:
    text = " ".join(visible(text).split())
    cut = text if len(text) <= LONGEST_TEXT else text[:LONGEST_TEXT] + "…"
    return f'<span class="quote" dir="auto">{escape(cut) or "(empty)"}</span>'


def _bar(share: float, kind: str) -> str:
    return f'<span class="bar {kind}"><span style="width: {share:.1%}"></span></span>'


def _percent(part: int, total: int) -> str:
    """Only all is 100%, and only nothing is 0%."""
    share = part / total
    if share < 0.001:
        return "&lt;0.1%"
    if 0.999 < share < 1:
        return "&gt;99.9%"
    return f"{share:.1%}" if share < 0.0995 or 0.99 < share < 1 else f"{share:.0%}"
