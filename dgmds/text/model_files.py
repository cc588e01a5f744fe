"""The files of a model, in a folder or on the Hugging Face hub.

Most settings are optional, so "there is no such file" must never be confused with "no answer".
"""

from __future__ import annotations

import json
import mmap
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

from dgmds.errors import InputError, doubt

# The entry "location" of an ONNX tensor's external_data, up to the length of its value.
_EXTERNAL = re.compile(rb"\x0a\x08location\x12([\x01-\x7f]|[\x80-\xff]\x01)")


class ModelFiles:
    """Those from the hub are all of one commit: that of the first one found."""

    def __init__(self, model: str) -> None:
        self.model = model
        self._is_folder = Path(model).is_dir()
        self._snapshot: Path | None = None
        self._unconfirmed: list[str] = []

    def find(self, name: str) -> Path | None:
        if self._is_folder:
            return path if (path := Path(self.model, name)).is_file() else None
        return self._from_hub(name)

    def require(self, *names: str) -> Path:
        """The first that there is."""
        for name in names:
            if path := self.find(name):
                return path
        where = "in the folder" if self._is_folder else "to be had from the hub"
        raise self.error(f"no {' or '.join(names)} is {where}")

    def text(self, name: str) -> str:
        return path.read_text("utf-8-sig") if (path := self.find(name)) else ""

    def settings(self, name: str) -> Any:
        return json.loads(self.text(name) or "{}")

    def onnx(self, *names: str) -> tuple[Path, dict[str, Path]]:
        """A graph, and by name the files beside it that hold its weights, as those over 2 GB do."""
        graph = self.require(*names)
        name = next(name for name in names if graph.match(name))
        folder = name.removesuffix(graph.name)
        beside = {}
        for location in _external_locations(graph):
            if Path(location).is_absolute() or ".." in Path(location).parts:
                raise self.error(f"its weights lie outside its folder, in {location}")
            beside[location] = self.require(folder + Path(location).as_posix())
        return graph, beside

    def warn_of_unconfirmed(self) -> None:
        """In offline mode the cache is all there is, though it may have been filled in part."""
        if names := ", ".join(self._unconfirmed):
            doubt(f"{self.model}: offline, it is taken to lack what is not cached: {names}")

    def error(self, cause: str) -> InputError:
        return InputError(f"cannot load the model {self.model}: {cause}")

    def _from_hub(self, name: str) -> Path | None:
        from huggingface_hub import errors, hf_hub_download

        if self._snapshot and self._absence_marker(name).exists():
            return None
        commit = self._snapshot.name if self._snapshot else None
        try:
            path = Path(hf_hub_download(self.model, name, revision=commit))
        except (errors.HFValidationError, errors.RepositoryNotFoundError):
            cause = "it is neither a folder nor a model that you can read on the Hugging Face hub"
            raise self.error(cause) from None
        except errors.LocalEntryNotFoundError as error:
            self._check_is_absent(name, error.__cause__)
            return None
        except errors.EntryNotFoundError:
            return None
        self._snapshot = path.parents[name.count("/")]
        return path

    def _check_is_absent(self, name: str, cause: BaseException | None) -> None:
        """The hub's client has one error for an outage, for offline mode and for a mirror's 404."""
        from huggingface_hub.errors import OfflineModeIsEnabled

        status = getattr(getattr(cause, "response", None), "status_code", None)
        if status == 404:
            if self._snapshot:
                with suppress(OSError):
                    self._absence_marker(name).parent.mkdir(parents=True, exist_ok=True)
                    self._absence_marker(name).touch()
        elif isinstance(cause, OfflineModeIsEnabled) and self._snapshot:
            self._unconfirmed.append(name)
        else:
            why = f"status {status}" if status else str(cause).partition("\n")[0]
            raise self.error(
                f"{name} is not cached, and the hub did not give it ({why});"
                " try again later, or name a folder that holds the model"
            )

    def _absence_marker(self, name: str) -> Path:
        """Where the hub's cache notes that a commit has no such file."""
        assert self._snapshot
        return self._snapshot.parents[1] / ".no_exist" / self._snapshot.name / name


def _external_locations(graph: Path) -> list[str]:
    with graph.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        # One byte, or two of which the second is 1: either way the first is the length.
        names = {data[at.end() : at.end() + at[1][0]] for at in _EXTERNAL.finditer(data)}
    return sorted(name.decode() for name in names)
