"""What a user can say about how a graph is to be read. The flags bear the same names."""

from __future__ import annotations

import math
from collections.abc import Hashable
from dataclasses import dataclass, fields
from numbers import Real
from typing import Any

from dgmds.errors import InputError
from dgmds.files.encodings import check_encoding
from dgmds.model.problem import parse_threshold


@dataclass(frozen=True)
class GraphOptions:
    threshold: Any = None  # a number, a share like "50%", a value for each vertex, or a mapping
    directed: bool | None = None  # None: as the file says
    unweighted: bool = False
    drop_negative: bool = False
    min_weight: float | None = None  # lighter edges are dropped
    set_cover: bool = False  # each row is a set and one of its elements
    format: str | None = None
    encoding: str | None = None
    sheet: str | int | None = None  # of a workbook, by its name or its position from 1
    header: bool | None = None  # whether the first row of a table names its columns
    source: str | int | None = None  # a column, by its name or its position from 1
    target: str | int | None = None
    weight: str | int | None = None  # a column, or an attribute of the edges
    cost: Any = None  # an attribute of the vertices, a number, a value for each, or a mapping
    worth: str | int | None = None  # of a set cover: the column of the elements' worths
    flag: str | int | None = None  # of a set cover: the column that says which rows cover
    separator: str | None = None  # of a set cover: what parts the elements in a cell
    label: str | None = None  # the attribute that names the vertices
    vertices: Any = None  # a table: vertex, and threshold, cost or penalty
    lengths: bool = False  # no option: a caller of ours will take the weights as lengths

    @classmethod
    def of(cls, given: dict[str, Any]) -> GraphOptions:
        """Check the options before any file is read."""
        given = dict(given)
        if given.pop("undirected", False):
            if given.get("directed"):
                raise InputError("a graph cannot be both directed and undirected")
            given["directed"] = False
        known = [field.name for field in fields(cls) if field.name != "lengths"]
        for name in given.keys() - set(known):
            raise InputError(f"there is no option {name!r}; a graph's are {', '.join(known)}")
        options = cls(**given)
        if isinstance(options.threshold, str):
            parse_threshold(options.threshold)
        least = options.min_weight
        if least is not None and not (isinstance(least, Real) and math.isfinite(least)):
            raise InputError(f"--min-weight must be a finite number, not {least!r}")
        for name in "source", "target", "weight", "label", "worth", "flag":
            if not isinstance(getattr(options, name), Hashable):
                raise InputError(
                    f"{name}= takes the name of a column or an attribute, not its values"
                )
        if options.weight is not None and not options.reads_weights:
            raise InputError("--weight and --unweighted contradict each other")
        for name in () if options.set_cover else ("worth", "flag", "separator"):
            if getattr(options, name) is not None:
                raise InputError(f"--{name} is for a set cover; add --set-cover")
        separator = options.separator
        if separator not in (None, "none") and not (
            isinstance(separator, str) and len(separator) == 1
        ):
            raise InputError(f"--separator is one character, or none, and not {separator!r}")
        check_encoding(options.encoding)
        return options

    @property
    def reads_weights(self) -> bool:
        """Weights that are not used must still be read if they decide which edges stay."""
        return not self.unweighted or self.drop_negative or self.min_weight is not None

    @property
    def guesses(self) -> bool:
        """Whether the user has left it open how the rows are to be read."""
        columns = self.source, self.target, self.weight
        return columns == (None, None, None) and self.format in (None, "csv", "tsv", "xlsx", "npz")
