"""A chosen sentence, and where it came from."""

from dataclasses import dataclass

from dgmds.text.language.visible import visible


@dataclass(frozen=True)
class Sentence:
    """`text` is `start:end` of its document's text, in characters, line breaks and all."""

    document: str
    start: int
    end: int
    text: str
    score: float
    stands_for: int = 1  # the source's sentences that are closest to this one, itself included

    def __str__(self) -> str:
        return " ".join(visible(self.text).split())
