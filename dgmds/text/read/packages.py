"""The zip archives of XML that Word, PowerPoint, OpenDocument and EPUB files are."""

from __future__ import annotations

import lzma
import posixpath
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple
from urllib.parse import unquote

from dgmds.errors import InputError
from dgmds.files.unpacking import Unpacked

LARGEST_UNPACKED = 256 << 20  # bytes of the parts that are read; pictures never are
MOST_TAGS = 8_000_000  # in those parts: about 10,000 pages of Word
DEEPEST = 256  # libxml2's own limit

_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, OSError, EOFError, RuntimeError)


class Link(NamedTuple):
    kind: str  # the last word of its type, such as "styles"
    part: str


class Package:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        self._members = {_key(member.filename): member for member in archive.infolist()}
        self._bytes = self._tags = 0

    def __contains__(self, part: str) -> bool:
        return _key(part) in self._members

    def read(self, part: str) -> bytes:
        if part not in self:
            raise InputError(f"it is damaged: its part {part} is missing")
        member = self._members[_key(part)]
        self._bytes += member.file_size
        if self._bytes > LARGEST_UNPACKED:
            raise InputError(f"it unpacks to more than the limit of {LARGEST_UNPACKED >> 20} MiB")
        with _explained(), self._archive.open(member) as stream:
            data = stream.read(member.file_size + 1)  # never more, whatever the archive claims
        self._tags += data.count(b"<")
        if self._tags > MOST_TAGS:
            raise InputError(f"it has more than the limit of {MOST_TAGS:,} tags")
        return data

    def xml(self, part: str) -> Any:
        return parse_xml(self.read(part))

    def links(self, part: str = "") -> dict[str, Link]:
        """What a part of an Office file refers to, by id. Without a part, the file itself."""
        folder, name = posixpath.split(part)
        listing = posixpath.join(folder, "_rels", f"{name}.rels")
        return {
            link.get("Id"): Link(
                link.get("Type", "").rpartition("/")[2], beside(part, link.get("Target", ""))
            )
            for link in (self.xml(listing).iter("{*}Relationship") if listing in self else ())
        }

    def linked(self, part: str, kind: str) -> str | None:
        return next((link.part for link in self.links(part).values() if link.kind == kind), None)


@contextmanager
def open_package(file: Unpacked) -> Iterator[Package]:
    with file.stream() as stream:
        with _explained():
            archive = zipfile.ZipFile(stream)
        yield Package(archive)


def parse_xml(data: bytes) -> Any:
    from lxml import etree

    parser = etree.XMLParser(resolve_entities=False, remove_comments=True, remove_pis=True)
    try:
        return etree.fromstring(data.lstrip(), parser)
    except etree.XMLSyntaxError as error:
        if "depth" in str(error):
            raise InputError(f"its tags are nested deeper than the limit of {DEEPEST}") from error
        raise InputError(f"it is damaged ({error.msg})") from error


def beside(part: str, reference: str) -> str:
    """The part that another refers to."""
    path = posixpath.join(posixpath.dirname(part), unquote(reference.partition("#")[0]))
    return posixpath.normpath(path).lstrip("/")


def tag_of(element: Any) -> str:
    """Without its namespace, which differs between versions of a format."""
    return str(element.tag).rpartition("}")[2]


def attribute(element: Any, name: str, default: str = "") -> str:
    """In any namespace. The element may be None."""
    pairs = () if element is None else element.items()
    return next((value for key, value in pairs if key.rpartition("}")[2] == name), default)


def _key(part: str) -> str:
    return unquote(part).replace("\\", "/").lstrip("/").lower()


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except (*_DAMAGE, ValueError) as error:
        raise InputError(f"it is damaged, or has a password ({error})") from error
