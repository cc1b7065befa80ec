"""Extremes and crossings of a known solution, found on a fine grid and then polished."""
from __future__ import annotations

import random
from collections.abc import Callable

import numpy as np
from scipy import ndimage, optimize

from known.draft import Draft
from known.laplace import Array

SIGNS = {"max": 1, "min": -1}


def extreme(take: str, function: Callable[..., Array], axes: list[Array]) -> float:
    """The "max" or "min" over the box that the axes span. They must include the function's kinks
    and resolve its peaks. The function takes one flat array for each."""
    sign = SIGNS[take]
    grid = np.meshgrid(*axes, indexing="ij")
    values = sign * function(*(axis.ravel() for axis in grid)).reshape(grid[0].shape)
    best = values.max()
    is_peak = values == ndimage.maximum_filter(values, size=3, mode="nearest")
    is_peak &= values >= best - 0.05 * np.ptp(values)

    def depth(point: Array) -> float:
        return -sign * float(function(*np.reshape(point, (-1, 1)))[0])

    for index in sorted(np.argwhere(is_peak), key=lambda i: -values[tuple(i)])[:4]:
        if len(axes) == 1:
            low, high = axes[0][np.clip([index[0] - 1, index[0] + 1], 0, len(axes[0]) - 1)]
            found = optimize.minimize_scalar(depth, bounds=(low, high), method="bounded",
                                             options={"xatol": 1e-5 * (high - low)})
        else:
            found = optimize.minimize(depth, [axis[i] for axis, i in zip(axes, index)],
                                      bounds=[axis[[0, -1]] for axis in axes], method="L-BFGS-B",
                                      options={"ftol": 1e-15, "gtol": 1e-8})
        best = max(best, -found.fun)
    return float(sign * best)


def add_crossing(rng: random.Random, draft: Draft, point: list[float],
                 history: Callable[[Array], Array], times: Array) -> None:
    """Adds a probe for when u reaches a level, if there is one that it passes clearly and does not
    come near earlier. The times must resolve the history. The tolerance matches that on u."""
    values = history(times)
    margin = max(3 * draft.tolerance, 0.02 * np.ptp(values))
    for _ in range(10):
        level = rng.uniform(values.min(), values.max())
        beyond = (values - level) * np.sign(level - values[0])
        near, past = np.argmax(beyond > -margin), np.argmax(beyond > margin)
        if not 0 < near <= past or (np.diff(beyond[near - 1:past + 1]) <= 0).any():
            continue
        time = optimize.brentq(lambda t: history(np.array([t]))[0] - level,
                               times[near - 1], times[past], xtol=1e-15)
        slope = np.diff(history(time * np.array([1 - 1e-4, 1 + 1e-4])))[0] / (2e-4 * time)
        tolerance = min(draft.tolerance / abs(slope), 0.1 * time)
        return draft.add_probe(time, at=point, reaches=level, tolerance=tolerance)
    return None
