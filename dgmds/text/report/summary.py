"""A summary: whole sentences in document order, each with where it came from."""

from dataclasses import asdict, dataclass, field
from typing import Any

from dgmds.text.documents import Document
from dgmds.text.language.words import count_words
from dgmds.text.report import page
from dgmds.text.report.groups import Example
from dgmds.text.report.sentence import Sentence


@dataclass(frozen=True)
class Summary:
    """`str(summary)` has one sentence a line."""

    sentences: list[Sentence]
    method: str
    n_documents: int
    n_sentences: int  # in the source, with its headings and repeats
    over_budget: bool  # no sentence fitted, so this is the best one
    sources: list[Document] = field(repr=False)  # the documents that the sentences come from
    _examples: list[list[Example]] = field(default_factory=list, repr=False)  # of a collection

    def __str__(self) -> str:
        return "\n".join(map(str, self.sentences))

    @property
    def words(self) -> int:
        return sum(count_words(str(sentence)) for sentence in self.sentences)

    @property
    def spoken_for(self) -> float:
        """The share of the source's sentences that one of these stands for."""
        return sum(sentence.stands_for for sentence in self.sentences) / self.n_sentences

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
        return "".join(page.page([self.section()]))

    def section(self) -> page.Section:
        several = self.n_documents > 1
        subject = f"{self.n_documents:,} documents" if several else self.sources[0].name
        facts = f"{len(self.sentences):,} of {self.n_sentences:,} sentences · {self.words:,} words"
        excess = " · no sentence fits the budget, so this is the best one" * self.over_budget
        facts += f" · {self.method}{excess}"
        parts = self.sentences, self.sources, self.n_sentences, self._examples
        return page.Section(f"Summary of {subject}", facts, *parts)
