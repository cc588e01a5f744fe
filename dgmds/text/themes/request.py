"""What the user asked of `themes`, checked once."""

import os
from dataclasses import dataclass, field
from numbers import Integral

from dgmds.engine.placement import Placement
from dgmds.errors import InputError
from dgmds.support.control import Progress, silent
from dgmds.text.language.languages import language_named
from dgmds.text.relevance import check_query

MOST_THEMES = 1000  # all pairs of a sample are compared, and it has some dozen texts for each
PER = ("document", "sentence")


@dataclass(frozen=True)
class ThemeRequest:
    count: int | None = None
    model: str | os.PathLike[str] | None = None
    per: str | None = None
    by: str | None = None
    query: str | None = None
    language: str | None = None
    seed: int = 0
    placement: Placement = field(default_factory=Placement)
    progress: Progress = silent

    def __post_init__(self) -> None:
        if self.count is not None and not (_is_whole(self.count) and 0 < self.count <= MOST_THEMES):
            raise InputError(f"count must be from 1 to {MOST_THEMES:,}, not {self.count!r}")
        if self.per not in (None, *PER):
            raise InputError(f"per must be {' or '.join(PER)}, not {self.per!r}")
        if not (_is_whole(self.seed) and self.seed >= 0):
            raise InputError(f"the seed must be a whole number from 0, not {self.seed!r}")
        if self.query is not None:
            check_query(self.query)
        if self.language is not None:
            language_named(self.language)


def _is_whole(number: object) -> bool:
    return isinstance(number, Integral) and not isinstance(number, bool)
