"""Mail: one message, a mailbox of them, or a page saved as MHTML."""

from __future__ import annotations

import email
import re
from collections.abc import Iterator
from contextlib import suppress
from email.errors import MessageError
from email.header import decode_header, make_header
from email.message import Message

from dgmds.errors import InputError, doubt
from dgmds.files.encodings import decode
from dgmds.files.unpacking import Unpacked
from dgmds.text.documents import Document, has_words
from dgmds.text.read import prose, records, web
from dgmds.text.read.mail_history import own_text
from dgmds.text.read.options import LARGEST_DOCUMENT, Options, read_whole, too_large

MOST_MULTIPARTS = 100  # in one message, and so its deepest nesting

NEXT_MESSAGE = rb"From \S+ +\w{3},? [^\n]{0,60}\d:\d\d[^\n]{0,60}\n"

_STRAY_BLANKS = re.compile(rb"(?im)^((?:content-transfer-encoding: *[\w-]+)?)[ \t]+(?=\r?$)")
_SIGNATURES = ("pgp-signature", "pkcs7-signature", "x-pkcs7-signature", "css", "x-vcard", "vcard")


def read(file: Unpacked, options: Options) -> str:
    return _text(read_whole(file), options.encoding, file.name)


def read_mailbox(file: Unpacked, options: Options) -> Iterator[Document]:
    skipped = records.Skipped(file.name)
    for number, data in enumerate(_messages(file), 1):
        name = f"{file.name}:{number}"
        try:
            text = _text(re.sub(rb"(?m)^>(>*From )", rb"\1", data), options.encoding, name)
        except InputError as error:
            skipped.add(name, str(error))
            continue
        if has_words(text):
            yield Document(name, text, options.presplit)
        else:
            skipped.add(name)
    skipped.finish()


def _messages(file: Unpacked) -> Iterator[bytes]:
    separator, held = re.compile(rb"\n(?=" + NEXT_MESSAGE + rb")"), bytearray()
    for piece in file.pieces():
        searched = max(len(held) - 1000, 0)
        held += piece
        begin = 0
        for end in [found.end() for found in separator.finditer(held, searched)]:
            yield bytes(held[begin:end])
            begin = end
        del held[:begin]
        if len(held) > LARGEST_DOCUMENT:
            raise too_large()
    yield bytes(held)


def _text(data: bytes, encoding: str | None, name: str) -> str:
    if len(re.findall(rb"(?im)^content-type:\s*(?:multipart|message)/", data)) > MOST_MULTIPARTS:
        raise InputError(f"it has more than the limit of {MOST_MULTIPARTS} nested parts")
    data = _STRAY_BLANKS.sub(rb"\1", data)
    try:
        message = email.message_from_bytes(data.removeprefix(b"\xef\xbb\xbf").lstrip())
        for page in _inner(message)[:1]:
            if page["Content-Location"] and page.get_content_type() == "text/html":
                return web.main_text(_decoded(page, encoding, name))
        whole = "\n\n".join(_bodies(message, encoding, name)) + "\n"
    except (MessageError, RecursionError, LookupError, TypeError, UnicodeError) as error:
        raise InputError(f"this mail is damaged ({error})") from error
    return own_text(whole, _subject(message))


def _subject(message: Message) -> str:
    subject = message["Subject"] or ""
    with suppress(MessageError, LookupError, UnicodeError):
        pieces = (
            (x, "utf-8" if page == "unknown-8bit" else page) for x, page in decode_header(subject)
        )
        return str(make_header(list(pieces)))
    return str(subject)


def _bodies(part: Message, encoding: str | None, name: str) -> Iterator[str]:
    kind, inner = part.get_content_type(), _inner(part)
    if kind == "multipart/encrypted" or kind.endswith("pkcs7-mime"):
        raise InputError("this mail is encrypted")
    if kind == "multipart/alternative" and inner:
        # The plain text is sometimes no more than a line that points to the other.
        texts = ["\n\n".join(_bodies(each, encoding, name)) for each in inner[:2]]
        yield texts[0] if 2 * len(texts[0]) > len(texts[-1]) else texts[-1]
    elif inner:
        for each in inner:
            yield from _bodies(each, encoding, name)
    elif kind.startswith("multipart/"):
        raise InputError("this mail is damaged (its parts cannot be found)")
    elif kind in ("text/plain", "text/html") and part.get_content_disposition() != "attachment":
        text = _decoded(part, encoding, name)
        yield prose.joined(web.all_of(text)) if kind == "text/html" else text
    elif not kind.startswith("image/") and part.get_content_subtype() not in _SIGNATURES:
        doubt(f"{name}: its attachment {part.get_filename() or kind} is not read")


def _inner(part: Message) -> list[Message]:
    payload = part.get_payload() if part.is_multipart() else []
    return [each for each in payload if isinstance(each, Message)]


def _decoded(part: Message, encoding: str | None, name: str) -> str:
    data = part.get_payload(decode=True)
    data = data if isinstance(data, bytes) else b""
    if any("Base64" in type(flaw).__name__ for flaw in part.defects):
        doubt(f"{name}: it is damaged or cut short, and some of its text may be lost")
    text = decode(data, encoding or web.believed(part.get_content_charset(""), data), name)
    text = re.sub(r"\r\n?", "\n", text)
    if str(part.get_param("format")).lower() == "flowed":
        joint = "" if str(part.get_param("delsp")).lower() == "yes" else " "
        text = re.sub(r"(?<!\n--) \n(?=[^>\n])", joint, text)
    return text
