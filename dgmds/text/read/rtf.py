"""Rich Text Format as it is shown: without hidden and deleted words, and with its text boxes."""

from __future__ import annotations

import codecs
import re
from dataclasses import dataclass, replace

from dgmds.errors import InputError
from dgmds.files.unpacking import Unpacked
from dgmds.text.read import prose
from dgmds.text.read.options import Options, read_whole

DEEPEST = 1000  # groups

_TOKEN = re.compile(
    rb"\\(?P<word>[A-Za-z]{1,32})(?P<number>-?\d{1,10})? ?|\\'(?P<byte>[0-9A-Fa-f]{2})"
    rb"|\\(?P<symbol>.)|(?P<brace>[{}])|(?P<text>[^\\{}]+)",
    re.DOTALL,
)
_NOT_TEXT = re.compile(
    r"(color|list|file|rev)tb?l|stylesheet|info|pict|object|(head|foot)er[lrf]?|footnote|annotation"
    r"|listtext|pntext|xe|tc|sp|shprslt|nonshppict|list(override)?table"
)
_STARRED_TEXT = ("shpinst", "fldinst", "ud")  # a text box, a field's code, a group's Unicode twin
_CHARACTERS = {
    "line": "\n", "tab": " ", "emdash": "—", "endash": "–", "bullet": "•", "lquote": "‘",
    "rquote": "’", "ldblquote": "“", "rdblquote": "”", "emspace": " ", "enspace": " ",
    "~": " ", "_": "-", "\\": "\\", "{": "{", "}": "}",
}  # fmt: skip
_BREAKS = ("par", "sect", "page", "cell", "nestcell", "row", "\n", "\r")
_HIDING = ("v", "deleted", "strike", "striked")
_CHARSETS = {
    77: "mac_roman", 128: "cp932", 129: "cp949", 134: "gbk", 136: "cp950", 161: "cp1253",
    162: "cp1254", 163: "cp1258", 177: "cp1255", 178: "cp1256", 186: "cp1257", 204: "cp1251",
    222: "cp874", 238: "cp1250",
}  # fmt: skip


@dataclass(frozen=True)
class _Look:
    """What a group inherits, and forgets at its end."""

    place: str = "body"  # or box, field, fonts or nowhere
    hidden: frozenset[str] = frozenset()
    raised: bool = False
    font: int | None = None
    stand_ins: int = 1  # characters after each \u, for readers that know no Unicode


def read(file: Unpacked, options: Options) -> str:
    data = read_whole(file)
    # Scripts write UTF-8 into a template as it is. Word writes only ASCII.
    is_utf8 = not data.isascii() and data.decode(errors="ignore").encode() == data
    reader = _RtfReader(options.encoding, is_utf8)
    at = max(data.find(b"{"), 0)
    while token := _TOKEN.search(data, at):
        at = token.end()
        if token["word"] == b"bin":
            at += max(int(token["number"] or 0), 0)
        elif not reader.take(token):
            return prose.joined(reader.paragraphs)
    raise InputError("it is damaged or cut short (a group is never closed)")


class _RtfReader:
    def __init__(self, encoding: str | None, is_utf8: bool) -> None:
        self.paragraphs: list[str] = []
        self._asked, self._page = encoding, "cp1252"
        self._is_utf8 = is_utf8
        self._pages: dict[int | None, str] = {}  # by font
        self._look, self._outer = _Look(), list[_Look]()
        self._bytes = bytearray()  # a character may take two
        self._pieces: dict[str, list[str]] = {"body": [], "box": [], "field": []}
        self._is_heading = self._starred = False
        self._to_skip = 0

    def take(self, token: re.Match[bytes]) -> bool:
        """Whether the document goes on."""
        if token["text"] and self._is_utf8 and not token["text"].isascii():
            self._flush()
            self._add(re.sub("[\r\n]", "", token["text"].decode(errors="replace")))
        elif token["text"] or token["byte"]:
            data = token["text"] or bytes.fromhex(token["byte"].decode())
            data = data.translate(None, b"\r\n")
            self._bytes += data[self._to_skip :]
            self._to_skip = max(self._to_skip - len(data), 0)
        elif token["symbol"] in (b"\\", b"{", b"}"):  # perhaps a character's second byte
            self._bytes += token["symbol"]
        else:
            self._flush()
            if token["brace"]:
                return self._open() if token["brace"] == b"{" else self._close()
            word = (token["word"] or token["symbol"]).decode("latin-1")
            self._obey(word, int(token["number"] or 1))
        return True

    def _open(self) -> bool:
        if len(self._outer) >= DEEPEST:
            raise InputError(f"its groups are nested deeper than the limit of {DEEPEST:,}")
        self._outer.append(self._look)
        return True

    def _close(self) -> bool:
        self._look, self._to_skip = self._outer.pop() if self._outer else self._look, 0
        if self._pieces["field"] and self._look.place != "field":
            self._add(prose.ruby_base("".join(self._pieces["field"])))
            self._pieces["field"].clear()
        if not self._outer:
            self._end_paragraph()
        return bool(self._outer)

    def _obey(self, word: str, number: int) -> None:
        starred, self._starred = self._starred, word == "*"
        if self._look.place == "nowhere":
            return
        if _NOT_TEXT.fullmatch(word) or (starred and word not in _STARRED_TEXT):
            self._look = replace(self._look, place="nowhere")
        elif word == "u":
            self._add(chr(number % 0x10000))
            self._to_skip = self._look.stand_ins
        elif word in _CHARACTERS:
            self._add(_CHARACTERS[word])
        elif word in _BREAKS and self._look.place == "body":
            self._end_paragraph()
        elif word in _BREAKS:
            self._add("\n\n")
        elif word in ("pard", "outlinelevel") and self._look.place == "body":
            self._is_heading = word == "outlinelevel" and number < 9
        elif word == "ansicpg":
            self._page = f"cp{number}" if _is_known(f"cp{number}") else self._page
        elif word == "fcharset" and number in _CHARSETS:
            self._pages[self._look.font] = _CHARSETS[number]
        else:
            self._look = _changed(self._look, word, number)

    def _flush(self) -> None:
        if self._bytes:
            page = self._asked or self._pages.get(self._look.font, self._page)
            self._add(self._bytes.decode(page, "replace"))
            self._bytes.clear()

    def _add(self, text: str) -> None:
        pieces = self._pieces.get(self._look.place)
        if pieces is not None and not self._look.hidden:
            pieces.append(prose.raised("".join(pieces[-5:]), text) if self._look.raised else text)

    def _end_paragraph(self) -> None:
        for place, pieces in self._pieces.items():
            halves = "".join(pieces).encode("utf-16", "surrogatepass")
            text = halves.decode("utf-16", "replace")
            self.paragraphs.append(prose.paragraph(text, self._is_heading and place == "body"))
            pieces.clear()


def _changed(look: _Look, word: str, number: int) -> _Look:
    if word in _HIDING:
        return replace(look, hidden=look.hidden | {word} if number else look.hidden - {word})
    match word:
        case "plain":
            return replace(look, hidden=frozenset(), raised=False, font=None)
        case "super" | "sub" | "nosupersub":
            return replace(look, raised=word == "super")
        case "f":
            return replace(look, font=number)
        case "uc":
            return replace(look, stand_ins=max(number, 0))
        case "fonttbl":
            return replace(look, place="fonts")
        case "fldinst":
            return replace(look, place="field")
        case "shptxt":
            return replace(look, place="box")
    return look


def _is_known(encoding: str) -> bool:
    try:
        return bool(codecs.lookup(encoding))
    except LookupError:
        return False
