"""The formats: their names, the endings of their files, and the modules that read them."""

from pathlib import PurePath
from typing import NamedTuple

from dgmds.errors import InputError


class Format(NamedTuple):
    title: str
    module: str
    endings: tuple[str, ...]
    aliases: tuple[str, ...] = ()


FORMATS = {
    "edgelist": Format(
        "edge list", "edgelist", (".txt", ".edges", ".edgelist", ".el", ".ncol"), ("snap", "konect")
    ),
    "csv": Format("CSV", "edgelist", (".csv",)),
    "tsv": Format("TSV", "edgelist", (".tsv", ".tab")),
    "gr": Format("PACE graph", "dimacs", (".gr",), ("pace",)),
    "hgr": Format("PACE hitting set", "dimacs", (".hgr",)),
    "dimacs": Format("DIMACS", "dimacs", (".dimacs", ".col", ".clq")),
    "metis": Format("METIS", "metis", (".metis", ".graph"), ("chaco",)),
    "mtx": Format("Matrix Market", "matrix_market", (".mtx", ".mm"), ("matrixmarket",)),
    "pajek": Format("Pajek", "pajek", (".net", ".paj", ".pajek")),
    "gml": Format("GML", "gml", (".gml",)),
    "graphml": Format("GraphML", "graphml", (".graphml", ".graphmlz")),
    "parquet": Format("Parquet", "tables", (".parquet", ".pq")),
    "arrow": Format("Arrow", "arrow", (".arrow", ".feather", ".ipc", ".arrows")),
    "npz": Format("scipy matrix", "matrices", (".npz",)),
}
PACKINGS = (".gz", ".bz2", ".xz", ".zst", ".lz4", ".zip", ".tar", ".tgz")


def format_named(name: str) -> str:
    plain = "".join(filter(str.isalnum, str(name).lower()))
    for key, format in FORMATS.items():
        if plain == key or plain in format.aliases or f".{plain}" in format.endings:
            return key
    raise InputError(f"there is no format {name!r}; the formats are {', '.join(FORMATS)}")


def ending_of(name: str) -> str:
    """The last ending of a file's name that is not one of compression, in lower case."""
    endings = [ending.lower() for ending in PurePath(name).suffixes]
    return next((ending for ending in reversed(endings) if ending not in PACKINGS), "")


def format_by_ending(name: str) -> str | None:
    ending = ending_of(name)
    return next((key for key, format in FORMATS.items() if ending in format.endings), None)
