"""The formats that are read. To add one, write its reader in `read/` and give it a line here.

A file is told by the first of these formats that `recognises` a sign of its own in the file's head.
Without such a sign the ending of its name decides. If that only says text or table, the shape of
the rows is compared with each format that `resembles` one. What is left is an edge list, whose
reader checks that the columns fit.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from dgmds.errors import InputError
from dgmds.files.decoding import Text
from dgmds.files.endings import ending_of
from dgmds.files.memory import memory_limit
from dgmds.graphs.build.cover_table import Content
from dgmds.graphs.build.draft import Draft
from dgmds.graphs.read import (
    dimacs,
    dot,
    edgelist,
    gdf,
    gexf,
    gml,
    graphml,
    json,
    matrices,
    matrix_market,
    matrix_text,
    metis,
    neighbours,
    orlibrary,
    outlines,
    pajek,
    sheets,
    tgf,
)  # fmt: skip


class GraphFormat(NamedTuple):
    title: str
    read: Callable[[Any, Draft], Content]  # is given a `Text`, or the file itself if it has a kind
    endings: tuple[str, ...] = ()
    recognises: Callable[[Text], object] | None = None
    resembles: Callable[[Text], object] | None = None
    kind: str | None = None  # of a binary file, as `files.kinds` tells it
    aliases: tuple[str, ...] = ()
    limited: bool = False  # in size, because it passes through Python item by item


def _table(file: Any, draft: Draft) -> Content:
    from dgmds.graphs.read import tables  # importing pyarrow takes longer than a small graph

    return tables.read(file, draft)


FORMATS = {
    "edgelist": GraphFormat("edge list", edgelist.read,
                            (".txt", ".edges", ".edgelist", ".el", ".ncol"),
                            aliases=("snap", "konect")),
    "csv": GraphFormat("CSV", edgelist.read, (".csv",)),
    "tsv": GraphFormat("TSV", edgelist.read, (".tsv", ".tab")),
    "mtx": GraphFormat("Matrix Market", matrix_market.read, (".mtx", ".mm"),
                       matrix_market.recognises, aliases=("matrixmarket",)),
    "gexf": GraphFormat("GEXF", gexf.read, (".gexf",), gexf.recognises, limited=True),
    "graphml": GraphFormat("GraphML", graphml.read, (".graphml", ".graphmlz"), graphml.recognises),
    "json": GraphFormat("JSON", json.read, (".json", ".jsonl", ".ndjson", ".cyjs"), json.recognises,
                        aliases=("nodelink",), limited=True),
    "dot": GraphFormat("DOT", dot.read, (".dot", ".gv"), dot.recognises, aliases=("graphviz",),
                       limited=True),
    "gdf": GraphFormat("GDF", gdf.read, (".gdf",), gdf.recognises, limited=True),
    "pajek": GraphFormat("Pajek", pajek.read, (".net", ".paj", ".pajek"), pajek.recognises),
    "dimacs": GraphFormat("DIMACS", dimacs.read, (".dimacs", ".col", ".clq"), dimacs.recognises),
    "gr": GraphFormat("PACE graph", dimacs.read, (".gr",), aliases=("pace",)),
    "hgr": GraphFormat("PACE hitting set", dimacs.read, (".hgr",)),
    "gml": GraphFormat("GML", gml.read, (".gml",), gml.recognises),
    "metis": GraphFormat("METIS", metis.read, (".metis", ".graph"), resembles=metis.resembles,
                         aliases=("chaco",)),
    "tgf": GraphFormat("TGF", tgf.read, (".tgf",), resembles=tgf.resembles, limited=True),
    "lgl": GraphFormat("LGL", outlines.read_lgl, (".lgl",), resembles=outlines.resembles_lgl,
                       limited=True),
    "adjlist": GraphFormat("adjacency list", neighbours.read_adjacency_list,
                           (".adjlist", ".adjlst"), neighbours.is_adjacency_list,
                           neighbours.resembles_adjacency_list, aliases=("adjacencylist",)),
    "matrix": GraphFormat("matrix", matrix_text.read, resembles=matrix_text.resembles),
    "orlib": GraphFormat("OR-Library set cover", orlibrary.read, (".orlib",),
                         resembles=orlibrary.resembles, aliases=("orlibrary",)),
    "scp": GraphFormat("OR-Library, by row", orlibrary.read),
    "rail": GraphFormat("OR-Library, by column", orlibrary.read),
    "sif": GraphFormat("SIF", neighbours.read_sif, (".sif",), resembles=neighbours.resembles_sif),
    "xlsx": GraphFormat("workbook", sheets.read, (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods"),
                        kind="workbook", aliases=("excel",)),
    "parquet": GraphFormat("Parquet", _table, (".parquet", ".pq"), kind="parquet"),
    "arrow": GraphFormat("Arrow", _table, (".arrow", ".feather", ".ipc", ".arrows"), kind="arrow"),
    "npz": GraphFormat("scipy matrix", matrices.read, (".npz",), kind="numpy"),
    "edge_index": GraphFormat("edge index", matrices.read, kind="numpy", aliases=("edgeindex",)),
}  # fmt: skip

MAX_PARSED = 1 << 30
"""Bytes of a file that passes through Python item by item, which takes minutes at that size."""
_BYTES_A_BYTE = 16  # of memory, for each of such a file

SHAPES = ("edgelist", "matrix", "adjlist")
"""These also say how the cells of a binary file or an object are arranged."""


def parsing_limit() -> int:
    """The bytes that a file in a `limited` format may have."""
    return int(min(MAX_PARSED, memory_limit() / _BYTES_A_BYTE))


def format_named(name: str) -> str:
    plain = "".join(filter(str.isalnum, str(name).lower()))
    for key, format in FORMATS.items():
        if plain == key or plain in format.aliases or f".{plain}" in format.endings:
            return key
    raise InputError(f"there is no format {name!r}; the formats are {', '.join(FORMATS)}")


def format_by_ending(name: str) -> str | None:
    ending = ending_of(name)
    return next((key for key, format in FORMATS.items() if ending in format.endings), None)


def may_be_table(name: str) -> bool:
    """As far as the ending of a file's name says."""
    return FORMATS[format_by_ending(name) or "edgelist"].read in (edgelist.read, _table)


def format_of_kind(kind: str | None) -> str | None:
    return next((key for key, format in FORMATS.items() if kind and format.kind == kind), None)


def format_of_text(text: Text, *, guessing: bool = True) -> str:
    named = format_by_ending(text.inner_name) or "edgelist"
    for key, format in FORMATS.items():
        if format.recognises and format.recognises(text):
            return named if FORMATS[named].read is format.read else key
    if FORMATS[named].kind == "workbook":  # many programs export text under such a name
        named = "csv"
    if FORMATS[named].kind:
        raise InputError(f"{text.name}: it is damaged, or is not the {named} file that it is named")
    if guessing and FORMATS[named].read is edgelist.read:
        return next((key for key, x in FORMATS.items() if x.resembles and x.resembles(text)), named)
    return named
