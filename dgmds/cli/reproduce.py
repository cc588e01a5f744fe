"""`dgmds reproduce`"""

import click

from dgmds.cli.console import progress_bar


@click.command("reproduce", short_help="Redraw the paper's figures from fresh runs.")
@click.option("-o", "--output", required=True, metavar="DIR", help="The folder to write to.")
@click.option("--quick", is_flag=True, help="Fewer points and smaller graphs: under a minute.")
@click.option("--seed", type=int, default=0, show_default=True, metavar="N")
@click.option("--threads", type=click.IntRange(min=1), metavar="N", help="[default: all]")
def command(output: str, quick: bool, seed: int, threads: int | None) -> None:
    """Write figures 2 and 3 of Xu and Zhou, their data, and the paper's numbers beside ours."""
    from dgmds.theory.figures import reproduce

    with progress_bar() as progress:
        comparison = reproduce(output, quick=quick, seed=seed, threads=threads, progress=progress)
    click.echo(comparison, nl=False)
