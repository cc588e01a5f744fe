"""Save a run now and then, and bring it back after a crash.

A checkpoint is a folder with one Arrow file for each block, which that block writes itself, and a
manifest, which the coordinator writes last. The one before it is kept until the next is whole, so
a crash or a full disk at any moment leaves something to resume from.

Folders named `checkpoint-N` hold a decimation. Those of a search, `search-N` on blocks and `best-N`
on the whole graph, hold only its best set.
"""

from __future__ import annotations

import hashlib
import json
import logging
import os
import re
import time
from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from dgmds.errors import InputError
from dgmds.model.problem import Problem
from dgmds.store.folder import MANIFEST, DamagedError, Folder, Stored
from dgmds.support.arrays import Ints

if TYPE_CHECKING:
    from dgmds.bp.blocks import Blocks
    from dgmds.bp.state.block import Block
    from dgmds.store.shards import Shards

logger = logging.getLogger(__name__)

KIND = "a dgmds checkpoint"
VERSION = 3
"""Up to 2, all arrays covered the ghosts and there were no codes. In 1, turns had 32 bits."""

KEPT = 2

WORK_FOR_EACH_SAVE = 30
"""After a save, the run works this many times as long before the next: about 3% of its time."""

DECIMATION, SEARCH, BEST = "checkpoint", "search", "best"


def open_checkpoints(
    location: str | os.PathLike[str] | None,
    source: Problem | Shards,
    owner: Ints | None,
    settings: dict[str, Any],
    stage: str = DECIMATION,
) -> Checkpoints | None:
    """The checkpoints of this graph, split like this, under these settings; None if not wanted."""
    if location is None:
        return None
    if isinstance(source, Problem):
        columns = source.weight_in, source.threshold, source.cost, source.penalty
        graph = _digest(source.offsets, source.neighbours, *columns)
        blocks = "1" if owner is None else f"{owner.max(initial=0) + 1} ({_digest(owner)[:8]})"
    else:
        graph, blocks = source.fingerprint(), f"{source.n_blocks} shards"
    return Checkpoints(location, settings | {"graph": graph, "blocks": blocks}, stage)


