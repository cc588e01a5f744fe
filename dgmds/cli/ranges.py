"""An option that takes one number, a list, or a range to scan; and how a scan is shown."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import click

MOST_POINTS = 10_000


class NumberRange(click.ParamType):
    """`4`, `1,2,4` or `FROM:TO:STEP` with both ends included. All but the first give a list."""

    name = "numbers"

    def convert(self, value: Any, param: Any, ctx: Any) -> float | list[float]:
        if not isinstance(value, str):
            return value
        try:
            numbers = [float(part) for part in value.split(":" if ":" in value else ",")]
        except ValueError:
            self.fail(f"{value!r} is not a number, a list like 1,2,4 or a range like 1:8:0.5")
        if ":" not in value:
            return numbers if "," in value else numbers[0]
        first, last, step, *extra = [*numbers, 1.0]
        if len(extra) > 1 or not (step > 0 and 0 <= (last - first) / step < MOST_POINTS):
            self.fail(f"{value!r} must be FROM:TO:STEP, rising, of at most {MOST_POINTS:,} points")
        count = math.floor((last - first) / step + 1e-9) + 1
        return [round(first + i * step, 12) for i in range(count)]


def echo_table(columns: Mapping[str, Sequence[Any]]) -> None:
    """Aligned columns on standard output."""
    cells = [
        [name, *(f"{value:.5g}" if isinstance(value, float) else str(value) for value in values)]
        for name, values in columns.items()
    ]
    widths = [max(map(len, column)) for column in cells]
    for row in zip(*cells, strict=True):
        click.echo("  ".join(cell.rjust(width) for cell, width in zip(row, widths, strict=True)))
