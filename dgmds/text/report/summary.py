"""A summary: whole sentences in document order, each with where it came from."""

from dataclasses import asdict, dataclass, field
from typing import Any

from dgmds.text.documents import Document
from dgmds.text.language.words import count_words
from dgmds.text.report import page
from dgmds.text.report.groups import Example
from dgmds.text.report.sentence import Sentence
from dgmds.text.report.style import LineStyle


@dataclass(frozen=True)
class Summary:
    """Sentences in the order of the source. `str(summary)` has one a line, as they are printed.

    Attributes
    ----------
    sentences : list of Sentence
        None if the texts do not touch the query, or if none fits in the tokens; `note` says which.
    method : str
        The method that chose them.
    n_documents, n_sentences : int
        The size of the source, with its headings and repeats.
    over_budget : bool
        No sentence fitted in the words, so this is the best one.
    sources : list of Document
        The documents that the sentences come from.
    query : str or None
        The question that it answers.
    group : str or None
        The group that it is of, under `by`.
    note : str or None
        Why there are no sentences, or which words of the query no text has.
    """

    sentences: list[Sentence]
    method: str
    n_documents: int
    n_sentences: int
    over_budget: bool
    sources: list[Document] = field(repr=False)
    _examples: list[list[Example]] = field(default_factory=list, repr=False)  # of a collection
    query: str | None = None
    group: str | None = None
    note: str | None = None
    _style: LineStyle = field(default_factory=LineStyle, repr=False)

    def __str__(self) -> str:
        return "".join(map(self._style.line, self.sentences)).removesuffix("\n")

    @property
    def words(self) -> int:
        """In the sentences, without their citations."""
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
            "query": self.query,
            "group": self.group,
            "note": self.note,
        }

    def to_html(self) -> str:
        """One self-contained page: the summary, and each sentence highlighted in its source."""
        return "".join(page.page([self.section()]))

    def section(self) -> page.Section:
        """What a page shows of it."""
        subject = (
            f"{self.n_documents:,} documents" if self.n_documents > 1 else self.sources[0].name
        )
        if self.query is None and self.group is None:
            title, facts = f"Summary of {subject}", []
        else:
            title, facts = ": ".join(filter(None, (self.group, self.query))), [subject]
        facts += [
            f"{len(self.sentences):,} of {self.n_sentences:,} sentences",
            f"{self.words:,} words",
            self.method,
            "no sentence fits the budget, so this is the best one" * self.over_budget,
            self.note or "",
        ]
        parts = self.sentences, self.sources, self.n_sentences, self._examples
        return page.Section(title, " · ".join(filter(None, facts)), *parts)
