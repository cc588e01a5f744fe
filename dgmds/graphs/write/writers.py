"""One function for each format that is written. Each takes a problem and a stream of bytes."""

from __future__ import annotations

import io
from collections.abc import Callable, Iterator
from typing import IO, Any
from xml.sax.saxutils import escape

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dgmds.files.result_tables import inert_text
from dgmds.graphs.write.listing import (
    as_text,
    count_listed,
    joined,
    listed,
    name_column,
    quoted,
    write_fields,
    write_lines,
)
from dgmds.model.names import from_numpy, from_texts
from dgmds.model.problem import Problem, is_unit
from dgmds.support.arrays import Floats, Ints

_XML_ESCAPES = {'"': "&quot;", "\n": "&#10;", "\r": "&#13;", "\t": "&#9;", "\ufeff": "&#xFEFF;"}


def delimited(delimiter: str) -> Callable[[Problem, IO[bytes]], None]:
    def write(problem: Problem, stream: IO[bytes]) -> None:
        names = name_column(problem)
        names = quoted(names if delimiter == " " else inert_text(names), delimiter)
        for count, columns in enumerate(_edge_table(problem, names)):
            if delimiter == " " and columns.pop("type", None) is not None and not count:
                stream.write(b"# Directed graph\n")
            if not count:
                # Other programs expect no header above blank-separated numbers.
                bare = delimiter == " " and pa.types.is_integer(names.type) and len(columns) < 4
                bare = bare and problem.n_vertices > 0
                stream.write(f"{'# ' * bare}{delimiter.join(columns)}\n".encode())
            write_fields(stream, delimiter, list(columns.values()))

    return write


def parquet(problem: Problem, stream: IO[bytes]) -> None:
    from pyarrow.parquet import ParquetWriter

    batches = map(pa.record_batch, _edge_table(problem, name_column(problem)))
    first = next(batches)
    with ParquetWriter(stream, first.schema, write_page_checksum=True) as writer:
        writer.write_batch(first)
        for batch in batches:
            writer.write_batch(batch)


def _edge_table(problem: Problem, names: pa.Array) -> Iterator[dict[str, pa.Array]]:
    """Batches of columns. The last has a self-loop for each isolated vertex, and may be empty."""
    two_weights = problem.directed and problem.n_edges == len(problem.neighbours) // 2
    arcs, weighted = problem.directed and not two_weights, two_weights or not is_unit(problem)
    alone = np.flatnonzero(np.diff(problem.offsets) == 0)

    def table(source: Ints, target: Ints, weight: Floats, reverse: Floats) -> dict[str, pa.Array]:
        columns = {
            "source": names.take(from_numpy(source)),
            "target": names.take(from_numpy(target)),
        }
        if weighted:
            columns["weight"] = from_numpy(weight)
        if two_weights:
            columns["reverse_weight"] = from_numpy(reverse)
        if arcs:
            columns["type"] = pa.repeat(from_texts(["Directed"])[0], len(source))
        return columns

    for batch in listed(problem, arcs=arcs):
        yield table(*batch)
    yield table(alone, alone, *np.ones((2, len(alone))))


def pace_graph(problem: Problem, stream: IO[bytes]) -> None:
    stream.write(f"p ds {problem.n_vertices} {count_listed(problem, arcs=False)}\n".encode())
    _numbered_edges(problem, stream, arcs=False, weighted=False)


def pace_sets(problem: Problem, stream: IO[bytes]) -> None:
    """A graph becomes one set for each vertex: itself, and the neighbours that cover it."""
    n = problem.n_vertices - problem.n_sets
    offsets, members = problem.offsets[n:], problem.neighbours
    if not problem.n_sets:
        covers = (problem.weight_in > 0) | (problem.weight_out == 0)
        offsets = np.concatenate([[0], np.cumsum(covers)])[problem.offsets]
        members = np.insert(members[covers], offsets[:-1], np.arange(n))
        offsets = offsets + np.arange(n + 1)
    stream.write(f"p hs {n} {len(offsets) - 1}\n".encode())
    _write_lists(stream, offsets, as_text(members + 1))


def dimacs(problem: Problem, stream: IO[bytes]) -> None:
    kind, tag = ("sp", "a ") if problem.directed else ("edge", "e ")
    count = count_listed(problem, arcs=problem.directed)
    stream.write(f"p {kind} {problem.n_vertices} {count}\n".encode())
    _numbered_edges(
        problem, stream, problem.directed, problem.directed or not is_unit(problem), tag
    )


def has_whole_weights(problem: Problem) -> bool:
    """METIS takes only positive integers."""
    weight = np.maximum(problem.weight_in, problem.weight_out)
    return bool(((weight == np.floor(weight)) & (weight >= 1) & (weight < 2**31)).all())


def metis(problem: Problem, stream: IO[bytes]) -> None:
    weighted = not is_unit(problem) and has_whole_weights(problem)
    header = f"{problem.n_vertices} {len(problem.neighbours) // 2}{' 001' * weighted}\n"
    stream.write(header.encode())
    items = as_text(problem.neighbours + 1)
    if weighted:
        items = joined(
            items, " ", np.maximum(problem.weight_in, problem.weight_out).astype(np.int64)
        )
    _write_lists(stream, problem.offsets, items)


