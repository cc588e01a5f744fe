"""From the numbers of the chosen sentences to a `Summary`: their text, and what they stand for."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from dgmds.support.arrays import Floats, Ints
from dgmds.text.analysis import Analysis
from dgmds.text.attribution import Attribution, attribute
from dgmds.text.report.groups import Example
from dgmds.text.report.summary import Summary
from dgmds.text.request import Request
from dgmds.text.shelf import Shelf

RANKED = 1000  # sentences, from which even one document's page ranks the summary


def summary_of(
    shelf: Shelf, analysis: Analysis, chosen: Ints, scores: Floats, request: Request
) -> Summary:
    sizes, total = [1] * len(chosen), len(chosen) if request.lists_all else len(analysis)
    examples: list[list[Example]] = []
    if len(chosen) and not request.lists_all:
        request.progress("attributing", 0.0)
        groups = attribute(analysis, chosen)
        sizes = groups.sizes().tolist()
        if len(shelf) > 1 or total >= RANKED:
            closest = groups.examples(chosen, analysis.digest)
            examples = [_examples(shelf, analysis, groups, members) for members in closest]
    rows = zip(shelf.cut_out(analysis, chosen), scores.tolist(), sizes, strict=True)
    sentences = [replace(each, score=score, stands_for=size) for each, score, size in rows]
    # Even an empty summary must be able to name its one document.
    is_one = analysis.document[0] == analysis.document[-1]
    cited = analysis.document[:1] if is_one else np.unique(analysis.document[chosen])
    over = bool(analysis.words[chosen].sum() > (request.budget.words or np.inf))
    return Summary(
        sentences, request.method, len(shelf), total, over, [shelf[at] for at in cited.tolist()],
        examples, query=request.query, _style=request.style,
    )  # fmt: skip


def _examples(
    shelf: Shelf, analysis: Analysis, groups: Attribution, members: Ints
) -> list[Example]:
    found = zip(shelf.cut_out(analysis, members), groups.similarity[members], strict=True)
    return [Example(each.text, each.citation, f"similarity {cosine:.2f}") for each, cosine in found]
