"""A chat that is exported as a web page, as Telegram's is unless JSON is asked for."""

import re
from collections.abc import Iterator
from typing import Any

from dgmds.text.read import markup
from dgmds.text.read.talk.messages import Message

_HISTORY = re.compile(r'<div class="history">\s*<div class="message (?:service|default)')


def is_chat(text: str) -> bool:
    return bool(_HISTORY.search(text, 0, 10_000))


def messages_in(text: str, name: str) -> Iterator[Message]:
    """A message that follows another of the same speaker does not name them again."""
    speaker = None
    for number, message in enumerate(_with_class(markup.parse(text), "message"), 1):
        for label in message.xpath("./div/div[@class='from_name']"):
            speaker = " ".join((label.text or "").split())
        time = next((date.get("title") for date in _with_class(message, "date")), None)
        blocks = (block for said in _with_class(message, "text") for block in markup.blocks(said))
        yield Message(f"{name}:{number}", "\n\n".join(x.text for x in blocks), speaker, time)


def _with_class(root: Any, name: str) -> Iterator[Any]:
    return (each for each in root.iter("div") if name in each.get("class", "").split())
