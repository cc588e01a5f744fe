"""Quality and speed of summaries: python -m benchmarks.summaries [CASE...] [--data ../shared]

The constants of the concept model were set on the items in even places of each set, counted from
0. Those in odd places are the held-out half. `million` starts Ray, so run it through
`python -m tests.offline`.
"""

import argparse
import json
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain
from pathlib import Path

import numpy as np
from scipy import optimize, sparse

from benchmarks.harness import DGMDS, Run, interleaved, main, run, table
from dgmds.text import summarize, write_corpus
from dgmds.text.analysis import analyse
from dgmds.text.budget import Budget, candidates
from dgmds.text.choosing import METHODS
from dgmds.text.documents import has_words
from dgmds.text.methods.concepts import concept_model
from dgmds.text.methods.cover import solve_model
from dgmds.text.methods.coverage import Coverage
from dgmds.text.methods.shortlist import shortlisted
from dgmds.text.read.reading import read_batches
from dgmds.text.request import Request
from dgmds.text.scoring.datasets import Item, read_dataset
from dgmds.text.scoring.evaluation import Scores, evaluate, score_items

WORDS = {"opinosis": 25, "clscisumm": 150, "squality": 400}
SENTENCES_A_DOCUMENT = 250


def quality(arguments: argparse.Namespace) -> None:
    """ROUGE-1 F / ROUGE-2 F of the default, on each half and on the whole."""
    texts = arguments.data / "text"

    def row(name: str) -> list[str]:
        items = [[item] for item in read_dataset(texts / f"{name}.jsonl")]
        return [name, *halves(items, {"": Request(Budget(WORDS[name]))})[""][:3]]

    table(["Set", "Tuning half", "Held-out half", "Whole"], map(row, WORDS))


def halves(groups: list[list[Item]], requests: dict[str, Request]) -> dict[str, list[str]]:
    """ROUGE on the groups in even places, in odd places and in all; and the unanswered items."""
    found = [score_items([*chain(*groups[half::2])], requests) for half in (0, 1)]

    def cells(label: str) -> list[str]:
        own = [half[label] for half in found]
        pairs = [(half.rouge1.f, half.rouge2.f) for half in own]
        whole = np.average(pairs, axis=0, weights=[half.items for half in own])
        unanswered = sum(half.unanswered for half in own)
        return [*(rouge_pair(*pair, digits=4) for pair in (*pairs, whole)), str(unanswered)]

    return {label: cells(label) for label in requests}


def poured(arguments: argparse.Namespace) -> None:
    """A whole set as one collection, and a sentence for each item: how many items are drawn on?"""

    def row(name: str, paragraphs: bool) -> list[object]:
        items = read_dataset(arguments.data / "text" / f"{name}.jsonl")
        texts = {
            f"{number} {at}": text
            for number, ((document,), *_) in enumerate(items)
            for at, text in enumerate(document.text.split("\n\n", -1 if paragraphs else 0))
            if has_words(text)
        }
        summaries = [summarize(texts, sentences=len(items), seed=seed) for seed in range(3)]
        drawn = [len({s.document.split()[0] for s in each.sentences}) for each in summaries]
        words = np.mean([each.words for each in summaries]) / len(items)
        usual = sum(len(text.split()) for text in texts.values()) / summaries[0].n_sentences
        return [name, len(items), ", ".join(map(str, drawn)), f"{words:.1f}", f"{usual:.1f}"]

    header = ["Set", "Items", "Drawn on, by seed", "Words a sentence", "In the source"]
    table(header, map(row, ["opinosis", "squality"], [True, False]))


