"""A Word document as it is shown: with its text boxes, and with tracked changes accepted."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from dgmds.errors import doubt
from dgmds.text.read import prose
from dgmds.text.read.packages import Package, attribute, tag_of

_UNSEEN = {"del", "moveFrom", "rt", "pPr", "rPr", "sdtPr"}
_CHARACTERS = {"tab": " ", "ptab": " ", "br": "\n", "cr": "\n", "noBreakHyphen": "-"}
_HIDING = ("vanish", "strike", "dstrike")
_HEADING = re.compile(r"(?i)heading ?\d|title|subtitle")
_APPARATUS = re.compile(r"(?i)(toc|index) ?\d|(image |table )?caption|table ?of|bibliograph")
_UNREAD = {"altChunk": "an embedded document", "relIds": "a SmartArt diagram"}
_LONGEST_ANCESTRY = 20  # of styles, which may be based on each other in a circle

Look = dict[str, str]
"""The properties that matter here, by their tags."""


class _Style(NamedTuple):
    names: list[str]  # its own, and those of the styles that it is based on
    look: Look


def read(package: Package, part: str, name: str) -> str:
    root, styles = package.xml(part), package.linked(part, "styles")
    for tag, what in _UNREAD.items():
        if root.find(f".//{{*}}{tag}") is not None:
            doubt(f"{name}: it holds {what}, whose text is not read")
    reader = _WordReader(_styles(package.xml(styles)) if styles and styles in package else {})
    return prose.joined(reader.paragraphs(root))


class _WordReader:
    def __init__(self, styles: dict[str, _Style]) -> None:
        self._styles = styles
        self._instruction: list[str] = []  # of the field that is being read

    def paragraphs(self, parent: Any) -> Iterator[str]:
        for element in _shown_children(parent):
            if tag_of(element) == "p":
                yield from self._paragraph(element)
            else:
                yield from self.paragraphs(element)

    def _paragraph(self, element: Any) -> Iterator[str]:
        """Its text, and then that of the boxes anchored in it."""
        style = self._style(element.find("{*}pPr/{*}pStyle"))
        pieces: list[str] = []
        boxes: list[Any] = []
        self._collect(element, style.look, pieces, boxes)
        if not _APPARATUS.match(style.names[0]):
            yield prose.paragraph("".join(pieces), any(map(_HEADING.fullmatch, style.names)))
        for box in boxes:
            yield from self.paragraphs(box)

    def _collect(self, parent: Any, look: Look, pieces: list[str], boxes: list[Any]) -> None:
        for element in _shown_children(parent):
            tag = tag_of(element)
            if tag == "t" and element.text:
                is_raised = look.get("vertAlign") == "superscript"
                before = "".join(pieces[-3:]) if is_raised else ""
                pieces.append(prose.raised(before, element.text) if is_raised else element.text)
            elif tag == "instrText":
                self._instruction.append(element.text or "")
            elif tag == "fldChar":
                pieces.append(prose.ruby_base("".join(self._instruction)))
                self._instruction.clear()
            elif tag in _CHARACTERS:
                pieces.append(_CHARACTERS[tag])
            elif tag == "txbxContent":
                boxes.append(element)
            elif tag != "r":
                self._collect(element, look, pieces, boxes)
            elif not _is_hidden(run := look | self._look_of_run(element)):
                self._collect(element, run, pieces, boxes)

    def _look_of_run(self, run: Any) -> Look:
        own = run.find("{*}rPr")
        return {} if own is None else self._style(own.find("{*}rStyle")).look | _look(own)

    def _style(self, reference: Any) -> _Style:
        key = attribute(reference, "val")
        return self._styles.get(key) or _Style([key], {})


def _shown_children(parent: Any) -> Iterator[Any]:
    if tag_of(parent) == "AlternateContent":  # the same thing twice, for old and new readers
        yield from parent[:1]
        return
    for element in parent:
        tag = tag_of(element)
        gallery = element.find("{*}sdtPr//{*}docPartGallery") if tag == "sdt" else None
        is_deleted_row = tag == "tr" and element.find("{*}trPr/{*}del") is not None
        if not (tag in _UNSEEN or is_deleted_row or _APPARATUS.match(attribute(gallery, "val"))):
            yield element


def _is_hidden(look: Look) -> bool:
    return any(look.get(tag, "0") not in ("0", "false", "off") for tag in _HIDING)


def _look(properties: Any) -> Look:
    found = () if properties is None else properties
    wanted = (*_HIDING, "vertAlign")
    return {tag_of(x): attribute(x, "val", "1") for x in found if tag_of(x) in wanted}


def _styles(root: Any) -> dict[str, _Style]:
    """By id. An id is in the language of the author's Word, and a name is in English."""
    elements = {attribute(style, "styleId"): style for style in root.iter("{*}style")}
    styles = {}
    for key, element in elements.items():
        names: list[str] = []
        look: Look = {}
        while element is not None and len(names) < _LONGEST_ANCESTRY:
            names.append(attribute(element.find("{*}name"), "val", key))
            look = _look(element.find("{*}rPr")) | look
            element = elements.get(attribute(element.find("{*}basedOn"), "val", "\0"))
        styles[key] = _Style(names, look)
    return styles
