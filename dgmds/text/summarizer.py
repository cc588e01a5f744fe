"""The pipeline: read, analyse in batches, choose sentences, and cut them out of their documents."""

import logging
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from dgmds.bp.settings import Settings
from dgmds.engine.placement import Placement
from dgmds.engine.tasks import map_in_order
from dgmds.errors import InputError
from dgmds.support.control import Progress, silent
from dgmds.support.keywords import from_keywords
from dgmds.text.analysis import Analysis, analyse, merge
from dgmds.text.budget import Budget, candidates, every_sentence
from dgmds.text.documents import Batch, Document, batched
from dgmds.text.methods.baselines import affinity, lead, pagerank
from dgmds.text.methods.cover import cover
from dgmds.text.methods.domination import bpd, marginals, ncover
from dgmds.text.read.reading import Source, read_batches
from dgmds.text.report.assembly import summary_of
from dgmds.text.report.summary import Summary
from dgmds.text.request import Request

logger = logging.getLogger(__name__)

DEFAULT_WORDS = 100  # a paragraph, and the paper's budget
CHARACTERS_A_TASK = 200_000  # of documents to summarize one by one: a few seconds

# To add a summarizer, write a function like these in `methods/` and list it here.
METHODS = {f.__name__: f for f in (cover, bpd, marginals, ncover, pagerank, affinity, lead)}


def summarize(
    source: Source,
    *,
    words: int | None = None,
    sentences: int | None = None,
    ratio: float | None = None,
    all: bool = False,
    method: str = "cover",
    threshold: float = 1.0,
    cover: int = 1,
    preference: float = 0.0,
    language: str | None = None,
    encoding: str | None = None,
    field: str | None = None,
    presplit: bool = False,
    seed: int = 0,
    threads: int | None = None,
    blocks: int | None = None,
    address: str | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    schedule: str = "fast",
    progress: Progress = silent,
) -> Summary:
    """One summary of everything in `source`.

    A `str` is text, and a `Path` is a file, a folder or a corpus. A list holds several of those,
    and a list of strings inside it is a document that is already split into sentences.

    The budget is one of `words` (a ceiling; 100 if none is given), `sentences`, `ratio` (a share of
    the sentences) and `all` (whatever the method chooses). The other keywords are the flags of
    `dgmds summarize`.
    """
    request = request_from(locals())
    progress("reading", 0.0)
    batches = list(read_batches(source, encoding=encoding, field=field, presplit=presplit))
    with _engine(request.placement):
        summary = choose(batches, _analyse_batches(batches, request), request)
    _note_excess(summary, request)
    return summary


def summarize_each(
    source: Source,
    *,
    words: int | None = None,
    sentences: int | None = None,
    ratio: float | None = None,
    all: bool = False,
    encoding: str | None = None,
    field: str | None = None,
    presplit: bool = False,
    seed: int = 0,
    threads: int | None = None,
    blocks: int | None = None,
    address: str | None = None,
    schedule: str = "fast",
    progress: Progress = silent,
    method: str = "cover",
    threshold: float = 1.0,
    cover: int = 1,
    preference: float = 0.0,
    language: str | None = None,
) -> Iterator[Summary]:
    """One summary for each document, in order, as they are read. See `summarize`.

    With `blocks`, that many Ray tasks summarize batches of documents at a time.
    """
    request = request_from(locals())
    batches = read_batches(source, encoding=encoding, field=field, presplit=presplit)
    return _stream((document for batch in batches for document in batch), request)


def request_from(keywords: Mapping[str, Any]) -> Request:
    """From the keywords of a public call, which bear the names of the fields that define them."""
    method, budget = keywords["method"], from_keywords(Budget, keywords)
    if method not in METHODS:
        raise InputError(f"unknown method {method!r}: choose from {', '.join(METHODS)}")
    if keywords["all"] and budget != Budget():
        raise InputError("give only one of words, sentences, ratio and all")
    # A cover that is cut short is none, so ncover has no budget unless it is given one.
    if budget == Budget() and not keywords["all"] and method != "ncover":
        budget = Budget(DEFAULT_WORDS)
    settings, placement = from_keywords(Settings, keywords), from_keywords(Placement, keywords)
    return from_keywords(Request, keywords, budget=budget, settings=settings, placement=placement)


def choose(batches: Sequence[Batch], analysis: Analysis, request: Request) -> Summary:
    """Run the requested method on analysed documents."""
    if len(analysis) == 0:
        raise InputError(f"{batches[0][0].name}: there are no sentences, only code or markup")
    pool = every_sentence(analysis) if request.lists_all else candidates(analysis, request.budget)
    places, scores = METHODS[request.method](analysis, pool, request)
    order = np.argsort(places)
    return summary_of(batches, analysis, pool.sentences[places[order]], scores[order], request)


def _engine(placement: Placement) -> AbstractContextManager[Any]:
    """One Ray for both the analysis and the choice."""
    if not placement.on_ray:
        return nullcontext()
    from dgmds.engine.ray.cluster import connect

    return connect(placement)


def _analyse_batches(batches: Sequence[Batch], request: Request) -> Analysis:
    task = partial(analyse, language=request.language)
    parts = []
    for part in map_in_order(task, map(list, batches), request.placement):
        parts.append(part)
        request.progress("analysing", len(parts) / len(batches))
    return merge(parts, [len(batch) for batch in batches])


def _stream(documents: Iterable[Document], request: Request) -> Iterator[Summary]:
    placement, progress = request.placement, request.progress
    within_task = Placement(placement.threads or 1) if placement.on_ray else placement
    request = replace(request, placement=within_task, progress=silent)
    groups = batched(documents, CHARACTERS_A_TASK if placement.on_ray else 1)
    done = 0
    for results in map_in_order(partial(_summarize_apart, request=request), groups, placement):
        for result in results:
            if isinstance(result, InputError):
                logger.warning("skipped %s", result)
                continue
            _note_excess(result, request)
            done += 1
            progress(f"summarized {done:,}", 0.0)
            yield result
    if not done:
        raise InputError("no document has a sentence")


def _summarize_apart(documents: Batch, request: Request) -> list[Summary | InputError]:
    """Errors are returned, so that the caller's process is the one that reports them."""
    results: list[Summary | InputError] = []
    for document in documents:
        try:
            results.append(choose([[document]], analyse([document], request.language), request))
        except InputError as error:
            results.append(error)
    return results


def _note_excess(summary: Summary, request: Request) -> None:
    if summary.over_budget:
        logger.warning(
            "%s: no sentence fits in %d words; this is the best one, which has %d",
            summary.sources[0].name, request.budget.words, summary.words,
        )  # fmt: skip
