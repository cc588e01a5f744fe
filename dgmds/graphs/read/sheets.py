"""A graph in a workbook: one sheet, which holds a table of edges or a matrix."""

from __future__ import annotations

import re

from dgmds.files.decoding import Text
from dgmds.files.dialect import has_header
from dgmds.files.unpacking import Unpacked
from dgmds.files.workbooks import Workbook
from dgmds.graphs.build.cover_table import Content
from dgmds.graphs.build.draft import Draft
from dgmds.graphs.read import edgelist, matrix_text, neighbours
from dgmds.graphs.read.headers import names_its_columns
from dgmds.model.names import shown

_OF_EDGES = re.compile(r"(?i)edges?( ?list)?|links?|connections?|relationships?")


def read(file: Unpacked, draft: Draft) -> Content:
    book, options = Workbook(file), draft.options
    sheet = _only_graph(book, draft) if options.sheet is None else book.sheet(options.sheet)
    draft.name, draft.place = sheet.name, "row"
    if options.format == "adjlist":
        return neighbours.read_adjacency_list(sheet, draft)
    is_matrix = options.format == "matrix" or (options.guesses and matrix_text.resembles(sheet))
    if is_matrix and not options.set_cover:
        return matrix_text.read(sheet, draft)
    edges = edgelist.read(sheet, draft)
    draft.format = "xlsx"
    return edges


def _only_graph(book: Workbook, draft: Draft) -> Text:
    sheets = book.sheets()

    def is_graph(sheet: Text) -> bool:
        named = has_header(sheet, lambda fields: names_its_columns(fields, draft.options))
        return named or matrix_text.resembles(sheet)

    names = list(sheets)
    if len(names) > 1:
        names = [x for x in names if is_graph(sheets[x])] or list(
            filter(_OF_EDGES.fullmatch, names)
        )
        if len(names) != 1:
            found = ", ".join(map(shown, names or sheets))
            raise draft.error(
                None, f"the graph could be on any of the sheets {found}; --sheet names one"
            )
        others = ", ".join(shown(name) for name in sheets if name != names[0])
        draft.warn(f"the sheet {shown(names[0])} is read, and not {others}; --sheet names another")
    return sheets[names[0]]
