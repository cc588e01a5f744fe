"""From analysed documents to a summary: the focus, the candidates, the method, and the ceiling."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from dgmds.errors import InputError
from dgmds.support.arrays import Floats, Ints, Mask
from dgmds.text.analysis import Analysis
from dgmds.text.assembly import summary_of
from dgmds.text.budget import Budget, Pool, candidates, every_sentence
from dgmds.text.focus import Contrast, Focus
from dgmds.text.meaning import with_meaning
from dgmds.text.methods.baselines import affinity, lead, pagerank
from dgmds.text.methods.cover import cover
from dgmds.text.methods.domination import bpd, marginals, ncover
from dgmds.text.methods.retrieval import bm25, mmr
from dgmds.text.relevance import RELEVANT, UNTOUCHED, Query, relevance
from dgmds.text.report.summary import Summary
from dgmds.text.request import Request
from dgmds.text.shelf import Shelf
from dgmds.text.tokens import token_counter

# To add a summarizer, write a function like these in `methods/` and list it here.
METHODS = {f.__name__: f for f in (cover, bpd, marginals, ncover, pagerank, affinity, lead)}
QUERY_METHODS = {f.__name__: f for f in (cover, bm25, mmr)}

SAMPLE = 60_000  # sentences, in which `cover` finds all that it would in more
SAMPLE_A_UNIT = 20  # sentences for each word, token or sentence of the budget, if that is more
STRETCH = 30  # consecutive sentences of the sample, so that each keeps its surroundings
OPENING = 300  # sentences that are always in it
SPARE_TEXT = 3  # times the budget: so much text, relevant or not, is on offer for one in tokens

NO_SENTENCES = "there are no sentences, only code or markup"
_NOTHING = np.zeros(0, np.int64), np.zeros(0)


def choose(shelf: Shelf, analysis: Analysis, request: Request, before: str = "") -> Summary:
    """One summary of it all. What is printed `before` it counts towards a budget in tokens."""
    score, note = _relevance(shelf, analysis, request)
    focus = None if score is None else Focus(score)
    summary = _summary(shelf, analysis, focus, request, before)
    return replace(summary, n_documents=len(shelf), note=summary.note or note)


def choose_by_group(
    shelf: Shelf, analysis: Analysis, names: list[str], of_document: Ints, request: Request
) -> tuple[list[Summary], str | None]:
    """A summary of each group, and a note on them all. The groups share a budget in tokens."""
    score, note = _relevance(shelf, analysis, request)
    parts = list(_parts(of_document[analysis.document]))
    answers = [score is None or score[sentences].max() >= RELEVANT for _, sentences in parts]
    contrast, printed, summaries = Contrast(analysis), "", []
    sizes = np.bincount(of_document).tolist()
    # A group is too small a problem to be worth actors, or a checkpoint.
    within = request.in_this_process()
    for done, (group, sentences) in enumerate(parts):
        request.progress("summarizing groups", done / len(parts))
        part, name = analysis.take(sentences), names[group]
        focus = None if score is None else Focus(score[sentences] * answers[done])
        if len(parts) > 1 and request.method == "cover":
            focus = contrast.focus(part, focus.relevance if focus else None)
        before = printed + request.style.heading(name, first=not printed)
        if (tokens := request.budget.tokens) and request.tokenizer and answers[done]:
            used = token_counter(request.tokenizer).of_text(printed)
            share = used + (tokens - used) // sum(answers[done:])
            within = replace(within, budget=Budget(tokens=max(share, 1)))
        summary = _summary(shelf, part, focus, within, before)
        if tokens and summary.sentences:
            printed = f"{before}{summary}\n"
        own_note = summary.note if answers[done] else UNTOUCHED
        summaries.append(replace(summary, n_documents=sizes[group], group=name, note=own_note))
    return summaries, note


def _parts(group: Ints) -> Iterator[tuple[int, Ints]]:
    """Each group that has sentences, and those."""
    order = np.argsort(group, kind="stable")
    groups, starts = np.unique(group[order], return_index=True)
    return zip(groups.tolist(), np.split(order, starts[1:]), strict=True)


def _relevance(
    shelf: Shelf, analysis: Analysis, request: Request
) -> tuple[Floats | None, str | None]:
    """Of each sentence, unless all are alike, and a note for the user."""
    if len(analysis) == 0:
        raise InputError(f"{shelf[0].name}: {NO_SENTENCES}")
    if request.query is None:
        return None, None
    request.progress("searching", 0.0)
    query = Query(request.query, analysis.languages)
    found = relevance(analysis, query)
    if not query.has_subject:
        return None, found.note
    if request.model is None:
        return found

    def texts(sentences: Ints) -> list[str]:
        return list(map(str, shelf.cut_out(analysis, sentences)))

    return with_meaning(found, analysis, texts, request)


def _summary(
    shelf: Shelf, analysis: Analysis, focus: Focus | None, request: Request, before: str
) -> Summary:
    if focus and not focus.relevance.any():
        return summary_of(shelf, analysis, *_NOTHING, request)
    sample = _sample(len(analysis), focus, request)
    if len(sample) < len(analysis):
        chosen, scores = _chosen(
            shelf, analysis.take(sample), focus and focus.take(sample), request, before
        )
    else:
        chosen, scores = _chosen(shelf, analysis, focus, request, before)
    summary = summary_of(shelf, analysis, sample[chosen], scores, request)
    return summary if len(chosen) else replace(summary, note="no sentence fits in the tokens")


def _sample(size: int, focus: Focus | None, request: Request) -> Ints:
    """Of a huge source: its opening, the most relevant sentences, and stretches from all over."""
    budget = request.budget
    length = budget.words or budget.tokens or budget.sentences
    if request.method != "cover" or not length:
        return np.arange(size)
    wanted = max(SAMPLE, SAMPLE_A_UNIT * length)
    if size <= 2 * wanted:
        return np.arange(size)
    draws = np.random.default_rng(request.settings.seed).random(size // STRETCH + 1)
    kept = np.repeat(draws < wanted / size / (2 if focus else 1), STRETCH)[:size]
    kept[:OPENING] = True
    if focus:
        kept[np.argpartition(-focus.relevance, wanted // 4)[: wanted // 4]] = True
    return np.flatnonzero(kept)


def _chosen(
    shelf: Shelf, analysis: Analysis, focus: Focus | None, request: Request, before: str
) -> tuple[Ints, Floats]:
    """The sentences in order, and their scores."""

    def by_method(pool: Pool) -> tuple[Ints, Floats]:
        places, scores = (METHODS | QUERY_METHODS)[request.method](analysis, pool, request)
        order = np.argsort(places)
        return pool.sentences[places[order]], scores[order]

    def lines(sentences: Ints) -> list[str]:
        return list(map(request.style.line, shelf.cut_out(analysis, sentences)))

    if request.lists_all:
        return by_method(every_sentence(analysis))
    among = _on_offer(analysis, focus, request) if focus else None
    pool = candidates(analysis, request.budget, among)._replace(focus=focus)
    if not (request.budget.tokens and request.tokenizer):
        return by_method(pool)
    counter, ceiling = token_counter(request.tokenizer), request.budget.tokens
    limit = ceiling - counter.of_text(before)
    pool = pool._replace(lengths=counter.of_lines(lines(pool.sentences)))
    # Tokens do not quite add up over lines, so the whole text has the last word.
    while pool.lengths.min() <= limit:
        chosen, scores = by_method(pool._replace(limit=limit))
        excess = counter.of_text(before + "".join(lines(chosen))) - ceiling
        if excess <= 0:
            return chosen, scores
        limit -= excess
    return _NOTHING


def _on_offer(analysis: Analysis, focus: Focus, request: Request) -> Mask | None:
    """An answer is not padded with what is beside the point, unless tokens are to be used up."""
    if request.query is None or request.method != "cover":
        return None
    among = focus.relevance >= RELEVANT
    if request.budget.tokens:
        best = np.argsort(-focus.relevance, kind="stable")
        words = np.cumsum(analysis.words[best]) - analysis.words[best]
        among[best[words < SPARE_TEXT * request.budget.tokens]] = True
    return among
