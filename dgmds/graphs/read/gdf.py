"""GDF, of GUESS and Gephi: a table below `nodedef>` and one below `edgedef>`.

Each column of a header has a name, perhaps a type, and perhaps a default. Quotes are single or
double. An edge is an arc if its column `directed` says so.
"""

from __future__ import annotations

import re
from collections.abc import Iterator

from dgmds.files.decoding import Text
from dgmds.graphs.build.attributes import Collector
from dgmds.graphs.build.draft import Draft, Edges
from dgmds.model.names import shown

_SIGN = re.compile(rb"(?i)(?:\s*+#.*+)*+\s*(node|edge)def>")
_HEADER = re.compile(r"(?i)(node|edge)def>(.*)")
_FIELD = re.compile(
    r""",\s*+(?:"((?:[^"]|"")*+)"\s*+(?=,|$)|'([^']*+(?:'(?!\s*+(?:,|$))[^']*+)*+)'\s*+|([^,]*+))"""
)
_COLUMN = re.compile(
    r"(?i)(.*?)(?:\s(?:(?:var)?char|(?:tiny|big)?int(?:eger)?|long|double|float|bool(?:ean)?)"
    r"(?:\s?\(\d+\))?)?(?:\sdefault\s(.*))?"
)


def recognises(text: Text) -> object:
    return _SIGN.match(text.head)


def read(text: Text, draft: Draft) -> Iterator[Edges]:
    collector = Collector(draft, labels=("label",), open_ended=True)
    section = ""
    names: list[str] = []
    defaults: dict[str, str] = {}
    for number, line in text.lines():
        if header := _HEADER.match(line):
            section, (names, defaults) = header[1].lower(), _columns(header[2])
            continue
        if not section and line.startswith("#"):
            continue
        fields, needed = _fields(line), 1 + (section == "edge")
        if not section or any(fields[len(names) :]) or not all([*fields, ""][:needed]):
            expected = f"the fields {', '.join(names[:12])}" if section else "`nodedef>`"
            raise draft.error(number, f"expected {expected}, not {shown(line)}")
        given = zip(names[needed:], fields[needed:], strict=False)
        attributes = defaults | {name: value for name, value in given if value}
        if section == "node":
            collector.add_vertex(fields[0], attributes, number)
        else:
            arc = attributes.get("directed", "").lower() in ("true", "1")
            draft.directed = draft.directed or arc
            collector.add_edge(fields[0], fields[1], attributes, number, mutual=not arc)
    return collector.edges(spelled=True)


def _columns(header: str) -> tuple[list[str], dict[str, str]]:
    """The names of the columns, and their defaults."""
    found = [_COLUMN.fullmatch(" ".join(field[:200].split())) for field in _fields(header)]
    columns = [(x[1].lower(), x[2]) for x in found if x]
    return [name for name, _ in columns], {name: x.strip("'\"") for name, x in columns if x}


def _fields(line: str) -> list[str]:
    if "'" not in line and '"' not in line:
        return [field.strip() for field in line.split(",")]
    found = _FIELD.findall("," + line)
    return [double.replace('""', '"') or single or bare.strip() for double, single, bare in found]
