"""The constraints, worked out by the blocks of shards. Each finds its own vertices in a list."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from hashlib import sha256
from typing import TypeGuard

import numpy as np

from dgmds.bp import coordinator
from dgmds.bp.blocks import Blocks
from dgmds.bp.ghosts import share
from dgmds.bp.state.block import Block
from dgmds.files.locations import Location
from dgmds.files.parts import is_parts
from dgmds.goals.goal import Aim, Goal
from dgmds.goals.terms import Values, aim_at, posed
from dgmds.model.checker import Evaluation
from dgmds.solver.block_answer import read_names, read_set
from dgmds.solver.block_check import evaluate_blocks, require_feasible
from dgmds.solver.constraints import LISTS, Constraints, Listing, Vertices, listing, note_gone
from dgmds.solver.task import refuse_barred
from dgmds.store.shards import Shards
from dgmds.support.arrays import Ints, dense


class BlockTask:
    """Lists are read once, because the blocks are set up again if an actor is lost."""

    def __init__(self, shards: Shards, constraints: Constraints) -> None:
        self.shards, self.goal = shards, constraints.goal
        self.lists: dict[str, Listing | Location] = {
            role: given if _is_folder(given) else listing(role, given, shards)
            for role, given in constraints.given.items()
        }

    @property
    def identity(self) -> dict[str, str]:
        """What a checkpoint must agree on, beside the shards and the settings."""
        lists = {
            role: repr(x.names) if isinstance(x, Listing) else str(x)
            for role, x in self.lists.items()
        }
        digests = {role: sha256(text.encode()).hexdigest()[:16] for role, text in lists.items()}
        return digests | ({"goal": str(self.goal)} if self.goal else {})

    @property
    def keep(self) -> Vertices | None:
        given = self.lists.get("keep")
        return given.names if isinstance(given, Listing) else given

    @contextmanager
    def posed_in(self, blocks: Blocks) -> Iterator[Aim | None]:
        """Inside, the blocks have the posed problem, and any start as their column "start"."""
        for role in LISTS:
            self._mark(blocks, role)
        refuse_barred(self.shards, np.concatenate(blocks.call(_kept_and_barred)))
        aim = None
        if self.goal is not None:
            aim = aim_at(
                self.goal, self._evaluate(blocks, "keep"), self._evaluate(blocks, "allowed")
            )
        blocks.order(_pose, self.goal)
        require_feasible(self.shards, blocks)
        yield aim
        blocks.order(_take_back)

    def is_obeyed(self, blocks: Blocks) -> bool:
        return all(blocks.call(_obeys))

    def _mark(self, blocks: Blocks, role: str) -> None:
        coordinator.set_chosen(blocks, np.empty(0, np.int64))
        if isinstance(given := self.lists.get(role), Listing):
            given.check_known(read_names(blocks, self.shards, given.names))
        elif given is not None:
            note_gone(*read_set(blocks, self.shards, given, skip_unknown=role == "start"))
        share(blocks, "chosen")
        blocks.order(_put_by, role)

    def _evaluate(self, blocks: Blocks, column: str) -> Evaluation:
        blocks.order(_choose, column)
        return evaluate_blocks(self.shards, blocks, most=1)


def _is_folder(given: object) -> TypeGuard[Location]:
    return isinstance(given, str | os.PathLike) and is_parts(given)


def _choose(block: Block, column: str) -> None:
    block.chosen[:] = block.columns[column]


def _put_by(block: Block, role: str) -> None:
    block.columns[role] = block.chosen.copy()


def _kept_and_barred(block: Block) -> Ints:
    graph, columns = block.graph, block.columns
    columns["allowed"] = np.isfinite(graph.cost) & ~columns["exclude"]
    return graph.ids[columns["keep"] & ~columns["allowed"] & (graph.owner == graph.block)][:1]


def _pose(block: Block, goal: Goal | None) -> None:
    graph, columns = block.graph, block.columns
    given = Values(graph.threshold, graph.cost, graph.penalty)
    columns |= {f"given {name}": column for name, column in given._asdict().items()}
    columns["start"] = columns["start"] & columns.pop("allowed") | columns["keep"]
    _set_values(block, posed(given, goal, columns["keep"], columns["exclude"]))
    block.reset()


def _take_back(block: Block) -> None:
    _set_values(block, Values._make(block.columns.pop(f"given {name}") for name in Values._fields))


def _set_values(block: Block, values: Values) -> None:
    threshold, cost, penalty = (dense(column, np.float64) for column in values)
    block.graph = block.graph._replace(threshold=threshold, cost=cost, penalty=penalty)


def _obeys(block: Block) -> bool:
    wrong = block.columns["keep"] & ~block.chosen | block.columns["exclude"] & block.chosen
    return not wrong[block.own].any()
