"""A sentence encoder: a model that turns each text into a vector, so that like meanings lie close.

The model is an ONNX export, in a folder or on the Hugging Face hub, and runs on onnxruntime. Only
weights and settings are read from it, never code.
"""

from __future__ import annotations

import hashlib
import logging
import operator
import os
import re
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache, partial
from importlib.util import find_spec
from itertools import takewhile
from pathlib import Path
from typing import Any, Literal

import numpy as np

from dgmds.engine.placement import Placement
from dgmds.engine.tasks import map_in_order
from dgmds.errors import InputError
from dgmds.support.arrays import Floats32, Ints
from dgmds.support.control import Progress, silent, thread_count
from dgmds.text.model_files import ModelFiles

logger = logging.getLogger(__name__)

TEXTS_A_TASK = 512  # a few seconds, and enough to find texts of like length for each batch
TOKENS_A_BATCH = 1024  # more fall out of the processor's cache, and are no faster
MOST_TOKENS = 512  # of a text, unless the model states its own limit; attention is quadratic

Role = Literal["query", "document"]

_GRAPHS = ("onnx/model.onnx", "model.onnx")
_POOLED = "sentence_embedding"
_HIDDEN_STATES = ("last_hidden_state", "token_embeddings")
# Of one text's (tokens, dimensions), whose first `skipped` tokens are a prompt that does not count.
_POOLINGS: dict[str, Callable[[Floats32, int], Floats32]] = {
    "mean": lambda tokens, skipped: tokens[skipped:].mean(axis=0),
    "max": lambda tokens, skipped: tokens[skipped:].max(axis=0),
    "cls": lambda tokens, skipped: tokens[0],
    "last": lambda tokens, skipped: tokens[-1],
}
_PROMPT_NAMES = {
    "query": ("query", "retrieval.query", "search_query"),
    "document": ("document", "passage", "corpus", "retrieval.passage", "search_document"),
}
# The E5 models, and the many tuned from them, state their prompts only on their card.
_E5_CARD = re.compile('"query: " (?:or|and) "passage: "')
_E5_PROMPTS = {
    "prompts": {"query": "query: ", "passage": "passage: "},
    "default_prompt_name": "query",
}


def embed(
    texts: Sequence[str],
    model: str | os.PathLike[str],
    placement: Placement | None = None,
    progress: Progress = silent,
    *,
    role: Role | None = None,
) -> Floats32:
    """A vector of length 1 for each text. Equal texts are encoded once, and get equal vectors.

    Parameters
    ----------
    texts : sequence of str
        At least one. A text beyond the model's limit counts by its beginning.
    model : str or path
        A folder, or a name on the Hugging Face hub.
    placement : Placement, default None
        The threads or the Ray cluster that do the work.
    progress : callable, default silent
        Is told the stage, and the share of it that is done.
    role : {"query", "document"}, default None
        For retrieval: which of the model's prompts goes before each text. Without a role, as for
        comparing texts with each other, it is the model's default prompt, if it has one.

    Returns
    -------
    numpy.ndarray
        Of float32, with a row for each text.
    """
    placement = placement or Placement()
    name = model_name(model)
    threads = thread_count(placement.threads or (1 if placement.on_ray else None))
    progress("loading the model", 0.0)
    _encoder(_model(name), threads)  # here first, so that it is fetched once, and fails early
    numbers = {text: number for number, text in enumerate(dict.fromkeys(texts))}
    distinct = list(numbers)
    tasks = [distinct[at : at + TEXTS_A_TASK] for at in range(0, len(distinct), TEXTS_A_TASK)]
    parts, n_cut = [], 0
    for vectors, cut in map_in_order(partial(_encode, name, threads, role), tasks, placement):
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


def fingerprint(model: str | os.PathLike[str]) -> str:
    """A hash of all that decides the model's vectors: its weights, tokenizer and settings."""
    found = _model(model_name(model))
    settings = found.poolings, found.most_tokens, found.prompt(None), found.pools_prompt
    whole = hashlib.sha256(repr(settings).encode())
    for path in found.tokenizer, found.graph, *found.weights.values():
        with path.open("rb") as file:
            whole.update(hashlib.file_digest(file, "sha256").digest())
    return whole.hexdigest()


def _encode(model: str, threads: int, role: Role | None, texts: list[str]) -> tuple[Floats32, int]:
    return _encoder(_model(model), threads).encode(texts, role)


def _model(name: str) -> _ModelSpec:
    """It is read again if its folder has changed."""
    if not all(map(find_spec, ("onnxruntime", "tokenizers", "huggingface_hub"))):
        install = 'in the folder of dgmds, run pip install ".[encoder]"'
        raise InputError(f"a model needs more packages: {install}")
    paths = (path for part in ("", "onnx", "1_Pooling") for path in Path(name, part).glob("*"))
    files = (path.stat() for path in paths if path.is_file())
    return _read_model(name, frozenset((x.st_ino, x.st_size, x.st_ctime_ns) for x in files))


@lru_cache(maxsize=1)
def _read_model(name: str, state: Hashable) -> _ModelSpec:
    with _loading(name):
        return _ModelSpec(name)


@lru_cache(maxsize=1)
def _encoder(model: _ModelSpec, threads: int) -> _Encoder:
    with _loading(model.name):
        return _Encoder(model, threads)


