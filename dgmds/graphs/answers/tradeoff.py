"""What the first vertices of an answer cover, for what they cost."""

from typing import Any, NamedTuple

import numpy as np

from dgmds.support.arrays import Floats, Ints

MARKED_SHARES = (50, 80, 90, 95, 99)
MOST_STEPS = 2_000  # more would not show


class Tradeoff(NamedTuple):
    order: Ints  # the chosen vertices, by rank
    gain: Floats  # the worth that each covers beyond those before it
    cost: Floats  # of each
    granted: float  # the worth of the vertices that need nothing
    worth: float  # of all vertices
    n_vertices: int

    def columns(self) -> dict[str, Any]:
        """For a table with a row for each vertex."""
        rank, gain = (np.ma.masked_all(self.n_vertices, kind) for kind in (np.int64, np.float64))
        rank[self.order] = np.arange(1, len(self.order) + 1)
        # Gains are differences of a running sum, whose last digits mean nothing.
        gain[self.order] = self.gain.round(12 - int(np.log10(self.worth or 1)))
        return {"rank": rank, "gain": gain}

    def draw(self, axes: Any, colour: str) -> None:
        from matplotlib.ticker import MaxNLocator, PercentFormatter

        spent = np.cumsum(np.append(0, self.cost))
        share = 100 * np.cumsum(np.append(self.granted, self.gain)) / (self.worth or 1)
        shown = np.unique(np.linspace(0, len(spent) - 1, MOST_STEPS).round().astype(int))
        axes.step(spent[shown], share[shown], where="post", color=colour, lw=2)
        reaching = np.searchsorted(share, np.array(MARKED_SHARES) - 1e-9).clip(max=len(share) - 1)
        for step in sorted({*reaching, len(share) - 1} - {0}):
            axes.plot(spent[step], share[step], "o", color=colour, mec="white", clip_on=False)
            label = f"{spent[step]:,.6g} for {np.floor(10 * share[step] + 1e-7) / 10:g}%"
            is_last = step == len(share) - 1
            if is_last or share[-1] - share[step] > 2:  # else the labels would collide
                offset, side = ((0, 7), "right") if is_last else ((6, -12), "left")
                axes.annotate(
                    label, (spent[step], share[step]), offset, textcoords="offset points", ha=side
                )
        counts = bool((self.cost == 1).all())
        axes.set(xlabel="vertices chosen, by rank" if counts else "cost, by rank", ylabel="covered")
        axes.set(xlim=(0, 1.08 * spent[-1] or 1), ylim=(0, 107))
        axes.xaxis.set_major_locator(MaxNLocator("auto", integer=counts, steps=[1, 2, 5, 10]))
        axes.yaxis.set_major_formatter(PercentFormatter())
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(alpha=0.25)
