"""A document, and batches of them: the unit in which a collection is read and analysed."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

BATCH_CHARACTERS = 2_000_000  # about a second of analysis: enough to be worth a Ray task


class Turn(NamedTuple):
    """From `start`, an offset in a transcript's text, to the next turn: who speaks, and when."""

    start: int
    speaker: str | None
    time: str | None


class Document(NamedTuple):
    """`name` is what summaries cite. If `presplit`, each line of `text` is one sentence.

    `columns` are the other cells of a table's row, or the `speaker` and `time` of a chat's message.
    """

    name: str
    text: str
    presplit: bool = False
    columns: Mapping[str, Any] | None = None
    turns: Sequence[Turn] = ()


Batch = Sequence[Document]


def from_sentences(name: str, sentences: Iterable[str]) -> Document:
    lines = (sentence.replace("\r", " ").replace("\n", " ") for sentence in sentences)
    return Document(name, "\n".join(lines), presplit=True)


def has_words(text: str) -> bool:
    return any(map(str.isalnum, text))


def batched(documents: Iterable[Document], characters: int = BATCH_CHARACTERS) -> Iterator[Batch]:
    batch: list[Document] = []
    size = 0
    for document in documents:
        batch.append(document)
        size += len(document.text)
        if size >= characters:
            yield batch
            batch, size = [], 0
    if batch:
        yield batch
