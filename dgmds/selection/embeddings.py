"""The vectors that a model gives texts, and the file that saves embedding them again.

That file is an Arrow or Parquet table with the columns `id`, `text` and `embedding`, and the
model's name and fingerprint in its metadata. It can be the items of a later run. An .npy file has
only the vectors.
"""

from __future__ import annotations

import logging
import os
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow as pa

from dgmds.errors import InputError, OutputError
from dgmds.files.output import check_writable, whole_file
from dgmds.files.tables import open_table
from dgmds.items.vectors import vectors_of
from dgmds.model.names import from_numpy, from_texts, to_arrow
from dgmds.selection.items import Items
from dgmds.selection.request import SelectRequest
from dgmds.store.corpus import table_writer
from dgmds.support.arrays import Floats32
from dgmds.text.encoder import embed, fingerprint, model_name

logger = logging.getLogger(__name__)

VERSION = 2  # version 1 had no fingerprint
VERSION_KEY, MODEL_KEY = b"dgmds.embeddings.version", b"dgmds.embeddings.model"
FINGERPRINT_KEY = b"dgmds.embeddings.fingerprint"
PROBES = 16  # texts of a file without a fingerprint that are embedded again, to compare
ENDINGS = (".parquet", ".arrow", ".npy")


def check_embeddings_path(path: str | os.PathLike[str], source: object) -> None:
    if Path(path).suffix.lower() not in ENDINGS:
        raise OutputError(f"cannot write {path}: embeddings go into {', '.join(ENDINGS)}")
    check_writable(path, [source] if isinstance(source, str | os.PathLike) else [])


def embedded(items: Items, request: SelectRequest) -> Items:
    assert request.model is not None
    if items.values is not None or items.texts is None:
        raise InputError(f"{items.source}: a model takes texts, and these items are numbers")
    model, path = model_name(request.model), request.save_embeddings
    metadata = _metadata(model) if path else {}
    known = _saved(Path(path), metadata, request) if path else {}
    new = [text for text in items.texts if text not in known]
    if known:
        logger.info("%s has the vectors of %s texts", path, f"{len(items) - len(new):,}")
    if new:
        known.update(zip(new, embed(new, model, request.placement, request.progress), strict=True))
    items = replace(items, values=np.stack([known[text] for text in items.texts]))
    if path:
        _save(items, Path(path), metadata)
    return items


def _metadata(model: str) -> dict[bytes, bytes]:
    return {
        VERSION_KEY: b"%d" % VERSION,
        MODEL_KEY: os.fsencode(model),
        FINGERPRINT_KEY: fingerprint(model).encode(),
    }


def _saved(path: Path, metadata: dict[bytes, bytes], request: SelectRequest) -> dict[str, Floats32]:
    """What these very weights gave in an earlier run. Any other file is an output to replace."""
    with suppress(InputError), open_table(path) as table:
        version = table.metadata.get(VERSION_KEY)
        key = MODEL_KEY if version == b"1" else FINGERPRINT_KEY
        if version in (b"1", metadata[VERSION_KEY]) and table.metadata.get(key) == metadata[key]:
            found: dict[str, Floats32] = {}
            for batch in table.batches(["text", "embedding"]):
                vectors = vectors_of(batch["embedding"], None, table.error)
                found.update(zip(batch["text"].to_pylist(), vectors, strict=True))
            if found and (key == FINGERPRINT_KEY or _are_reproduced(found, request)):
                return found
        if version:
            logger.info("%s is from another model, or other weights: all is embedded anew", path)
    return {}


def _are_reproduced(saved: dict[str, Floats32], request: SelectRequest) -> bool:
    assert request.model is not None
    texts = list(saved)[:: max(len(saved) // PROBES, 1)]
    then, now = np.stack([saved[x] for x in texts]), embed(texts, request.model, request.placement)
    return then.shape == now.shape and np.allclose(then, now, atol=1e-4)


def _save(items: Items, path: Path, metadata: dict[bytes, bytes]) -> None:
    with whole_file(path) as draft:
        if path.suffix.lower() == ".npy":
            with draft.open("wb") as file:
                np.save(file, items.values)
            return
        flat, width = from_numpy(items.values.ravel()), items.values.shape[1]
        columns = {
            "id": to_arrow(items.names),
            "text": from_texts(items.texts or []),
            "embedding": pa.FixedSizeListArray.from_arrays(flat, width),
        }
        table = pa.table(columns, metadata=metadata)
        with table_writer(draft, table.schema) as writer:
            writer.write_table(table)
