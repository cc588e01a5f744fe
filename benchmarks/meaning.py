"""Does a sentence encoder make better summaries? python -m benchmarks.meaning [--data ../shared]

It takes the held-out half of each set, on which the constants of `cover` were not set. Embedding
that takes minutes; `--embeddings FILE` keeps the vectors for the next time.
"""

import argparse
from collections import defaultdict
from pathlib import Path

import numpy as np
from scipy import sparse

from benchmarks.harness import main, table
from benchmarks.representatives import vectors_of
from benchmarks.summaries import WORDS, rouge_pair
from dgmds.text.analysis import Analysis, analyse
from dgmds.text.budget import Budget, Pool, candidates
from dgmds.text.methods.concepts import concept_model
from dgmds.text.methods.cover import solve_model
from dgmds.text.methods.coverage import Coverage
from dgmds.text.methods.shortlist import shortlisted
from dgmds.text.request import Request
from dgmds.text.scoring.datasets import Item, read_dataset
from dgmds.text.scoring.metrics import rouge

ALIKE = 0.6  # the cosine from which one sentence covers another's meaning


def quality(arguments: argparse.Namespace) -> None:
    """ROUGE-1 F / ROUGE-2 F."""
    cases = [
        (name, item, *_prepared(item, words))
        for name, words in WORDS.items()
        for item in read_dataset(arguments.data / f"text/{name}.jsonl")[1::2]
    ]
    texts = [text for *_, own in cases for text in own]
    vector = dict(zip(texts, vectors_of(texts, arguments.embeddings), strict=True))
    scores = defaultdict(lambda: defaultdict(list))
    for name, item, analysis, pool, own in cases:
        for way, chosen in _choices(analysis, pool, np.array([vector[x] for x in own])).items():
            summary = " ".join(own[at] for at in sorted(chosen))
            scores[way][name].append([rouge(summary, item.references, n).f for n in (1, 2)])
    rows = (
        [way, *(rouge_pair(*np.mean(own[name], axis=0)) for name in WORDS)]
        for way, own in scores.items()
    )
    table(["Held-out half", *WORDS], rows)


def _prepared(item: Item, words: int) -> tuple[Analysis, Pool, list[str]]:
    analysis = analyse(item.documents)
    pool = candidates(analysis, Budget(words))
    spans = ((analysis.document[at], analysis.start[at], analysis.end[at]) for at in pool.sentences)
    return analysis, pool, [" ".join(item.documents[d].text[a:b].split()) for d, a, b in spans]


def _choices(analysis: Analysis, pool: Pool, vectors: np.ndarray) -> dict[str, np.ndarray]:
    """Places in the pool."""
    model, cosines = shortlisted(concept_model(analysis, pool)), vectors @ vectors.T
    models = {"`cover`": model}
    models |= {f"with {w:.0%} for centrality": _central(model, cosines, w) for w in (0.1, 0.3)}
    models |= {"with 25% for meanings": _meanings(model, cosines, 0.25)}
    return {
        **{way: model.places[solve_model(each, Request())] for way, each in models.items()},
        "vectors alone: the most central": pool.fill(np.argsort(-cosines.mean(axis=1))),
        "vectors alone: facility location": _facilities(cosines, pool),
    }


def _central(model: Coverage, cosines: np.ndarray, weight: float) -> Coverage:
    """A sentence gains this share of a mean word's worth for each deviation of its mean cosine."""
    central = cosines[model.places].mean(axis=1)
    unit = np.abs(model.worth_alone()).sum() / model.lengths.sum()
    gain = weight * unit * model.lengths * (central - central.mean()) / central.std()
    return model._replace(reward=model.reward + gain)


def _meanings(model: Coverage, cosines: np.ndarray, weight: float) -> Coverage:
    """Each sentence is also a concept, held by those like it. All weigh this share of the rest."""
    holds = sparse.hstack([model.holds, sparse.csr_array(cosines[model.places] >= ALIKE)], "csr")
    penalty = np.full(len(cosines), weight * model.penalty.sum() / len(cosines))
    return model._replace(holds=holds, penalty=np.append(model.penalty, penalty))


def _facilities(cosines: np.ndarray, pool: Pool) -> np.ndarray:
    """Greedily, what brings all sentences nearest to a chosen one, for its length."""
    chosen, nearest, left = [], np.zeros(len(cosines)), pool.limit
    while True:
        gain = np.maximum(cosines - nearest, 0).sum(axis=1) / pool.lengths**0.5
        gain[pool.lengths > left] = 0
        if gain.max() <= 0:
            return np.array(chosen)
        chosen.append(best := gain.argmax())
        nearest, left = np.maximum(nearest, cosines[best]), left - pool.lengths[best]


def _flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--embeddings", type=Path, help="a .parquet file to keep the vectors in")


if __name__ == "__main__":
    main(__doc__, [quality], _flags)
