"""What a reader sees of a text: no terminal codes, comments, struck-out words or licence wrapper.

Sentences are found in what is seen, and then traced back, so that offsets count the whole text.
"""

import re
from bisect import bisect_left, bisect_right

_UNSEEN = re.compile(
    r"(?:\x1b\[|\x9b)[0-?]{0,200}[ -/]{0,4}[@-~]"  # colours, and moves of the cursor
    r"|(?:\x1b[\]PX^_]|\x9d)[^\x07\x1b\x9c\n]{0,2000}(?:\x07|\x1b\\|\x9c)"  # titles and links
    r"|\x1b[ -/]{0,2}[0-~]|[\x01-\x08\x0e-\x1b\x7f-\x84\x86-\x9f]"
    r"|\[\^[\w-]{1,40}\](?!:)|~~(?<![~\w]~~)[^\s~][^~\n]{0,500}(?<=\S)~~(?!~) ?"
    r"|<!--(?:(?!<!--|-->).){0,20000}+-->",
    re.DOTALL,
)
_MAY_HIDE = (*map(chr, range(1, 9)), *map(chr, range(14, 28)), "\x7f", "[^", "~~", "<!--")
_MARKUP = re.compile(r"\[\^|~~|<!--|<br|Gutenberg|GUTENBERG")
_LINE_BREAK = re.compile(r"<br ?/?>(?!`)")  # as reviews from the web have them
_OVERSTRUCK = re.compile(r".\x08")  # bold and underlined letters, as `man` prints them
_BOOK_BEGINS = re.compile(
    r"(?i)\*\*\* ?START OF TH(?:E|IS) PROJECT GUTENBERG[^*]{0,300}\*\*\*"
    r"(?:\s*(?:Produced|E-?text prepared) by (?:.|\r?\n(?![\r\n])){0,600})?"
    r"|\*END\*? ?THE SMALL PRINT!.{0,200}"
)
_BOOK_ENDS = re.compile(
    r"(?im)\*\*\* ?END OF TH(?:E|IS) PROJECT GUTENBERG|^End of (?:the |this )?Project Gutenberg"
)
_LONGEST_PREAMBLE = 30_000  # characters before a book begins


def visible(text: str) -> str:
    """For a sentence or any other piece of a text."""
    return text if _is_plain(text) else _without(text, _unseen(text, 0, len(text)))


class Seen:
    """`text` is what is seen of a whole document."""

    def __init__(self, whole: str) -> None:
        self.text = whole
        self._places: list[int] = []  # of the gaps, in `text`
        self._skipped = [0]  # before each gap, and after the last
        if _is_plain(whole):
            return
        gaps, at = [], 0
        for start, end in _books(whole):
            gaps += [(at, start)] * (start > at) + _unseen(whole, start, end)
            at = end
        gaps += [(at, len(whole))] * (at < len(whole))
        self.text = _without(whole, gaps)
        for start, end in gaps:
            self._places.append(start - self._skipped[-1])
            self._skipped.append(self._skipped[-1] + end - start)

    def in_whole(self, start: int, end: int) -> tuple[int, int]:
        """Where a stretch of `text` lies, without the gaps at either end."""
        return (
            start + self._skipped[bisect_right(self._places, start)],
            end + self._skipped[bisect_left(self._places, end)],
        )


def _is_plain(text: str) -> bool:
    """One line with nothing to hide, as most short texts are."""
    return text.isprintable() and not _MARKUP.search(text)


def _unseen(text: str, start: int, end: int) -> list[tuple[int, int]]:
    if text.isascii() and not any(text.find(sign, start, end) >= 0 for sign in _MAY_HIDE):
        return []
    pattern = _UNSEEN
    if text.find("\x08", start, end) >= 0:
        pattern = re.compile(f"{_OVERSTRUCK.pattern}|{_UNSEEN.pattern}", re.DOTALL)
    return [found.span() for found in pattern.finditer(text, start, end)]


def _without(text: str, gaps: list[tuple[int, int]]) -> str:
    starts, ends = [0, *(end for _, end in gaps)], [*(start for start, _ in gaps), len(text)]
    kept = "".join(text[a:b] for a, b in zip(starts, ends, strict=True)).replace("\0", " ")
    return _LINE_BREAK.sub(lambda tag: " " * len(tag[0]), kept)  # of the same length


def _books(text: str) -> list[tuple[int, int]]:
    """All of a text, or what lies between Project Gutenberg's marks. Books may be run together."""
    if "Gutenberg" not in text and "GUTENBERG" not in text:
        return [(0, len(text))]
    begins = [found.end() for found in _BOOK_BEGINS.finditer(text)]
    if not begins or begins[0] > _LONGEST_PREAMBLE:
        begins.insert(0, 0)
    books = []
    for begin, limit in zip(begins, [*begins[1:], len(text)], strict=True):
        end = _BOOK_ENDS.search(text, begin, limit)
        books.append((begin, end.start() if end else limit))
    return books
