"""Which of a summary's sentences each sentence of the source is closest to."""

from typing import NamedTuple

import numpy as np

from dgmds.support.arrays import Floats, Ints
from dgmds.text.analysis import Analysis
from dgmds.text.likeness import CLOSE, most_alike, tf_idf

NOBODY = -1
EXAMPLES = 5  # that a page shows of each group


class Attribution(NamedTuple):
    group: Ints  # for each sentence, a place among the chosen, or NOBODY
    similarity: Floats  # to that one

    def sizes(self) -> Ints:
        return np.bincount(self.group[self.group != NOBODY])

    def examples(self, chosen: Ints, wording: Ints) -> list[Ints]:
        """Each group's closest members. Of those with one `wording`, only the first is shown."""
        members = np.setdiff1d(np.flatnonzero(self.group != NOBODY), chosen, assume_unique=True)
        members = np.sort(members[np.unique(wording[members], return_index=True)[1]])
        members = members[np.lexsort((-self.similarity[members], self.group[members]))]
        starts = np.searchsorted(self.group[members], np.arange(1, len(chosen)))
        return [own[:EXAMPLES] for own in np.split(members, starts)]


def attribute(analysis: Analysis, chosen: Ints) -> Attribution:
    """A sentence that is close to none of the chosen belongs to nobody."""
    rows = tf_idf(analysis.word_counts())
    group, similarity = most_alike(rows, rows[chosen])
    group[similarity < CLOSE] = NOBODY
    # A repeat is the same sentence, even if it has only stop words. So is the sentence itself.
    order = np.argsort(analysis.digest[chosen])
    digests = analysis.digest[chosen[order]]
    at = np.searchsorted(digests, analysis.digest).clip(max=len(chosen) - 1)
    repeats = digests[at] == analysis.digest
    group[repeats], similarity[repeats] = order[at[repeats]], 1.0
    return Attribution(group, similarity)