@contextmanager
def _loading(name: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # the three libraries' errors have no other common base
        cause = str(error).strip().partition("\n")[0]
        raise InputError(f"cannot load the model {name}: {cause}") from error


class _ModelSpec:
    """A model's files, and how its makers say that it is to be used."""

    def __init__(self, name: str) -> None:
        files = ModelFiles(name)
        self.name = name
        self.graph, self.weights = files.onnx(*_GRAPHS)
        self.tokenizer = files.require("tokenizer.json")
        self.most_tokens = _most_tokens(files)
        self.width = files.settings("config.json").get("hidden_size")
        self.has_dense_layer = any("Dense" in x["type"] for x in files.settings("modules.json"))
        pooling, card = files.settings("1_Pooling/config.json"), files.text("README.md")
        self.poolings = _poolings(pooling, card)
        self.pools_prompt = pooling.get("include_prompt", True)
        self._prompts = files.settings("config_sentence_transformers.json")
        if not any((self._prompts.get("prompts") or {}).values()) and _E5_CARD.search(card):
            self._prompts = _E5_PROMPTS
        files.warn_of_unconfirmed()

    def prompt(self, role: Role | None) -> str:
        prompts = self._prompts.get("prompts") or {}
        names = *(_PROMPT_NAMES[role] if role else ()), self._prompts.get("default_prompt_name")
        return next((prompts[name] or "" for name in names if name in prompts), "")


class _Encoder:
    def __init__(self, model: _ModelSpec, threads: int) -> None:
        os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")  # it would report to its makers
        import onnxruntime
        from tokenizers import Tokenizer, Truncation

        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads, options.log_severity_level = threads, 3
        self._model = model
        self._session = onnxruntime.InferenceSession(
            model.graph, options, providers=["CPUExecutionProvider"]
        )
        self._output = _embedding_output(self._session.get_outputs(), model)
        tokenizer = Tokenizer.from_file(model.tokenizer)
        tokenizer.padding, tokenizer.truncation = None, Truncation(max_length=model.most_tokens)
        self._tokenizer = tokenizer.compile()
        self.encode(["A model that is no text encoder fails here."], None)

    def encode(self, texts: list[str], role: Role | None) -> tuple[Floats32, int]:
        """The vectors, and how many of the texts were cut short."""
        prompt = self._model.prompt(role)
        tokens = self._tokens([prompt + text for text in texts])
        skipped = 0 if self._model.pools_prompt or not prompt else self._length_of(prompt)
        lengths = np.array([len(ids) for ids in tokens])
        batches = list(_batches(lengths))
        parts = [self._run([tokens[at] for at in batch], skipped) for batch in batches]
        vectors = np.concatenate(parts)[np.argsort(np.concatenate(batches))].astype(np.float32)
        vectors /= np.linalg.norm(vectors, axis=1, keepdims=True)
        return vectors, int(np.count_nonzero(lengths == self._model.most_tokens))

    def _tokens(self, texts: list[str]) -> list[list[int]]:
        return [list(encoding.ids) for encoding in self._tokenizer.encode_batch(texts)]

    def _length_of(self, prompt: str) -> int:
        """In tokens, with the mark that opens a text and without the one that closes it."""
        alone, followed = self._tokens([prompt, prompt + "a"])
        return len(list(takewhile(bool, map(operator.eq, alone, followed))))

    def _run(self, tokens: list[list[int]], skipped: int) -> Floats32:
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
        if self._output == _POOLED:
            return np.asarray(output)
        pools = [_POOLINGS[name] for name in self._model.poolings]
        texts = (padded[:length] for padded, length in zip(output, lengths, strict=True))
        return np.array([
            np.concatenate([pool(own, min(skipped, len(own) - 1)) for pool in pools])
            for own in texts
        ])  # fmt: skip


def _embedding_output(outputs: list[Any], model: _ModelSpec) -> str:
    """The one with a vector for each text or each token. A classifier's scores are neither."""
    names: list[str] = [output.name for output in outputs]
    if _POOLED in names:
        return _POOLED
    if model.has_dense_layer:
        raise ValueError(f"its ONNX file lacks the last layer; export it with {_POOLED}")
    for name in set(model.poolings) - set(_POOLINGS):
        raise ValueError(f"its pooling, {name}, is none of {', '.join(_POOLINGS)}")
    fitting = [name for name in _HIDDEN_STATES if name in names] + [
        output.name
        for output in outputs
        if not re.search("(?i)logit|score|prob", output.name)
        and len(output.shape) == 3
        and (model.width in (None, output.shape[2]) or not isinstance(output.shape[2], int))
    ]
    if not fitting:
        raise ValueError(
            f"it gives {', '.join(names)}, and no embeddings; export it for feature-extraction"
        )
    return fitting[0]


def _most_tokens(files: ModelFiles) -> int:
    trained_on = files.settings("sentence_bert_config.json").get("max_seq_length")
    possible = files.settings("tokenizer_config.json").get("model_max_length", MOST_TOKENS)
    return int(trained_on or min(possible, MOST_TOKENS))


def _poolings(config: dict[str, Any], card: str) -> list[str]:
    """How the model's makers turn the vectors of a text's tokens into one."""
    flags = [key for key, on in config.items() if on is True and key.startswith("pooling_mode_")]
    modes = [flag.removeprefix("pooling_mode_") for flag in flags]
    modes = modes or np.atleast_1d(config.get("pooling_mode", [])).tolist()
    # Exports for Transformers.js state it only in the example on their model card.
    modes = modes or re.findall(r"""pooling:\s*['"](?!none)(\w+)""", card)[:1]
    return [re.sub(r"_?tokens?$", "", mode) for mode in modes or ["mean"]]


def _batches(lengths: Ints) -> Iterator[Ints]:
    """Texts of like length go together, the longest first, so that little is padding."""
    order = np.argsort(-lengths, kind="stable")
    while len(order):
        size = max(TOKENS_A_BATCH // lengths[order[0]], 1)
        yield order[:size]
        order = order[size:]
