"""The words of the DOT language, one at a time."""

from __future__ import annotations

import re

from dgmds.errors import InputError
from dgmds.graphs.build.draft import Draft
from dgmds.model.names import shown

ID = "a name"
"""The kind of any word, number or string. The kind of a mark or a keyword is itself."""

_KEYWORDS = ("strict", "graph", "digraph", "subgraph", "node", "edge")
# A word holds letters, digits, points, underscores and anything beyond ASCII.
_TOKEN = re.compile(
    r"(?:\s++|//.*+|#.*+|/\*(?s:.*?)\*/)*+"
    r"(?:(?P<mark>->|--|[{}\[\];,=:+])|(?P<word>(?:[^\0-\x2d/:-@\[-^`{-\x7f]|-(?=[\d.]))"
    r'(?:[^\0-\x2d/:-@\[-^`{-\x7f]|(?<=\d[eE])[-+](?=\d))*+)|"(?P<string>(?:[^"\\]++|\\(?s:.))*+)"'
    r"|(?P<other>\S)|\Z)"
)
_ANGLE = re.compile("[<>]")


class Tokens:
    kind: str  # of the token at hand; empty at the end
    line = 1

    def __init__(self, content: str, draft: Draft) -> None:
        self._content, self._draft = content, draft
        self._start = self._end = 0
        self._value = ""
        self.advance()

    def skip(self, kind: str) -> bool:
        if self.kind != kind:
            return False
        self.advance()
        return True

    def take(self, kind: str) -> str:
        value = self._value
        if not self.skip(kind):
            raise self.unexpected(kind if kind == ID else f"`{kind}`")
        while kind == ID and self.skip("+"):  # joins strings
            if self.kind != ID:
                raise self.unexpected("a string")
            value += self._value
            self.advance()
        return value

    def unexpected(self, expected: str) -> InputError:
        found = shown(self._value) if self.kind else "the end of the file"
        return self._draft.error(self.line, f"expected {expected}, not {found}")

    def advance(self) -> None:
        token = _TOKEN.match(self._content, self._end)
        if token is None or (group := token.lastgroup) is None:
            self.kind = ""
            return
        start, self._end, self._value = token.start(group), token.end(), token[group]
        self.line += self._content.count("\n", self._start, start)
        self._start = start
        if group == "word":
            self.kind = word if (word := self._value.lower()) in _KEYWORDS else ID
        elif group == "string":
            self.kind, self._value = ID, self._value.replace('\\"', '"').replace("\\\n", "")
        elif self._value == "<":
            self.kind, self._value = ID, self._markup()
        else:
            self.kind = self._value

    def _markup(self) -> str:
        """The words of an HTML string, whose first bracket has been read."""
        depth, start = 1, self._end
        for angle in _ANGLE.finditer(self._content, start):
            depth += 1 if angle[0] == "<" else -1
            if not depth:
                self._end = angle.end()
                return " ".join(
                    re.sub("<[^<>]*>", " ", self._content[start : angle.start()]).split()
                )
        raise self._draft.error(self.line, "a `<` is opened and never closed")
