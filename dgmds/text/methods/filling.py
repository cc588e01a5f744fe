"""Uses up a budget in tokens, which is paid for whether it is used or not."""

import numpy as np

from dgmds.support.arrays import Ints
from dgmds.text.methods.coverage import Coverage

FULL = 0.975  # of the budget


def filled(model: Coverage, chosen: Ints) -> Ints:
    """Exchanges one sentence at a time: for the best that fills the budget, or else the longest.

    Where none is longer, one sentence makes way for two.
    """
    while (used := model.lengths[chosen].sum()) < FULL * model.limit:
        rests = [chosen, *(np.delete(chosen, at) for at in range(len(chosen)))]
        trials = [_with_one_more(model, rest) for rest in rests]
        if max(model.lengths[trial].sum() for trial in trials) <= used:
            trials = [_with_one_more(model, _with_a_short_one(model, rest)) for rest in rests]
        best = max(trials, key=lambda trial: (_fullness(model, trial), model.worth(trial)))
        if model.lengths[best].sum() <= used:
            break
        chosen = best
    return chosen


def _fullness(model: Coverage, chosen: Ints) -> float:
    return min(model.lengths[chosen].sum(), FULL * model.limit)


def _with_one_more(model: Coverage, chosen: Ints) -> Ints:
    total = model.lengths[chosen].sum() + model.lengths
    fullness = np.where(total <= model.limit, np.minimum(total, FULL * model.limit), -1)
    fullness[chosen] = -1
    if fullness.max() < 0:
        return chosen
    fullest = np.flatnonzero(fullness == fullness.max())
    return np.append(chosen, fullest[model.gains(chosen)[fullest].argmax()])


def _with_a_short_one(model: Coverage, chosen: Ints) -> Ints:
    """The best that leaves a gap which another sentence fills."""
    others = np.delete(np.arange(len(model.lengths)), chosen)
    lengths, left = model.lengths[others], model.limit - model.lengths[chosen].sum()
    ascending = np.append(0, np.sort(lengths))
    partner = ascending[np.searchsorted(ascending, np.maximum(left - lengths, 0), "right") - 1]
    pairs = others[(partner > 0) & (left - lengths - partner <= (1 - FULL) * model.limit)]
    return np.append(chosen, pairs[model.gains(chosen)[pairs].argmax()]) if len(pairs) else chosen
