"""Draws the picture in docs/method.md: python scripts/draw_method.py docs/images/decimation.png"""

import sys

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from scipy import spatial

from dgmds import Problem
from dgmds.bp import coordinator
from dgmds.bp.local import LocalBlocks
from dgmds.bp.settings import Settings
from dgmds.model.checker import mask_of, unsatisfied

N = 60


def draw(path: str) -> None:
    rng = np.random.default_rng(3)
    places = np.column_stack(np.divmod(np.arange(N), 6)) + rng.uniform(-0.33, 0.33, (N, 2))
    edges = spatial.KDTree(places).query_pairs(1.22, output_type="ndarray")
    problem = Problem.from_edges(N, edges[:, 0], edges[:, 1])
    blocks = LocalBlocks(problem)
    coordinator.start(blocks, Settings(beta=5.0))
    frames = []
    while True:
        blocks.sweep(50)
        chance, chosen = coordinator.occupation(blocks), mask_of(coordinator.chosen(blocks), N)
        frames.append((chance, chosen))
        if len(unsatisfied(problem, chosen)) == 0:
            break
        coordinator.occupy(blocks, np.argmax(np.where(chosen, -1, chance), keepdims=True))

    figure = Figure(figsize=(11, 2.7), dpi=100, layout="constrained")
    panels = figure.subplots(1, 3)
    titles = "The messages settle", "The likeliest are occupied", "All are satisfied"
    shown = frames[0], frames[len(frames) // 2], frames[-1]
    for axes, title, (chance, chosen) in zip(panels, titles, shown, strict=True):
        axes.add_collection(LineCollection(places[edges], colors="#bbbbbb", lw=0.8, zorder=1))
        dots = axes.scatter(*places.T, 70, chance, cmap="Blues", vmin=0, vmax=1, ec="#777777")
        axes.scatter(*places[chosen].T, 90, "#d55e00", marker="s")
        axes.set(title=title, aspect="equal")
        axes.set_axis_off()
    figure.colorbar(dots, ax=panels, label="q¹", shrink=0.8)
    figure.savefig(path)


if __name__ == "__main__":
    draw(sys.argv[1])
