"""The HTML page: the themes by size, their members, a search box, and the chart of `by`.

The page loads nothing. Members are data that its script lays out a few at a time, and only ever as
text, so that it stays quick with a hundred thousand. Without the script it shows the examples.
"""

import base64
import hashlib
import json
from collections.abc import Iterator, Mapping, Sequence
from html import escape
from importlib.resources import files

import numpy as np

from dgmds.support.arrays import Ints, Mask
from dgmds.text.language.visible import visible
from dgmds.text.subjects.centres import NONE
from dgmds.text.themes.assigning import NO_TEXT
from dgmds.text.themes.rows import MemberRows
from dgmds.text.themes.theme import Quote, Theme, percent

MOST_MEMBERS = 200_000  # of a larger collection, the page has each theme's most typical
MOST_CHARACTERS = 60_000_000  # of all members; each has an equal share, or at least the next
FEWEST_CHARACTERS = 600
FIGURES_UP_TO = 12  # groups: for more, the chart has bars without figures
MOST_CELLS = 20_000  # of the chart, which then has the largest groups

_HEAD = """<!DOCTYPE html>
<html>
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
  content="default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-{digest}'">
<title>{title}</title>
<style>
{style}</style>
</head>
<body>
<main class="alone"><section class="summary">
<h1>{title}</h1>
<p class="facts">{facts}</p>
"""
_SEARCH = """<div class="tools" hidden>
<input type="search" aria-label="Search the texts" placeholder="Search the texts">
<select aria-label="Group" hidden></select>
<p class="facts" role="status"></p>
</div>
"""
_UNSAFE = {ord(sign): f"\\u{ord(sign):04x}" for sign in "<>&"}  # inside a script element


def page(
    title: str, facts: str, themes: Sequence[Theme], by: str | None,
    groups: Mapping[str, int] | None, rows: MemberRows,
) -> Iterator[str]:  # fmt: skip
    theme = np.concatenate([members.theme for members in rows.members])
    closeness = np.concatenate([members.closeness for members in rows.members])
    order = np.lexsort((-closeness, theme))
    order = order[theme[order] != NO_TEXT]
    total, shown = len(order), order[_leading(theme[order])]
    if len(shown) < total:
        facts += f" This page lists and searches the {len(shown):,} most typical."
    script = _resource("dgmds.text.themes", "page.js")
    style = _resource("dgmds.text", "data/page.css") + _resource("dgmds.text.themes", "page.css")
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    yield _HEAD.format(digest=digest, style=style, title=escape(title), facts=escape(facts))
    if by and groups and themes:
        yield from _chart(themes, by, groups, rows.group_names)
    yield _SEARCH + '<ol class="groups">\n'
    for number, own in enumerate(themes):
        yield _entry(number, own, themes[0].size)
    if unassigned := int(np.sum(theme == NONE)):
        yield _opening(len(themes), unassigned, unassigned / total)
        yield '<span class="label none">No theme</span></span></summary><ul></ul></details></li>\n'
    yield '</ol>\n</section></main>\n<script type="application/json" id="members">'
    data = {"by": by, "groups": rows.group_names, "themes": _members(rows, shown, theme)}
    yield json.dumps(data, ensure_ascii=False, separators=(",", ":")).translate(_UNSAFE)
    yield f"</script>\n<script>{script}</script>\n</body>\n</html>\n"


def _resource(package: str, name: str) -> str:
    return files(package).joinpath(name).read_text("utf-8")


def _leading(theme: Ints) -> Mask:
    """The first of each run, the same share of each, so that not too many are left."""
    first, after = np.searchsorted(theme, theme), np.searchsorted(theme, theme, "right")
    return np.arange(len(theme)) - first < (after - first) * (MOST_MEMBERS / max(len(theme), 1))


def _members(rows: MemberRows, shown: Ints, theme: Ints) -> list[list[tuple[str, str, int]]]:
    """For each theme, and last for none: its members' texts, documents and groups."""
    longest = max(MOST_CHARACTERS // max(len(shown), 1), FEWEST_CHARACTERS)
    wanted, group = set(shown.tolist()), np.concatenate(list(rows.groups()))
    found = {
        row: (_line(text, longest), name, int(group[row]))
        for row, (name, text) in enumerate(rows.texts())
        if row in wanted
    }
    members: list[list[tuple[str, str, int]]] = [[] for _ in range(len(rows.labels) + 1)]
    for row in shown.tolist():
        members[theme[row]].append(found[row])
    return members


def _line(text: str, longest: int) -> str:
    text = " ".join(visible(text).split())
    return text if len(text) <= longest else text[:longest] + "…"


def _opening(number: int, size: int, share: float) -> str:
    figures = f'<span class="size"><b>{size:,}</b> <span>{escape(percent(share))}</span></span>'
    return f'<li id="theme-{number}"><details><summary>{figures}<span>'


def _entry(number: int, theme: Theme, largest: int) -> str:
    label = f'<span class="label" dir="auto">{escape(theme.label)}</span>'
    bar = f'<span class="bar"><span style="width: {theme.size / largest:.1%}"></span></span>'
    examples = "".join(f"<li>{_cited(example)}</li>\n" for example in theme.examples)
    heading = f"{_opening(number, theme.size, theme.share)}{label}{_cited(theme.quote)}{bar}</span>"
    return f"{heading}</summary>\n<ul>\n{examples}</ul></details></li>\n"


def _cited(quote: Quote) -> str:
    text, source = escape(_line(quote.text, FEWEST_CHARACTERS)), escape(quote.document)
    return f'<span class="quote" dir="auto">{text}</span><cite><bdi>{source}</bdi></cite>'


def _chart(
    themes: Sequence[Theme], by: str, sizes: Mapping[str, int], all_names: Sequence[str]
) -> Iterator[str]:
    """A row of bars for each theme, all on one scale."""
    largest = set(sorted(sizes, key=lambda name: -sizes[name])[: MOST_CELLS // len(themes)])
    names = {number: name for number, name in enumerate(all_names) if name in largest}
    shares = [theme.by or {} for theme in themes]
    top = max(own[name] for own in shares for name in names.values()) or 1
    kind = "few" if len(names) <= FIGURES_UP_TO else "many"
    left_out = f", for the {len(names)} largest of {len(sizes)}" * (len(names) < len(sizes))
    yield f'<div class="chart {kind}"><table>\n<caption>Share of each group, by {escape(by)}'
    yield f"{left_out}. A full bar is {escape(percent(top))}.</caption>\n"
    yield '<tr><td class="corner"></td>'
    step, listed = -(-len(names) // FIGURES_UP_TO), list(names.values())
    for at in range(0, len(listed), step):
        span = min(step, len(listed) - at)
        name = escape(listed[at]) if span == step else ""  # it would not fit
        size = f"<small>n = {sizes[listed[at]]:,}</small>" * (kind == "few")
        yield f'<th scope="col" colspan="{span}" title="{name}"><bdi>{name}</bdi>{size}</th>'
    for number, (theme, own) in enumerate(zip(themes, shares, strict=True)):
        label = escape(theme.label)
        yield f'</tr>\n<tr data-theme="{number}">'
        yield f'<th scope="row" title="{label}" dir="auto">{label}</th>'
        for group, name in names.items():
            figure = escape(percent(own[name]))
            bar = f'<i style="--part: {own[name] / top:.0%}"></i>'
            yield f'<td data-group="{group}" title="{escape(name)}: {figure}">'
            yield f"{bar}<span>{figure}</span></td>"
    yield "</tr>\n</table></div>\n"
