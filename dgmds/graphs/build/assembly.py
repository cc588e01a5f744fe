"""Turns a reader's batches into a problem, by the rules that hold for every format."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from dgmds.graphs.build.draft import Draft, Edges, counted
from dgmds.model.adjacency import CompressedRows, Merged, compress, stretches_of
from dgmds.model.names import shown
from dgmds.model.problem import Problem
from dgmds.support.arrays import Ints

_ONE, _INFINITY = np.array(1.0), np.array(np.inf)
ROUNDING = 1e-6  # of single precision


def assemble(batches: Iterable[Edges], draft: Draft) -> tuple[Problem, bool]:
    """The graph with default thresholds and costs, and whether it was given weights."""
    ends, weight, reverse, _, mutual = gathered(draft.checked(batches), draft)
    number_ends(ends, draft)
    if (
        weight is not None
        and reverse is None
        and not weight.any()
        and (ends[:, 0] != ends[:, 1]).any()
    ):
        draft.warn("every weight is 0, so no vertex covers another; --unweighted ignores them")
    asked = draft.options.directed
    directed = is_directed(draft, two_weights=reverse is not None)
    if directed and draft.directed and mutual is not None:
        ends, weight, reverse = with_both_ways(Edges(ends, weight, reverse, None, mutual))[:3]
    apart = directed and not draft.symmetric
    if reverse is not None and not apart:
        weight, reverse = np.maximum(weight, reverse), None  # type: ignore[arg-type]
    rows = compress(draft.n_vertices, ends, weight, reverse, directed=apart)
    merged, n_pairs = rows.merged, len(rows.neighbours) // 2
    if asked is None and draft.directed is None:  # a matrix is directed unless it is symmetric
        rows = _evened(rows)
        directed = rows.weight_in is not rows.weight_out
    n_listed = merged.arcs if apart else 2 * n_pairs
    if reverse is not None:
        n_listed = None if asked else n_pairs  # type: ignore[assignment]
    problem = Problem(
        *rows[:4], _ONE, _ONE, _INFINITY,
        draft.names, directed, draft.n_sets, draft.format, n_listed if directed else None,
        draft.set_names, draft.set_word,
    )  # fmt: skip
    report_merging(merged, problem, draft, weighted=weight is not None)
    return problem, weight is not None


def number_ends(ends: Ints, draft: Draft) -> None:
    """Turn codes into vertices, in place."""
    if draft.numbering is not None:
        parts = stretches_of(len(ends))
        vertices_of = draft.numbering.finish(ends[part] for part in parts)
        for part in parts:
            ends[part] = vertices_of(ends[part])


def _evened(rows: CompressedRows) -> CompressedRows:
    """Correlations and cosines are symmetric only up to rounding."""
    one, other = rows.weight_in, rows.weight_out
    parts = stretches_of(len(one))
    if one is other or not all(np.allclose(one[x], other[x], ROUNDING, 0) for x in parts):
        return rows
    larger = np.maximum(one, other)
    return rows._replace(weight_in=larger, weight_out=larger)


def is_directed(draft: Draft, *, two_weights: bool) -> bool:
    if draft.n_sets or draft.format == "hgr":
        return True
    if draft.options.directed is not None:
        return draft.options.directed
    return two_weights or draft.directed is not False


def with_both_ways(edges: Edges) -> Edges:
    """Among arcs, an undirected edge is one arc each way."""
    if edges.mutual is None or not edges.mutual.any():
        return edges
    ends = np.concatenate([edges.ends, edges.ends[edges.mutual, ::-1]])
    weight, reverse = (
        None if values is None else np.concatenate([values, values[edges.mutual]])
        for values in (edges.weight, edges.reverse)
    )
    return Edges(ends, weight, reverse)


def redirected(problem: Problem, draft: Draft) -> Problem:
    """Apply --min-weight, --unweighted and the direction to a graph that is already in rows."""
    if draft.options.min_weight is not None and not problem.n_sets:
        problem = _without_lighter(problem, draft.options.min_weight)
    options, weight_in, weight_out = draft.options, problem.weight_in, problem.weight_out
    directed = problem.directed if options.directed is None or problem.n_sets else options.directed
    if directed == problem.directed and not options.unweighted:
        return problem
    if options.unweighted and directed and weight_in is not weight_out:
        absent = (weight_in == 0) & (weight_out == 0)  # an edge of weight 0 is still an edge
        weight_in, weight_out = (weight_in > 0) + absent * 1.0, (weight_out > 0) + absent * 1.0
    elif options.unweighted:
        weight_in = weight_out = _ONE
    elif problem.directed:
        weight_in = weight_out = np.maximum(weight_in, weight_out)
    n_listed = problem.n_listed if problem.directed else len(problem.neighbours)
    return replace(
        problem, weight_in=weight_in, weight_out=weight_out, directed=directed,
        n_listed=n_listed if directed else None,
    )  # fmt: skip


def _without_lighter(problem: Problem, least: float) -> Problem:
    kept = (problem.weight_in >= least) | (problem.weight_out >= least)
    weight_in, weight_out = (
        np.where(x < least, 0, x)[kept] for x in (problem.weight_in, problem.weight_out)
    )
    return replace(
        problem, offsets=np.concatenate([[0], np.cumsum(kept)])[problem.offsets],
        neighbours=problem.neighbours[kept], weight_in=weight_in, n_listed=None,
        weight_out=weight_in if problem.weight_in is problem.weight_out else weight_out,
    )  # fmt: skip


def gathered(batches: Iterable[Edges], draft: Draft) -> Edges:
    """Join the batches. A bytearray grows in place, where joining arrays would need room twice."""
    ends, count = bytearray(), 0
    columns: dict[str, bytearray] = {}
    defaults: dict[str, Any] = {
        "weight": np.float64(1),
        "reverse": np.float64(0),
        "mutual": np.False_,
    }
    for edges in batches:
        ends += edges.ends.astype(np.int32).tobytes()
        for name, default in defaults.items():
            values = getattr(edges, name)
            if values is not None and name not in columns:
                columns[name] = bytearray(default.tobytes()) * count
            if name in columns:
                values = np.full(len(edges.ends), default) if values is None else values
                columns[name] += values.astype(default.dtype, copy=False).tobytes()
        if (count + len(edges.ends)) >> 22 > count >> 22:
            draft.check_fits(None, f"it has over {count:,} edges", 0, count)
        count += len(edges.ends)
    weight, reverse, mutual = (
        np.frombuffer(columns[name], default.dtype) if name in columns else None
        for name, default in defaults.items()
    )
    return Edges(np.frombuffer(ends, np.int32).reshape(-1, 2), weight, reverse, None, mutual)


def report_merging(merged: Merged, problem: Problem, draft: Draft, *, weighted: bool) -> None:
    if merged.unequal:
        low, high, up, down = merged.unequal
        u, v = map(shown, problem.names_of(np.array([low, high])))
        differ = f"the weights differ between {u} > {v} ({up:g}) and {v} > {u} ({down:g})"
        if draft.options.directed is not False:
            ways = "--directed reads them as two arcs, and --undirected keeps the larger weight"
            raise draft.error(None, f"{differ}, which are one undirected edge; {ways}")
        draft.note(f"{differ}; such an edge keeps the larger weight (--directed keeps both)")
    if merged.repeats:
        repeats = counted(merged.repeats, "repeated edge")
        draft.note(f"added up the weights of {repeats}" if weighted else f"{repeats} counted once")
    if (loops := merged.loops - draft.placeholders) > 0:
        draft.note(f"ignored {counted(loops, 'self-loop')}")
