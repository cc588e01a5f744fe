"""Reading chats and transcripts: time and memory against size, and prose that is taken for one."""

import argparse
import gzip
import json
import sysconfig
import time
import tracemalloc
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path

from benchmarks import harness
from dgmds.text.read.reading import read_batches
from dgmds.text.read.talk.headings import HEAD, find_conversation
from tests.text.read import makers

MESSAGES = 10_000  # in the smaller file
A_DAY = 50  # messages in one file of Slack's export


def _lines(layout: str, opening: str = "") -> Callable[[int], str]:
    def line(at: int) -> str:
        clock = f"{at // 3600:02}:{at // 60 % 60:02}:{at % 60:02}"
        return layout.format(who=f"Ana {'BCD'[at % 3]}ay", clock=clock, text=makers.MILL[at % 6])

    return lambda count: opening + "".join(map(line, range(count)))


def _records(count: int, **fields: object) -> list[dict[str, object]]:
    return [{"type": "message", "text": makers.MILL[at % 6], **fields} for at in range(count)]


def _slack_export(count: int) -> bytes:
    day = json.dumps(_records(A_DAY, user="U1", ts="1770109800.1"))
    members = [{"id": f"U{at}", "name": "ana"} for at in range(count // 10)]
    days = {f"room{at}/2026-02-03.json": day for at in range(count // A_DAY)}
    return makers.zipped({"users.json": json.dumps(members), "channels.json": "[]", **days})


WRITERS: dict[str, Callable[[int], str | bytes]] = {
    "whatsapp.txt": _lines("03/02/2026, 09:10 - {who}: {text}\n"),
    "transcript.txt": _lines("{who}  {clock}\n{text}\n\n"),
    "zoom.vtt": _lines("{clock}.000 --> {clock}.900\n{who}: {text}\n\n", "WEBVTT\n\n"),
    "slack.json": lambda count: json.dumps(_records(count, user="U1", ts="1770109800.1")),
    "slack.zip": _slack_export,
    "telegram.json": lambda count: json.dumps(
        {"messages": _records(count, date="2026-02-03T09:10:00", **{"from": "Ana"})}
    ),
    "telegram.html": _lines(
        '<div class="message default"><div class="body"><div class="from_name">{who}</div>'
        '<div class="text">{text}</div></div></div>',
        '<html><div class="history">',
    ),
    "outlook.eml": _lines(
        "{text}\n\nFra: {who}\nSendt: {clock}\nEmne: Mill\n\n", "Subject: VS: Mill\n\n"
    ),
}


def growth(arguments: argparse.Namespace) -> None:
    """Processor seconds, the least of three runs, and the peak of Python's allocations."""

    def cost(name: str, count: int) -> tuple[float, float]:
        path = arguments.folder / name
        path.write_bytes(makers.as_bytes(WRITERS[name](count)))
        seconds = min(_seconds_to_read(path) for _ in range(3))
        tracemalloc.start()
        _seconds_to_read(path)
        peak = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        return seconds, peak

    def row(name: str) -> list[str]:
        small, large = cost(name, MESSAGES), cost(name, 10 * MESSAGES)
        ratios = (f"{ten / one:.1f}×" for one, ten in zip(small, large, strict=True))
        return [name, f"{large[0]:.2f}", f"{large[1]:.0f}", *ratios]

    header = ["File", "Seconds", "MB", "Time against a tenth", "Memory against a tenth"]
    harness.table(header, map(row, WRITERS))


def prose(arguments: argparse.Namespace) -> None:
    """On the manuals, change logs and licences of the programs that are installed."""
    texts = dict(_installed_texts())
    taken = {path: found for path, text in texts.items() if (found := find_conversation(text))}
    print(f"{len(taken)} of {len(texts):,} files are taken for a conversation\n")
    rows = [[path, "chat" if x.is_chat else "transcript"] for path, x in taken.items()]
    harness.table(["File", "Taken for"], rows)


def _seconds_to_read(path: Path) -> float:
    began = time.process_time()
    assert sum(len(document.text) for batch in read_batches(path) for document in batch) > MESSAGES
    return time.process_time() - began


def _installed_texts() -> Iterator[tuple[Path, str]]:
    packages = Path(sysconfig.get_path("purelib"))
    paths = [path for path in packages.rglob("*") if path.suffix in (".txt", ".md", ".rst")]
    for path in sorted([*paths, *packages.glob("*/METADATA"), *Path("/usr/share/doc").rglob("*")]):
        opener = gzip.open if path.suffix == ".gz" else open
        with suppress(OSError, UnicodeError), opener(path, "rt", encoding="utf-8") as file:
            yield path, file.read(HEAD)


if __name__ == "__main__":
    harness.main(__doc__, [growth, prose])
