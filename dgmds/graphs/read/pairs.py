"""Edges that a program holds as a list of pairs, or as columns."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from functools import cache
from itertools import islice
from numbers import Real
from typing import Any

import numpy as np

from dgmds.files.dialect import SAMPLE
from dgmds.graphs.build.attributes import Collector
from dgmds.graphs.build.column_values import Sample
from dgmds.graphs.build.columns import choose, names_in
from dgmds.graphs.build.draft import Draft, Edges
from dgmds.model.names import as_integer, shown


def of_columns(columns: Mapping[Any, Any], draft: Draft) -> Iterator[Edges]:
    """Arrow reads columns of one type. Those that mix types are read edge by edge."""
    import pyarrow as pa

    from dgmds.files.table_kinds import Streamed
    from dgmds.graphs.read import tables

    header = list(columns)
    values = [list(x.values()) if isinstance(x, Mapping) else x for x in columns.values()]
    if not all(hasattr(x, "__len__") for x in values) or len({*map(len, values)}) > 1:
        raise draft.error(None, "its columns differ in length")
    chosen = choose(names_in(header, draft.options), _sample(values), draft)
    try:
        arrays = [pa.array(x) if at in chosen else pa.nulls(len(x)) for at, x in enumerate(values)]
        uniform = arrays[chosen.source].type == arrays[chosen.target].type
        uniform |= all(isinstance(next(iter(values[at]), 0), Real) for at in chosen[:2])
        if uniform and not any(array.type.num_fields for array in arrays):
            table = Streamed(draft.name, pa.table(arrays, names=list(map(str, header))))
            return tables.edges_of(table, chosen, draft)
    except (pa.ArrowException, OverflowError, UnicodeError):
        pass
    if chosen.reverse is not None:
        raise draft.error(None, "with reverse weights, the names must all be text or all numbers")
    used = (_items(values[at]) for at in chosen[:3] if at is not None)
    return of_edges(zip(*used, strict=True), draft)


def of_edges(
    edges: Iterable[Any], draft: Draft, vertices: Iterable[Hashable] = (), *, typed: bool = False
) -> Iterator[Edges]:
    """Pairs, each perhaps with a weight or a dictionary of attributes.

    Unless they are `typed`, as a library's nodes are, "1" and 1 are one vertex.
    """
    collector = Collector(draft, weights=("weight",), open_ended=True)
    key = draft.options.weight or "weight"
    for vertex in vertices:
        collector.mention(vertex)
    for number, edge in enumerate(edges, 1):
        is_row = isinstance(edge, Sequence | np.ndarray | set | frozenset)
        if not is_row or isinstance(edge, str | bytes) or len(edge) not in (2, 3):
            raise draft.error(number, f"expected (u, v) or (u, v, weight), not {shown(edge)}")
        source, target, *rest = edge
        attributes = {} if not rest else rest[0] if isinstance(rest[0], Mapping) else {key: rest[0]}
        collector.add_edge(
            _name(source, number, draft), _name(target, number, draft), attributes, number
        )
    if not typed:
        _join_spellings(collector, draft)
    draft.open_ended = True
    return collector.edges()


def _name(name: Any, number: int, draft: Draft) -> Hashable:
    name = name.item() if isinstance(name, np.generic) else name
    name = tuple(name) if isinstance(name, list) and draft.format == "json" else name
    try:
        hash(name)
        if name is None or name != name:
            raise TypeError
    except (TypeError, ValueError) as error:
        raise draft.error(number, f"{shown(name)} cannot name a vertex") from error
    return name


def _join_spellings(collector: Collector, draft: Draft) -> None:
    names = dict.fromkeys(collector.mentioned)
    numbers = {x: n for x in names if isinstance(x, str) and (n := as_integer(x)) is not None}
    twice = next((name for name, number in numbers.items() if number in names), None)
    if twice is not None:
        collector.rename(numbers)
        if draft.format != "json":  # whose keys can only be text
            draft.warn(f"names come as text and as numbers; {twice!r} and {twice} are one vertex")


def _items(column: Any) -> Iterable[Any]:
    """A pandas column gives up its float32 when it is iterated."""
    return np.asarray(column) if getattr(column, "dtype", None) == np.float32 else column


def _sample(columns: list[Any]) -> Sample:
    heads = [[x for x in islice(column, SAMPLE) if x is not None] for column in columns]
    numeric = [bool(head) and all(isinstance(x, Real) for x in head) for head in heads]
    return Sample(numeric, cache(lambda: [[str(x) for x in head] for head in heads]))
