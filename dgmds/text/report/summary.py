"""A summary: whole sentences in document order, each with where it came from."""

from __future__ import annotations

from dataclasses import asdict, dataclass, field
from typing import Any

from dgmds.text.documents import Document
from dgmds.text.language.words import count_words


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


@dataclass(frozen=True)
class Summary:
    """`str(summary)` has one sentence a line."""

    sentences: list[Sentence]
    method: str
    n_documents: int
    n_sentences: int  # in the source, with its headings and repeats
    over_budget: bool  # no sentence fitted, so this is the best one
    sources: list[Document] = field(repr=False)  # the documents that the sentences come from

    def __str__(self) -> str:
        return "\n".join(map(str, self.sentences))

    @property
    def words(self) -> int:
        return sum(count_words(sentence.text) for sentence in self.sentences)

    def to_dict(self) -> dict[str, Any]:
        """What `dgmds summarize --json` prints."""
        return {
            "summary": str(self),
            "words": self.words,
            "method": self.method,
            "over_budget": self.over_budget,
            "n_documents": self.n_documents,
            "n_sentences": self.n_sentences,
            "sentences": [asdict(sentence) for sentence in self.sentences],
        }

    def to_html(self) -> str:
        """One self-contained page: the summary, and each sentence highlighted in its source."""
        from dgmds.text.report.page import page

        return "".join(page([self]))