def methods(arguments: argparse.Namespace) -> None:
    """Every method on every set, and then the paper's first table on the set with key sentences."""
    texts = arguments.data / "text"
    labels = [*METHODS, "bpd:0.6", "affinity:0.2"]
    scores = [evaluate(texts / f"{s}.jsonl", words=n, method=labels) for s, n in WORDS.items()]
    rows = (
        [m, *(rouge_pair(s[m].rouge1.f, s[m].rouge2.f) for s in scores)] for m in sorted(labels)
    )
    table(["Method", *WORDS], rows)

    def keyed() -> Iterator[tuple[str, Scores]]:
        papers = texts / "clscisumm.jsonl"
        whole = ["bpd:0.6", "bpd:0.8", "bpd:1.0", "affinity:0.0", "affinity:0.2", "ncover"]
        yield from evaluate(papers, all=True, method=whole).items()
        for label, score in evaluate(papers, ratio=0.25, method=["pagerank", "cover"]).items():
            yield f"{label}, 25%", score

    rows = ([m, f"{s.rho:.2f}", f"{s.r_cov:.1%}", f"{s.r_dif:.1%}"] for m, s in keyed())
    table(["Method on clscisumm", "ρ", "R_cov", "R_dif"], rows)


def best_worth(model: Coverage) -> float:
    """The optimum of the model, by integer programming."""
    n, n_concepts = model.holds.shape
    covered_only_if_held = sparse.hstack([model.holds.T, -sparse.eye_array(n_concepts)])
    length = np.append(model.lengths, np.zeros(n_concepts))
    result = optimize.milp(
        -np.append(model.reward, model.penalty),
        constraints=[
            optimize.LinearConstraint(covered_only_if_held, lb=0),
            optimize.LinearConstraint(length, ub=model.limit),
        ],
        integrality=np.arange(n + n_concepts) < n,
        bounds=optimize.Bounds(0, 1),
        options={"mip_rel_gap": 0},
    )
    return -result.fun


def optimum(arguments: argparse.Namespace) -> None:
    """The objective of `cover` as a share of the optimum, on ten held-out items of each set."""
    texts = arguments.data / "text"

    def row(name: str) -> list[str]:
        shares = []
        for item in read_dataset(texts / f"{name}.jsonl")[1:20:2]:
            analysis = analyse(item.documents)
            model = shortlisted(concept_model(analysis, candidates(analysis, Budget(WORDS[name]))))
            answers = [solve_model(model, Request(), method) for method in ("bpd", "auto")]
            shares.append(np.divide([*map(model.worth, answers)], best_worth(model)))
        figures = *np.mean(shares, axis=0), np.min(shares, axis=0)[1]
        return [name, *(f"{share:.2%}" for share in figures)]

    table(["Set", "Decimation", "With swaps", "Worst, with swaps"], map(row, WORDS))


def sumy(arguments: argparse.Namespace) -> None:
    """sumy is given its sentences ready split, and dgmds splits its own."""
    texts = arguments.data / "text"
    from sumy.models.dom import ObjectDocumentModel, Paragraph, Sentence
    from sumy.nlp.stemmers import Stemmer
    from sumy.summarizers.lex_rank import LexRankSummarizer
    from sumy.utils import get_stop_words

    class Words:
        def to_words(self, sentence: str) -> list[str]:
            return [w for word in sentence.split() if (w := word.strip(".,;:!?\"'()")).isalpha()]

    sentences = addresses(texts)[:2000]
    lexrank = LexRankSummarizer(Stemmer("english"))
    lexrank.stop_words = get_stop_words("english")
    document = ObjectDocumentModel([Paragraph([Sentence(s, Words()) for s in sentences])])
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "text.txt")
        path.write_text(" ".join(sentences), "utf-8")
        _command(path)  # compiles the kernels, if need be
        summarize(" ".join(addresses(texts)[-50:]))
        rivals = {
            "sumy's LexRank, the call": lambda: lexrank(document, 15),
            "dgmds, the call": lambda: summarize(path, words=300),
            "dgmds, the whole command": lambda: _command(path),
        }
        seconds = interleaved(rivals, rounds=2)
    theirs = next(iter(seconds.values()))
    rows = ([name, f"{own:.2f}", f"{theirs / own:.0f}×"] for name, own in seconds.items())
    table(["2,000 sentences", "Seconds", "Speed"], rows)


