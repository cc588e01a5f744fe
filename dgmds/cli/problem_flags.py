"""The flags that say how a graph is read. They bear the names of the keywords of `load`."""

from collections.abc import Callable
from typing import Any

import click

FLAGS = (
    click.option("--threshold", metavar="T",
                 help="Weight that a vertex needs, or a share of its incoming weight like 50%."
                      "  [default: 1]"),
    click.option("--directed/--undirected", default=None,
                 help="Read u v as an arc, by which u helps to cover v."
                      "  [default: as the file says]"),
    click.option("--unweighted", is_flag=True, help="Give every edge the weight 1."),
    click.option("--drop-negative", is_flag=True, help="Drop the edges of negative weight."),
    click.option("--min-weight", type=float, metavar="W", help="Drop the edges lighter than W."),
    click.option("--set-cover", is_flag=True,
                 help="Choose sets that cover all elements. Reads pairs, lists in cells, or a 0/1"
                      " table."),
    click.option("--vertices", metavar="TABLE",
                 help="A table with the columns vertex, and threshold, cost or penalty."),
    click.option("--format", metavar="NAME",
                 help="edgelist, csv, tsv, xlsx, matrix, adjlist, sif, json, dot, gexf, graphml,"
                      " gml, gdf, tgf, lgl, pajek, gr, hgr, orlib, scp, rail, dimacs, metis, mtx,"
                      " parquet, arrow, npz or edge_index.  [default: detected]"),
    click.option("--encoding", metavar="E", help="The text encoding.  [default: detected]"),
    click.option("--sheet", metavar="NAME", help="The sheet of a workbook: a name, or 1, 2, ..."),
    click.option("--header/--no-header", default=None,
                 help="Whether the first row names the columns.  [default: detected]"),
    click.option("--source", metavar="COLUMN", help="The column of sources: a name, or 1, 2, ..."),
    click.option("--target", metavar="COLUMN", help="The column of targets."),
    click.option("--weight", metavar="COLUMN", help="The column or edge attribute of weights."),
    click.option("--cost", metavar="ATTRIBUTE", help="The vertex attribute or column of costs."),
    click.option("--worth", metavar="COLUMN",
                 help="Set cover: the column of what each element is worth, in the table or in"
                      " --vertices."),
    click.option("--flag", metavar="COLUMN",
                 help="Set cover: the 0/1 column that says which rows cover, or none."
                      "  [default: detected]"),
    click.option("--separator", metavar="C",
                 help="Set cover: the character between the elements in a cell, or none."
                      "  [default: detected]"),
    click.option("--label", metavar="ATTRIBUTE", help="The vertex attribute of names, or id."),
)  # fmt: skip


def problem_flags(command: Callable[..., Any]) -> Callable[..., Any]:
    for flag in reversed(FLAGS):
        command = flag(command)
    return command
