"""The slower ways that this process has had to take, each of which is reported once."""

import logging

log = logging.getLogger(__name__)

_notes: list[str] = []


def report(note: str) -> None:
    if note not in _notes:
        _notes.append(note)
        log.warning("%s", note)


def reported() -> list[str]:
    """For a process whose log nobody reads, such as an actor's."""
    return list(_notes)


def cause(fault: BaseException) -> str:
    """In one line: the compiler's messages take dozens."""
    lines = [x for x in str(fault).splitlines() if x.strip() and not x.startswith("Failed in ")]
    return ": ".join([type(fault).__name__, *lines[:1]])
