"""Writes a graph in the formats that dgmds only reads, for the benchmark of reading."""

import json
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa
from pyarrow import parquet

from dgmds import Problem

Lines = Callable[[Problem], Iterable[str]]


def _edges(graph: Problem) -> list[tuple[int, int, float]]:
    once = graph.rows() < graph.neighbours
    columns = graph.rows(), graph.neighbours, graph.weight_in
    return list(zip(*(column[once].tolist() for column in columns), strict=True))


def _lists(graph: Problem) -> Iterator[tuple[int, list[int]]]:
    """Each vertex with its higher neighbours, numbered from 1."""
    for vertex, others in enumerate(np.split(graph.neighbours + 1, graph.offsets[1:-1]), 1):
        yield vertex, [other for other in others.tolist() if other > vertex]


def _joined(*fields: object) -> str:
    return " ".join(map(str, fields))


def _text(lines: Lines) -> Callable[[Problem, Path], object]:
    return lambda graph, path: path.write_text("\n".join(lines(graph)) + "\n")


def _listed(start: str, vertex: str, middle: str, edge: str, end: str) -> Lines:
    def lines(graph: Problem) -> list[str]:
        vertices = map(vertex.format, range(graph.n_vertices))
        return [start, *vertices, middle, *(edge.format(*each) for each in _edges(graph)), end]

    return lines


def _scp(graph: Problem) -> Iterator[str]:
    yield _joined(graph.n_vertices, graph.n_vertices)
    yield from ["1 1 1 1 1"] * (graph.n_vertices // 5)
    yield from (
        f"{len(others) + 1}\n{_joined(vertex, *others)}" for vertex, others in _lists(graph)
    )


def _rail(graph: Problem) -> Iterator[str]:
    yield _joined(graph.n_vertices, graph.n_vertices)
    yield from (_joined(1, len(others) + 1, vertex, *others) for vertex, others in _lists(graph))


def _json(graph: Problem) -> list[str]:
    links = [{"source": u, "target": v, "weight": weight} for u, v, weight in _edges(graph)]
    return [json.dumps({"nodes": [{"id": id} for id in range(graph.n_vertices)], "links": links})]


def _matrix(graph: Problem) -> Iterator[str]:
    cells = np.full((graph.n_vertices,) * 2, "0", object)
    cells[graph.rows(), graph.neighbours] = graph.weight_in.astype(str)
    return map(",".join, cells)


def _workbook(graph: Problem, path: Path) -> None:
    import openpyxl

    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    for row in ("source", "target", "weight"), *_edges(graph):
        sheet.append(row)
    book.save(path)


def _parts(graph: Problem, path: Path) -> None:
    path.mkdir()
    table = pa.table(list(zip(*_edges(graph), strict=True)), names=["src", "dst", "weight"])
    for number, batch in enumerate(table.to_batches(len(table) // 8)):
        parquet.write_table(pa.table(batch), path / f"part-{number}.parquet")


WRITERS: dict[str, Callable[[Problem, Path], object]] = {
    "parts": _parts,
    "xlsx": _workbook,
    "matrix": _text(_matrix),
    "scp": _text(_scp),
    "rail": _text(_rail),
    "json": _text(_json),
    "adjlist": _text(lambda graph: (_joined(u, *others) for u, others in _lists(graph))),
    "sif": _text(lambda graph: (_joined(u, "pp", *vs) for u, vs in _lists(graph) if vs)),
    "lgl": _text(lambda graph: ("\n".join([f"# {u}", *map(str, vs)]) for u, vs in _lists(graph))),
    "tgf": _text(_listed("", "{0} v{0}", "#", "{} {} {}", "")),
    "gdf": _text(_listed("nodedef>name", "{}", "edgedef>node1,node2,weight", "{},{},{}", "")),
    "dot": _text(_listed("graph {", "{};", "", "{} -- {} [weight={}];", "}")),
    "gexf": _text(
        _listed(
            "<gexf><graph><nodes>",
            '<node id="{}"/>',
            "</nodes><edges>",
            '<edge source="{}" target="{}" weight="{}"/>',
            "</edges></graph></gexf>",
        )
    ),
}


def _set_list_column(graph: Problem, path: Path) -> None:
    sets, elements = zip(*_lists(graph), strict=True)
    parquet.write_table(pa.table({"set": sets, "elements": elements}), path)


def _set_marks(graph: Problem) -> Iterator[str]:
    every = np.arange(1, graph.n_vertices + 1)
    yield ",".join(["set", *(f"e{x}" for x in every)])
    for vertex, others in _lists(graph):
        yield ",".join([f"s{vertex}", *np.where(np.isin(every, others), "1", "0")])


def _set_flags(graph: Problem) -> Iterator[str]:
    yield "set,element,covered"
    for vertex, others in _lists(graph):
        held = {*others}
        yield from (f"{vertex},{x},{int(x in held)}" for x in range(1, graph.n_vertices + 1))


def _set_folders(graph: Problem, path: Path) -> None:
    """A thousand pairs in each."""
    elements = [v for _, v, _ in _edges(graph)]
    for at in range(0, len(elements), 1000):
        (folder := path / f"set={at}").mkdir(parents=True)
        (folder / "0.csv").write_text("\n".join(["element", *map(str, elements[at : at + 1000])]))


SET_WRITERS = {
    "pairs.sets": _text(lambda graph: ["set,element", *(f"{u},{v}" for u, v, _ in _edges(graph))]),
    "lists.sets": _text(
        lambda graph: ["set,elements", *(f'{u},"{str(vs)[1:-1]}"' for u, vs in _lists(graph))]
    ),
    "records.sets": _text(
        lambda graph: (f'{{"set": {u}, "elements": {vs}}}' for u, vs in _lists(graph))
    ),
    "column.sets": _set_list_column,
    "marks.sets": _text(_set_marks),
    "flags.sets": _text(_set_flags),
    "folders.sets": _set_folders,
}
"""Set covers, in which each vertex is the set of its higher neighbours."""
