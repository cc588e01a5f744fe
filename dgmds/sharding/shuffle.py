"""The shuffle between two stages of tasks, through a scratch folder that all of them reach.

A task writes one shuffle file, with a segment for each task of the next stage, which reads only its
own. The driver holds only their addresses. A file's name is one that no other attempt has, so a
task that is run again harms nothing, and nothing is renamed.
"""

from __future__ import annotations

import secrets
import struct
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pyarrow as pa

from dgmds.engine.tasks import TaskPool
from dgmds.errors import InputError
from dgmds.store.folder import Folder
from dgmds.support.arrays import Ints
from dgmds.support.control import Progress

Result = TypeVar("Result")

REQUESTS = 16
"""Segments that a task asks of an object store at once, since each takes tens of milliseconds."""

_ARROW = 0  # in place of numpy's code for a type


class Segment(NamedTuple):
    """Some arrays at a range of bytes in a shuffle file: what Spark calls a shuffle block."""

    folder: Folder
    file: str
    start: int
    size: int

    def read(self) -> list[Any]:
        """Its flat numpy arrays, which are read-only, and Arrow arrays."""
        return _decoded(self.folder.read_bytes(self.file, self.start, self.size))


@dataclass(frozen=True)
class ShuffleFile:
    folder: Folder
    file: str
    bounds: Ints

    def __getitem__(self, index: int) -> Segment:
        start, stop = self.bounds[index : index + 2].tolist()
        return Segment(self.folder, self.file, start, stop - start)

    def read(self) -> list[list[Any]]:
        content = self.folder.read_bytes(self.file)
        return [_decoded(content[start:]) for start in self.bounds[:-1].tolist()]


def write_segments(folder: Folder, segments: Iterable[Sequence[Any]]) -> ShuffleFile:
    if folder.local_path and not folder.local_path.is_dir():
        raise InputError(
            f"a node does not see the folder {folder}: give an output, or set DGMDS_SCRATCH to a"
            " folder, that is on a shared file system or at a URI"
        )
    file, bounds = secrets.token_hex(8), [0]
    with folder.stream(file) as stream:
        for segment in segments:
            bounds.append(bounds[-1] + sum(map(stream.write, _encoded(segment))))
    return ShuffleFile(folder, file, np.array(bounds))


def write_segment(folder: Folder, *arrays: Any) -> Segment:
    return write_segments(folder, [arrays])[0]


def sliced(bounds: Ints, *columns: Any) -> Iterator[list[Any]]:
    """Segments from columns that are in the order of their receivers. An empty one stays empty."""
    for start, stop in zip(bounds[:-1].tolist(), bounds[1:].tolist(), strict=True):
        yield [column[start:stop] for column in columns]


def segments_for(shuffle_files: Sequence[ShuffleFile], receiver: int) -> list[Segment]:
    return [shuffle_file[receiver] for shuffle_file in shuffle_files]


def read_all(segments: Sequence[Segment]) -> list[list[Any]]:
    if not segments or segments[0].folder.local_path:
        return [segment.read() for segment in segments]
    with ThreadPoolExecutor(REQUESTS) as threads:
        return list(threads.map(Segment.read, segments))


def joined(segments: Sequence[Segment]) -> list[Any]:
    """Each numpy column of some segments, end to end."""
    return [np.concatenate(column) for column in zip(*read_all(segments), strict=True)]


@dataclass(frozen=True)
class ShuffleContext:
    """Where tasks run, and the folder for their shuffle files."""

    pool: TaskPool
    folder: Folder
    progress: Progress

    def map(self, task: Callable[..., Result], items: Iterable[Sequence[Any]]) -> list[Result]:
        """`task(folder, *item)` for each item."""
        return list(self.pool.map(partial(_call, task, self.folder), items))

    def run(
        self, stage: str, task: Callable[..., Result], count: int, items: Iterable[Sequence[Any]]
    ) -> list[Result]:
        """`map` over `count` items, as a stage whose progress is reported."""
        self.progress(stage, 0.0)
        results = []
        for result in self.pool.map(partial(_call, task, self.folder), items):
            results.append(result)
            self.progress(stage, len(results) / count)
        return results

    def discard(self, spent: Iterable[ShuffleFile | Segment]) -> None:
        """Free the room of whole files."""
        files, workers = sorted({each.file for each in spent}), self.pool.workers
        shares = [files[first::workers] for first in range(min(workers, len(files)))]
        self.map(_remove, zip(shares))


def _call(task: Callable[..., Result], folder: Folder, item: Sequence[Any]) -> Result:
    return task(folder, *item)


def _remove(folder: Folder, files: list[str]) -> None:
    for file in files:
        folder.remove(file)


def _encoded(segment: Sequence[Any]) -> Iterator[Any]:
    """The number of arrays, the type and the bytes of each, and then each, padded to 8 bytes."""
    kinds = [each.dtype.char if isinstance(each, np.ndarray) else chr(_ARROW) for each in segment]
    contents = [_bytes_of(each) for each in segment]
    yield struct.pack(
        f"{1 + 2 * len(segment)}q", len(segment), *map(ord, kinds), *map(len, contents)
    )
    for content in contents:
        yield content
        if padding := -len(content) % 8:
            yield bytes(padding)


def _bytes_of(array: Any) -> Any:
    if isinstance(array, np.ndarray):
        return np.ascontiguousarray(array).reshape(-1).view(np.uint8)
    batch, sink = pa.RecordBatch.from_arrays([array], [""]), pa.BufferOutputStream()
    with pa.ipc.new_stream(sink, batch.schema) as writer:
        writer.write_batch(batch)
    return sink.getvalue()


def _decoded(content: pa.Buffer) -> list[Any]:
    (count,) = struct.unpack_from("q", content)
    kinds, sizes = (struct.unpack_from(f"{count}q", content, at) for at in (8, 8 + 8 * count))
    arrays, start = [], 8 + 16 * count
    for kind, size in zip(kinds, sizes, strict=True):
        data = content.slice(start, size)
        if kind == _ARROW:
            arrays.append(pa.ipc.open_stream(data).read_next_batch().column(0))
        else:
            arrays.append(np.frombuffer(data, chr(kind)))
        start += size + -size % 8
    return arrays
