"""Starts the process that reads a PDF, holds it to its limits, and reports what it cannot read."""

import marshal
import signal
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import groupby
from pathlib import Path
from typing import IO, Any

from dgmds.errors import InputError, doubt
from dgmds.files.unpacking import Unpacked
from dgmds.text.read.options import read_whole, too_large
from dgmds.text.read.pdf.letters import is_legible
from dgmds.text.read.pdf.lines import TextLine, lines_of
from dgmds.text.read.pdf.rows import Glyph, with_underscores
from dgmds.text.read.pdf.streams import has_a_broken_stream

LARGEST_FILE = 1 << 30  # bytes; pictures are never unpacked
LARGEST_PIPED = 256 << 20  # or packed: it is then held in memory
MOST_PAGES = 10_000
MOST_CHARACTERS = 30_000_000
MEMORY = 768 << 20  # bytes for PDFium, beyond twice the file's; a page of text takes a few million
SECONDS_A_PAGE = 10.0  # of the processor; a page of text takes a fiftieth
FEWEST_LOST = 30  # illegible characters of a page that are worth a warning


def read_pages(file: Unpacked) -> list[list[TextLine]]:
    pages: list[list[TextLine]] = []
    unread: dict[str, list[int]] = {}
    characters = 0
    for number, page in enumerate(_described(file), 1):
        glyphs = [Glyph(*each) for each in page.get("glyphs", ())]
        if (characters := characters + len(glyphs)) > MOST_CHARACTERS:
            raise InputError(f"it has more than the limit of {MOST_CHARACTERS:,} characters")
        lines = lines_of(with_underscores(glyphs, page["rules"]), page["fonts"]) if glyphs else []
        pages.append([line for line in lines if is_legible(line.text)])
        if cause := _why_unread(page, lines):
            unread.setdefault(cause, []).append(number)
    for cause, numbers in unread.items():
        doubt(f"{file.name}, {_listed(numbers)}: not read{cause}")
    return pages


def _why_unread(page: dict[str, Any], lines: list[TextLine]) -> str | None:
    if "error" in page:
        return ", because the file is damaged there"
    if page["scanned"]:
        return ", because there is a picture and no text; if it is a scan, run OCR on it"
    illegible = (x.text for x in lines if x.kind != "math" and not is_legible(x.text))
    if sum(len(text) for text in illegible if len(text) > 10) >= FEWEST_LOST:
        return " in full, because a font does not say which letters it draws; run OCR on it"
    return None


def _listed(numbers: list[int]) -> str:
    runs = ([n for _, n in run] for _, run in groupby(enumerate(numbers), lambda x: x[1] - x[0]))
    spans = [f"{run[0]}-{run[-1]}" if run[1:] else str(run[0]) for run in runs]
    return f"page{'s' * (len(numbers) > 1)} {', '.join(spans[:20])}{' and more' * bool(spans[20:])}"


def _described(file: Unpacked) -> Iterator[dict[str, Any]]:
    if file.path and file.path.stat().st_size > LARGEST_FILE:
        raise too_large(LARGEST_FILE)
    source = file.path or read_whole(file, LARGEST_PIPED)
    with _reader(source) as process:
        assert process.stdout
        start = _receive(process.stdout) or {}
        if start.get("error") == "password":
            raise InputError("this PDF needs a password")
        if "pages" not in start:
            raise InputError("this PDF cannot be read: it is damaged or cut short")
        if start["pages"] > MOST_PAGES:
            raise InputError(f"it has more than the limit of {MOST_PAGES:,} pages")
        for number in range(1, start["pages"] + 1):
            if (page := _receive(process.stdout)) is None:
                raise InputError(f"page {number} cannot be read: {_why_ended(process.wait())}")
            is_lost = start["mended"] and not page.get("glyphs") and not page.get("scanned")
            yield {"error": "damaged"} if is_lost else page
    if not start["locked"] and has_a_broken_stream(source):
        doubt(f"{file.name}: it is damaged, and some of its text may be missing")


def _why_ended(status: int) -> str:
    if -status == getattr(signal, "SIGPROF", None):
        return f"it takes more than the limit of {SECONDS_A_PAGE:g} seconds"
    return f"it is damaged, or unpacks to more than the limit of {MEMORY >> 20} MiB"


@contextmanager
def _reader(source: Path | bytes) -> Iterator[subprocess.Popen[bytes]]:
    if isinstance(source, Path):
        size, data, paths = source.stat().st_size, b"", [str(source)]
    else:
        size, data, paths = len(source), source, []
    script = [sys.executable, "-P", str(Path(__file__).with_name("glyphs.py"))]
    command = [*script, str(MEMORY + 2 * size), str(SECONDS_A_PAGE), *paths]
    pipe = subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL) as process:
        try:
            assert process.stdin
            with suppress(BrokenPipeError), process.stdin:
                process.stdin.write(data)
            yield process
        finally:
            process.kill()


def _receive(stream: IO[bytes]) -> dict[str, Any] | None:
    size = int.from_bytes(stream.read(8))
    data = stream.read(size)
    return marshal.loads(data) if size and len(data) == size else None