def matrix_market(problem: Problem, stream: IO[bytes]) -> None:
    n, arcs, weighted = problem.n_vertices, problem.directed, not is_unit(problem)
    kind = f"{'real' if weighted else 'pattern'} {'general' if arcs else 'symmetric'}"
    count = count_listed(problem, arcs=arcs)
    stream.write(f"%%MatrixMarket matrix coordinate {kind}\n{n} {n} {count}\n".encode())
    for source, target, weight, _ in listed(problem, arcs=arcs):
        ends = [source + 1, target + 1] if arcs else [target + 1, source + 1]  # the lower triangle
        write_fields(stream, " ", ends + [weight] * weighted)


def npz(problem: Problem, stream: IO[bytes]) -> None:
    from scipy import sparse

    kept = (problem.weight_out > 0) | (problem.weight_in == 0)
    offsets = np.concatenate([[0], np.cumsum(kept)])[problem.offsets]
    arrays = problem.weight_out[kept], problem.neighbours[kept], offsets
    archive = io.BytesIO()  # a zip archive is written out of order, which a pipe does not allow
    sparse.save_npz(archive, sparse.csr_array(arrays, shape=(problem.n_vertices,) * 2))
    stream.write(archive.getbuffer())


def pajek(problem: Problem, stream: IO[bytes]) -> None:
    stream.write(f"*Vertices {problem.n_vertices}\n".encode())
    labels = pc.replace_substring(as_text(name_column(problem)), '"', '""')
    write_lines(stream, np.arange(1, problem.n_vertices + 1), ' "', labels, '"')
    stream.write(b"*Arcs\n" if problem.directed else b"*Edges\n")
    _numbered_edges(problem, stream, problem.directed, not is_unit(problem))


def gml(problem: Problem, stream: IO[bytes]) -> None:
    def plain(text: str) -> str:
        return "".join(c if " " <= c <= "~" and c not in '"&' else f"&#{ord(c)};" for c in text)

    def real(values: Floats) -> pa.Array:  # GML wants a point before an exponent
        texts = pc.replace_substring_regex(as_text(values), r"^(\d+)e", r"\1.0e")
        return pc.replace_substring(texts, "inf", "+INF")

    stream.write(f"graph [\n  directed {int(problem.directed)}\n".encode())
    labels = from_texts(map(plain, as_text(name_column(problem)).to_pylist()))
    values = [x for what, each in vertex_values(problem).items() for x in (f" {what} ", real(each))]
    ids = np.arange(problem.n_vertices)
    write_lines(stream, "  node [ id ", ids, ' label "', labels, '"', *values, " ]")
    weighted = not is_unit(problem)
    for source, target, weight, _ in listed(problem, arcs=problem.directed):
        more = [" weight ", real(weight)] if weighted else []
        write_lines(stream, "  edge [ source ", source, " target ", target, *more, " ]")
    stream.write(b"]\n")


def graphml(problem: Problem, stream: IO[bytes]) -> None:
    def data(key: str, numbers: Floats) -> list[Any]:
        return [
            f'<data key="{key}">',
            pc.replace_substring(as_text(numbers), "inf", "INF"),
            "</data>",
        ]

    values, weighted = vertex_values(problem), not is_unit(problem)
    keys = [("node", what) for what in values] + [("edge", "weight")] * weighted
    head = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">',
        *(
            f'  <key id="{key}" for="{of}" attr.name="{key}" attr.type="double"/>'
            for of, key in keys
        ),
        f'  <graph edgedefault="{"directed" if problem.directed else "undirected"}">\n',
    ]
    stream.write("\n".join(head).encode())
    ids = from_texts(
        escape(name, _XML_ESCAPES) for name in as_text(name_column(problem)).to_pylist()
    )
    inside = [part for what, numbers in values.items() for part in data(what, numbers)]
    write_lines(stream, '    <node id="', ids, '">', *inside, "</node>")
    for source, target, weight, _ in listed(problem, arcs=problem.directed):
        ends = ids.take(from_numpy(source)), '" target="', ids.take(from_numpy(target))
        inside = data("weight", weight) if weighted else []
        write_lines(stream, '    <edge source="', *ends, '">', *inside, "</edge>")
    stream.write(b"  </graph>\n</graphml>\n")


def vertex_values(problem: Problem) -> dict[str, Floats]:
    """The thresholds, costs and penalties, unless a reader would assume them."""
    n = problem.n_vertices - problem.n_sets
    ordinary = {
        "threshold": (problem.threshold[n if problem.n_sets else 0 :] == 1).all(),
        "cost": (problem.cost[:n] == 1).all(),
        "penalty": np.isinf(problem.penalty).all(),
    }
    return {what: getattr(problem, what) for what, plain in ordinary.items() if not plain}


def _numbered_edges(
    problem: Problem, stream: IO[bytes], arcs: bool, weighted: bool, tag: str = ""
) -> None:
    for source, target, weight, _ in listed(problem, arcs=arcs):
        write_lines(stream, tag, source + 1, " ", target + 1, *[" ", weight] * weighted)


def _write_lists(stream: IO[bytes], offsets: Ints, items: pa.Array) -> None:
    lists = pa.LargeListArray.from_arrays(from_numpy(offsets), items)
    write_lines(stream, pc.binary_join(lists, from_texts([" "])[0]))
