"""Counts tokens as a language model does, with its tokenizer from the `tokenizers` library."""

from __future__ import annotations

import os
from collections.abc import Sequence
from functools import lru_cache
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from dgmds.errors import InputError
from dgmds.support.arrays import Ints
from dgmds.text.model_files import ModelFiles

_LINE_BEFORE = "So.\n"  # many tokenizers treat the start of a text unlike the start of a line


class TokenCounter:
    def __init__(self, file: Path) -> None:
        from tokenizers import Tokenizer

        tokenizer = Tokenizer.from_file(file)
        tokenizer.padding = tokenizer.truncation = None
        self._tokenizer = tokenizer.compile()

    def of_text(self, text: str) -> int:
        """With the model's special tokens, and with or without the last line break if more."""
        return max(len(self._tokenizer.encode(form).ids) for form in (text, text.rstrip("\n")))

    def of_lines(self, lines: Sequence[str]) -> Ints:
        """What each adds to a text."""
        encodings = self._tokenizer.encode_batch([_LINE_BEFORE + line for line in ("", *lines)])
        counts = np.array([len(encoding.ids) for encoding in encodings])
        return np.maximum(counts[1:] - counts[0], 1)


def token_counter(tokenizer: str | os.PathLike[str]) -> TokenCounter:
    """From a tokenizer.json, a folder that holds one, or a model on the Hugging Face hub."""
    if not isinstance(tokenizer, str | os.PathLike):
        kind = type(tokenizer).__name__
        raise InputError(f"the tokenizer must be a model's name or a path, not a {kind}")
    path = Path(tokenizer).expanduser()
    file = path / "tokenizer.json" if path.is_dir() else path
    if file.is_file():
        return _load(str(file.resolve()), file.stat().st_mtime_ns)
    if file.suffix == ".json":
        raise InputError(f"cannot load the tokenizer {file}: there is no such file")
    return _load(os.fspath(tokenizer), None)


@lru_cache(maxsize=4)
def _load(name: str, modified: int | None) -> TokenCounter:
    """A file, which is loaded again once it is `modified`, or else a name on the hub."""
    if not (find_spec("tokenizers") and (modified is not None or find_spec("huggingface_hub"))):
        install = 'in the folder of dgmds, run pip install ".[encoder]"'
        raise InputError(f"a tokenizer needs more packages: {install}")
    file = ModelFiles(name).require("tokenizer.json") if modified is None else Path(name)
    try:
        return TokenCounter(file)
    except (ValueError, OSError) as error:
        cause = str(error).strip().partition("\n")[0]
        raise InputError(f"cannot load the tokenizer {name}: {cause}") from error
