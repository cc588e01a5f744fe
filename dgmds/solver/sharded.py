"""The `Instance` for shards. Each block holds its part of every set, as one of its columns.

The coordinator holds nothing for each vertex, unless the caller wants the answer handed back.
"""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict
from functools import partial
from hashlib import sha256
from typing import Any

import numpy as np

from dgmds.bp import coordinator
from dgmds.bp.blocks import Blocks
from dgmds.bp.ghosts import share
from dgmds.bp.state.block import Block
from dgmds.files.locations import absolute
from dgmds.goals.goal import Aim, Goal
from dgmds.goals.reformulation import VertexValues, reformulated_values
from dgmds.model import checker
from dgmds.model.feasibility import Shortfall, no_solution
from dgmds.model.subgraph import values_at
from dgmds.solver.context import SolveContext
from dgmds.solver.instance import Sets
from dgmds.solver.members import Figures, Members, MembersByMask, MembersByName
from dgmds.solver.options import SolveOptions
from dgmds.solver.sharded_answer import write_chosen
from dgmds.solver.sharded_lists import mark_listed
from dgmds.solver.steps import on_blocks
from dgmds.solver.steps.phase import Phase
from dgmds.solver.vertex_lists import AnswerFolder, Listed
from dgmds.store import answers
from dgmds.store.checkpoints import Checkpoints
from dgmds.store.shards import Shards
from dgmds.support.arrays import Ints, Mask, dense


class Sharded:
    def __init__(self, source: Shards, blocks: Blocks, checkpoints: Checkpoints | None = None):
        self.source, self._blocks, self._checkpoints = source, blocks, checkpoints
        blocks.order(_mark_choosable)

    def mark(self, name: str, listed: Listed | None) -> None:
        self._blocks.order(_clear, name)
        if listed is not None:
            mark_listed(self._blocks, self.source, name, listed)
            share(self._blocks, name)

    def derive(self, name: str, rule: Callable[[Sets], Mask]) -> None:
        self._blocks.order(_derive, name, rule)

    def first_of(self, name: str) -> Ints:
        return np.sort(np.concatenate(self._blocks.call(_first_of, name)))[:1]

    def evaluate(self, name: str, most: int | None = None) -> checker.Evaluation:
        share(self._blocks, name)
        first = checker.first_with_worth(self.source.n_vertices, self.source.n_sets)
        violated, *sums = zip(*self._blocks.call(_evaluate, name, first, most), strict=True)
        return checker.Evaluation(np.sort(np.concatenate(violated))[:most], *map(sum, sums))

    def check_feasible(self) -> None:
        if not any(self._blocks.call(_mark_finite_cost)):
            return
        share(self._blocks, "finite cost")
        if found := [each for each in self._blocks.call(_first_shortfall) if each]:
            count = sum(each.n_like_it for each in found)
            raise no_solution(self.source, min(found)._replace(n_like_it=count))

    @contextmanager
    def reformulated(self, goal: Goal | None) -> Iterator[None]:
        self._blocks.order(_reformulate, goal)
        yield
        self._blocks.order(_restore_values)

    def run(self, phase: Phase, context: SolveContext, aim: Aim | None) -> float | None:
        blocks, checkpoints = self._blocks, self._checkpoints
        return on_blocks.run(phase, blocks, checkpoints, context.options, context.steps_clock, aim)

    def deliver(self, options: SolveOptions, figures: Figures) -> Members:
        shards, blocks, folder = self.source, self._blocks, options.folder
        if folder is None:
            return MembersByMask(
                shards, checker.mask_of(coordinator.chosen(blocks), blocks.n_vertices)
            )
        options.progress("writing", 0.0)
        token = write_chosen(blocks, shards, folder, figures)
        names = partial(answers.chosen_names, absolute(folder), token)
        return MembersByName(names, shards.to_problem, os.fspath(folder))


def identity_of(context: SolveContext) -> dict[str, Any]:
    """What a checkpoint must agree on, beside the shards. Stored ones hold these very words."""
    identity, goal = asdict(context.options.settings), context.options.constraints.goal
    for role, listed in context.lists.items():
        text = str(listed.location) if isinstance(listed, AnswerFolder) else repr(listed.names)
        identity[role] = sha256(text.encode()).hexdigest()[:16]
    return identity | ({"goal": str(goal)} if goal else {})


def _has_finite_cost(block: Block) -> Mask:
    return np.broadcast_to(np.isfinite(block.graph.cost), len(block.chosen)).copy()


def _mark_choosable(block: Block) -> None:
    block.columns["choosable"] = _has_finite_cost(block)


def _mark_finite_cost(block: Block) -> bool:
    """Says whether some vertex cannot be chosen. If all can, choosing them all is valid."""
    block.columns["finite cost"] = _has_finite_cost(block)
    return bool(np.isinf(values_at(block.graph.cost, block.own)).any())


def _first_shortfall(block: Block) -> Shortfall | None:
    graph, everyone = block.graph, block.columns.pop("finite cost")
    violated = checker.evaluate_part(graph, everyone, threads=block.threads).violated
    if len(violated) == 0:
        return None
    at = np.flatnonzero(graph.ids == violated[0])
    needs, gets = values_at(graph.threshold, at)[0], checker.received(graph, everyone)[at][0]
    return Shortfall(int(violated[0]), float(needs), float(gets), len(violated))


def _clear(block: Block, name: str) -> None:
    block.columns[name] = np.zeros_like(block.chosen)


def _derive(block: Block, name: str, rule: Callable[[Sets], Mask]) -> None:
    block.columns[name] = rule(block.columns)


def _first_of(block: Block, name: str) -> Ints:
    return block.graph.ids[block.own[block.columns[name][block.own]][:1]]


def _evaluate(block: Block, name: str, first_counted: int, most: int | None) -> checker.Evaluation:
    found = checker.evaluate_part(block.graph, block.columns[name], first_counted, block.threads)
    return found._replace(violated=found.violated[:most])


def _reformulate(block: Block, goal: Goal | None) -> None:
    graph, columns = block.graph, block.columns
    given = VertexValues(graph.threshold, graph.cost, graph.penalty)
    columns |= {f"given {name}": column for name, column in given._asdict().items()}
    _set_values(block, reformulated_values(given, goal, columns["keep"], columns["exclude"]))
    block.reset()


def _restore_values(block: Block) -> None:
    given = (block.columns.pop(f"given {name}") for name in VertexValues._fields)
    _set_values(block, VertexValues._make(given))


def _set_values(block: Block, values: VertexValues) -> None:
    threshold, cost, penalty = (dense(column, np.float64) for column in values)
    block.graph = block.graph._replace(threshold=threshold, cost=cost, penalty=penalty)
