"""The answer as a folder of Parquet parts, written by one process."""

from typing import Any

import numpy as np

from dgmds.files.locations import Location
from dgmds.graphs.sources import Source, vertices_of
from dgmds.graphs.write.listing import name_column
from dgmds.model.explanation import Explanation, explain
from dgmds.model.problem import Problem
from dgmds.store.answers import write_answer
from dgmds.support.arrays import Mask


def write_folder(source: Source, chosen: Mask, folder: Location, figures: dict[str, Any]) -> None:
    names = name_column(vertices_of(source))
    write_answer(folder, _explained(source, chosen).table(names, chosen[: len(names)]), **figures)


def _explained(source: Source, chosen: Mask) -> Explanation:
    """Of shards, only one at a time is held."""
    if isinstance(source, Problem):
        return explain(source, chosen)
    n = len(chosen)
    whole = Explanation(np.zeros(n), np.full(n, -1, np.int64), np.zeros(n, np.int64))
    for file in source.files():
        graph = file.read()
        part, ids = explain(graph, chosen[graph.ids]), graph.ids
        whole.received[ids] += part.received
        whole.dependents[ids] += part.dependents
        helped = part.strongest >= 0
        whole.strongest[ids[helped]] = ids[part.strongest[helped]]
    return whole
