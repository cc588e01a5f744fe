"""Everything that a caller can ask of a selection, checked once."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from numbers import Integral, Real
from typing import Any

import numpy as np

from dgmds.bp.settings import Settings
from dgmds.engine.placement import Placement
from dgmds.errors import InputError
from dgmds.goals.goal import Goal, parse_share
from dgmds.solver.constraints import Constraints
from dgmds.solver.options import SolveOptions
from dgmds.support.arrays import Floats, Ints
from dgmds.support.control import Clock, Progress, silent
from dgmds.support.keywords import from_keywords
from dgmds.text.language.languages import language_named

METRICS = ("cosine", "euclidean", "haversine")
OBJECTIVES = ("worst", "mean")


@dataclass(frozen=True, eq=False)
class SelectRequest:
    similarity: float | None = None
    radius: float | None = None
    count: int | None = None
    coverage: float | str | None = None
    budget: float | None = None
    objective: str = "worst"
    metric: str | None = None  # None: by the other keywords, and by the kind of the items
    column: str | Sequence[str] | None = None
    id: str | None = None
    weight: str | None = None
    cost: str | None = None
    sites: Any = None
    places: Any = None
    distances: bool = False
    network: bool = False
    directed: bool | None = None
    site: str | None = None
    item: str | None = None
    encoding: str | None = None
    language: str | None = None
    model: str | os.PathLike[str] | None = None
    save_embeddings: str | os.PathLike[str] | None = None
    exact: bool = False
    settings: Settings = field(default_factory=Settings)
    placement: Placement = field(default_factory=Placement)
    progress: Progress = silent

    def __post_init__(self) -> None:
        self._check_numbers()
        self._check_question()
        self._check_metric()
        self._check_source()
        if self.language is not None:
            language_named(self.language)

    def _check_numbers(self) -> None:
        similarity, count = self.similarity, self.count
        if similarity is not None and not (isinstance(similarity, Real) and -1 <= similarity <= 1):
            raise InputError(f"the similarity is a cosine, from -1 to 1, not {similarity!r}")
        for name, value in ("radius", self.radius), ("budget", self.budget):
            if value is not None and not (isinstance(value, Real) and 0 <= value < math.inf):
                raise InputError(f"the {name} must be a number from 0 up, not {value!r}")
        if count is not None and not (isinstance(count, Integral) and count >= 1):
            raise InputError(f"the count must be a whole number from 1 up, not {count!r}")
        if self.share == 0:
            raise InputError("the coverage must be above 0")

    def _check_question(self) -> None:
        is_mean, has_cost = self.objective == "mean", self.cost is not None
        if self.objective not in OBJECTIVES:
            raise InputError(f"the objective must be worst or mean, not {self.objective!r}")
        if is_mean and self.spending is None and not has_cost:
            raise InputError("the mean distance needs a count, or a cost for each site")
        if self.limit is None and self.spending is None and not is_mean:
            raise InputError("give a similarity, a radius or a count")
        if self.similarity is not None and self.radius is not None:
            raise InputError("give a similarity or a radius, not both")
        if self.coverage is not None and self.spending is not None and self.limit is not None:
            raise InputError("give two of count, coverage and similarity or radius, not all three")
        if is_mean and self.share < 1:
            raise InputError("the mean distance is that of all the items, so it takes no coverage")
        if self.budget is not None and (self.count is not None or not has_cost):
            raise InputError("a budget limits the sites' costs: give it with a cost and no count")
        if has_cost and self.count is not None and not is_mean:
            raise InputError("a count does not look at costs: give a budget in its place")

    def _check_metric(self) -> None:
        if self.metric not in (None, *METRICS):
            raise InputError(f"the metric must be one of {', '.join(METRICS)}, not {self.metric!r}")
        if self.metric == "cosine" and self.radius is not None:
            raise InputError("the cosine goes with a similarity, not with a radius")
        if self.metric not in (None, "cosine") and self.similarity is not None:
            raise InputError(f"the {self.metric} metric goes with a radius, not with a similarity")

    def _check_source(self) -> None:
        if self.save_embeddings and not self.model:
            raise InputError("there are no embeddings to save without a model")
        if self.distances and self.network:
            raise InputError("the input is a table of distances or a network, not both")
        if self.is_measured and (self.metric or self.model or self.similarity is not None):
            raise InputError("distances that are given take a radius, and no metric or model")
        if not self.distances and (self.site or self.item):
            raise InputError("--site and --item name the columns of a table of --distances")
        if not self.is_measured and self.places is not None:
            raise InputError(
                "--places goes with --distances or --network; else ITEMS are the places"
            )
        if not self.network and self.directed is not None:
            raise InputError("only a --network has a direction")

    @classmethod
    def of(cls, keywords: Mapping[str, Any]) -> SelectRequest:
        settings, placement = from_keywords(Settings, keywords), from_keywords(Placement, keywords)
        return from_keywords(cls, keywords, settings=settings, placement=placement)

    @property
    def is_measured(self) -> bool:
        """Whether the input has the distances, rather than things to compare."""
        return self.distances or self.network

    @property
    def limit(self) -> float | None:
        """The greatest distance from an item to its representative."""
        return self.radius if self.similarity is None else 1 - float(self.similarity)

    @property
    def spending(self) -> float | None:
        """The count, or the budget."""
        return self.budget if self.count is None else self.count

    @property
    def is_plain_cover(self) -> bool:
        return self.limit is not None and self.spending is None and self.share == 1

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

    def needed(self, demand: Floats) -> float:
        """How much of the demand must have a representative."""
        needed = self.share * float(demand.sum())
        return (
            max(math.ceil(round(needed, 6)), 1) if (demand % 1 == 0).all() else needed * (1 - 1e-9)
        )

    def radius_of(self, distance: Floats, demand: Floats) -> float:
        """Within which enough of the demand has its representative. All includes a demand of 0."""
        if self.share == 1:
            return float(distance.max())
        order = np.argsort(distance)
        last = np.searchsorted(np.cumsum(demand[order]), self.needed(demand))
        return float(distance[order[min(int(last), len(order) - 1)]])

    def for_tasks(self) -> SelectRequest:
        return replace(self, placement=Placement(threads=1), progress=silent)

    def solve_options(self, goal: Goal | None = None, kept: Ints | None = None) -> SolveOptions:
        """For a solve in this process."""
        keep = None if kept is None or not len(kept) else kept.tolist()
        how = self.settings, Placement(threads=self.placement.threads), Clock(), self.progress
        return SolveOptions("auto", *how, constraints=Constraints(goal, keep))
