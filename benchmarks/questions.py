"""Summaries that answer a question: python -m benchmarks.questions [CASE...] [--data ../shared]

The halves of a set are its documents in even and in odd places, counted from 0. `encoder` and
`context` download a model or its tokenizer. `blocks` starts Ray, so run it through
`python -m tests.offline`.
"""

import argparse
import json
from collections.abc import Iterator
from functools import partial
from itertools import groupby
from pathlib import Path

import numpy as np

from benchmarks.harness import DGMDS, interleaved, main, run, table
from benchmarks.summaries import halves, spliced
from dgmds.text import summarize, write_corpus
from dgmds.text.budget import Budget
from dgmds.text.request import Request
from dgmds.text.scoring.datasets import Item, read_dataset
from dgmds.text.tokens import token_counter

WORDS = {"qmsum_questions": 70, "squality_questions": 200}
MODEL = "Xenova/all-MiniLM-L6-v2"
TOKENIZER = "openai-community/gpt2"
QUESTION = "What is said about health care?"
HEADER = ["Set", "Method", "Even half", "Odd half", "Whole", "Unanswered"]


def quality(arguments: argparse.Namespace) -> None:
    """ROUGE-1 F / ROUGE-2 F by words, beside the baselines."""

    def rows(name: str) -> Iterator[list[object]]:
        budget = Budget(WORDS[name])
        requests = {m: Request(budget, m, query="its own") for m in ("cover", "bm25", "mmr")}
        for label, cells in halves(_by_document(arguments, name), requests).items():
            yield [name, label, *cells]

    table(HEADER, (row for name in WORDS for row in rows(name)))


def encoder(arguments: argparse.Namespace) -> None:
    """The same, with a sentence encoder."""

    def row(name: str) -> list[object]:
        request = Request(Budget(WORDS[name]), query="its own", model=MODEL)
        return [name, "cover --model", *halves(_by_document(arguments, name), {"": request})[""]]

    table(HEADER, map(row, WORDS))


def command(arguments: argparse.Namespace) -> None:
    """A question on the State of the Union addresses, as a whole command."""
    source = arguments.data / "text" / "state_union"
    asked = partial(run, [*DGMDS, "summarize", source, "--query", QUESTION, "--words", 300])
    asked()  # compiles the kernels, if need be
    seconds = interleaved({"A question on the addresses": asked})
    table(["Command", "Seconds"], ([name, f"{own:.1f}"] for name, own in seconds.items()))


def context(arguments: argparse.Namespace) -> None:
    """20 passages of 200 words cut to 500 tokens, as a warm call. Each call has new passages."""
    speeches = sorted((arguments.data / "text" / "state_union").glob("19[89]*"))
    words = " ".join(path.read_text("cp1252") for path in speeches).split()
    random, count = np.random.default_rng(0), token_counter(TOKENIZER).of_text

    def row(query: str | None) -> list[str]:
        used = []

        def call() -> None:
            starts = random.integers(len(words) - 200, size=20)
            passages = {f"passage {at}": " ".join(words[at : at + 200]) for at in starts}
            summary = summarize(passages, query=query, tokens=500, tokenizer=TOKENIZER, cite=True)
            used.append(count(str(summary)))

        for _ in range(5):
            call()
        seconds = interleaved({"": call}, rounds=25)[""]
        return [query or "None", f"{1000 * seconds:.0f}", f"{min(used)} to {max(used)}"]

    table(["Query", "Milliseconds", "Tokens"], map(row, ["jobs and the economy", None]))


def million(arguments: argparse.Namespace, *flags: object) -> None:
    """A stored corpus of a million sentences, with and without a question."""
    corpus = Path(arguments.folder, "corpus.arrow")
    write_corpus(spliced(arguments.data / "text", 1_020_000), corpus)

    def row(label: str, *query: str) -> list[str]:
        done = run([*DGMDS, "summarize", corpus, "--words", 300, "--json", *query, *flags])
        count = json.loads(done.stdout)["n_sentences"]
        return [label, f"{count:,}", f"{done.seconds:.0f}", f"{done.peak_bytes / 1e9:.2f}"]

    rows = (row(*each) for each in (["Plain"], ["A question", "--query", QUESTION]))
    table(["Summary", "Sentences", "Seconds", "Peak GB of the command's process"], rows)


def blocks(arguments: argparse.Namespace) -> None:
    """The same on two Ray actors."""
    million(arguments, "--blocks", 2)


def _by_document(arguments: argparse.Namespace, name: str) -> list[list[Item]]:
    items = read_dataset(arguments.data / "text" / f"{name}.jsonl")
    return [list(own) for _, own in groupby(items, key=lambda item: id(item.documents))]


if __name__ == "__main__":
    main(__doc__, [quality, command, context], on_request=[encoder, million, blocks])