class Checkpoints:
    """The checkpoints of one run. `identity` says, in JSON values, which run that is."""

    def __init__(
        self, location: str | os.PathLike[str], identity: dict[str, Any], stage: str = DECIMATION
    ) -> None:
        self._folder, self._stage = Folder(location), stage
        self._identity = json.loads(json.dumps(identity))
        self._due = 0.0
        self._whole: list[str] = []
        self.saves = 0
        self.seconds = 0.0  # spent on saving
        self._folder.create()
        for _, manifest in self._manifests():
            self._check_identity(manifest["identity"])

    def of(self, stage: str) -> Checkpoints:
        """Those of another stage of the same run."""
        return Checkpoints(self._folder.location, self._identity, stage)

    @property
    def due(self) -> bool:
        return time.monotonic() >= self._due

    def resume(self, blocks: Blocks) -> dict[str, Any] | None:
        """Restore the blocks from the last whole checkpoint, if any, and return its state."""
        self._check_shared(blocks)
        self._whole = []
        for name, manifest in self._manifests(warn=True):
            try:
                # Checked first, because blocks that were half restored could not start afresh.
                blocks.call(_check_block, self._folder, manifest["blocks"])
            except DamagedError as error:
                logger.warning("skipping a torn checkpoint: %s", error)
                continue
            self._restore(blocks, manifest["blocks"])
            logger.info("resuming from %s/%s", self._folder, name)
            self._whole = [name]
            return dict(manifest["state"])
        return None

    def save(self, blocks: Blocks, state: dict[str, Any]) -> None:
        """Write a checkpoint, unless the last one was too recent."""
        if self.due:
            self.save_now(blocks, state)

    def save_now(self, blocks: Blocks, state: dict[str, Any]) -> None:
        start = time.monotonic()
        name = f"{self._stage}-{max(map(_number, self._names()), default=0) + 1:06}"
        try:
            self._folder.create(name)
            content = {
                "identity": self._identity,
                "state": state,
                "blocks": blocks.call(_save_block, self._folder, name),
            }
            self._folder.write_manifest(f"{name}/{MANIFEST}", KIND, VERSION, content)
        except BaseException:
            self._folder.remove(name)
            raise
        self._whole = [*self._whole, name][-KEPT:]
        self._keep_only(self._whole)
        spent = time.monotonic() - start
        self.saves += 1
        self.seconds += spent
        self._due = time.monotonic() + WORK_FOR_EACH_SAVE * spent

    def _restore(self, blocks: Blocks, files: list[Stored]) -> None:
        if self._stage == DECIMATION:
            from dgmds.bp.coordinator import restore

            restore(blocks, partial(_read_block, folder=self._folder, files=files))
        else:
            blocks.call(_restore_chosen, self._folder, files)

    def _keep_only(self, kept: list[str]) -> None:
        for name in self._names():
            if name not in kept:
                self._folder.remove(f"{name}/{MANIFEST}")
                self._folder.remove(name)

    def _names(self) -> list[str]:
        """Newest first."""
        ours = re.compile(rf"{self._stage}-\d{{6,}}")
        return sorted(filter(ours.fullmatch, self._folder.names()), key=_number, reverse=True)

    def _manifests(self, warn: bool = False) -> Iterator[tuple[str, dict[str, Any]]]:
        for name in self._names():
            try:
                manifest = self._folder.read_manifest(f"{name}/{MANIFEST}", KIND, VERSION)
            except DamagedError as error:
                if warn:
                    logger.warning("skipping a torn checkpoint: %s", error)
                continue
            # In version 1 the summarizer `cover` had a loop of its own, of a second's work.
            if manifest["identity"].get("method") != "cover":
                yield name, manifest
            elif warn:
                logger.info("%s/%s is of an older summarizer: starting afresh", self._folder, name)

    def _check_identity(self, saved: dict[str, Any]) -> None:
        if saved.get("graph") != self._identity.get("graph"):
            raise self._refusal("it is of another graph, or of other thresholds or costs")
        for key in sorted(saved.keys() | self._identity.keys()):
            if (before := saved.get(key)) != (now := self._identity.get(key)):
                raise self._refusal(f"{key} was {before} and is now {now}")

    def _refusal(self, difference: str) -> InputError:
        return InputError(
            f"the checkpoint in {self._folder} belongs to another run: {difference}."
            " Repeat that run's command, or give another folder"
        )

    def _check_shared(self, blocks: Blocks) -> None:
        """Files on a node's own disk would be lost with the node, so refuse that at the start."""
        with self._folder.marker() as marker:
            if not all(blocks.call(_sees, self._folder, marker)):
                raise InputError(
                    f"the checkpoint folder {self._folder} is not the same on every node: give a"
                    " path on a shared file system, or a URI"
                )


def _digest(*arrays: NDArray[Any]) -> str:
    digest, piece = hashlib.sha256(), 1 << 20  # in pieces, since a constant array has to be copied
    for array in arrays:
        for start in range(0, len(array), piece):
            digest.update(np.ascontiguousarray(array[start : start + piece]).data)
    return digest.hexdigest()


def _number(name: str) -> int:
    return int(name.rpartition("-")[2])


def _sees(block: Block, folder: Folder, name: str) -> bool:
    return folder.has(name)


def _save_block(block: Block, folder: Folder, name: str) -> Stored:
    arrays = block.snapshot() if name.startswith(DECIMATION) else {"chosen": block.chosen}
    return folder.write_arrays(f"{name}/block-{block.graph.block:04}.arrow", arrays)


def _check_block(block: Block, folder: Folder, files: list[Stored]) -> None:
    folder.read_table(files[block.graph.block])


def _read_block(block: Block, folder: Folder, files: list[Stored]) -> dict[str, NDArray[Any]]:
    return folder.read_arrays(files[block.graph.block])


def _restore_chosen(block: Block, folder: Folder, files: list[Stored]) -> None:
    block.chosen[:] = _read_block(block, folder, files)["chosen"]
