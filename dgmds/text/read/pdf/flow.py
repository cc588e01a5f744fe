"""Runs the paragraphs of a PDF together across columns, pages, figures and footnotes."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby

from dgmds.text.documents import Turn
from dgmds.text.language.layout import GAP, has_full_stop
from dgmds.text.read import prose
from dgmds.text.read.pdf.letters import Speller
from dgmds.text.read.pdf.lines import Body, is_same_size
from dgmds.text.read.pdf.paragraphs import CAPTION, FULL, Paragraph, is_item
from dgmds.text.read.pdf.roles import wordiness

FEWEST_WORDS = 6  # of a scrap that is kept beside prose
MOST_PAGES_BETWEEN = 3  # the halves of a sentence: figures may fill them
LOOK_BACK = 60  # paragraphs, for the first half

_LETTER = re.compile(r"\w")
_ABSTRACT = re.compile(r"(?i:abstract|summary|résumé|zusammenfassung) ?[—–:.-] ?(?=[A-Z])")
_NEVER_FIRST = re.compile(
    r"(?:the|an?|and|or|of|to|in|is|are|for|with|where|which|that|as|by|on|from|be|if|then) |[,;)=]"
)


@dataclass
class _Passage:
    parts: list[Paragraph]
    begins_late: bool = False  # after a formula or code that its sentence holds
    ends_early: bool = False


def running_text(paragraphs: list[Paragraph], body: Body) -> tuple[str, list[Turn]]:
    speller = Speller(line.text for each in paragraphs for line in each.lines)
    sizes = {"prose": 0, "scrap": 0}
    for paragraph in paragraphs:
        sizes[paragraph.role] = sizes.get(paragraph.role, 0) + len(paragraph.text)
    is_a_list = sizes["scrap"] > 5 * sizes["prose"]  # as slides are
    texts = [
        (text, passage)
        for passage in _passages(paragraphs, body)
        for text in _texts(passage, speller, is_a_list)
    ]
    whole = prose.joined(text for text, _ in texts)
    runs = groupby(_page_starts(whole + "\n\n", texts), key=lambda turn: turn.page)
    return whole, [next(run) for _, run in runs]


def _page_starts(whole: str, texts: list[tuple[str, _Passage]]) -> Iterator[Turn]:
    """Of each part of each passage that `whole` has kept."""
    at = 0
    for text, passage in texts:
        if not whole.startswith(text + "\n\n", at):
            continue
        first, *others = passage.parts
        yield Turn(at, None, None, first.page + 1)
        if others and not text.startswith(prose.HEADING):
            # Joining lines adds and removes only spaces and hyphens, so letters can be counted.
            letters = [letter.start() for letter in _LETTER.finditer(text)]
            counts = [sum(len(_LETTER.findall(x.text)) for x in part.lines) for part in others]
            remaining = sum(counts)
            for part, count in zip(others, counts, strict=True):
                if 0 < remaining <= len(letters):
                    start = letters[-remaining]
                    yield Turn(
                        at + start - (text[start - 1] in "(“‘\"'"), None, None, part.page + 1
                    )
                remaining -= count
        at += len(text) + 2


def _texts(passage: _Passage, speller: Speller, is_a_list: bool) -> Iterator[str]:
    first = passage.parts[0]
    text = speller.join(line.text for part in passage.parts for line in part.lines)
    words, share = wordiness(text)
    if first.role == "heading":
        yield prose.paragraph(text, is_heading=True)
    elif first.role == "prose" or passage.parts[1:]:
        yield from _prose(passage, text)
    elif is_a_list or (
        words >= FEWEST_WORDS and share > 0.8 and is_item(text) and ": " not in text
    ):
        yield text


def _prose(passage: _Passage, text: str) -> Iterator[str]:
    title = passage.parts[0].lines[0].title
    if label := _ABSTRACT.match(text):
        text = text[label.end() :]
    elif title and text.startswith(title):
        yield prose.paragraph(title, is_heading=True)
        text = text.removeprefix(title)
    text = re.sub(r"^[○■□▸►·∗–—] ?", "• ", text)
    if passage.begins_late or _NEVER_FIRST.match(text):
        text = f"{GAP} {text}"
    yield f"{text} {GAP}" if passage.ends_early else text


def _passages(paragraphs: list[Paragraph], body: Body) -> list[_Passage]:
    passages: list[_Passage] = []
    for before, paragraph in zip([None, *paragraphs], paragraphs, strict=False):
        if paragraph.role == "display" and passages and passages[-1].parts[-1] is before:
            passages[-1].ends_early = _is_open(before) and _is_under(before, paragraph)
        if paragraph.role in ("display", "aside"):
            continue
        if first_half := _first_half(passages, before, paragraph, body):
            first_half.parts.append(paragraph)
            passages.append(passages.pop(_place_of(first_half, passages)))
        else:
            passages.append(_Passage([paragraph], _begins_late(before, paragraph)))
    return passages


def _place_of(passage: _Passage, passages: list[_Passage]) -> int:
    return next(at for at in range(-1, -LOOK_BACK - 1, -1) if passages[at] is passage)


def _is_open(paragraph: Paragraph) -> bool:
    return not has_full_stop(paragraph.text) or paragraph.text.endswith(("i.e.", "e.g.", " cf."))


def _is_under(above: Paragraph, below: Paragraph) -> bool:
    return above.page == below.page and -above.size < below.top - above.bottom < 3 * above.size


def _begins_late(before: Paragraph | None, paragraph: Paragraph) -> bool:
    if before is None or before.role not in ("display", "scrap") or is_item(paragraph.text):
        return False
    first = paragraph.text[0]
    if not (first.isupper() or first.islower()):
        return before.role == "display" and not first.isalpha() and _is_open(before)
    return first.islower() and (
        before.role == "display"
        or before.text[0] == "("
        or (_is_under(before, paragraph) and paragraph.left > before.left)
    )


def _first_half(
    passages: list[_Passage], before: Paragraph | None, paragraph: Paragraph, body: Body
) -> _Passage | None:
    """The passage whose last sentence this paragraph carries on."""
    if paragraph.role == "heading" or is_item(paragraph.text):
        return None
    is_small = paragraph.text[0].islower()
    after_a_figure = before is not None and CAPTION.match(before.text) is not None
    if paragraph.role == "scrap" and not (is_small or has_full_stop(paragraph.text)):
        return None
    for passage in passages[: -LOOK_BACK - 1 : -1]:
        last = passage.parts[-1]
        if paragraph.page - last.page > MOST_PAGES_BETWEEN or (
            last.role == "heading" and not is_small
        ):
            return None
        if last.role != "heading" and is_same_size(last.lines[-1].size, paragraph.size):
            is_broken = after_a_figure or last.page != paragraph.page or paragraph.top < last.top
            is_scrap = "scrap" in (last.role, paragraph.role)
            if (
                is_scrap
                and passage is passages[-1]
                and _scrap_carries_on(last, paragraph, is_broken)
            ):
                return passage
            if not (is_scrap or passage.ends_early) and _carries_on(
                last, paragraph, body, is_broken
            ):
                return passage
            if last.role == "prose" and (len(last.lines) > 1 or not is_small):
                return None
    return None


def _scrap_carries_on(last: Paragraph, paragraph: Paragraph, is_broken: bool) -> bool:
    """A sentence's first or last few words may stand alone on a page."""
    is_near = is_broken or (_is_under(last, paragraph) and paragraph.left < last.left + last.size)
    is_alone = last.lines[-1].cells == paragraph.lines[0].cells == 1
    return is_near and is_alone and _is_open(last) and paragraph.text[0].islower()


def _carries_on(last: Paragraph, paragraph: Paragraph, body: Body, is_broken: bool) -> bool:
    """`is_broken`: a column, a page or a figure ends between them."""
    line, first = last.lines[-1], paragraph.lines[0]
    width = last.right - last.left if len(last.lines) > 1 else min(body.width, 1.5 * first.width)
    word = first.width * min(len(first.text.partition(" ")[0]) + 1, 20) / len(first.text)
    is_full = line.right + word - last.left >= FULL * width
    if first.text[0].islower():
        return _is_open(last) + is_full + is_broken > 1
    is_indented = first.left - paragraph.left > 0.7 * first.size
    is_open = _is_open(last) and not last.text.endswith(":")
    return is_open and is_full and is_broken and not is_indented
