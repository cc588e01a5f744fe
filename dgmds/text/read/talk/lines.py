"""A text that is a conversation: a chat's messages, or a transcript and its turns."""

import logging
import re
from collections.abc import Iterator
from itertools import pairwise

from dgmds.text.documents import Document, Turn
from dgmds.text.language.layout import has_full_stop
from dgmds.text.read.options import Options
from dgmds.text.read.talk.headings import Conversation, Heading, find_conversation
from dgmds.text.read.talk.messages import Message, documents_of, without_stand_ins

logger = logging.getLogger(__name__)

_NEW_TURN = "• "  # as before the item of a list, no sentence runs on across it
_IRC_NOTICE = re.compile(r" *(?:\*{1,3}|-!-|-->|<--|===) ")
_RECORDER_NOTICE = re.compile(
    r"(?m)^(?:.{1,60} (?:started|stopped) transcription|Transcribed by https?:\S+"
    r"|This editable transcript was computer generated.*|(?:Meeting|Transcription) ended after .*)"
    r"(?= ?\r?$)"
)
_SPACE = re.compile(r"\s*")


def documents_in(text: str, name: str, options: Options) -> Iterator[Document]:
    """Prose is one document, just as it is."""
    found = find_conversation(text)
    if found is None:
        yield Document(name, text, options.presplit)
    elif found.is_chat:
        yield from documents_of(_messages(text, found, name), name, options)
    else:
        logger.info("%s: a transcript, whose speakers and times are kept out of sentences", name)
        yield _transcript(text, found.headings, name, options.presplit)


def _messages(text: str, chat: Conversation, name: str) -> Iterator[Message]:
    """Each is named by the line on which it begins."""
    preamble = text[: chat.headings[0].start]
    if any(line and has_full_stop(line) for line in map(str.strip, preamble.splitlines())):
        yield Message(f"{name}:1", preamble)
    line_end = "\n" if "\n" in text else "\r"
    line = 1 + preamble.count(line_end)
    for heading, end in _with_ends(chat.headings, text):
        said = re.sub(r"\r\n?", "\n", text[heading.end : end])
        is_marked = "\u200e" in text[heading.end - 2 : heading.end] or _IRC_NOTICE.match(said)
        is_notice = heading.speaker is None and (chat.has_bare_notices or is_marked)
        said = without_stand_ins(said.partition("\n")[2] if is_notice else said)
        yield Message(f"{name}:{line}", said, heading.speaker, heading.time)
        line += text.count(line_end, heading.start, end)


def _transcript(text: str, headings: list[Heading], name: str, presplit: bool) -> Document:
    """Headings are blanked, not cut, so that offsets still count the characters of the file."""
    text = _RECORDER_NOTICE.sub(lambda notice: " " * len(notice[0]), text)
    pieces, turns = [text[: headings[0].start]], []
    speaker = time = None
    for heading, end in _with_ends(headings, text):
        space = _SPACE.match(text, heading.end, end)
        start = space.end() if space else end
        is_new = heading.speaker and (heading.speaker != speaker or text[start:end][:1].isupper())
        mark = _NEW_TURN if is_new and start < end and not presplit else ""
        pieces += [mark.rjust(start - heading.start), text[start:end]]
        speaker, time = heading.speaker or speaker, heading.time or time
        turns.append(Turn(heading.start, speaker, time))
    return Document(name, "".join(pieces), presplit, turns=turns)


def _with_ends(headings: list[Heading], text: str) -> Iterator[tuple[Heading, int]]:
    yield from ((heading, following.start) for heading, following in pairwise(headings))
    yield headings[-1], len(text)
