"""Compiled kernels on disk: one file for each, named by its fingerprint.

The cache only ever saves time. An entry that is missing, damaged or cannot be written is compiled
again, and the run goes on. Processes that want the same entry take turns, so one compiles it and
the others load it.
"""

import hashlib
import logging
import os
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from functools import cache
from pathlib import Path
from typing import TypeVar

from platformdirs import user_cache_dir

from dgmds.support.precompile import note_compiling

Entry = TypeVar("Entry")

LOCK_SECONDS = 120.0
"""Seconds to wait for another process to compile a kernel. It may have been suspended."""

KEPT_DAYS = 30
"""Entries that no run has loaded for this long, such as an earlier version's, are deleted."""

_DIGEST_BYTES = hashlib.sha256().digest_size

log = logging.getLogger(__name__)

_only_loading: ContextVar[bool] = ContextVar("only_loading", default=False)


class _Miss(BaseException):
    """Not an `Exception`, which a caller would take for a kernel that cannot be built."""


@contextmanager
def until_first_miss() -> Iterator[None]:
    """Leave the block, quietly, at the first kernel that would have to be compiled."""
    token = _only_loading.set(True)
    try:
        with suppress(_Miss):
            yield
    finally:
        _only_loading.reset(token)


@contextmanager
def compile_lock(name: str) -> Iterator[None]:
    """Wait for any process that is compiling this entry, and keep others waiting meanwhile."""
    with ExitStack() as held:
        if not any(os.access(folder / name, os.R_OK) for folder in folders()):
            if _only_loading.get():
                raise _Miss
            from filelock import FileLock

            note_compiling()
            path = folders()[-1] / f"{name}.lock"
            with suppress(OSError, NotImplementedError):
                held.enter_context(FileLock(path).acquire(LOCK_SECONDS, poll_interval=0.02))
                held.callback(_discard, path)
        yield


def load(name: str, decode: Callable[[bytes], Entry]) -> Entry | None:
    for path in (folder / name for folder in folders()):
        try:
            entry = decode(_read(path))
        except FileNotFoundError:
            continue
        except Exception as fault:
            log.debug("ignoring the compiled kernel %s: %r", path, fault)
            continue
        with suppress(OSError):
            os.utime(path)
        return entry
    return None


def save(name: str, encode: Callable[[], bytes]) -> None:
    folder = folders()[-1]
    try:
        _write(folder / name, encode())
        _forget_old_entries(folder)
    except Exception as fault:
        log.debug("cannot keep a compiled kernel in %s: %r", folder, fault)
        _say_that_kernels_are_not_kept(folder)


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
