"""The flags that the commands on texts share. They bear the names of the Python keywords."""

import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import click

Command = Callable[..., Any]


@dataclass(frozen=True)
class _Typed(os.PathLike[str]):
    """A path as it was typed. `Path` would take a slash out of a URI."""

    text: str

    def __fspath__(self) -> str:
        return self.text


def sources_of(paths: Iterable[str]) -> list[os.PathLike[str]]:
    """Files, folders, globs and URIs, for calls that would take a `str` for text."""
    return [_Typed(path) for path in paths]


def _together(*flags: Callable[[Command], Command]) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        for flag in reversed(flags):
            command = flag(command)
        return command

    return decorate


encoding_flag = click.option(
    "--encoding", metavar="E", help="[default: by byte-order mark, else UTF-8, else detected]"
)

reading_flags = _together(
    encoding_flag,
    click.option("--field", metavar="NAME", help="The text column, or A,B.  [default: found]"),
    click.option("--id", metavar="COLUMN", help="What names a table's rows.  [default: found]"),
    click.option("--presplit", is_flag=True, help="Each line is one sentence."),
)

budget_flags = _together(
    click.option("--words", type=int, metavar="N", help="At most N words.  [default: 100]"),
    click.option("--sentences", type=int, metavar="N", help="N sentences."),
    click.option("--ratio", type=float, metavar="R", help="This share of the sentences, as 0.2."),
    click.option("--all", is_flag=True, help="No budget: all that the method chooses."),
)

method_flags = _together(
    click.option("--threshold", type=float, default=1.0, show_default=True, metavar="T",
                 help="bpd, marginals: the similarity that each sentence must receive."),
    click.option("--cover", type=int, default=1, show_default=True, metavar="N",
                 help="ncover: how often each word must appear."),
    click.option("--preference", type=float, default=0.0, show_default=True, metavar="P",
                 help="affinity: a sentence's similarity to itself."),
    click.option("--language", metavar="L", help="A name or a code, as de.  [default: detected]"),
    click.option("--seed", type=int, default=0, show_default=True, metavar="N"),
)  # fmt: skip

model_flag = click.option(
    "--model", metavar="NAME_OR_FOLDER", help="A sentence encoder, to match a query by meaning too."
)

METHODS_HELP = "cover, bpd, marginals, ncover, pagerank, affinity, lead; for a query, bm25 or mmr."
