"""From the assignment of every text to themes as people read them: ranked, labelled and quoted."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from dgmds.support.arrays import Floats32
from dgmds.text.documents import Document
from dgmds.text.language.languages import language_named
from dgmds.text.subjects.centres import NONE, means_of
from dgmds.text.subjects.model import SubjectModel, Units
from dgmds.text.themes.assigning import NO_TEXT, Membership
from dgmds.text.themes.labels import labels_of
from dgmds.text.themes.quotes import Candidate, varied
from dgmds.text.themes.request import ThemeRequest
from dgmds.text.themes.result import Themes
from dgmds.text.themes.rows import MemberRows
from dgmds.text.themes.theme import Theme

TEXTS_A_LABEL = 200
CHARACTERS_A_TEXT = 1500  # that a label is taken from


def profiles_of(subjects: SubjectModel, units: Units) -> Floats32:
    """The mean words of each subject, a column each. By words, those are the centres."""
    if units.embeddings is None:
        return subjects.centres.columns
    vectors = subjects.features.vectors(units.analysis, units.of_sentence)
    subject, count = subjects.assign(units).subject, len(subjects.centres)
    return means_of(vectors, 1.0 * (subject != NONE), subject.clip(0), count).T.copy()


def labels_for(
    sample: Sequence[Document], members: Membership, found: Sequence[Candidate], language: str
) -> dict[int, str]:
    """Of every theme that has a member, by the sample's `members` and the quotes."""
    documents = members.documents()

    def texts_in(theme: int) -> list[str]:
        rows = np.flatnonzero(members.theme == theme)
        if theme != NONE:  # its fringe says little about it
            closeness = members.closeness[rows].astype(np.float32)
            rows = (
                rows[closeness >= np.quantile(closeness, 0.25, method="lower")]
                if len(rows)
                else rows
            )
        rows = rows[:: len(rows) // TEXTS_A_LABEL + 1]
        spans = (
            slice(None) if members.spans is None else slice(*members.spans[r, 1:]) for r in rows
        )
        texts = (sample[documents[row]].text[span] for row, span in zip(rows, spans, strict=True))
        return [text[:CHARACTERS_A_TEXT] for text in texts]

    quoted = {candidate.theme: candidate.quote.text for candidate in found}
    texts = [texts_in(theme) or [quote] for theme, quote in quoted.items()]
    return dict(
        zip(quoted, labels_of(texts, texts_in(NONE), language_named(language)), strict=True)
    )


def describe(
    rows: MemberRows,
    labels: dict[int, str],
    found: Sequence[Candidate],
    per: str,
    request: ThemeRequest,
) -> Themes:
    """Here the themes get their numbers, from 0 for the largest."""
    count, n_groups = max(labels, default=-1) + 1, max(len(rows.group_names), 1)
    # The two last rows are those of NO_TEXT and NONE, which are negative.
    sizes, n_documents = np.zeros((count + 2, n_groups), np.int64), 0
    for members, group in zip(rows.members, rows.groups(), strict=True):
        np.add.at(sizes, (members.theme, group), 1)
        n_documents += _n_documents(members)
    order = sorted(labels, key=lambda theme: (-sizes[theme].sum(), labels[theme]))
    place = np.array([*[NONE] * count, NO_TEXT, NONE], np.int16)
    place[order] = np.arange(len(order))
    in_group = sizes.sum(axis=0) - sizes[NO_TEXT]

    def by_group(values: Sequence[Any]) -> dict[str, Any] | None:
        named = zip(rows.group_names, values, in_group, strict=False)
        return {name: value for name, value, size in named if size} if request.by else None

    themes = []
    for theme in order:
        quote, *examples = varied([c.quote for c in found if c.theme == theme])
        size, shares = int(sizes[theme].sum()), (sizes[theme] / in_group.clip(1)).tolist()
        share = size / int(in_group.sum())
        themes.append(Theme(labels[theme], size, share, quote, examples, by_group(shares)))
    ranked = [replace(members, theme=place[members.theme]) for members in rows.members]
    return Themes(
        themes=themes,
        n_documents=n_documents,
        per=per,
        total=int(in_group.sum()),
        unassigned=int(sizes[NONE].sum()),
        query=request.query,
        by=request.by,
        groups=by_group(in_group.tolist()),
        _rows=replace(rows, members=ranked, labels=[theme.label for theme in themes]),
    )


def _n_documents(members: Membership) -> int:
    return len(np.unique(members.documents()[members.theme != NO_TEXT]))
