"""The formats that are read. To add one, write its reader in `read/` and give it a line here.

A file is told by its content: by the first of these formats that recognises its head. Only where
the content is silent does the ending of its name decide. What nothing claims is an edge list.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from dgmds.errors import InputError
from dgmds.files.decoding import Text
from dgmds.files.endings import ending_of
from dgmds.graphs.build.draft import Draft, Reading
from dgmds.graphs.read import dimacs, edgelist, gml, graphml, matrices, matrix_market, metis, pajek


class Format(NamedTuple):
    title: str
    read: Callable[[Any, Draft], Reading]  # is given a `Text`, or the file itself if it has a kind
    endings: tuple[str, ...]
    recognises: Callable[[Text], object] | None = None
    kind: str | None = None  # of a binary file, as `files.kinds` tells it
    aliases: tuple[str, ...] = ()


def _table(file: Any, draft: Draft) -> Reading:
    from dgmds.graphs.read import tables  # importing pyarrow takes longer than a small graph

    return tables.read(file, draft)


FORMATS = {
    "edgelist": Format("edge list", edgelist.read, (".txt", ".edges", ".edgelist", ".el", ".ncol"),
                       aliases=("snap", "konect")),
    "csv": Format("CSV", edgelist.read, (".csv",)),
    "tsv": Format("TSV", edgelist.read, (".tsv", ".tab")),
    "mtx": Format("Matrix Market", matrix_market.read, (".mtx", ".mm"), matrix_market.recognises,
                  aliases=("matrixmarket",)),
    "graphml": Format("GraphML", graphml.read, (".graphml", ".graphmlz"), graphml.recognises),
    "pajek": Format("Pajek", pajek.read, (".net", ".paj", ".pajek"), pajek.recognises),
    "dimacs": Format("DIMACS", dimacs.read, (".dimacs", ".col", ".clq"), dimacs.recognises),
    "gr": Format("PACE graph", dimacs.read, (".gr",), aliases=("pace",)),
    "hgr": Format("PACE hitting set", dimacs.read, (".hgr",)),
    "gml": Format("GML", gml.read, (".gml",), gml.recognises),
    "metis": Format("METIS", metis.read, (".metis", ".graph"), metis.recognises,
                    aliases=("chaco",)),
    "parquet": Format("Parquet", _table, (".parquet", ".pq"), kind="parquet"),
    "arrow": Format("Arrow", _table, (".arrow", ".feather", ".ipc", ".arrows"), kind="arrow"),
    "npz": Format("scipy matrix", matrices.read, (".npz",), kind="numpy"),
}  # fmt: skip


def format_named(name: str) -> str:
    plain = "".join(filter(str.isalnum, str(name).lower()))
    for key, format in FORMATS.items():
        if plain == key or plain in format.aliases or f".{plain}" in format.endings:
            return key
    raise InputError(f"there is no format {name!r}; the formats are {', '.join(FORMATS)}")


def format_by_ending(name: str) -> str | None:
    ending = ending_of(name)
    return next((key for key, format in FORMATS.items() if ending in format.endings), None)


def format_of_kind(kind: str | None) -> str | None:
    return next((key for key, format in FORMATS.items() if kind and format.kind == kind), None)


def format_of_text(text: Text) -> str:
    named = format_by_ending(text.inner_name)
    for key, format in FORMATS.items():
        if format.recognises and format.recognises(text):
            return named if named and FORMATS[named].read is format.read else key
    if named and FORMATS[named].kind:
        raise InputError(f"{text.name}: it is damaged, or is not the {named} file that it is named")
    return named or "edgelist"
