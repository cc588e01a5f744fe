"""The pipeline: read, analyse in batches, choose sentences, and cut them out of their documents."""

import logging
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from typing import Any

from dgmds.bp.settings import Settings
from dgmds.engine.placement import Placement
from dgmds.engine.tasks import map_in_order
from dgmds.errors import InputError
from dgmds.support.arrays import Ints
from dgmds.support.control import Progress, silent
from dgmds.support.keywords import from_keywords, keywords_for
from dgmds.text.analysis import Analysis, analyse, merge
from dgmds.text.budget import ONE_BUDGET, Budget
from dgmds.text.choosing import METHODS, NO_SENTENCES, QUERY_METHODS, choose, choose_by_group
from dgmds.text.documents import Batch, Document, batched
from dgmds.text.grouping import Grouping, group_names
from dgmds.text.read.options import Options
from dgmds.text.read.reading import Source, read_batches
from dgmds.text.report.by_group import GroupSummaries
from dgmds.text.report.style import LineStyle
from dgmds.text.report.summary import Summary
from dgmds.text.request import Request
from dgmds.text.shelf import Shelf
from dgmds.text.tokens import token_counter

logger = logging.getLogger(__name__)

DEFAULT_WORDS = 100  # a paragraph, and the paper's budget
CHARACTERS_A_TASK = 200_000  # of documents to summarize one by one: a few seconds


def summarize(
    source: Source,
    *,
    words: int | None = None,
    sentences: int | None = None,
    ratio: float | None = None,
    all: bool = False,
    tokens: int | None = None,
    tokenizer: str | os.PathLike[str] | None = None,
    query: str | None = None,
    model: str | os.PathLike[str] | None = None,
    by: str | None = None,
    cite: bool = False,
    markdown: bool = False,
    method: str = "cover",
    threshold: float = 1.0,
    cover: int = 1,
    preference: float = 0.0,
    language: str | None = None,
    encoding: str | None = None,
    field: str | Sequence[str] | None = None,
    id: str | None = None,
    presplit: bool = False,
    seed: int = 0,
    threads: int | None = None,
    blocks: int | None = None,
    address: str | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    schedule: str = "fast",
    progress: Progress = silent,
) -> Summary | GroupSummaries:
    """The sentences that best sum up everything in `source`, or that best answer a question.

    Give at most one budget: `words`, `sentences`, `ratio`, `all` or `tokens`.

    Parameters
    ----------
    source : str, path, list, dict or table
        A `str` is text, and a `Path` is a file, a folder or a corpus. A list holds several of
        those, and a dict names them. A list of strings inside it is a document that is already
        split into sentences. An Arrow table or a data frame has a document in each row.
    words : int, default 100
        A ceiling on the words of the sentences; under `by`, for each group.
    sentences : int, default None
        So many sentences, or all that there are.
    ratio : float, default None
        This share of the distinct sentences, rounded up.
    all : bool, default False
        No budget: whatever the method chooses.
    tokens : int, default None
        A ceiling on the tokens of `str(summary)`, with its citations and the headings of groups.
    tokenizer : str or path, default None
        Whose tokens: a tokenizer.json, a folder with one, or a model on the Hugging Face hub.
    query : str, default None
        A question or some keywords. If the texts do not touch it, the summary has no sentences.
    model : str or path, default None
        A sentence encoder, in a folder or on the hub, which adds meaning to the query's words.
    by : str, default None
        A column, or "folder". Each group gets a summary of what is particular to it.
    cite : bool, default False
        `str(summary)` marks each sentence with its document, and its page, speaker and time.
    markdown : bool, default False
        `str(summary)` is a Markdown list.
    method : str, default "cover"
        Or "bpd", "marginals", "ncover", "pagerank", "affinity", "lead"; for a query, "bm25", "mmr".
    threshold : float, default 1.0
        For "bpd" and "marginals": the similarity that each sentence must receive.
    cover : int, default 1
        For "ncover": how often each word must appear.
    preference : float, default 0.0
        For "affinity": a sentence's similarity to itself.
    language : str, default None
        A name or a code, as "de". Without it, each document's own is detected.
    encoding : str, default None
        Of the files. Without it, by byte-order mark, else UTF-8, else detected.
    field : str or list of str, default None
        The column or columns of a table that hold the text. Without it, one is found.
    id : str, default None
        The column that names a table's rows.
    presplit : bool, default False
        Each line is one sentence.
    seed : int, default 0
        The same seed gives the same summary.
    threads : int, default None
        For this process, or for each Ray actor.
    blocks : int, default None
        Run on Ray, with so many actors.
    address : str, default None
        Of a Ray cluster. Without it, `blocks` starts a private Ray.
    checkpoint : str or path, default None
        A folder from which an interrupted choice is resumed.
    schedule : {"fast", "synchronous"}, default "fast"
        Of the messages. "cover" is always synchronous.
    progress : callable, default silent
        Is told the stage, and the share of it that is done.

    Returns
    -------
    Summary
        Or under `by`, a dict from each group's name to its `Summary`, which `str()` prints whole.
    """
    keywords = locals()
    request = request_from(keywords)
    if by is not None and checkpoint is not None:
        raise InputError("checkpoint cannot be used with by")
    progress("reading", 0.0)
    batches = list(read_batches(source, **keywords_for(Options, keywords)))
    groups = None if by is None else _groups(batches, by)
    with _engine(request.placement):
        shelf, analysis = Shelf(batches), _analyse_batches(batches, request)
        if groups:
            summaries, note = choose_by_group(shelf, analysis, *groups, request)
        else:
            summaries = [choose(shelf, analysis, request)]
            note = summaries[0].note
    if note:
        logger.warning("%s", note)
    for summary in summaries:
        _note_excess(summary, request)
    return GroupSummaries((str(each.group), each) for each in summaries) if groups else summaries[0]


