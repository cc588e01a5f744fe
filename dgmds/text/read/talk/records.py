"""Chats as JSON, in which a message is a record: Slack, Telegram, Discord, Teams, Messenger.

They differ in what they call the speaker, the time and the text. Any other JSON is a corpus.
"""

from __future__ import annotations

import html
import json
import re
import zipfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from datetime import UTC, datetime
from functools import lru_cache
from itertools import chain, count, islice
from pathlib import Path
from typing import Any, cast

from dgmds.errors import doubt
from dgmds.files.unpacking import Location, Unpacked
from dgmds.items.cells import clean
from dgmds.items.records import LARGEST_JSON, read_json, records_in
from dgmds.text.documents import Document
from dgmds.text.read import markup, records
from dgmds.text.read.options import Options
from dgmds.text.read.talk.messages import Message, NoProseError, documents_of, without_stand_ins

SAMPLE = 50  # records that show whether they are messages
DEEPEST = 8  # levels of JSON around a list of messages, and inside a message's field

_TEXTS = ("text", "content", "body", "message")
_SPEAKERS = (
    "user_profile", "from", "sender_name", "sender", "author", "creator", "speaker", "username",
    "user_name", "user", "actor", "role", "bot_profile",
)  # fmt: skip
_NAMES = ("real_name", "displayName", "display_name", "nickname", "name", "username", "user")
_TIMES = (
    "ts", "date", "timestamp", "timestamp_ms", "time", "created_at", "created_date",
    "createdDateTime",
)  # fmt: skip
_KINDS = ("type", "messageType")

_OF_A_CHAT = re.compile(r"(?i)message|service|default|reply|system\w*")
_NOTICE = re.compile(
    r"(?i)service|system.*|unknownFutureValue|call|(?:un)?subscribe|\d+"
    r"|(?:guild|channel|recipient|thread)[a-z]+"
)
_SPOKEN_SUBTYPE = re.compile(r"(?:bot|me)_message|\w+_broadcast|file_(?:share|comment|mention)")
_SLACK_LINK = re.compile(r"<([@#!]|(?=\w+:))([^<>|\s]+)(?:\|([^<>]*))?>")
_SLACK_EMOJI = re.compile(r" ?(?<![\w:])(?::(?:[a-z][\w+-]*|[+-]1|100):)+(?!\w)")
_DAY = re.compile(r"\d{4}-\d\d-\d\d\.json")


def read(file: Unpacked, options: Options) -> Iterator[Document]:
    if file.location and _is_slack_export(_folder_of(file.location)):
        raise NoProseError("it lists an export's members or channels; name the whole export")
    is_usual = set(options.fields) <= set(_TEXTS)

    def unwrap(value: Any) -> list[Any]:
        return [value] if is_usual and any(_chats(value)) else records_in(value)

    found = read_json(records.CorpusText(file, options.encoding), unwrap)
    head = list(islice(found, SAMPLE))
    sample, found = [record for _, record in head], chain(head, found)
    if is_usual and any(any(_chats(record)) for record in sample):
        messages = _in_chats((record for _, record in found), file.name, options)
    elif is_usual and sample and 2 * sum(map(_is_typed_message, sample)) > len(sample):
        messages = _in_list(found, file, options)
    else:
        return records.documents_of(found, file.name, options)
    is_one_of_many = bool(file.location and _DAY.fullmatch(file.location.name))
    return documents_of(messages, file.name, options, quiet=is_one_of_many)


def _chats(value: Any, depth: int = DEEPEST) -> Iterator[dict[str, Any]]:
    """The objects that have a list of `messages`, and no text of their own."""
    if isinstance(value, dict):
        if any(isinstance(value.get(key), str) for key in (*_TEXTS, "article", "document")):
            return
        listed = value.get("messages")
        if isinstance(listed, list) and any(map(_is_message, listed)):
            yield value
            return
    if depth and isinstance(value, dict | list):
        for inner in value.values() if isinstance(value, dict) else value:
            if isinstance(inner, dict | list):
                yield from _chats(inner, depth - 1)


def _is_message(record: Any) -> bool:
    return isinstance(record, dict) and all(record.keys() & keys for keys in (_TEXTS, _SPEAKERS))


def _is_typed_message(record: Any) -> bool:
    """Reviews have an author and a date too, so a record on its own must say that it is one."""
    if not isinstance(record, dict) or not all(record.keys() & keys for keys in (_TEXTS, _TIMES)):
        return False
    return bool(_OF_A_CHAT.fullmatch(str(_first(record, _KINDS)))) or (
        "ts" in record and "user" in record and bool(re.fullmatch(r"\d+\.\d+", str(record["ts"])))
    )


def _in_chats(values: Iterable[Any], name: str, options: Options) -> Iterator[Message]:
    numbers = count(1)
    for chat in chain.from_iterable(map(_chats, values)):
        channel = _person(_first(chat, ("name", "title", "channel")))
        for record in chat["messages"]:
            yield _message(record, f"{name}:{next(numbers)}", channel, {}, options)


