"""`themes`: survey the collection, fit subjects to the sample, assign every text, and describe."""

import logging
import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import accumulate, islice
from pathlib import PurePath
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from dgmds.engine.connection import check_address, connect
from dgmds.engine.placement import Placement
from dgmds.engine.tasks import map_in_order
from dgmds.errors import InputError
from dgmds.files.locations import public
from dgmds.support.control import Progress, silent
from dgmds.support.keywords import from_keywords
from dgmds.text.analysis import Analysis, analyse
from dgmds.text.documents import Document, has_words
from dgmds.text.encoder import model_name
from dgmds.text.language.languages import detect_language, language_named
from dgmds.text.meaning import Meaning
from dgmds.text.read.reading import Source, find_pieces
from dgmds.text.relevance import Query
from dgmds.text.subjects.model import Units, fit_subjects
from dgmds.text.themes.assigning import Assigner, Membership, Vectoriser
from dgmds.text.themes.describing import describe, labels_for, profiles_of
from dgmds.text.themes.partitions import Partition, partitioned
from dgmds.text.themes.quotes import Candidate, shortlisted
from dgmds.text.themes.request import ThemeRequest
from dgmds.text.themes.result import Themes
from dgmds.text.themes.rows import MemberRows
from dgmds.text.themes.sampling import FirstPass, Surveyor, budget_for
from dgmds.text.themes.topic import Topic

logger = logging.getLogger(__name__)

LONG_DOCUMENT = 400  # words: a longer one is likely to have several subjects
FEW_DOCUMENTS = 5  # too few to have themes among them, so their sentences are grouped
READABLE = 20  # themes: a screenful


def themes(
    source: Source,
    *,
    count: int | None = None,
    model: str | os.PathLike[str] | None = None,
    per: str | None = None,
    by: str | None = None,
    query: str | None = None,
    language: str | None = None,
    encoding: str | None = None,
    field: str | Sequence[str] | None = None,
    id: str | None = None,
    presplit: bool = False,
    seed: int = 0,
    threads: int | None = None,
    blocks: int | None = None,
    address: str | None = None,
    progress: Progress = silent,
) -> Themes:
    """What a collection of texts is about: its themes, their sizes, and a quote for each.

    Parameters
    ----------
    source : str, path, table or list
        A `str` is text, and a `Path` is a file, a folder or a corpus. A list holds several of
        those, and a data frame or an Arrow table has a document in each row.
    count : int, default None
        How many themes, up to 1,000. There are fewer only if the texts have no more. Without it
        there are at most 20.
    model : str or path, default None
        A sentence encoder, in a folder or on the Hugging Face hub. Without one, texts are
        compared by their words, and nothing is downloaded.
    per : {"document", "sentence"}, default None
        What is given a theme. By default short documents are, and the sentences of long ones.
    by : str, default None
        A column, whose groups' shares are compared. If there is no such column, "folder",
        "document" and "year" are taken from the documents' names.
    query : str, default None
        Find the themes of what the texts say about this. Other texts belong to none.
    language : str, default None
        A name or a code, as "de". By default it is detected.
    encoding : str, default None
        Of text files. By default it is detected.
    field : str or list of str, default None
        A table's column of text. By default it is found.
    id : str, default None
        The column that names a table's rows. By default it is found.
    presplit : bool, default False
        Each line is one sentence.
    seed : int, default 0
        The same seed gives the same themes.
    threads : int, default None
        Threads, for each block on Ray. By default, all processors.
    blocks : int, default None
        Read, embed and assign in Ray tasks, on a private Ray unless there is an address.
    address : str, default None
        A Ray cluster. With `blocks`, the default is `RAY_ADDRESS`.
    progress : callable, default silent
        Is told each stage, and the share of it that is done.

    Returns
    -------
    Themes
        With `.themes`, largest first, and `.table()`, which says where each text belongs.
    """
    request = from_keywords(ThemeRequest, locals(), placement=Placement(threads, blocks, address))
    check_address(request.placement)
    progress("reading", 0.0)
    pieces = find_pieces(
        source, encoding=encoding, field=field, id=id, presplit=presplit, keep_blank=True
    )
    partitions = partitioned(pieces, request.placement)
    with connect(request.placement), threadpool_limits(threads):
        return replace(_find(partitions, request), _title=_title(source))


def _title(source: Source) -> str:
    sources = source if isinstance(source, list | tuple) else [source]
    if len(sources) != 1 or not isinstance(sources[0], os.PathLike):
        return "Themes"
    name = PurePath(public(sources[0])).name
    return f"Themes of {name}" if has_words(name) else "Themes"