def collection(arguments: argparse.Namespace) -> None:
    """The addresses at 300 words, and then ten times as many sentences."""
    texts = arguments.data / "text"
    source = texts / "state_union"
    _command(source, "--method", "bpd", "--threshold", 0.1)  # compiles the kernels, if need be
    runs = {method: _command(source, "--method", method) for method in ("cover", "bpd", "pagerank")}
    rows = [[f"state_union, {m}", *_cost(done)] for m, done in runs.items()]
    with tempfile.TemporaryDirectory() as folder:
        for index, text in enumerate(spliced(texts, 10 * len(addresses(texts)))):
            Path(folder, f"{index}.txt").write_text(text, "utf-8")
        tenfold = _command(folder)
    rows.append(["ten times as many, cover", *_cost(tenfold)])
    table(["Command", "Sentences", "Seconds", "Peak GB"], rows)


def million(arguments: argparse.Namespace) -> None:
    """From an Arrow corpus, on two actors. Memory is that of all the processes, Ray's included."""
    texts = arguments.data / "text"
    import psutil

    with tempfile.TemporaryDirectory() as folder:
        corpus, answer = Path(folder, "corpus.arrow"), Path(folder, "summary.json")
        write_corpus(spliced(texts, 1_020_000), corpus)
        began, peak = time.perf_counter(), 0
        flags = ["--words", "300", "--blocks", "2", "-o", answer]
        with subprocess.Popen([*DGMDS, "summarize", corpus, *flags]) as command:
            while command.poll() is None:
                with suppress(psutil.Error):
                    root = psutil.Process(command.pid)
                    tree = [root, *root.children(recursive=True)]
                    peak = max(peak, sum(process.memory_info().rss for process in tree))
                time.sleep(0.2)
        count, seconds = json.loads(answer.read_bytes())["n_sentences"], time.perf_counter() - began
    row = [f"{count:,}", f"{seconds:.0f}", f"{peak / 1e9:.2f}"]
    table(["Sentences", "Seconds", "Peak GB"], [row])


def addresses(texts: Path) -> list[str]:
    documents = [document for batch in read_batches(texts / "state_union") for document in batch]
    found = analyse(documents)
    spans = zip(found.document, found.start, found.end, strict=True)
    return [documents[index].text[start:end] for index, start, end in spans]


def spliced(texts: Path, count: int) -> Iterator[str]:
    """Documents of new sentences: the first half of one real sentence and the second of another."""
    words = [own for sentence in addresses(texts) if len(own := sentence.split()) >= 6]
    heads = [" ".join(own[: len(own) // 2]) for own in words]
    tails = [" ".join(own[len(own) // 2 :]) for own in words]
    pairs = np.random.default_rng(0).choice(len(words) ** 2, count, replace=False)
    for first in range(0, count, SENTENCES_A_DOCUMENT):
        own = (divmod(pair, len(words)) for pair in pairs[first : first + SENTENCES_A_DOCUMENT])
        yield " ".join(f"{heads[head]} {tails[tail]}" for head, tail in own)


def _command(path: object, *flags: object) -> Run:
    return run([*DGMDS, "summarize", path, "--words", 300, "--json", *flags])


def _cost(done: Run) -> list[str]:
    count = json.loads(done.stdout)["n_sentences"]
    return [f"{count:,}", f"{done.seconds:.1f}", f"{done.peak_bytes / 1e9:.2f}"]


def rouge_pair(rouge1: float, rouge2: float, digits: int = 3) -> str:
    return f"{rouge1:.{digits}f} / {rouge2:.{digits}f}".replace("0.", ".")


if __name__ == "__main__":
    main(__doc__, [quality, poured, methods, optimum, sumy, collection], on_request=[million])
