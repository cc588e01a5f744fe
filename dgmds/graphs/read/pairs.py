"""Edges that a program holds as a list of pairs, or as columns."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from dgmds.graphs.build.attributes import Collector
from dgmds.graphs.build.draft import Draft, Edges
from dgmds.model.names import shown


def of_columns(columns: Mapping[Any, Any], draft: Draft) -> Iterator[Edges]:
    """Arrow reads columns of one type. Those that mix types are read edge by edge."""
    import pyarrow as pa

    from dgmds.files.table_kinds import Streamed
    from dgmds.graphs.read import tables

    header, values = list(columns), list(columns.values())
    if len({*map(len, values)}) > 1:
        raise draft.error(None, "its columns differ in length")
    chosen = tables.columns_of(header, draft)
    try:
        arrays = [pa.array(x) if at in chosen else pa.nulls(len(x)) for at, x in enumerate(values)]
        uniform = arrays[chosen.source].type == arrays[chosen.target].type
        uniform |= all(
            isinstance(next(iter(values[at]), 0), int | float | np.number) for at in chosen[:2]
        )
        if uniform and not any(array.type.num_fields for array in arrays):
            table = Streamed(draft.name, pa.table(arrays, names=list(map(str, header))))
            return tables.edges_of(table, chosen, draft)
    except (pa.ArrowException, OverflowError, UnicodeError):
        pass
    if chosen.reverse is not None:
        raise draft.error(None, "with reverse weights, the names must all be text or all numbers")
    return of_edges(zip(*(values[at] for at in chosen[:3] if at is not None), strict=True), draft)


def of_edges(
    edges: Iterable[Any], draft: Draft, vertices: Iterable[Hashable] = ()
) -> Iterator[Edges]:
    """Pairs, each perhaps with a weight or a dictionary of attributes."""
    collector, names = Collector(draft, weights=("weight",)), dict.fromkeys(vertices)
    key = draft.options.weight or "weight"
    for number, edge in enumerate(edges, 1):
        is_row = isinstance(edge, Sequence | np.ndarray | set | frozenset) and not isinstance(
            edge, str | bytes
        )
        if not is_row or len(edge) not in (2, 3):
            raise draft.error(number, f"expected (u, v) or (u, v, weight), not {shown(edge)}")
        source, target, *rest = (x.item() if isinstance(x, np.generic) else x for x in edge)
        for name in source, target:
            try:
                if name is None or name != name:
                    raise TypeError
                names[name] = None
            except (TypeError, ValueError) as error:
                raise draft.error(number, f"{shown(name)} cannot name a vertex") from error
        attributes = {} if not rest else rest[0] if isinstance(rest[0], Mapping) else {key: rest[0]}
        collector.add_edge(source, target, attributes, number)
    for name in names:
        collector.add_vertex(name, {})
    draft.open_ended = True
    return collector.edges()
