"""Tells a file's format from its content, and from its name only where the content is silent."""

from __future__ import annotations

import re

from dgmds.errors import InputError
from dgmds.files.decoding import Text
from dgmds.files.unpacking import Unpacked, is_npz
from dgmds.graphs.catalogue import format_by_ending

BINARY = ("arrow", "parquet", "npz")
_MAGIC = {b"ARROW1": "arrow", b"\xff\xff\xff\xff": "arrow", b"PAR1\x15": "parquet"}
_FOREIGN = {
    rb"\x80[\x02-\x05]": "a pickle, which is never opened because it can run code",
    rb"\xd0\xcf\x11\xe0": "an Excel workbook; save it as CSV",
    rb"%PDF-": "a PDF document",
    rb"\x89PNG": "a picture",
    rb"MATLAB \d|\x89HDF": "a MATLAB or HDF5 file; save the matrix as Matrix Market",
    rb"version https://git-lfs": "a Git LFS pointer, and not the file that it points to",
    rb"(?i)\s*<(!doctype html|html)": "a web page; download the raw file",
    rb"(?s)\s*(<\?xml.*)?<gexf": "GEXF; export it as GraphML",
    rb"\s*(strict )?(di)?graph\s+(\S+\s*)?\{": "Graphviz DOT; convert it to GML with gv2gml",
    rb'\s*(\[\s*[\[{]|\{\s*")': "JSON; load it in Python and pass the edges",
}
_SIGNS = {
    "mtx": rb"(?i)\s*%+ ?MatrixMarket",
    "graphml": rb"\s*<(\?xml|!--|!DOCTYPE|(\w+:)?graphml)",
    "pajek": rb"(?i)(?:\s*+[%#].*+)*+\s*\*(vertices\s+\d|network\b)",
    "dimacs": rb"(?:\s*+(?:[cC]\b|[%#]).*+)*+\s*p[ \t]+[A-Za-z]\S*[ \t]+\S+[ \t]+\d+[ \t]*(\n|$)",
    "gml": rb'(?i)(?:\s*+(?:#.*+|[a-z]\w*+[ \t]++(?:"[^"]*+"|[\d.]++)))*+\s*graph\s*\[',
}
_METIS_SAMPLE = 2000  # lines


def refuse_foreign(file: Unpacked) -> None:
    for pattern, what in _FOREIGN.items():
        if re.match(pattern, file.start):
            raise InputError(f"{file.name}: it is not a format that dgmds reads, but {what}")


def binary_format(file: Unpacked) -> str | None:
    if is_npz(file.start) or file.start.startswith(b"\x93NUMPY"):
        return "npz"
    return next((format for magic, format in _MAGIC.items() if file.start.startswith(magic)), None)


def text_format(text: Text) -> str:
    named = format_by_ending(text.inner_name)
    for format, sign in _SIGNS.items():
        if re.match(sign, text.head):
            return named if format == "dimacs" and named == "gr" else format
    if named in BINARY:
        raise InputError(f"{text.name}: it is damaged, or is not the {named} file that it is named")
    if named in (None, "edgelist") and _is_metis(text):
        return "metis"
    return named or "edgelist"


def _is_metis(text: Text) -> bool:
    """Whether the lines are lists of neighbours that agree with each other and with a header."""
    lines = text.head.removesuffix(b"\n").split(b"\n", _METIS_SAMPLE)
    whole = text.head_is_all and len(lines) <= _METIS_SAMPLE
    rows = [line.split() for line in lines[:_METIS_SAMPLE] if not line.lstrip().startswith(b"%")]
    if not rows or not 2 <= len(rows[0]) <= 4:
        return False
    if not all(field.isdigit() and len(field) < 19 for row in rows for field in row):
        return False
    n, m, code, n_weights = [*map(int, rows[0]), 0, 0][:4]
    if not re.fullmatch("[01]{1,3}", str(code)):
        return False
    skip = code // 100 + (code // 10 % 10) * max(n_weights, 1)
    lists = [{*map(int, row[skip :: 1 + code % 10])} for row in rows[1 : n + 1]]
    if any(rows[n + 1 :]) or any(not 1 <= other <= n for each in lists for other in each):
        return False
    pairs = [(v, u) for v, each in enumerate(lists, 1) for u in each if u <= len(lists)]
    if not all(v in lists[u - 1] for v, u in pairs):
        return False
    if whole:
        return len(lists) == n and len(pairs) == 2 * m
    return len(pairs) > 10 or len({len(row) for row in rows[1:]}) > 3