def _find(partitions: list[Partition], request: ThemeRequest) -> Themes:
    query = _query(partitions, request)
    survey = _survey(partitions, query, request)
    group_names, group = ([], None) if request.by is None else survey.groups.finished(request.by)
    sample = list(_documents(partitions)) if survey.whole else survey.documents()
    request.progress("finding themes", 0.0)
    analysis = analyse(sample, request.language)
    if not len(analysis) and query is None:
        raise InputError("there are no sentences to find themes in")
    model = None if request.model is None else model_name(request.model)
    role: Any = None if query is None else "document"
    vectoriser = Vectoriser(request.per or _per(analysis, survey), model, request.placement, role)
    units = vectoriser.units(sample, analysis, request.progress)
    assigner = _fit(units, vectoriser, _topic(query, survey, units, request), request)
    if survey.whole:  # it has been analysed and embedded already
        members, found = assigner.assign(sample, units)
        firsts = accumulate(survey.sizes, initial=0)
        by_partition = list(map(members.within, firsts, survey.sizes))
    else:
        members, _ = assigner.assign(sample, units)
        by_partition, found = _assign(partitions, assigner, request)
    request.progress("labelling", 0.0)
    labels = labels_for(sample, members, found, [*analysis.languages, "other"][0])
    rows = MemberRows(partitions, by_partition, survey.sizes, group_names, group, request.placement)
    result = describe(rows, labels, found, vectoriser.per, request)
    _note_count(len(result.themes), request)
    return result


def _documents(partitions: list[Partition]) -> Iterator[Document]:
    return (document for partition in partitions for document in partition.documents())


def _query(partitions: list[Partition], request: ThemeRequest) -> Query | None:
    if request.query is None:
        return None
    opening = " ".join(islice((d.text[:200] for d in _documents(partitions) if d.text), 30))
    language = language_named(request.language) if request.language else detect_language(opening)
    query = Query(request.query, [language.name])
    if not query.has_subject:
        logger.warning("the query names no subject, so all text counts")
    return query if query.has_subject else None


def _survey(partitions: list[Partition], query: Query | None, request: ThemeRequest) -> FirstPass:
    survey = FirstPass(budget_for(request.count))
    surveyor = Surveyor(
        survey.budget, request.seed, request.by, request.language, query, request.model is None
    )
    for own in _each("sampling", surveyor, list(enumerate(partitions)), request):
        survey.add(own)
    return survey


def _per(analysis: Analysis, survey: FirstPass) -> str:
    """By sentence if most of the words are in long documents."""
    words = np.bincount(analysis.document, analysis.words)
    are_few = sum(survey.sizes) <= FEW_DOCUMENTS and len(analysis) > 2 * sum(survey.sizes)
    are_long = words[words > LONG_DOCUMENT].sum() > words.sum() / 2
    return "sentence" if are_few or are_long else "document"


def _topic(
    query: Query | None, survey: FirstPass, units: Units, request: ThemeRequest
) -> Topic | None:
    if query is None or survey.statistics is None:
        return None
    meaning = None
    if request.model is not None and request.query is not None:
        meaning = Meaning.of(request.query, request.model)
    return Topic.fit(query, survey.statistics, units, meaning)


def _fit(
    units: Units, vectoriser: Vectoriser, topic: Topic | None, request: ThemeRequest
) -> Assigner:
    demand = np.ones(len(units)) if topic is None else topic.relevance(units)
    count = request.count or min(round(2 * np.count_nonzero(demand) ** (1 / 3)), READABLE)
    subjects = fit_subjects(units, count, demand=demand, merge=not request.count, seed=request.seed)
    if topic is None:  # under a query, most of the sample is far from every subject
        subjects = subjects.tightened(units)
    placement = request.placement
    in_task = replace(
        vectoriser, placement=Placement(placement.threads or 1) if placement.on_ray else placement
    )
    return Assigner(in_task, request.language, subjects, profiles_of(subjects, units), topic)


def _assign(
    partitions: list[Partition], assigner: Assigner, request: ThemeRequest
) -> tuple[list[Membership], list[Candidate]]:
    members: list[Membership] = []
    found: list[Candidate] = []
    for own, candidates in _each("assigning", assigner, partitions, request):
        members.append(own)
        found = shortlisted([*found, *candidates])
    return members, found


def _each(
    stage: str, task: Callable[[Any], Any], items: Sequence[Any], request: ThemeRequest
) -> Iterator[Any]:
    request.progress(stage, 0.0)
    for done, result in enumerate(map_in_order(task, items, request.placement), 1):
        request.progress(stage, done / len(items))
        yield result


def _note_count(found: int, request: ThemeRequest) -> None:
    if found and request.count is None:
        logger.info("chose %d as the number of themes; --count gives more or fewer", found)
    elif found and request.count and found < request.count:
        logger.info("the texts fall into only %d of the %d themes asked for", found, request.count)
