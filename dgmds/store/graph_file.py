"""The Arrow graph file: a problem as it lies in memory, so that opening it only maps it.

It has one row for each vertex, with the lists `neighbours`, `weight_in` and `weight_out`, and the
columns `name`, `threshold`, `cost` and `penalty`. A column of one value is left out, and so is a
`weight_out` that equals `weight_in`. The schema's metadata `dgmds` is JSON: the version, those
single values, and a CRC-32 of the rest.

Version 2 adds what the constraints of a set cover are called: `set_word` in the metadata, and the
column `set_name`, which is filled in their rows. A graph without them is written as version 1.
"""

from __future__ import annotations

import json
import zlib
from pathlib import Path
from typing import IO, Any

import numpy as np
import pyarrow as pa

from dgmds.errors import InputError
from dgmds.model.names import from_numpy, to_arrow, to_numpy
from dgmds.model.problem import VALUES, Problem
from dgmds.support.arrays import is_constant

VERSION = 2
_KEY = b"dgmds"
_WEIGHTS = ("weight_in", "weight_out")


def is_graph(schema: pa.Schema) -> bool:
    return _KEY in (schema.metadata or {}) and "neighbours" in schema.names


def read(table: pa.Table, name: str) -> Problem:
    about = json.loads(table.schema.metadata[_KEY])
    if about["version"] > VERSION:
        cause = f"it has version {about['version']} of the format, and this dgmds reads {VERSION}"
        raise InputError(f"{name}: {cause}; upgrade dgmds")
    columns = {name: _whole(table[name]) for name in table.column_names}
    problem = _problem(columns, about)
    if about.pop("crc32") != _checksum(problem, columns, about):
        raise InputError(f"{name}: it is damaged: its checksum does not match its content")
    return problem


def write(problem: Problem, stream: IO[bytes] | Path) -> None:
    offsets = from_numpy(problem.offsets)
    columns = {"neighbours": pa.LargeListArray.from_arrays(offsets, from_numpy(problem.neighbours))}
    about: dict[str, Any] = {
        "version": 1,
        "directed": problem.directed,
        "n_sets": problem.n_sets,
        "n_listed": problem.n_listed,
        "format": problem.format if problem.format in ("gr", "hgr") else None,
    }
    for name in (*_WEIGHTS, *VALUES):
        values = getattr(problem, name)
        if name == "weight_out" and values is problem.weight_in:
            continue
        if is_constant(values):
            about[name] = repr(float(values[0]))  # JSON has no infinity
        elif name in _WEIGHTS:
            columns[name] = pa.LargeListArray.from_arrays(offsets, from_numpy(values))
        else:
            columns[name] = from_numpy(values)
    if isinstance(problem.names, range) and problem.names.step == 1:
        about["first_name"] = int(problem.names.start)
    elif problem.names is not None:
        names = to_arrow(problem.names)
        columns["name"] = pa.concat_arrays(
            [names, pa.nulls(len(offsets) - 1 - len(names), names.type)]
        )
    if problem.set_word != "set" or problem.set_names is not None:
        about |= {"version": VERSION, "set_word": problem.set_word}
    if problem.set_names is not None:
        names = to_arrow(problem.set_names)
        before = pa.nulls(problem.n_vertices - problem.n_sets, names.type)
        columns["set_name"] = pa.concat_arrays([before, names])
    about["crc32"] = _checksum(problem, columns, about)
    batch = pa.record_batch(columns, metadata={_KEY: json.dumps(about)})
    with pa.ipc.new_file(stream, batch.schema) as writer:
        writer.write_batch(batch)


def _problem(columns: dict[str, pa.Array], about: dict[str, Any]) -> Problem:
    lists = columns["neighbours"]
    arrays: dict[str, Any] = {
        name: np.array(float(about[name])) for name in (*_WEIGHTS, *VALUES) if name in about
    }
    arrays |= {n: to_numpy(columns[n].values, np.float64) for n in _WEIGHTS if n in columns}
    arrays |= {n: to_numpy(columns[n], np.float64) for n in VALUES if n in columns}
    arrays.setdefault("weight_out", arrays["weight_in"])
    n_named = len(lists) - about["n_sets"]
    names = columns["name"][:n_named] if "name" in columns else None
    if "first_name" in about:
        names = range(about["first_name"], about["first_name"] + n_named)
    return Problem(
        offsets=to_numpy(lists.offsets, np.int64) if len(lists) else np.zeros(1, np.int64),
        neighbours=to_numpy(lists.values, np.int32),
        names=names,
        directed=about["directed"],
        n_sets=about["n_sets"],
        format=about["format"] or "arrow",
        n_listed=about["n_listed"],
        set_names=columns["set_name"][n_named:] if "set_name" in columns else None,
        set_word=about.get("set_word", "set"),
        **arrays,
    )


def _whole(column: pa.ChunkedArray) -> pa.Array:
    return column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()


def _checksum(problem: Problem, columns: dict[str, pa.Array], about: dict[str, Any]) -> int:
    parts = [problem.offsets, problem.neighbours]
    parts += [getattr(problem, name) for name in (*_WEIGHTS, *VALUES)]
    checksum = zlib.crc32(json.dumps(about, sort_keys=True).encode())
    for part in parts:
        stored = np.ascontiguousarray(part[:1] if is_constant(part) else part)
        checksum = zlib.crc32(stored.data, checksum)
    for names in (columns[x] for x in ("name", "set_name") if len(columns.get(x, ()))):
        texts = names.drop_null().cast(pa.large_string())
        offsets = np.frombuffer(texts.buffers()[1], np.int64, len(texts) + 1)
        checksum = zlib.crc32(texts.buffers()[2][: offsets[-1]], zlib.crc32(offsets.data, checksum))
    return checksum
