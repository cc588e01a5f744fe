"""The objects that are tables of a set cover: records, columns by name, and pandas frames."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from dgmds.graphs.build import cover_table
from dgmds.graphs.build.column_names import ELEMENT, SET, ends_by_word, named_like
from dgmds.graphs.build.cover_table import CoverTable
from dgmds.graphs.build.draft import Draft
from dgmds.graphs.read import node_link


def table_of(thing: Any, draft: Draft) -> CoverTable | None:
    """None for what reads as edges do, such as a list of pairs or a dict of sets."""
    if isinstance(thing, Mapping):
        return _of_mapping(thing, draft)
    if isinstance(thing, list | tuple) and thing and all(isinstance(x, Mapping) for x in thing):
        keys = dict.fromkeys(key for record in thing for key in record)
        cover_table.check_cells(len(keys) * len(thing), draft)
        return cover_table.of_values({x: [each.get(x) for each in thing] for x in keys}, draft)
    return None


def of_frame(frame: Any, draft: Draft) -> CoverTable | None:
    if not frame.columns.is_unique:
        raise draft.error(None, "two of its columns have the same name")
    index, columns = frame.index, {}
    is_labelled = index.nlevels > 1 or index.name is not None or index.dtype.kind not in "iu"
    for at, name in enumerate(index.names) if is_labelled else ():
        if name not in frame.columns or name is None:
            columns[f"level_{at}" if name is None else name] = index.get_level_values(at)
    return cover_table.of_values(columns | {name: frame[name] for name in frame.columns}, draft)


def _of_mapping(thing: Mapping[Any, Any], draft: Draft) -> CoverTable | None:
    if not thing or node_link.graph_in(thing) is not None:
        return None
    values = list(thing.values())
    records = [x for x in values if isinstance(x, list) and x and isinstance(x[0], Mapping)]
    if len(records) == 1:  # as in {"tests": [...]}
        _check_alone(thing, records[0], draft)
        return table_of(records[0], draft)
    if all(isinstance(x, Mapping) for x in values):
        has_lists = any(isinstance(x, list | set) for record in values for x in record.values())
        return table_of([{"set": k, **x} for k, x in thing.items()], draft) if has_lists else None
    if any(isinstance(x, str | int) for x in values):
        return table_of([thing], draft) if draft.format == "json" and len(thing) > 1 else None
    keys = list(thing)[:50]
    is_named = None not in ends_by_word(keys) or (
        named_like(keys, SET) and named_like(keys, ELEMENT)
    )
    are_columns = all(hasattr(x, "__len__") and not isinstance(x, set | Mapping) for x in values)
    if are_columns and (is_named or draft.options.source is not None):
        return cover_table.of_values(dict(thing), draft) if len({*map(len, values)}) == 1 else None
    return None


def _check_alone(wrapper: Mapping[Any, Any], records: list[Any], draft: Draft) -> None:
    for key, value in wrapper.items():
        if value is not records and isinstance(value, list | Mapping) and value:
            draft.warn(f"only its list of records is read, and not {key!r}")
