"""A chosen sentence, and where it came from."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Sentence:
    """`text` is `start:end` of its document's text, in characters, line breaks and all."""

    document: str
    start: int
    end: int
    text: str
    score: float

    def __str__(self) -> str:
        return " ".join(self.text.split())
