"""Folders of checked Arrow files, on a local disk or at any `pyarrow.fs` URI.

Shards and checkpoints are both kept like this: some files of arrays, and a manifest in JSON that
is written last and lists their checksums. Whatever the manifest does not list does not exist, so
a write that breaks off harms nothing.
"""

from __future__ import annotations

import io
import json
import os
import secrets
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import cached_property
from pathlib import Path
from typing import Any, TypedDict

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from pyarrow import fs

from dgmds.errors import InputError, OutputError
from dgmds.files.locations import absolute, cause_of, inside, lists_folders, public, resolve
from dgmds.model.names import from_numpy

MANIFEST = "manifest.json"


class DamagedError(InputError):
    """A stored file is missing, or is not what was written."""


class Stored(TypedDict):
    """What a manifest says of one file."""

    file: str
    bytes: int
    crc32: int


class Folder:
    """A place that can be sent to another node, where it means the same path or URI."""

    def __init__(self, location: str | os.PathLike[str]) -> None:
        self.location = absolute(location)
        self._files, self._path = resolve(self.location)

    def __reduce__(self) -> tuple[type[Folder], tuple[str]]:
        return Folder, (self.location,)

    def __str__(self) -> str:
        return public(self.location)

    def __truediv__(self, name: str) -> Folder:
        return Folder(inside(self.location, name))

    @cached_property
    def local_path(self) -> Path | None:
        return Path(self._path) if isinstance(self._files, fs.LocalFileSystem) else None

    def exists(self) -> bool:
        with self._reading(""):
            return bool(self._files.get_file_info(self._path).type == fs.FileType.Directory)

    def has(self, name: str) -> bool:
        with self._reading(name):
            return bool(self._files.get_file_info(self._at(name)).is_file)

    def names(self) -> list[str]:
        deep, skip = not lists_folders(self._files), len(self._path.rstrip("/")) + 1
        with self._reading(""):
            selector = fs.FileSelector(self._path, allow_not_found=True, recursive=deep)
            entries = self._files.get_file_info(selector)
        return sorted({entry.path[skip:].partition("/")[0] for entry in entries} - {""})

    def create(self, name: str = "") -> None:
        with self.writing(name):
            self._files.create_dir(self._at(name))

    def remove(self, name: str) -> None:
        """Delete a file or a folder if possible. What is left over only takes room."""
        with suppress(OSError):
            if self._files.get_file_info(self._at(name)).is_file:
                self._files.delete_file(self._at(name))
            else:
                self._files.delete_dir(self._at(name))

    @contextmanager
    def marker(self) -> Iterator[str]:
        """A passing file with a new name. It proves that the folder can be written."""
        name = f".marker-{secrets.token_hex(8)}"
        self.write_bytes(name, b"")
        try:
            yield name
        finally:
            self.remove(name)

    def write_manifest(self, name: str, kind: str, version: int, content: dict[str, Any]) -> None:
        manifest = {"kind": kind, "version": version, **content}
        manifest["crc32"] = _checksum_of(manifest)
        self.write_bytes(name, json.dumps(manifest, indent=1).encode() + b"\n")

    def read_manifest(self, name: str, kind: str, version: int) -> dict[str, Any]:
        try:
            manifest = json.loads(self.read_bytes(name).to_pybytes())
        except (json.JSONDecodeError, UnicodeDecodeError) as error:
            raise DamagedError(f"{self}/{name} is damaged: {error}") from error
        if not isinstance(manifest, dict) or manifest.get("kind") != kind:
            raise DamagedError(f"{self}/{name} does not describe {kind}")
        if isinstance(manifest.get("version"), int) and manifest["version"] > version:
            raise InputError(
                f"{self}/{name} has format version {manifest['version']}, and this dgmds reads"
                f" up to {version}: upgrade dgmds"
            )
        if manifest.get("crc32") != _checksum_of(manifest):
            raise DamagedError(f"{self}/{name} is damaged or was edited: its checksum is wrong")
        return manifest

    def write_bytes(self, name: str, content: bytes | pa.Buffer) -> None:
        with self._whole(name) as sink:
            sink.write(content)

    def read_bytes(self, name: str, start: int = 0, size: int | None = None) -> pa.Buffer:
        """A local file is mapped, not copied."""
        with self._reading(name):
            opener = pa.memory_map if self.local_path else self._files.open_input_file
            with opener(self._at(name)) as file:
                file.seek(start)
                return file.read_buffer(size)

    def write_table(self, name: str, table: pa.Table) -> Stored:
        with self._whole(name) as sink, pa.ipc.new_file(sink, table.schema) as writer:
            writer.write_table(table)
        return Stored(file=name, bytes=sink.size, crc32=sink.crc32)

    def read_table(self, stored: Stored) -> pa.Table:
        content = self.read_bytes(stored["file"])
        self._check_size(stored, content.size)
        if zlib.crc32(content) != stored["crc32"]:
            raise DamagedError(f"{self}/{stored['file']} is damaged: its checksum is wrong")
        table = pa.ipc.open_file(content).read_all()
        table.validate()
        return table

    def check_present(self, stored: Stored) -> None:
        """Catch a missing or cut-off file without reading it."""
        with self._reading(stored["file"]):
            info = self._files.get_file_info(self._at(stored["file"]))
            if not info.is_file:
                raise FileNotFoundError
        self._check_size(stored, info.size)

    def write_arrays(self, name: str, arrays: Mapping[str, NDArray[Any]]) -> Stored:
        """Arrays of any lengths, as one row of lists, so that each can be mapped in one piece."""
        fields, columns = [], []
        for key, value in arrays.items():
            array = np.asarray(value, order="C")
            flat = array.reshape(-1)
            items = from_numpy(flat.view(np.uint8) if array.dtype == bool else flat)
            bounds = from_numpy(np.array([0, array.size], np.int64))
            columns.append(pa.LargeListArray.from_arrays(bounds, items))
            layout = {"dtype": array.dtype.name, "shape": json.dumps(array.shape)}
            fields.append(pa.field(key, columns[-1].type, metadata=layout))
        return self.write_table(name, pa.Table.from_arrays(columns, schema=pa.schema(fields)))

    def read_arrays(self, stored: Stored) -> dict[str, NDArray[Any]]:
        """Read-only arrays over the file's own memory."""
        table = self.read_table(stored)
        arrays = {}
        for field, column in zip(table.schema, table.columns, strict=True):
            items = column.chunk(0).values
            dtype, shape = field.metadata[b"dtype"].decode(), json.loads(field.metadata[b"shape"])
            flat = np.frombuffer(items.buffers()[1] or b"", dtype, len(items))
            arrays[field.name] = flat.reshape(shape)
        return arrays

    @contextmanager
    def stream(self, name: str) -> Iterator[pa.NativeFile]:
        """Write straight to a name that nobody reads before being told of it."""
        with self.writing(name), self._files.open_output_stream(self._at(name), None) as stream:
            yield stream

    @contextmanager
    def writing(self, name: str = "") -> Iterator[None]:
        try:
            yield
        except OSError as error:
            cause = cause_of(error, self.location)
            raise OutputError(f"cannot write {self}/{name}: {cause}") from None

    @contextmanager
    def _reading(self, name: str) -> Iterator[None]:
        try:
            yield
        except FileNotFoundError:
            raise DamagedError(f"{self}/{name} is missing") from None
        except OSError as error:
            cause = cause_of(error, self.location)
            raise InputError(f"cannot read {self}/{name}: {cause}") from None

    @contextmanager
    def _whole(self, name: str) -> Iterator[_Summing]:
        """A file that takes its name only once it is whole.

        On a disk it is renamed. An object store cannot rename, and shows no unfinished upload.
        """
        if not self.local_path:
            with self.stream(name) as stream:
                yield _Summing(stream)
            return
        draft = f"{name}.{secrets.token_hex(4)}.draft"
        try:
            with self.writing(name):
                with self._files.open_output_stream(self._at(draft), compression=None) as stream:
                    yield _Summing(stream)
                with (self.local_path / draft).open("r+b") as file:
                    os.fsync(file.fileno())  # or a power cut could leave an empty file
                self._files.move(self._at(draft), self._at(name))
        except BaseException:
            self.remove(draft)
            raise

    def _check_size(self, stored: Stored, size: int) -> None:
        if size != stored["bytes"]:
            raise DamagedError(
                f"{self}/{stored['file']} is damaged: it has {size:,} bytes of {stored['bytes']:,}"
            )

    def _at(self, name: str) -> str:
        return f"{self._path.rstrip('/')}/{name}" if name else self._path


class _Summing(io.RawIOBase):
    """Passes bytes on to a stream, and keeps their number and checksum."""

    def __init__(self, stream: pa.NativeFile) -> None:
        self._stream = stream
        self.size = self.crc32 = 0

    def writable(self) -> bool:
        return True

    def write(self, data: Any) -> int:
        self.crc32 = zlib.crc32(data, self.crc32)
        self.size += len(data)
        return int(self._stream.write(data))


def _checksum_of(manifest: dict[str, Any]) -> int:
    content = {key: value for key, value in manifest.items() if key != "crc32"}
    return zlib.crc32(json.dumps(content, sort_keys=True).encode())