def _in_list(
    found: Iterable[tuple[int, Any]], file: Unpacked, options: Options
) -> Iterator[Message]:
    """Slack keeps a file a day in a folder a channel, and its members' names beside those."""
    channel, members = None, {}
    if file.location and _DAY.fullmatch(file.location.name):
        folder = _folder_of(file.location)
        channel, members = folder.name, _members(_folder_of(folder) / "users.json")
    for number, record in found:
        yield _message(record, f"{file.name}:{number}", channel, members, options)


def _message(
    record: Any, place: str, channel: str | None, members: Mapping[str, str], options: Options
) -> Message:
    if not isinstance(record, dict) or _is_notice(record):
        return Message(place, "")
    text = _text(_first(record, _TEXTS)) or _attached(record)
    speaker = _person(_first(record, _SPEAKERS))
    if "ts" in record:
        text = _from_slack(text, members)
        speaker = members.get(str(record.get("user")), speaker)
    if "timestamp_ms" in record:
        text = without_stand_ins(_from_meta(text))
        speaker, channel = speaker and _from_meta(speaker), channel and _from_meta(channel)
    label = record.get(options.id or "id")
    asked = options.columns if isinstance(options.columns, tuple) else ()
    others = {key: record[key] for key in asked if key in record}
    others |= {"channel": channel} if channel else {}
    name = place if label in (None, "") else clean(str(label))
    return Message(name, clean(text), speaker, _time(_first(record, _TIMES)), others)


def _is_notice(record: dict[str, Any]) -> bool:
    subtype = record.get("subtype") if "ts" in record else None
    if subtype and not _SPOKEN_SUBTYPE.fullmatch(str(subtype)):
        return True
    kind = _first(record, _KINDS)
    return isinstance(kind, str) and bool(_NOTICE.fullmatch(kind))


def _first(record: dict[str, Any], keys: Iterable[str]) -> Any:
    return next(filter(None, map(record.get, keys)), None)


def _text(value: Any, depth: int = DEEPEST) -> str:
    """It may be a list of spans, each plain or with a style. Blocks of code are no prose."""
    if isinstance(value, list) and depth:
        return "".join(_text(span, depth - 1) for span in value)
    if isinstance(value, dict) and depth and value.get("type") != "pre":
        text = _text(_first(value, _TEXTS), depth - 1)
        if value.get("contentType") == "html":
            return "\n\n".join(block.text for block in markup.blocks(markup.parse(text)))
        return text
    return value if isinstance(value, str) else ""


def _attached(record: dict[str, Any]) -> str:
    """Programs that post to Slack may put all their words there."""
    attachments = record.get("attachments")
    return "\n\n".join(map(_text, attachments)) if isinstance(attachments, list) else ""


def _person(value: Any) -> str | None:
    for _ in range(DEEPEST):
        if isinstance(value, dict):
            value = _first(value, _NAMES)
    return clean(str(value)) if isinstance(value, str | int) else None


def _time(value: Any) -> str | None:
    """Seconds or milliseconds since 1970 become a date in UTC. Any other stays as it is written."""
    if not re.fullmatch(r"\d{9,13}(?:\.\d+)?", str(value)):
        return clean(value) if isinstance(value, str) else None
    moment = float(value) / (1000 if float(value) > 1e11 else 1)
    return f"{datetime.fromtimestamp(moment, UTC):%Y-%m-%dT%H:%M:%S}Z"


def _from_meta(text: str) -> str:
    """Messenger and Instagram escape each byte of UTF-8 as if it were a character."""
    with suppress(UnicodeError):
        return text.encode("latin-1").decode()
    return text


def _from_slack(text: str, members: Mapping[str, str]) -> str:
    """Mentions and links as Slack shows them, and no names of emoji."""

    def shown(link: re.Match[str]) -> str:
        sign, target, label = link.groups()
        return sign.replace("!", "@") + (label or members.get(target, target)).removeprefix("@")

    text = re.sub(r"```[^`]*```", "\n\n", text)
    return html.unescape(_SLACK_EMOJI.sub("", _SLACK_LINK.sub(shown, text)))


def _folder_of(place: Location) -> Location:
    return cast(Location, place.parent)


def _is_slack_export(folder: Location) -> bool:
    if not all((folder / name).is_file() for name in ("users.json", "channels.json")):
        return False
    channels = (each for each in folder.iterdir() if each.is_dir())
    return any(_DAY.fullmatch(day.name) for channel in channels for day in channel.iterdir())


def _members(path: Location) -> dict[str, str]:
    """Their names by their ids. Without them, speakers are known by what each message says."""
    if not path.is_file():
        return {}
    if isinstance(path, zipfile.Path):
        return _read_members(path.root, path.at)
    return _read_members(None, str(path), path.stat().st_mtime_ns)


@lru_cache(maxsize=1)  # every day of every channel asks
def _read_members(archive: zipfile.ZipFile | None, name: str, changed: int = 0) -> dict[str, str]:
    try:
        with archive.open(name) if archive else Path(name).open("rb") as file:
            members = json.loads(file.read(LARGEST_JSON))
        return {x["id"]: _person(x.get("profile")) or _person(x) or x["id"] for x in members}
    except Exception as error:  # damage to the archive, to the JSON, or to its form
        doubt(f"{name} cannot be read, so speakers may have no names ({error})")
        return {}
