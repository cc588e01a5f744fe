"""A chat's messages as documents, without what the app wrote in its users' names."""

import logging
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from dgmds.errors import InputError
from dgmds.text.documents import Document, has_words
from dgmds.text.read.options import Options, check_size

logger = logging.getLogger(__name__)

_DELETED = (
    "this message was deleted|you deleted this message|diese nachricht wurde gelöscht"
    "|du hast diese nachricht gelöscht|se eliminó este mensaje|este mensaje fue eliminado"
    "|eliminaste este mensaje|ce message a été supprimé|vous avez supprimé ce message"
    "|questo messaggio è stato eliminato|hai eliminato questo messaggio|mensagem apagada"
    "|es[ts]a mensagem foi apagada|você apagou es[ts]a mensagem|dit bericht is verwijderd"
    "|(?:u|je) hebt dit bericht verwijderd|данное сообщение удалено|вы удалили данное сообщение"
    "|bu mesaj silindi|bu mesajı sildiniz|pesan ini (?:telah )?dihapus|anda menghapus pesan ini"
    "|ta wiadomość została usunięta|det här meddelandet (?:har )?raderat?d?e?s"
    "|denne (?:besked|meddelelse) (?:blev|er) slettet|denne meldingen ble slettet"
    "|تم حذف هذه الرسالة|הודעה זו נמחקה|यह मैसेज डिलीट कर दिया गया है"
)
_STAND_INS = (
    r"\u200e.*",  # WhatsApp on iOS marks its own words so, in every language
    r"\u200f?<[^<>\n]{1,200}>",  # <Media omitted>, likewise
    r"\u200f\S+(?: \S+)?",
    r"[^\n]{1,200}\.\w{2,5} (?:\([^()\n]{1,30}\)|• .{1,60})",  # IMG-1.jpg (file attached)
    r"(?:image|video|audio|sticker|gif|document|contact card|video note) omitted",
    r"null|poll:|option: .*|(?:missed )?(?:group )?(?:voice|video) call|live location shared",
    r"\w+: https://maps\.google\S+|waiting for this message.{0,40}",
    r"messages (?:and calls|to this \w+) are (?:now secured with )?end-to-end encrypt.*",
    r"(?:reacted|replying) to [\"“].*|removed an? \S+ reaction from .*",
    r"(?:\S+ ){1,3}sent an attachment|reacted \S+ to your message",
    _DELETED,
)
_STAND_IN = re.compile(rf"(?im)^[ \t]*(?:{'|'.join(_STAND_INS)})\.?[ \t]*$\n?")
# After a message: that it was edited, or that a picture went with it.
_APPENDED = re.compile(
    r"(?m) [\u200e\u200f]?<[^\W\d]+(?: [^\W\d]+){1,5}\.?>$| \u200e(?:<[^<>\n]+>|\w+ \w+)$"
)


class NoProseError(InputError):
    """A part of an export in which nobody says anything. Among other files, that is no fault."""


class Message(NamedTuple):
    """A notice has no `text`."""

    name: str
    text: str
    speaker: str | None = None
    time: str | None = None
    others: Mapping[str, Any] | None = None  # columns, such as the channel


def without_stand_ins(text: str) -> str:
    """A chat that is exported as text has words in the place of pictures, calls and deletions."""
    return _APPENDED.sub("", _STAND_IN.sub("", text))


def documents_of(
    messages: Iterable[Message], chat: str, options: Options, quiet: bool = False
) -> Iterator[Document]:
    n_read = n_left_out = 0
    for name, text, speaker, time, others in messages:
        if not has_words(text):
            n_left_out += 1
            continue
        check_size(text)
        n_read += 1
        columns = {**(others or {}), "speaker": speaker, "time": time}
        yield Document(name, text.strip(), options.presplit, columns)
    if not n_read:
        raise NoProseError("this chat has only notices and media")
    logger.log(
        logging.DEBUG if quiet else logging.INFO,
        "%s: a chat; messages: %s; notices and media, left out: %s",
        *(chat, f"{n_read:,}", f"{n_left_out:,}"),
    )
