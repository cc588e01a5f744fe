"""Reading documents: time against size, refusals, and guessing encodings."""

import argparse
import gettext
import gzip
import random
import time
import warnings
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import psutil

from benchmarks import harness
from dgmds.errors import InputError
from dgmds.files.encodings import decode
from dgmds.text.read.reading import read_batches
from tests.text.read import makers

LANGUAGES = {
    "cp1252": "fr de es pt it sv da fi is", "cp1250": "pl cs hu sk hr", "cp1251": "ru uk bg",
    "cp1254": "tr", "shift_jis": "ja", "euc_jp": "ja", "gbk": "zh_CN", "big5": "zh_TW",
    "cp949": "ko",
}  # fmt: skip


def scaling(arguments: argparse.Namespace) -> None:
    """Processor seconds to read, with those of PDFium's process. The least of three runs."""

    def seconds(ending: str, count: int) -> float:
        path = arguments.folder / f"{count}.{ending}"
        texts = [f"In {at}: {makers.MILL[at % 6]}" for at in range(count)]
        path.write_bytes(makers.as_bytes(makers.WRITERS[ending](texts)))
        return min(_seconds_to_read(path) for _ in range(3))

    def row(ending: str) -> list[str]:
        small = {"pdf": 300, "txt": 50_000, "csv": 30_000}.get(ending, 1000)
        one, ten = seconds(ending, small), seconds(ending, 10 * small)
        return [ending, f"{small:,}", f"{one:.3f}", f"{ten:.3f}", f"{ten / one:.1f}"]

    header = ["Format", "Sentences", "Seconds", "For ten times as many", "Ratio"]
    harness.table(header, map(row, makers.WRITERS))


def refusals(arguments: argparse.Namespace) -> None:
    """The whole command, from its start to its message, in seconds of the processor."""

    def row(case: tuple[str, str, bytes]) -> list[str]:
        what, name, data = case
        (path := arguments.folder / name).write_bytes(data)
        began = _processor_seconds()
        command = ["sh", "-c", '"$@"; test $? = 2', "-", *harness.DGMDS, "summarize", path]
        done = harness.run(command)
        assert "limit" in done.stderr, done.stderr
        seconds, peak = _processor_seconds() - began, done.peak_bytes / 1e6
        path.unlink()
        return [what, f"{len(data) / 1e6:.1f}", f"{seconds:.1f}", f"{peak:.0f}"]

    harness.table(["Input", "MB", "Seconds", "Peak MB"], map(row, _oversized()))


def encodings(arguments: argparse.Namespace) -> None:
    """On the translated messages of the programs that are installed."""

    def row(encoding: str) -> list[object]:
        cells: list[object] = [encoding, LANGUAGES[encoding]]
        for size in 60, 200, 2000:
            outcomes = [_outcome(text, encoding) for text in _samples(encoding, size)]
            counts = (outcomes.count(each) for each in ("right", "doubted", "wrong"))
            cells.append(" / ".join(map(str, counts)))
        return cells

    print("Read right / wrong with a warning / wrong without one\n")
    header = ["Encoding", "Languages", "60 bytes", "200 bytes", "2,000 bytes"]
    harness.table(header, map(row, LANGUAGES))


def _processor_seconds() -> float:
    """With those of the processes that this one has waited for."""
    return time.process_time() + sum(psutil.Process().cpu_times()[2:4])


def _seconds_to_read(path: Path) -> float:
    began = _processor_seconds()
    list(read_batches(path))
    return _processor_seconds() - began


def _oversized() -> Iterator[tuple[str, str, bytes]]:
    words = b"The mill is closed. " * 1_500_000
    yield "gzip that unpacks to 3 GB", "a.txt.gz", gzip.compress(words) * 100
    yield "One line", "a.txt", words * 17
    yield "Word file that unpacks to 300 MB", "a.docx", makers.docx(" " * 300_000_000)
    yield "Page with a million open tags", "a.html", b"<html>" + b"<div>" * 1_000_000
    yield "PDF whose page unpacks to 600 MB", "a.pdf", makers.pdf([b"0 0 9 9 re f " * 46_000_000])


def _samples(encoding: str, size: int) -> Iterator[str]:
    """Twenty for each language."""
    for language in LANGUAGES[encoding].split():
        messages, rng = sorted(_messages(language, encoding)), random.Random(size)
        for _ in range(20 if messages else 0):
            text = ""
            while len(text.encode(encoding)) < size or text.isascii():
                text += rng.choice(messages) + " "
            yield text


def _messages(language: str, encoding: str) -> Iterator[str]:
    for path in Path("/usr/share/locale", language).glob("LC_MESSAGES/*.mo"):
        with suppress(ValueError, IndexError, OSError), path.open("rb") as file:
            for text in gettext.GNUTranslations(file)._catalog.values():
                data = text.encode(encoding, "ignore")
                if len(data) > 25 and data.decode(encoding) == text and not {*text} & {*"%-=/\n"}:
                    yield text


def _outcome(text: str, encoding: str) -> str:
    with warnings.catch_warnings(record=True, action="always") as doubts:
        try:
            read = decode(text.encode(encoding), None, "sample")
        except InputError:
            return "doubted"
    return "right" if read == text else "doubted" if doubts else "wrong"


if __name__ == "__main__":
    harness.main(__doc__, [scaling, refusals, encodings])
