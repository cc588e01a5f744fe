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
from dgmds.text.report.summary import Summary
from dgmds.text.request import Request
from dgmds.text.scoring.datasets import Item, read_dataset
from dgmds.text.scoring.metrics import Rouge, key_sentence_ratios, rouge
from dgmds.text.summarizer import METHODS, choose, request_from

_PARAMETERS = {
    "bpd": "threshold",
    "marginals": "threshold",
    "ncover": "cover",
    "affinity": "preference",
}


@dataclass(frozen=True)
class Scores:
    """Means over references, and then over items."""

    items: int
    words: float
    rouge1: Rouge
    rouge2: Rouge
    rho: float  # the share of the sentences that was chosen
    r_cov: float | None  # over the items that have key sentences
    r_dif: float | None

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
    language: str | None = None,
    encoding: str | None = None,
    seed: int = 0,
    progress: Progress = silent,
) -> dict[str, Scores]:
    """The scores of each method on a JSON Lines file, or a folder in the DUC 2002 layout.

    A method may carry its parameter, as in "bpd:0.6", "ncover:2" or "affinity:0.2".
    """
    common = locals() | {"progress": silent}
    labels = [method] if isinstance(method, str) else method
    requests = {label: _request(label, common) for label in labels}
    return score_items(read_dataset(Path(dataset), encoding), requests, progress)


def score_items(
    items: Sequence[Item], requests: dict[str, Request], progress: Progress = silent
) -> dict[str, Scores]:
    rows: dict[str, list[Scores]] = {label: [] for label in requests}
    language = next((request.language for request in requests.values()), None)
    for done, item in enumerate(items):
        progress("evaluating", done / len(items))
        analysis = analyse(item.documents, language)
        for label, request in requests.items():
            summary = choose([item.documents], analysis, request)
            rows[label].append(_scores(summary, item, request.budget.words))
    return {label: _mean(scores) for label, scores in rows.items()}


def _request(label: str, common: dict[str, Any]) -> Request:
    method, colon, value = label.partition(":")
    # The methods share one budget, even those that have none by default.
    budget = request_from(common | {"method": "cover"}).budget
    request = replace(request_from(common | {"method": method}), budget=budget)
    if not colon:
        return request
    if method not in _PARAMETERS:
        raise InputError(f"{label}: the method {method} has no parameter")
    try:
        number: Any = int(value) if method == "ncover" else float(value)
    except ValueError:
        raise InputError(f"{label}: {value!r} is not a valid {_PARAMETERS[method]}") from None
    return replace(request, **{_PARAMETERS[method]: number})


def _scores(summary: Summary, item: Item, words: int | None) -> Scores:
    text = " ".join(str(summary).split()[:words])  # a sentence over the budget gains nothing by it
    chosen = [sentence.text for sentence in summary.sentences]
    keyed = key_sentence_ratios(chosen, item.key_sentences) if item.key_sentences else (None, None)
    rouges = rouge(text, item.references, 1), rouge(text, item.references, 2)
    return Scores(1, summary.words, *rouges, len(chosen) / summary.n_sentences, *keyed)


def _mean(rows: list[Scores]) -> Scores:
    def mean(name: str) -> Any:
        values = [value for row in rows if (value := getattr(row, name)) is not None]
        return np.mean(values, axis=0).tolist() if values else None

    rouges = Rouge(*mean("rouge1")), Rouge(*mean("rouge2"))
    return Scores(len(rows), mean("words"), *rouges, mean("rho"), mean("r_cov"), mean("r_dif"))
