"""OpenDocument text and presentations, as they are shown."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any

from dgmds.errors import InputError
from dgmds.text.read import prose
from dgmds.text.read.packages import Package, attribute, tag_of

_UNSEEN = re.compile(
    r"note|notes|annotation|tracked-changes|ruby-text|hidden-text|script|title|desc|forms|number"
    r"|table-of-content|bibliography|[a-z]+-index|[a-z-]+-decls?|binary-data"
)
_CHARACTERS = {"s": " ", "tab": " ", "line-break": "\n"}
_MARGINS = ("footer", "header", "date-time", "page-number")
_KINDS = {"Title": "heading", "Subtitle": "heading", "Heading": "heading", "Caption": "unseen"}
_LONGEST_ANCESTRY = 20  # of styles, which may be based on each other in a circle


def read(package: Package) -> str:
    manifest = "META-INF/manifest.xml"
    if manifest in package and b"encryption-data" in package.read(manifest):
        raise InputError("this document needs a password")
    roots = [package.xml("styles.xml")] if "styles.xml" in package else []
    roots.append(package.xml("content.xml"))
    body = roots[-1].find("{*}body")
    return "" if body is None else prose.joined(_OpenDocumentReader(roots).paragraphs(body))


class _OpenDocumentReader:
    def __init__(self, roots: list[Any]) -> None:
        styles = (style for root in roots for style in root.iter("{*}style"))
        self._styles = {attribute(style, "name"): style for style in styles}
        self._kinds: dict[str, str] = {}

    def paragraphs(self, parent: Any, is_title: bool = False) -> Iterator[str]:
        for element in parent:
            tag, kind = tag_of(element), self._kind(element)
            if kind == "unseen":
                continue
            if tag not in ("p", "h"):
                yield from self.paragraphs(
                    element, is_title or attribute(element, "class") == "title"
                )
                continue
            boxes: list[Any] = []
            text = self._text(element, boxes)
            yield prose.paragraph(text, is_title or tag == "h" or kind == "heading")
            yield from self.paragraphs(boxes)

    def _text(self, parent: Any, boxes: list[Any]) -> str:
        """Frames and shapes go to `boxes`, since they do not stand where they are anchored."""
        pieces = [(parent.text or "").replace("\n", " ")]
        for element in parent:
            tag, kind = tag_of(element), self._kind(element)
            if tag in _CHARACTERS:
                pieces.append(_CHARACTERS[tag])
            elif ":drawing:" in str(element.tag):
                boxes.append(element)
            elif kind != "unseen":
                text = self._text(element, boxes)
                pieces.append(
                    prose.raised("".join(pieces[-3:]), text) if kind == "raised" else text
                )
            pieces.append((element.tail or "").replace("\n", " "))
        return "".join(pieces)

    def _kind(self, element: Any) -> str:
        """One of unseen, heading and raised, or nothing."""
        if _UNSEEN.fullmatch(tag_of(element)) or attribute(element, "class") in _MARGINS:
            return "unseen"
        if attribute(element, "display") == "none":
            return "unseen"
        name = attribute(element, "style-name")
        if name not in self._kinds:
            self._kinds[name] = self._kind_of_style(name)
        return self._kinds[name]

    def _kind_of_style(self, name: str) -> str:
        look: dict[str, str] = {}
        for _ in range(_LONGEST_ANCESTRY):
            if name in _KINDS or name not in self._styles:
                break
            style = self._styles[name]
            look = {key.rpartition("}")[2]: x for part in style for key, x in part.items()} | look
            name = attribute(style, "parent-style-name")
        is_struck = look.get("text-line-through-style", "none") != "none"
        if is_struck or look.get("display") == "none" or look.get("visibility") == "hidden":
            return "unseen"
        is_raised = re.match("super|[1-9]", look.get("text-position", ""))
        return "raised" if is_raised else _KINDS.get(name, "")
