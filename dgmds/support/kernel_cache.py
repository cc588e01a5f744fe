"""Compiled kernels on disk: one file for each, named by its fingerprint.

The cache only ever saves time. An entry that is missing, damaged or cannot be written is compiled
again, and the run goes on. Processes that want the same entry take turns, so one compiles it and
the others load it.
"""

import hashlib
import logging
import os
import pickle
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

from numba.core import serialize
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys
from numba.core.sigutils import normalize_signature
from numba.misc.appdirs import user_cache_dir

from dgmds.support.fingerprint import fingerprint
from dgmds.support.precompile import note_compiling

PATIENCE = 120.0
"""Seconds to wait for another process to compile a kernel. It may have been suspended."""

KEPT_DAYS = 30
"""Entries that no run has loaded for this long, such as an earlier version's, are deleted."""

_DIGEST_BYTES = hashlib.sha256().digest_size

log = logging.getLogger(__name__)


class KernelCache(NullCache):
    """One kernel's entries, behind the interface that numba calls."""

    def __init__(self, kernel: Any) -> None:
        self._kernel = kernel
        self._names: dict[Any, str] = {}

    def holds(self, signature: Any) -> bool:
        return any(os.access(folder / self._name(signature), os.R_OK) for folder in folders())

    @contextmanager
    def turn(self, signature: Any) -> Iterator[None]:
        """Wait for any process that is compiling this entry, and keep others waiting meanwhile."""
        with ExitStack() as held:
            if not self.holds(signature):
                from filelock import FileLock

                note_compiling()
                path = folders()[-1] / f"{self._name(signature)}.lock"
                with suppress(OSError, NotImplementedError):
                    held.enter_context(FileLock(path).acquire(PATIENCE, poll_interval=0.02))
                    held.callback(_discard, path)
            yield

    def load_overload(self, signature: Any, target: Any) -> Any:
        rtsys.initialize(target)  # all that loading needs; the compiler's imports take far longer
        for path in (folder / self._name(signature) for folder in folders()):
            try:
                entry = CompileResult._rebuild(target, *pickle.loads(_read(path)))
            except FileNotFoundError:
                continue
            except Exception as fault:
                log.debug("ignoring the compiled kernel %s: %r", path, fault)
                continue
            with suppress(OSError):
                os.utime(path)
            return entry
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if compiled.library.has_dynamic_globals:  # it holds addresses of this process
            return
        folder = folders()[-1]
        try:
            _write(folder / self._name(signature), serialize.dumps(compiled._reduce()))
            _forget_old_entries(folder)
        except Exception as fault:
            log.debug("cannot keep a compiled kernel in %s: %r", folder, fault)
            _say_that_kernels_are_not_kept(folder)

    def _name(self, signature: Any) -> str:
        arguments = tuple(normalize_signature(signature)[0])
        if arguments not in self._names:
            digest = fingerprint(self._kernel, arguments)
            self._names[arguments] = f"{self._kernel.__name__}-{digest}.kernel"
        return self._names[arguments]


@cache
def folders() -> list[Path]:
    """Where entries are looked for. New ones go to the last: the first that can be written."""
    named = os.environ.get("DGMDS_CACHE_DIR") or os.environ.get("NUMBA_CACHE_DIR")
    choices = [Path(os.path.expanduser(named)).absolute()] if named else []  # noqa: PTH111
    choices += [Path(__file__).parents[1] / "__pycache__", Path(user_cache_dir("dgmds", False))]
    for count, folder in enumerate(choices, 1):
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return choices[:count]
    return choices


def is_empty() -> bool:
    return not any(any(folder.glob("*.kernel")) for folder in folders())


def _read(path: Path) -> bytes:
    """Damaged machine code would crash the process, so each entry begins with its own digest."""
    stored = path.read_bytes()
    if stored[:_DIGEST_BYTES] != hashlib.sha256(stored[_DIGEST_BYTES:]).digest():
        raise ValueError("it is damaged")
    return stored[_DIGEST_BYTES:]


def _write(path: Path, entry: bytes) -> None:
    draft = path.with_name(f"{path.name}.{os.urandom(4).hex()}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.write_bytes(hashlib.sha256(entry).digest() + entry)
        draft.replace(path)
    finally:
        _discard(draft)


def _discard(path: Path) -> None:
    with suppress(OSError):
        path.unlink()


@cache
def _forget_old_entries(folder: Path) -> None:
    """Once in a process that adds entries. Drafts and locks that a crash left go the same way."""
    oldest = time.time() - KEPT_DAYS * 24 * 3600
    for path in folder.glob(f"*-{'[0-9a-f]' * 32}.kernel*"):
        with suppress(OSError):
            if path.stat().st_mtime < oldest:
                path.unlink()


@cache
def _say_that_kernels_are_not_kept(folder: Path) -> None:
    log.info(
        "Compiled kernels cannot be kept in %s, so the next run will compile them again."
        " Set DGMDS_CACHE_DIR to a folder that can be written.",
        folder,
    )
