"""Turns the `graph` argument of a public call into a problem, or into shards left on disk."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING, Any, TypeAlias

from dgmds.graphs import loading
from dgmds.model.problem import Problem

if TYPE_CHECKING:
    from dgmds.store.shards import Shards

Source: TypeAlias = "Problem | Shards"


def is_shards(path: object) -> bool:
    """Whether a graph argument names a folder or a URI that holds a manifest."""
    if not isinstance(path, str | os.PathLike):
        return False
    if "://" not in os.fspath(path) and not os.path.isdir(path):  # noqa: PTH112
        return False
    from dgmds.store.folder import MANIFEST, Folder

    return Folder(path).has(MANIFEST)


def open_source(graph: Any, options: dict[str, Any], *, keep_shards: bool) -> Source:
    if not is_shards(graph):
        return loading.load(graph, **options)
    from dgmds.store.shards import Shards  # it brings numba, which a plain file does not need

    shards = Shards.open(graph, **options)
    return shards if keep_shards else shards.to_problem()


def load(graph: Any, **options: Any) -> Problem:
    """Read a graph once, to use it many times.

    `solve`, `verify` and `marginals` take the same options, and read their graph in the same way.

    Parameters
    ----------
    graph : path, file, Problem or graph object
        A file in any format, "-" for standard input, or a folder, glob or URI of parts or shards.
        Or a networkx or igraph graph, a scipy or numpy matrix, an Arrow table, a pandas or polars
        frame, a list of edges or records, or a dict of neighbours. A `Problem` is changed only by
        the options that are given.
    threshold : float, str, sequence or mapping, default 1
        The weight that a vertex needs from chosen neighbours: one number, a share of its incoming
        weight such as "50%", a value for each vertex, or values by name.
    cost : float, str, sequence or mapping, default 1
        What choosing a vertex costs: one number, a value for each, values by name, or the name of
        a vertex attribute. In a set cover, a name is that of the column of the sets' costs.
    vertices : path or table, optional
        A table with the column `vertex`, and `threshold`, `cost` or `penalty`. It overrides the
        other options. For a set cover it has `set` and `cost`, or `element` and `worth`.
    directed : bool, optional
        Whether `u v` is an arc, by which u helps to cover v. By default, as the input says.
    undirected : bool, default False
        The same as `directed=False`: both directions become one edge, with the larger weight.
    unweighted : bool, default False
        Give every edge the weight 1.
    drop_negative : bool, default False
        Drop the edges of negative weight, which are otherwise an error.
    min_weight : float, optional
        Drop the edges lighter than this. In a set cover, the least entry or flag that covers.
    format : str, optional
        Such as "csv", "matrix", "adjlist", "graphml" or "orlib". By default it is detected.
    encoding : str, optional
        Of a text file. By default it is detected.
    sheet : str or int, optional
        Of a workbook, by its name or its position from 1. By default, the one with a graph.
    header : bool, optional
        Whether the first row of a table names its columns. By default it is detected.
    source, target : str or int, optional
        The columns of the two ends, by name or by position from 1. In a set cover, those of the
        sets and of the elements.
    weight : str or int, optional
        The column or edge attribute of the weights, which are strengths and not lengths. By
        default, the one called `weight`, `value` or the like.
    label : str, optional
        The vertex attribute that names the vertices, or "id".
    set_cover : bool, default False
        Read sets and their elements: as pairs, as lists in cells, or as a table of 0 and 1.
    worth : str or int, optional
        In a set cover, the column of what each element is worth, in the table or in `vertices`.
        By default, the one called `worth` or `penalty`.
    flag : str or int, optional
        In a set cover, the column that says which rows cover, or "none". By default it is detected.
    separator : str, optional
        In a set cover, the character between the elements in a cell, or "none". By default it is
        detected.

    Returns
    -------
    Problem
        The graph, with its names, thresholds, costs and penalties.

    Raises
    ------
    InputError
        If the input is damaged, or could be read in two ways. The message names the option that
        settles it. A reading that is likely but not sure gives an `InputWarning`.
    TooLargeError
        If the graph would not fit in this process's memory.
    """
    return whole_problem(open_source(graph, options, keep_shards=False))


def whole_problem(source: Source) -> Problem:
    return source if isinstance(source, Problem) else source.to_problem()


def vertices_of(source: Source) -> Problem:
    """Enough to read and write a set of vertices, without loading the edges of shards."""
    return source if isinstance(source, Problem) else source.vertices
