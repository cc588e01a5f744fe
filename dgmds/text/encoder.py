"""A sentence encoder: a model that turns each text into a vector, so that like meanings lie close.

The model is an ONNX export, in a folder or on the Hugging Face hub, and runs on onnxruntime. Only
weights and settings are read from it, never code.
"""

from __future__ import annotations

import json
import logging
import os
import re
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache, partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from dgmds.engine.placement import Placement
from dgmds.engine.tasks import map_in_order
from dgmds.errors import InputError
from dgmds.support.arrays import Floats32, Ints
from dgmds.support.control import Progress, silent, thread_count

logger = logging.getLogger(__name__)

TEXTS_A_TASK = 512  # a few seconds, and enough to find texts of like length for each batch
TOKENS_A_BATCH = 1024  # more fall out of the processor's cache, and are no faster
MOST_TOKENS = 512  # of a text, unless the model states its own limit; attention is quadratic

_WEIGHTS = ("onnx/model.onnx", "model.onnx")
_POOLINGS: dict[str, Callable[[Floats32], Floats32]] = {  # of one text's (tokens, dimensions)
    "mean": lambda tokens: tokens.mean(axis=0),
    "max": lambda tokens: tokens.max(axis=0),
    "cls": lambda tokens: tokens[0],
    "last": lambda tokens: tokens[-1],
}


def embed(
    texts: Sequence[str],
    model: str | os.PathLike[str],
    placement: Placement | None = None,
    progress: Progress = silent,
) -> Floats32:
    """A vector of length 1 for each text. Equal texts are encoded once, and get equal vectors."""
    if not all(map(find_spec, ("onnxruntime", "tokenizers", "huggingface_hub"))):
        install = 'in the folder of dgmds, run pip install ".[encoder]"'
        raise InputError(f"a model needs more packages: {install}")
    placement = placement or Placement()
    name = model_name(model)
    threads = thread_count(placement.threads or (1 if placement.on_ray else None))
    progress("loading the model", 0.0)
    _encoder(name, threads)  # here first, so that it is fetched once, and fails early
    numbers = {text: number for number, text in enumerate(dict.fromkeys(texts))}
    distinct = list(numbers)
    tasks = [distinct[at : at + TEXTS_A_TASK] for at in range(0, len(distinct), TEXTS_A_TASK)]
    parts, n_cut = [], 0
    for vectors, cut in map_in_order(partial(_encode, name, threads), tasks, placement):
        parts.append(vectors)
        n_cut += cut
        progress("embedding", len(parts) / len(tasks))
    if n_cut:
        logger.warning("texts too long for the model, and compared by their beginnings: %d", n_cut)
    return np.concatenate(parts)[[numbers[text] for text in texts]]


def model_name(model: str | os.PathLike[str]) -> str:
    """The same from any working folder."""
    folder = Path(model).expanduser()
    return str(folder.resolve()) if folder.is_dir() else os.fspath(model)


def _encode(model: str, threads: int, texts: list[str]) -> tuple[Floats32, int]:
    return _encoder(model, threads).encode(texts)


@lru_cache(maxsize=1)
def _encoder(model: str, threads: int) -> _Encoder:
    try:
        return _Encoder(_Files(model), threads)
    except InputError:
        raise
    except Exception as error:  # the three libraries' errors have no other common base
        cause = str(error).strip().partition("\n")[0]
        raise InputError(f"cannot load the model {model}: {cause}") from error


class _Files:
    """The files of a model, in a folder or on the hub."""

    def __init__(self, model: str) -> None:
        self.model = model

    def find(self, name: str) -> Path | None:
        if Path(self.model).is_dir():
            return path if (path := Path(self.model, name)).is_file() else None
        from huggingface_hub import errors, hf_hub_download

        try:
            return Path(hf_hub_download(self.model, name))
        except (errors.EntryNotFoundError, errors.LocalEntryNotFoundError):
            return None
        except (errors.HFValidationError, errors.RepositoryNotFoundError):
            cause = "it is neither a folder nor a model that you can read on the Hugging Face hub"
            raise InputError(f"cannot load the model {self.model}: {cause}") from None

    def require(self, *names: str) -> Path:
        for name in names:
            if path := self.find(name):
                self.find(f"{name}_data")  # weights beyond 2 GB lie beside their graph
                return path
        where = "in the folder" if Path(self.model).is_dir() else "to be had from the hub"
        raise InputError(f"cannot load the model {self.model}: no {' or '.join(names)} is {where}")

    def text(self, name: str) -> str:
        return path.read_text("utf-8") if (path := self.find(name)) else ""

    def settings(self, name: str) -> Any:
        return json.loads(self.text(name) or "{}")


