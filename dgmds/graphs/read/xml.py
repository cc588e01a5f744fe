"""What GraphML and GEXF share: XML streamed through expat. No entity is expanded or fetched."""

from __future__ import annotations

import re
from typing import Any, NamedTuple, NoReturn
from xml.parsers import expat

from dgmds.files.decoding import Text
from dgmds.graphs.build.attributes import MAX_DEPTH
from dgmds.graphs.build.draft import Draft
from dgmds.model.names import shown

_ROOT = re.compile(
    rb"(?s)(?:\s*+<(?:\?.*?\?|!--.*?--|!DOCTYPE[^>\[]*+(?:\[.*?\])?)>)*+\s*<(?:\w+:)?(\w+)"
)


class Element(NamedTuple):
    tag: str  # without its prefix
    attributes: dict[str, str]
    data: dict[str, str]  # what its children have said of it
    line: int


def root_of(text: Text) -> str | None:
    found = _ROOT.match(text.head, 0, 1 << 16)
    return found[1].decode() if found else None


class XmlDocument:
    """A subclass is told of each element as it opens and as it closes."""

    root = ""

    def __init__(self, draft: Draft) -> None:
        self.draft = draft
        self.open: list[Element] = []  # the parents of the element at hand
        self._blank_lines = 0
        self._texts: list[str] = []
        self._parser = parser = expat.ParserCreate("utf-8")
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.EntityDeclHandler = parser.SkippedEntityHandler = self._refuse_entity

    def opened(self, element: Element) -> None:
        raise NotImplementedError

    def closed(self, element: Element) -> None:
        raise NotImplementedError

    def parse(self, text: Text) -> None:
        begun = False
        try:
            for piece in text.pieces():
                content = piece if begun else piece.lstrip()  # editors leave blanks before <?xml
                self._blank_lines += piece.count(b"\n", 0, len(piece) - len(content))
                begun = begun or bool(content)
                self._parser.Parse(content, False)
            self._parser.Parse(b"", True)
        except expat.ExpatError as error:
            cause = f"it is not well-formed XML, or is cut short: {expat.ErrorString(error.code)}"
            raise self.draft.error(error.lineno + self._blank_lines, cause) from error

    def keep_text(self) -> None:
        self._texts = []
        self._parser.CharacterDataHandler = self._texts.append

    def text(self) -> str:
        """All since `keep_text`."""
        self._parser.CharacterDataHandler = None
        texts, self._texts = self._texts, []
        return "".join(texts).strip()

    def required(self, element: Element, *names: str) -> list[str]:
        try:
            return [element.attributes[name] for name in names]
        except KeyError as error:
            cause = f"this <{element.tag}> has no {error.args[0]}"
            raise self.draft.error(element.line, cause) from error

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        line = self._parser.CurrentLineNumber + self._blank_lines
        element = Element(tag.rpartition(":")[2], attributes, {}, line)
        if len(self.open) >= MAX_DEPTH:
            raise self.draft.error(
                line, f"elements are nested deeper than the limit of {MAX_DEPTH}"
            )
        if not self.open and element.tag != self.root:
            raise self.draft.error(line, f"expected <{self.root}>, not {shown(element.tag)}")
        if self.open:
            self.opened(element)
        self.open.append(element)

    def _end(self, _: str) -> None:
        element = self.open.pop()
        if self.open:
            self.closed(element)

    def _refuse_entity(self, name: str, *_: Any) -> NoReturn:
        line = self._parser.CurrentLineNumber + self._blank_lines
        raise self.draft.error(line, f"it uses the XML entity {shown(name)}; none is expanded")