def summarize_each(
    source: Source,
    *,
    words: int | None = None,
    sentences: int | None = None,
    ratio: float | None = None,
    all: bool = False,
    tokens: int | None = None,
    tokenizer: str | os.PathLike[str] | None = None,
    query: str | None = None,
    model: str | os.PathLike[str] | None = None,
    cite: bool = False,
    markdown: bool = False,
    encoding: str | None = None,
    field: str | Sequence[str] | None = None,
    id: str | None = None,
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
    """One summary for each document, in order, as they are read.

    Parameters
    ----------
    source : str, path, list, dict or table
        As for `summarize`.
    words, sentences, ratio, all, tokens, tokenizer
        The budget of each summary, as for `summarize`. Tokens leave room for a heading.
    query, model, cite, markdown, method, threshold, cover, preference, language
        As for `summarize`.
    encoding, field, id, presplit, seed, threads, address, schedule, progress
        As for `summarize`.
    blocks : int, default None
        Run on Ray, where so many tasks summarize batches of documents at a time.

    Returns
    -------
    iterator of Summary
        A document that has only code or markup is skipped, with a warning in the log.
    """
    keywords = locals()
    request = request_from(keywords)
    batches = read_batches(source, **keywords_for(Options, keywords))
    return _stream((document for batch in batches for document in batch), request)


def request_from(keywords: Mapping[str, Any]) -> Request:
    """From the keywords of a public call, which bear the names of the fields that define them."""
    method, budget = keywords["method"], from_keywords(Budget, keywords)
    _check_method(method, keywords.get("query") is not None)
    if keywords["all"] and budget != Budget():
        raise InputError(ONE_BUDGET)
    # A cover that is cut short is none, so ncover has no budget unless it is given one.
    if budget == Budget() and not keywords["all"] and method != "ncover":
        budget = Budget(DEFAULT_WORDS)
    request = from_keywords(
        Request, keywords, budget=budget, style=from_keywords(LineStyle, keywords),
        settings=from_keywords(Settings, keywords), placement=from_keywords(Placement, keywords),
    )  # fmt: skip
    if request.tokenizer is not None:
        token_counter(request.tokenizer)  # so that it fails before the reading
    return request


def _check_method(method: str, has_query: bool) -> None:
    fitting = QUERY_METHODS if has_query else METHODS
    if method in fitting:
        return
    cause = f"unknown method {method!r}"
    if method in METHODS | QUERY_METHODS:
        cause = f"the method {method} {'takes no' if has_query else 'needs a'} query"
    raise InputError(f"{cause}: choose from {', '.join(fitting)}")


def _groups(batches: Sequence[Batch], by: str) -> tuple[list[str], Ints]:
    grouping = Grouping()
    for batch in batches:
        grouping.extend(*group_names(batch, by))
    return grouping.finished(by)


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
    placement = request.placement
    task = partial(_summarize_apart, request=request.in_this_process())
    batches = batched(documents, CHARACTERS_A_TASK if placement.on_ray else 1)
    done = 0
    for results in map_in_order(task, batches, placement):
        for result in results:
            if isinstance(result, InputError):
                logger.warning("skipped %s", result)
                continue
            _note_excess(result, request)
            done += 1
            request.progress(f"summarized {done:,}", 0.0)
            yield result
    if not done:
        raise InputError("no document has a sentence")


def _summarize_apart(documents: Batch, request: Request) -> list[Summary | InputError]:
    """Errors are returned, so that the caller's process is the one that reports them."""
    results: list[Summary | InputError] = []
    for document in documents:
        analysis = analyse([document], request.language)
        if len(analysis) == 0:
            results.append(InputError(f"{document.name}: {NO_SENTENCES}"))
            continue
        heading = request.style.heading(document.name, first=False)
        results.append(choose(Shelf([[document]]), analysis, request, heading))
    return results


def _note_excess(summary: Summary, request: Request) -> None:
    if summary.over_budget:
        logger.warning(
            "%s: no sentence fits in %d words; this is the best one, which has %d",
            summary.group or summary.sources[0].name, request.budget.words, summary.words,
        )  # fmt: skip
