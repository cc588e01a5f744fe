"""What programs write into an edge list that a plain table lacks, rewritten as a plain table.

networkx puts a dictionary of attributes after each edge, and writes a name like (0, 1) without
quotes. Python prints an edge as a tuple. A spreadsheet's #DIV/0! would pass for a comment.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from dgmds.files.decoding import Text
from dgmds.graphs.build.draft import Draft
from dgmds.model.names import shown

_SAMPLE = 1 << 16  # bytes
_ATTRIBUTES = re.compile(rb"(?m)(?<=\S)[ \t,;|]\{(?:'.*)?\}$")
_INSIDE = rb"(?:'[^'\n]*+'|\"[^\"\n]*+\"|[^()\n]%s)*+"
_BRACKETS = rb"\(%s\)" % (_INSIDE % b"")
for _depth in range(4):
    _BRACKETS = rb"\(%s\)" % (_INSIDE % (b"|" + _BRACKETS))
_TUPLE = rb"(?:(?:frozenset|[A-Z]\w{0,40})?%s|\[[^\[\]\n]*+\])" % _BRACKETS
_TUPLE_FIRST = re.compile(rb"(?m)^(?![^\n]*[\t;])(?P<name>%s)(?P<separator>[ ,])\S" % _TUPLE)
_TUPLE_SECOND = re.compile(
    rb"(?m)^(?![^\n]*[\t;])[^\s,(#%%\"]++(?P<separator>[ ,])(?P<name>%s)(?:\1|$)" % _TUPLE
)
_PRINTED_EDGE = re.compile(rb"(?m)^ *[(\[]([^()\[\]\n]+,[^()\[\]\n]+)[)\]],? *$")
_CELL_ERROR = rb"#(?:[A-Z/0\x80-\xff]{3,20}+[!?]|N/?[ADV])(?![^\s,;|])"  # in any language
_FIRST_CELL_ERROR = re.compile(rb"(?m)^%s" % _CELL_ERROR)
_ANY_CELL_ERROR = re.compile(rb'(?<![^\s,;|"])%s' % _CELL_ERROR.replace(b"|])", b'|"])'))


class Notation:
    """Looks at the head of a text, and rewrites that head at once."""

    def __init__(self, text: Text, draft: Draft) -> None:
        self._draft, self._warned = draft, False
        self._steps: list[Callable[[bytes], bytes]] = []
        head = text.head[: text.head.rfind(b"\n", 0, _SAMPLE) + 1 or _SAMPLE]
        head = text.head if len(text.head) <= _SAMPLE else head
        self.has_attributes = bool(_ATTRIBUTES.search(head))
        self.has_weights = False
        if self.has_attributes:
            self._steps.append(self._attributes_as_weights(text.head))
        if b"," in head and _PRINTED_EDGE.match(head) and not _PRINTED_EDGE.sub(b"", head).strip():
            self._steps.append(partial(_PRINTED_EDGE.sub, _bare_edge))
        elif separator := _between_tuples(head):
            self._steps.append(_quoting_tuples(separator))
        if self._steps or _FIRST_CELL_ERROR.search(head):
            text.head = self.plain(head)

    def plain(self, block: bytes) -> bytes:
        for step in self._steps:
            block = step(block)
        if b"#" not in block or not (found := _ANY_CELL_ERROR.search(block)):
            return block
        if not self._warned:
            self._warned = True
            self._draft.warn(
                f"{shown(found[0])}, a spreadsheet's error, is read like any other cell"
            )
        return _FIRST_CELL_ERROR.sub(rb'"\g<0>"', block)

    def _attributes_as_weights(self, head: bytes) -> Callable[[bytes], bytes]:
        """Puts the weight, or 1, in the place of each dictionary."""
        draft = self._draft
        name = re.escape(str(draft.options.weight or "weight").encode())
        weight = re.compile(rb"[{ ]'%s': (?:np\.\w+\()?'?([^,')}]+)" % name)
        self.has_weights = weighted = weight.search(head) is not None
        if draft.options.weight is not None:
            if not weighted:
                raise draft.error(None, f"no edge has the attribute {draft.options.weight!r}")
            draft.take_weights(f"the attribute {draft.options.weight!r}", draft.options.weight)
            draft.options = replace(draft.options, weight=3)

        def replacement(attributes: re.Match[bytes]) -> bytes:
            found = weight.search(attributes[0])
            return attributes[0][:1] + (found[1] if found else b"1") if found or weighted else b""

        return lambda block: _ATTRIBUTES.sub(
            replacement, block if weighted else block.replace(b" {}\n", b"\n")
        )


def _bare_edge(edge: re.Match[bytes]) -> bytes:
    return re.sub(rb"(^|, ?)'([^'\"]*)'(?=,|$)", rb'\1"\2"', edge[1])


def _between_tuples(head: bytes) -> bytes | None:
    """The separator, if some name is a tuple whose commas or blanks would split it."""
    patterns = (_TUPLE_FIRST, _TUPLE_SECOND) if b"(" in head or b"[" in head else ()
    found = (each for pattern in patterns for each in pattern.finditer(head))
    return next((each["separator"] for each in found if b"," in each["name"]), None)


def _quoting_tuples(separator: bytes) -> Callable[[bytes], bytes]:
    field = re.compile(
        rb'(?<![^\n%s])(?:"[^"\n]*+"|(%s)(?![^\n%s]))' % (separator, _TUPLE, separator)
    )

    def quoted(found: re.Match[bytes]) -> bytes:
        return b'"%s"' % found[1].replace(b'"', b'""') if found[1] else found[0]

    return partial(field.sub, quoted)