class _Encoder:
    def __init__(self, files: _Files, threads: int) -> None:
        os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")  # it would report to its makers
        import onnxruntime
        from tokenizers import Tokenizer, Truncation

        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads, options.log_severity_level = threads, 3
        self._session = onnxruntime.InferenceSession(
            files.require(*_WEIGHTS), options, providers=["CPUExecutionProvider"]
        )
        outputs = [output.name for output in self._session.get_outputs()]
        self._pooled = "sentence_embedding" in outputs
        self._output = "sentence_embedding" if self._pooled else outputs[0]
        self._poolings = [] if self._pooled else _poolings(files)
        self._most_tokens = _most_tokens(files)
        tokenizer = Tokenizer.from_file(files.require("tokenizer.json"))
        tokenizer.padding, tokenizer.truncation = None, Truncation(max_length=self._most_tokens)
        self._tokenizer = tokenizer.compile()
        self.encode(["A model that is no text encoder fails here."])

    def encode(self, texts: list[str]) -> tuple[Floats32, int]:
        """The vectors, and how many of the texts were cut short."""
        tokens = [encoding.ids for encoding in self._tokenizer.encode_batch(texts)]
        lengths = np.array([len(ids) for ids in tokens])
        batches = list(_batches(lengths))
        found = np.concatenate([self._run([tokens[at] for at in batch]) for batch in batches])
        vectors = found[np.argsort(np.concatenate(batches))].astype(np.float32)
        vectors /= np.linalg.norm(vectors, axis=1, keepdims=True)
        return vectors, int(np.count_nonzero(lengths == self._most_tokens))

    def _run(self, tokens: list[list[int]]) -> Floats32:
        lengths = np.array([len(ids) for ids in tokens])
        real = np.arange(lengths.max()) < lengths[:, None]
        ids = np.zeros(real.shape, np.int64)
        ids[real] = np.concatenate(tokens)
        known = {
            "input_ids": ids,
            "attention_mask": real.astype(np.int64),
            "token_type_ids": 0 * ids,
        }
        inputs = {wanted.name: known[wanted.name] for wanted in self._session.get_inputs()}
        (output,) = self._session.run([self._output], inputs)
        if self._pooled:
            return np.asarray(output)
        texts = (padded[:length] for padded, length in zip(output, lengths, strict=True))
        return np.array([np.concatenate([pool(own) for pool in self._poolings]) for own in texts])


def _most_tokens(files: _Files) -> int:
    trained_on = files.settings("sentence_bert_config.json").get("max_seq_length")
    possible = files.settings("tokenizer_config.json").get("model_max_length", MOST_TOKENS)
    return int(trained_on or min(possible, MOST_TOKENS))


def _poolings(files: _Files) -> list[Callable[[Floats32], Floats32]]:
    """How the model's makers turn the vectors of a text's tokens into one."""
    if any("Dense" in module["type"] for module in files.settings("modules.json")):
        raise ValueError("its ONNX file lacks the last layer; export it with sentence_embedding")
    config = files.settings("1_Pooling/config.json")
    flags = [key for key, on in config.items() if on is True and key.startswith("pooling_mode_")]
    modes = [flag.removeprefix("pooling_mode_") for flag in flags]
    modes = modes or np.atleast_1d(config.get("pooling_mode", [])).tolist()
    # Exports for Transformers.js state it only in the example on their model card.
    modes = modes or re.findall(r"""pooling:\s*['"](?!none)(\w+)""", files.text("README.md"))[:1]
    names = [re.sub(r"_?tokens?$", "", mode) for mode in modes or ["mean"]]
    for name in set(names) - set(_POOLINGS):
        raise ValueError(f"its pooling, {name}, is none of {', '.join(_POOLINGS)}")
    return [_POOLINGS[name] for name in names]


def _batches(lengths: Ints) -> Iterator[Ints]:
    """Texts of like length go together, the longest first, so that little is padding."""
    order = np.argsort(-lengths, kind="stable")
    while len(order):
        size = max(TOKENS_A_BATCH // lengths[order[0]], 1)
        yield order[:size]
        order = order[size:]
