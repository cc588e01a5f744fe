"""One theme, and the stretches of text that show it."""

from dataclasses import dataclass

from dgmds.text.language.visible import visible


@dataclass(frozen=True)
class Quote:
    """A stretch of a document. `str()` gives it on one line.

    Attributes
    ----------
    document : str
        The document's name: its file, or its row's id.
    start, end : int
        Where it lies in the document's text, in characters.
    text : str
        That stretch, unchanged.
    """

    document: str
    start: int
    end: int
    text: str

    def __str__(self) -> str:
        return " ".join(visible(self.text).split())


@dataclass(frozen=True)
class Theme:
    """A subject of a collection.

    Attributes
    ----------
    label : str
        The words and phrases that set it apart, as the texts write them.
    size : int
        How many documents belong to it or, if they were assigned by sentence, how many sentences.
    share : float
        Its part of all documents or sentences, from 0 to 1.
    quote : Quote
        A typical member that can be understood alone, with its `document`, `start`, `end` and
        `text`.
    examples : list of Quote
        Up to five more, which differ from it and from each other.
    by : dict of str to float, or None
        With `by`, its share within each group.
    """

    label: str
    size: int
    share: float
    quote: Quote
    examples: list[Quote]
    by: dict[str, float] | None = None


def percent(share: float) -> str:
    """Only all is 100%, and only nothing is 0%."""
    if 0 < share < 0.001 or 0.999 < share < 1:
        return "<0.1%" if share < 0.5 else ">99.9%"
    return f"{share:.1%}" if 0 < share < 0.0995 or 0.99 < share < 1 else f"{share:.0%}"
