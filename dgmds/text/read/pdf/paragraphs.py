"""From the lines of a page to its paragraphs, in the order in which a person reads them."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from dgmds.text.language.layout import has_full_stop
from dgmds.text.read.pdf.letters import RIGHT_TO_LEFT
from dgmds.text.read.pdf.lines import Body, TextLine, is_same_size
from dgmds.text.read.pdf.rows import LABEL

LOOSE = 1.25  # times the usual distance between lines: more sets paragraphs apart
FULL = 0.75  # of a paragraph's width, with the next word: ragged lines are no shorter
LOOK_BACK = 12  # blocks that a line may carry on; columns may be drawn row by row
MOST_CUTS = 20  # one inside another, to find the order of a page

CAPTION = re.compile(
    r"(?i:fig(?:ure|ura)?|tab(?:le|elle|leau|la|ela|ella)?|listing|algorithm|exhibit|chart|plate|box"
    r"|scheme|photo|map|abb(?:ildung)?|рис(?:унок)?|таблица|[图圖図表])\.? ?"
    r"(?:[A-Z]?[.-]?\d+(?:[.-]\d+)*[a-z]?|[IVX]+)(?: ?[:：|—–]|\.(?!\d)|$| -| (?=[A-Z(][a-z ]))"
)
TERM = re.compile(r"[a-z]\w*(?: \w+)?: ")  # as in a list of a function's arguments


@dataclass
class Paragraph:
    lines: list[TextLine]
    role: str = ""
    page: int = 0

    @cached_property
    def text(self) -> str:
        return " ".join(line.text for line in self.lines)

    @cached_property
    def left(self) -> float:
        return min(line.left for line in self.lines)

    @cached_property
    def right(self) -> float:
        return max(line.right for line in self.lines)

    @property
    def top(self) -> float:
        return self.lines[0].y - 0.7 * self.size

    @property
    def bottom(self) -> float:
        return self.lines[-1].y

    @property
    def size(self) -> float:
        return self.lines[0].size

    def shares_a_column(self, other: Paragraph) -> bool:
        return self.left < other.right and other.left < self.right


def paragraphs_of(page: list[TextLine], body: Body) -> list[Paragraph]:
    text = "".join(line.text for line in page)
    from_the_right = 2 * len(RIGHT_TO_LEFT.findall(text)) > len(text)
    if from_the_right:  # as in a mirror, so that all that follows holds for it too
        page = [line._replace(left=-line.right, right=-line.left) for line in page]
    blocks = _in_order([Paragraph(lines) for lines in _blocks(page, body)])
    return [Paragraph(lines) for block in blocks for lines in _split(block, body)]


def is_item(text: str) -> bool:
    label, _, rest = text.partition(" ")
    return bool(rest and LABEL.fullmatch(label)) or text[0] in "•◦▪●"


def _blocks(page: list[TextLine], body: Body) -> list[list[TextLine]]:
    """Lines of one size that follow each other closely."""
    blocks: list[list[TextLine]] = []
    for line in page:
        above = (
            block for block in blocks[: -LOOK_BACK - 1 : -1] if _follows(block[-1], line, body)
        )
        if block := next(above, None):
            block.append(line)
        else:
            blocks.append([line])
    return blocks


def _follows(above: TextLine, below: TextLine, body: Body) -> bool:
    leading = max(body.leading, 1.15) if is_same_size(below.size, body.size) else 1.35
    return (
        0.6 < (below.y - above.y) / below.size < LOOSE * leading
        and (is_same_size(above.size, below.size) or "fixed" in (above.kind, below.kind))
        and below.left < above.right
        and above.left < below.right
        and not (
            below.cells > above.cells == 1
            and below.width < 0.6 * above.width
            and has_full_stop(above.text)
        )
    )


def _split(block: Paragraph, body: Body) -> Iterator[list[TextLine]]:
    lines = [block.lines[0]]
    for line in block.lines[1:]:
        if _is_defined(lines, line, body) or _begins_anew(lines, line, block):
            yield lines
            lines = []
        lines.append(line)
    yield lines


def _is_defined(lines: list[TextLine], below: TextLine, body: Body) -> bool:
    """Whether the paragraph so far is a term, whose description is indented under it."""
    term = lines[0]
    is_short = len(lines) == 1 and term.width < 0.7 * body.width and not is_item(term.text)
    is_centred = abs(term.left + term.right - below.left - below.right) < below.size
    return is_short and below.left - term.left > 2 * below.size and not is_centred


def _begins_anew(lines: list[TextLine], below: TextLine, block: Paragraph) -> bool:
    """`lines` is the paragraph so far."""
    above = lines[-1]
    word = below.width * min(len(below.text.partition(" ")[0]) + 1, 30) / len(below.text)
    is_full = above.right + word - block.left >= FULL * (block.right - block.left)
    is_closed = has_full_stop(above.text) or above.text.endswith(":")
    if "math" in (above.kind, below.kind):
        return above.kind != below.kind
    if above.kind != below.kind:
        carries_on = below.text[0].islower() or abs(below.left - above.left) < below.size
        is_title = lines[0].kind == above.kind != "plain" and not below.text[0].islower()
        if is_closed or is_title or not (is_full and carries_on):
            return True
    if is_closed and below.title[:1].islower():  # a term in bold
        return True
    if CAPTION.match(lines[0].text) and is_closed and below.text[0].islower():
        return True
    if CAPTION.match(below.text) and re.match(r"\D+\S+: [A-Z]", below.text):
        return True
    if is_item(below.text) or CAPTION.match(below.text):
        is_bullet = not (below.text[0].isalnum() or below.text[0] in "([–—-")
        return is_closed or is_bullet or not is_full
    if TERM.match(below.text) and (TERM.match(lines[0].text) or is_closed or not is_full):
        return True
    is_as_narrow = below.right < above.right + word + 3 * below.size  # as beside a figure
    if below.text[0].islower() and (is_full or (is_as_narrow and not is_closed)):
        return False
    is_indented = below.left - above.left > 0.7 * below.size and not is_item(above.text)
    return (is_closed and is_indented) or not (is_full or above.text.endswith((",", "-")))


def _in_order(blocks: list[Paragraph], cuts: int = MOST_CUTS) -> list[Paragraph]:
    """Columns from left to right, and what spans them from top to bottom."""
    if len(blocks) < 2:
        return blocks
    groups = _columns(blocks)
    if len(groups) == 1:
        groups = _bands(blocks)
    if len(groups) == 1 or not cuts:
        return blocks
    return [block for group in groups for block in _in_order(group, cuts - 1)]


def _columns(blocks: list[Paragraph]) -> list[list[Paragraph]]:
    return _apart(blocks, [(block.left + 1, block.right - 1) for block in blocks])


def _bands(blocks: list[Paragraph]) -> list[list[Paragraph]]:
    """Neighbours stay together while a gutter runs through them between columns of text."""
    bands: list[list[Paragraph]] = []
    for band in _apart(blocks, [(block.top, block.bottom) for block in blocks]):
        both = bands[-1] + band if bands and len(bands[-1]) < 200 else []
        columns = _columns(both)
        widths = [max(block.right - block.left for block in column) for column in columns]
        if len(both) < len(blocks) and sum(width > 10 * band[0].size for width in widths) > 1:
            bands[-1] = both
        else:
            bands.append(band)
    return bands


def _apart(blocks: list[Paragraph], spans: list[tuple[float, float]]) -> list[list[Paragraph]]:
    """Groups whose spans do not overlap. Each keeps the order in which it was drawn."""
    groups: list[list[int]] = []
    reach = -float("inf")
    for at in sorted(range(len(blocks)), key=spans.__getitem__):
        if spans[at][0] > reach:
            groups.append([])
        groups[-1].append(at)
        reach = max(reach, spans[at][1])
    return [[blocks[at] for at in sorted(group)] for group in groups]
