"""The members that show a theme: typical of it, short, and clear without their surroundings."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from dgmds.support.arrays import Floats, Floats32, Ints
from dgmds.text.documents import Document
from dgmds.text.subjects.centres import SubjectAssignment
from dgmds.text.subjects.model import Units
from dgmds.text.themes.theme import Quote

CANDIDATES = 24  # for each theme, from each batch
EXAMPLES = 5
FULL_LENGTH = 12  # words: a quote loses for fewer, unless the texts are all that short
LONGEST_QUOTE = 40  # words: of a longer document, one sentence is quoted
SAME_WORDING = 0.6  # the share of words in common from which an example adds nothing


class Candidate(NamedTuple):
    merit: float
    theme: int
    quote: Quote


def candidates(
    documents: Sequence[Document], units: Units, assignment: SubjectAssignment, typicality: Floats,
    share: Floats32,
) -> list[Candidate]:  # fmt: skip
    """The best of a batch. `share` is how much of its unit's subject each sentence carries."""
    analysis, unit = units.analysis, units.of_sentence
    first = np.flatnonzero(np.diff(unit, prepend=-1))
    last = np.append(first[1:], len(unit)) - 1
    words = np.add.reduceat(analysis.words, first)
    full = min(FULL_LENGTH, 0.7 * float(np.median(analysis.words)))

    def length(words: Ints) -> Floats:
        return np.minimum(np.sqrt(words / full), np.minimum(LONGEST_QUOTE / words, 1))

    alone = analysis.standalone * length(analysis.words) * share
    best = np.lexsort((-alone, unit))[first]
    clear = np.minimum(analysis.standalone[first], 2 * analysis.standalone[last])
    as_whole = clear * length(words) * (words <= LONGEST_QUOTE)
    is_whole = as_whole > alone[best]
    first, last = np.where(is_whole, first, best), np.where(is_whole, last, best)
    merit = typicality * np.maximum(as_whole, alone[best])
    found = []
    for at in _leading(assignment.subject, merit, units.digests()):
        document = documents[analysis.document[first[at]]]
        start, end = int(analysis.start[first[at]]), int(analysis.end[last[at]])
        quote = Quote(document.name, start, end, document.text[start:end])
        found.append(Candidate(float(merit[at]), int(assignment.subject[at]), quote))
    return found


def _leading(theme: Ints, merit: Floats, wording: Ints) -> Ints:
    """The best members of each theme, of which no two are worded alike."""
    order = np.lexsort((-merit, theme))
    order = order[theme[order] >= 0]
    order = order[np.sort(np.unique(wording[order] + theme[order].astype(np.uint64), True)[1])]
    rank = np.arange(len(order)) - np.searchsorted(theme[order], theme[order])
    return order[rank < CANDIDATES]


def shortlisted(found: Iterable[Candidate]) -> list[Candidate]:
    """The best of each theme, best first."""
    by_theme: dict[int, dict[str, Candidate]] = {}
    for candidate in sorted(found, key=lambda candidate: -candidate.merit):
        own = by_theme.setdefault(candidate.theme, {})
        if len(own) < CANDIDATES:
            own.setdefault(candidate.quote.text.casefold(), candidate)
    return [candidate for own in by_theme.values() for candidate in own.values()]


def varied(quotes: Sequence[Quote]) -> list[Quote]:
    """The first, and then examples: those in other words and from other documents if possible."""
    words = [set(str(quote).casefold().split()) for quote in quotes]
    chosen = [0]

    def repeats(at: int) -> tuple[bool, bool]:
        common = max(len(words[at] & words[c]) / len(words[at] | words[c]) for c in chosen)
        cited = any(quotes[at].document == quotes[c].document for c in chosen)
        return common >= SAME_WORDING, cited

    while len(chosen) < min(1 + EXAMPLES, len(quotes)):
        chosen.append(min((at for at in range(len(quotes)) if at not in chosen), key=repeats))
    return [quotes[at] for at in chosen]
