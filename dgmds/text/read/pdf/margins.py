"""Running headers, footers and page numbers.

They are the rows at the top or bottom of a page that recur on other pages, that stand with a page
number, or that lie outside the area which the document's text fills.
"""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

from dgmds.text.language.layout import has_full_stop
from dgmds.text.read.pdf.lines import Body, TextLine, is_same_size

MOST_ROWS = 4  # of one header or footer
APART = 1.3  # times the usual distance between lines

_PAGE_NUMBER = re.compile(
    r"(?i)[-–— ]*(?:(?:page|seite|página|p\.) ?)?(?:(?:\w{1,3}[-:])?\d{1,4}|[ivx]{1,6})"
    r"(?: ?(?:of|/|von|sur|de) ?\d+)?[-–— ]*"
)

Row = list[TextLine]


def without_margins(pages: list[list[TextLine]], body: Body) -> Iterator[list[TextLine]]:
    by_rows = [_rows(page) for page in pages]
    edges = (rows[: MOST_ROWS + 1] + rows[-MOST_ROWS - 1 :] for rows in by_rows)
    repeats = Counter(key for rows in edges for key in {_key(row) for row in rows})
    area = _text_area(by_rows, body)
    for page, rows in zip(pages, by_rows, strict=True):
        top = _margin(rows, body, repeats, len(pages), area)
        bottom = _margin(rows[len(top) :][::-1], body, repeats, len(pages), area)
        dropped = {line for row in top + bottom for line in row}
        yield [line for line in page if line not in dropped]


def _rows(page: list[TextLine]) -> list[Row]:
    rows: list[Row] = []
    for line in sorted(page, key=lambda line: line.y):
        if not rows or line.y - rows[-1][0].y > 0.4 * line.size:
            rows.append([])
        rows[-1].append(line)
    return rows


def _key(row: Row) -> tuple[str, int]:
    """The same on left and right pages, whatever their numbers."""
    words = re.findall(r"[^\W\d]+", " ".join(line.text for line in row))
    return " ".join(sorted(words)), round(row[0].y / 12)


def _text_area(pages: list[list[Row]], body: Body) -> tuple[float, float]:
    """From the highest to the lowest line that has another of its paragraph next to it."""
    places = []
    for rows in pages:
        own = [row[0].y for row in rows if any(_is_body(line, body) for line in row)]
        close = [b - a < APART * body.leading * body.size for a, b in pairwise(own)]
        for at, (first, second) in enumerate(pairwise(close)):
            places += [own[at], own[at + 2]] * (first and second)
    return (min(places), max(places)) if places else (-float("inf"), float("inf"))


def _is_body(line: TextLine, body: Body) -> bool:
    return is_same_size(line.size, body.size) and line.kind == body.kind


def _margin(
    rows: list[Row], body: Body, repeats: Counter[tuple[str, int]], n_pages: int,
    area: tuple[float, float],
) -> list[Row]:  # fmt: skip
    """The first rows, counted from an edge of the page, that are no part of its text."""
    step, count = APART * body.leading * body.size, 0
    for end in range(1, min(MOST_ROWS, len(rows)) + 1):
        group, last = rows[count:end], rows[end - 1][0]
        following = rows[end][0] if end < len(rows) else None
        if (
            following
            and abs(following.y - last.y) <= step
            and is_same_size(following.size, last.size)
        ):
            continue
        lines = [line for row in group for line in row]
        is_sentence = any(_is_body(line, body) and _is_sentence(line.text) for line in lines)
        recurs = all(
            repeats[_key(row)] > (max(n_pages / 2, 1) if is_sentence else 1) for row in group
        )
        is_numbered = len(group) == 1 and any(_PAGE_NUMBER.fullmatch(x.text) for x in lines)
        is_outside = all(not area[0] - step < x.y < area[1] + step for x in lines)
        is_modest = all(line.size < 1.1 * body.size for line in lines)
        if is_sentence and (following is None or len(group) > 2 or not recurs):
            break
        if not (recurs or is_numbered or (is_outside and is_modest and not count)):
            break
        count = end
    return rows[: max(count, _close_margin(rows, repeats, n_pages))]


def _close_margin(rows: list[Row], repeats: Counter[tuple[str, int]], n_pages: int) -> int:
    """The number of rows that nothing sets apart from the text, but that most pages repeat."""
    for count, row in enumerate(rows[: MOST_ROWS + 1]):
        is_number = not count and len(row) == 1 and _PAGE_NUMBER.fullmatch(row[0].text)
        is_repeated = repeats[_key(row)] >= max(3, n_pages / 3) and not _is_sentence(row[0].text)
        if not (is_number or is_repeated):
            return count if repeats[_key(row)] < max(3, n_pages / 3) else 0
    return 0


def _is_sentence(text: str) -> bool:
    return has_full_stop(text) and not text.endswith(" al.") and not text.istitle()
