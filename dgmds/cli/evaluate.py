"""`dgmds evaluate`"""

from __future__ import annotations

import json
from operator import attrgetter
from typing import TYPE_CHECKING, Any

import click

from dgmds.cli.console import progress_bar
from dgmds.cli.text_flags import METHODS_HELP, budget_flags, encoding_flag, method_flags, model_flag

if TYPE_CHECKING:
    from dgmds.text import Scores

ROWS = (
    ("ROUGE-1 recall", "rouge1.recall", ".3f"),
    ("ROUGE-1 precision", "rouge1.precision", ".3f"),
    ("ROUGE-1 F", "rouge1.f", ".3f"),
    ("ROUGE-2 recall", "rouge2.recall", ".3f"),
    ("ROUGE-2 precision", "rouge2.precision", ".3f"),
    ("ROUGE-2 F", "rouge2.f", ".3f"),
    ("words", "words", ".1f"),
    ("rho", "rho", ".3f"),
    ("R_cov", "r_cov", ".1%"),
    ("R_dif", "r_dif", ".1%"),
)


@click.command("evaluate", short_help="Score summarizers against people's summaries.")
@click.argument("dataset")
@budget_flags
@click.option("--method", multiple=True, metavar="NAME[:VALUE]",
              help=f"{METHODS_HELP} Repeat it to compare, as bpd:0.6.  [default: all]")  # fmt: skip
@click.option("--json", "as_json", is_flag=True, help="Print the scores as JSON.")
@model_flag
@method_flags
@encoding_flag
def command(dataset: str, method: tuple[str, ...], as_json: bool, **options: Any) -> None:
    """Print ROUGE for each method, and R_cov and R_dif where key sentences are marked.

    DATASET is a JSON Lines file of {"documents": [...], "references": [...]}, with optional
    "key_sentences"; one of {"document": ..., "questions": [{"query": ..., "references": [...]}]},
    for which the methods are cover, bm25 and mmr; or a folder in the layout of DUC 2002.
    """
    from dgmds.text import evaluate
    from dgmds.text.choosing import METHODS

    with progress_bar() as progress:
        scores = evaluate(dataset, method=method or tuple(METHODS), progress=progress, **options)
    if as_json:
        click.echo(json.dumps({label: each.to_dict() for label, each in scores.items()}))
    else:
        click.echo(_table(scores))


def _table(scores: dict[str, Scores]) -> str:
    rows = [[f"{next(iter(scores.values())).items:,} items", *scores]]
    for title, name, style in ROWS:
        values = [attrgetter(name)(each) for each in scores.values()]
        if None not in values:
            rows.append([title, *(format(value, style) for value in values)])
    if any(each.unanswered for each in scores.values()):
        rows.append(["unanswered", *(f"{each.unanswered:,}" for each in scores.values())])
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    return "\n".join(
        "  ".join([title.ljust(first), *map(str.rjust, cells, widths)]) for title, *cells in rows
    )
