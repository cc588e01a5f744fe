"""Everything that a caller can ask of a selection, checked once."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Integral, Real
from typing import Any

from dgmds.bp.settings import Settings
from dgmds.engine.placement import Placement
from dgmds.errors import InputError
from dgmds.goals.goal import parse_share
from dgmds.support.control import Progress, silent
from dgmds.support.keywords import from_keywords
from dgmds.text.language.languages import language_named

METRICS = ("cosine", "euclidean", "haversine")


@dataclass(frozen=True)
class Request:
    similarity: float | None = None
    radius: float | None = None
    count: int | None = None
    coverage: float | str | None = None
    metric: str | None = None  # None: by the other keywords, and by the kind of the items
    column: str | Sequence[str] | None = None
    encoding: str | None = None
    language: str | None = None
    model: str | os.PathLike[str] | None = None
    save_embeddings: str | os.PathLike[str] | None = None
    exact: bool = False
    settings: Settings = field(default_factory=Settings)
    placement: Placement = field(default_factory=Placement)
    progress: Progress = silent

    def __post_init__(self) -> None:
        similarity, radius, count = self.similarity, self.radius, self.count
        if similarity is None and radius is None and count is None:
            raise InputError("give a similarity, a radius or a count")
        if similarity is not None and radius is not None:
            raise InputError("give a similarity or a radius, not both")
        if similarity is not None and not (isinstance(similarity, Real) and -1 <= similarity <= 1):
            raise InputError(f"the similarity is a cosine, from -1 to 1, not {similarity!r}")
        if radius is not None and not (isinstance(radius, Real) and 0 <= radius < math.inf):
            raise InputError(f"the radius must be a number from 0 up, not {radius!r}")
        if count is not None and not (isinstance(count, Integral) and count >= 1):
            raise InputError(f"the count must be a whole number from 1 up, not {count!r}")
        if self.coverage is not None and count is not None and self.limit is not None:
            raise InputError("give two of count, coverage and similarity or radius, not all three")
        if self.share == 0:
            raise InputError("the coverage must be above 0")
        self._check_metric()
        if self.save_embeddings and not self.model:
            raise InputError("there are no embeddings to save without a model")
        if self.language is not None:
            language_named(self.language)

    def _check_metric(self) -> None:
        if self.metric not in (None, *METRICS):
            raise InputError(f"the metric must be one of {', '.join(METRICS)}, not {self.metric!r}")
        if self.metric == "cosine" and self.radius is not None:
            raise InputError("the cosine goes with a similarity, not with a radius")
        if self.metric not in (None, "cosine") and self.similarity is not None:
            raise InputError(f"the {self.metric} metric goes with a radius, not with a similarity")

    @classmethod
    def of(cls, keywords: Mapping[str, Any]) -> Request:
        settings, placement = from_keywords(Settings, keywords), from_keywords(Placement, keywords)
        return from_keywords(cls, keywords, settings=settings, placement=placement)

    @property
    def limit(self) -> float | None:
        """The greatest distance from an item to its representative."""
        return self.radius if self.similarity is None else 1 - float(self.similarity)

    @property
    def share(self) -> float:
        return 1.0 if self.coverage is None else parse_share(self.coverage)

    @property
    def stated_metric(self) -> str | None:
        by_meaning = self.model and self.radius is None and self.metric is None
        return "cosine" if self.similarity is not None or by_meaning else self.metric

    @property
    def columns(self) -> list[str]:
        return [self.column] if isinstance(self.column, str) else list(map(str, self.column or ()))

    def needed(self, n_items: float) -> int:
        """How many of the items must have a representative."""
        return max(math.ceil(round(self.share * n_items, 6)), 1)
