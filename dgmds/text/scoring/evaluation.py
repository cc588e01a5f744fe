"""Score methods side by side on a set of texts, as the paper's two tables do."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from dgmds.errors import InputError
from dgmds.support.control import Progress, silent
from dgmds.text.analysis import analyse
from dgmds.text.choosing import METHODS, QUERY_METHODS, choose
from dgmds.text.report.summary import Summary
from dgmds.text.request import Request
from dgmds.text.scoring.datasets import Item, read_dataset
from dgmds.text.scoring.metrics import Rouge, key_sentence_ratios, rouge
from dgmds.text.shelf import Shelf
from dgmds.text.summarizer import request_from

_PARAMETERS = {
    "bpd": "threshold",
    "marginals": "threshold",
    "ncover": "cover",
    "affinity": "preference",
}


@dataclass(frozen=True)
class Scores:
    """How one method did on a set: means over references, and then over items.

    Attributes
    ----------
    items : int
        The texts, or in a set of questions the questions.
    words : float
        The length of the summaries.
    rouge1, rouge2 : Rouge
        The overlap with the references in words, and in pairs of words: `recall`, `precision`, `f`.
    rho : float
        The share of the sentences that was chosen.
    r_cov, r_dif : float or None
        The share of key sentences that were chosen, and of chosen ones that are not key, over the
        items that have key sentences.
    unanswered : int
        The questions that their texts were found not to touch. Each scores 0.
    """

    items: int
    words: float
    rouge1: Rouge
    rouge2: Rouge
    rho: float
    r_cov: float | None
    r_dif: float | None
    unanswered: int = 0

    def to_dict(self) -> dict[str, Any]:
        return asdict(self) | {"rouge1": self.rouge1._asdict(), "rouge2": self.rouge2._asdict()}


def evaluate(
    dataset: str | os.PathLike[str],
    *,
    words: int | None = None,
    sentences: int | None = None,
    ratio: float | None = None,
    all: bool = False,
    method: str | Sequence[str] = tuple(METHODS),
    threshold: float = 1.0,
    cover: int = 1,
    preference: float = 0.0,
    model: str | os.PathLike[str] | None = None,
    language: str | None = None,
    encoding: str | None = None,
    seed: int = 0,
    progress: Progress = silent,
) -> dict[str, Scores]:
    """The scores of each method on a JSON Lines file, or a folder in the DUC 2002 layout.

    Parameters
    ----------
    dataset : str or path
        Records with `documents` and `references`, or with a `document` and `questions`, each of
        which has a `query` and `references`.
    words, sentences, ratio, all
        The budget of every summary, as for `summarize`.
    method : str or list of str, default all
        One may carry its parameter, as "bpd:0.6", "ncover:2" or "affinity:0.2". For questions the
        default is "cover", "bm25" and "mmr"; any other method is scored blind to the question.
    model : str or path, default None
        A sentence encoder, with which "cover" reads the questions.
    threshold, cover, preference, language, encoding, seed, progress
        As for `summarize`.

    Returns
    -------
    dict
        From each method, as it was named, to its `Scores`.
    """
    common = locals() | {"progress": silent}
    labels = (method,) if isinstance(method, str) else tuple(method)
    for label in labels:  # a mistake is told before a large set is read
        _parameter(label)
    items = read_dataset(Path(dataset), encoding)
    if len({item.query is None for item in items}) > 1:
        raise InputError(f"{dataset}: some records have a query, and some have none")
    if items[0].query and labels == tuple(METHODS):
        labels = tuple(QUERY_METHODS)
    requests = {label: _request(label, common, items[0].query) for label in labels}
    return score_items(items, requests, progress)


def score_items(
    items: Sequence[Item], requests: dict[str, Request], progress: Progress = silent
) -> dict[str, Scores]:
    """A request that has a query is given each item's own."""
    rows: dict[str, list[Scores]] = {label: [] for label in requests}
    language = next((request.language for request in requests.values()), None)
    for done, item in enumerate(items):
        progress("evaluating", done / len(items))
        if not done or item.documents is not items[done - 1].documents:
            shelf, analysis = Shelf([item.documents]), analyse(item.documents, language)
        for label, request in requests.items():
            summary = choose(shelf, analysis, replace(request, query=request.query and item.query))
            rows[label].append(_scores(summary, item, request.budget.words))
    return {label: _mean(scores) for label, scores in rows.items()}


def _request(label: str, common: dict[str, Any], query: str | None) -> Request:
    method = label.partition(":")[0]
    # The methods share one budget, even those that have none by default.
    default = request_from(common | {"method": "cover", "query": query})
    own = {
        "method": method,
        "query": query if method in QUERY_METHODS else None,
        "model": default.model if method == "cover" else None,
    }
    return replace(request_from(common | own | _parameter(label)), budget=default.budget)


def _parameter(label: str) -> dict[str, float]:
    method, colon, value = label.partition(":")
    if not colon:
        return {}
    if method not in _PARAMETERS:
        raise InputError(f"{label}: the method {method} has no parameter")
    try:
        number = int(value) if method == "ncover" else float(value)
    except ValueError:
        raise InputError(f"{label}: {value!r} is not a valid {_PARAMETERS[method]}") from None
    return {_PARAMETERS[method]: number}


def _scores(summary: Summary, item: Item, words: int | None) -> Scores:
    text = " ".join(str(summary).split()[:words])  # a sentence over the budget gains nothing by it
    chosen = [sentence.text for sentence in summary.sentences]
    keyed = key_sentence_ratios(chosen, item.key_sentences) if item.key_sentences else (None, None)
    rouges = rouge(text, item.references, 1), rouge(text, item.references, 2)
    rho, (r_cov, r_dif) = len(chosen) / summary.n_sentences, keyed
    return Scores(1, summary.words, *rouges, rho, r_cov, r_dif, unanswered=not chosen)


def _mean(rows: list[Scores]) -> Scores:
    def mean(name: str) -> Any:
        values = [value for row in rows if (value := getattr(row, name)) is not None]
        return np.mean(values, axis=0).tolist() if values else None

    rouges = Rouge(*mean("rouge1")), Rouge(*mean("rouge2"))
    ratios = mean("rho"), mean("r_cov"), mean("r_dif")
    unanswered = sum(row.unanswered for row in rows)
    return Scores(len(rows), mean("words"), *rouges, *ratios, unanswered)
