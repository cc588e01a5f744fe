"""A chosen sentence, and where it came from."""

from bisect import bisect_right
from dataclasses import dataclass
from operator import attrgetter

from dgmds.text.documents import Document
from dgmds.text.language.visible import visible


@dataclass(frozen=True)
class Sentence:
    """A sentence of a summary. `str(sentence)` is its text on one line.

    Attributes
    ----------
    document : str
        The name of its document: a file, a row's id, or FILE:ROW.
    start, end : int
        Where it lies in the document's text, in characters.
    text : str
        Exactly those characters, line breaks and all.
    score : float
        What the method thought of it. By default, its share of what the summary covers.
    stands_for : int
        How many of the source's sentences are closest to this one, itself included.
    page : int or None
        The page of a PDF on which it begins, from 1.
    speaker, time : str or None
        Who said it and when, in a transcript, a chat, or a table with columns of these names.
    """

    document: str
    start: int
    end: int
    text: str
    score: float
    stands_for: int = 1
    page: int | None = None
    speaker: str | None = None
    time: str | None = None

    @property
    def citation(self) -> str:
        """Its source on one line, as "manual.pdf, p. 12" or "call.vtt, Ann, 00:12:05"."""
        parts = self.document, self.page and f"p. {self.page}", self.speaker, self.time
        return one_line(", ".join(part for part in parts if part))

    def __str__(self) -> str:
        return one_line(self.text)


def sentence_at(document: Document, start: int, end: int) -> Sentence:
    """The characters `start:end` of a document, with a score of 0."""
    columns = document.columns or {}
    page, speaker, time = None, columns.get("speaker"), columns.get("time")
    if begun := bisect_right(document.turns, start, key=attrgetter("start")):
        turn = document.turns[begun - 1]
        page, speaker, time = turn.page, turn.speaker, turn.time
    said = (None if value in (None, "") else str(value) for value in (speaker, time))
    return Sentence(document.name, start, end, document.text[start:end], 0.0, 1, page, *said)


def one_line(text: str) -> str:
    return " ".join(visible(text).split())
