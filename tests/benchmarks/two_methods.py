#!/usr/bin/python3
"""Draws time against the L2 error over space and time, for both methods, for docs/performance.md.

Each point is a run of its own to a tolerance, on two threads. Run it on a quiet machine, with
client/python on PYTHONPATH.
"""
from __future__ import annotations

import argparse
import dataclasses
import math
import os
import warnings
from collections.abc import Iterator

import matplotlib.figure
import numpy as np
import stave
from numpy.typing import NDArray

import runs

Floats = NDArray[np.float64]
PLOT = runs.ROOT / "docs" / "images" / "two-methods.png"
COLOURS = {"wavelet": "#0072b2", "marching": "#d55e00"}
# The points of a cubature share a few times, at which a method has to find its field.
TIMES = 48
POINTS_PER_TIME = 400


@dataclasses.dataclass
class Cubature:
    t: Floats
    x: Floats
    y: Floats
    weights: Floats

    def norm(self, values: Floats) -> float:
        return float(np.sqrt(np.sum(self.weights * values**2)))


def random_cube() -> tuple[Floats, Floats, Floats]:
    """Points in the unit cube, with one time in each of some equal intervals."""
    random = np.random.default_rng(1)
    times = (np.arange(TIMES) + random.random(TIMES)) / TIMES
    count = TIMES * POINTS_PER_TIME
    return np.repeat(times, POINTS_PER_TIME), random.random(count), random.random(count)


def on_square() -> Cubature:
    t, x, y = random_cube()
    return Cubature(t, x, y, np.full(len(t), 1 / len(t)))


def on_l_shape() -> Cubature:
    """Crowded towards the start and the sides of the three squares, where the layers are."""
    s, a, b = random_cube()
    corner = np.array([(-1, 0), (0, 0), (0, -1)])[np.arange(len(s)) % 3]
    weights = 3 / len(s) * 4 * s**3 * 6 * a * (1 - a) * 6 * b * (1 - b)
    return Cubature(s**4, corner[:, 0] + a * a * (3 - 2 * a), corner[:, 1] + b * b * (3 - 2 * b),
                    weights)


@dataclasses.dataclass
class Sample:
    seconds: float
    dofs: int
    values: Floats


def ladder(name: str, method: str, points: Cubature, seconds: float) -> Iterator[Sample]:
    """Runs to ever tighter tolerances, until one misses its tolerance or takes half the time."""
    problem = stave.load(runs.case_path(name), {"solver.method": method})
    with stave.connect(threads=2) as client:
        tolerance = 0.2
        while True:
            session = client.solve(problem, tolerance=tolerance, max_dofs=10**8,
                                   max_seconds=seconds, progress=False)
            steps = list(session.watch())
            met = session.status == "converged"
            # A run that was cut off soon after an early step says nothing about its tolerance.
            if met or (steps and steps[-1].seconds > seconds / 2):
                yield Sample(steps[-1].seconds, steps[-1].dofs,
                             session.evaluate(points.t, points.x, points.y))
            session.delete()
            if not met or steps[-1].seconds > seconds / 2:
                return
            tolerance = (steps[-1].relative_estimate or tolerance) / 1.6


def curves(name: str, seconds: float) -> dict[str, list[tuple[float, int, float]]]:
    """For each method, the runs' seconds, dofs and relative errors."""
    points = on_l_shape() if name == "singular" else on_square()
    samples = {method: list(ladder(name, method, points, seconds)) for method in COLOURS}
    if name == "singular":
        truth, doubt = finest(samples, points)
    else:
        t, x, y = points.t, points.x, points.y
        truth, doubt = x * (1 - x) * y * (1 - y) * np.exp(-100 * ((x - t)**2 + (y - t)**2)), 0
    return {method: [(run.seconds, run.dofs, error / points.norm(truth)) for run in found
                     if (error := points.norm(run.values - truth)) > 2 * doubt]
            for method, found in samples.items()}


def finest(samples: dict[str, list[Sample]], points: Cubature) -> tuple[Floats, float]:
    """The last run of the method that has settled further, and how much it changed the values."""

    def last_change(found: list[Sample]) -> float:
        changes = (points.norm(run.values - found[-1].values) for run in reversed(found))
        return next((change for change in changes if change > 0), math.inf)

    best = min(samples.values(), key=last_change)
    return best[-1].values, last_change(best)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=10, help="the limit of one run")
    options = parser.parse_args()
    os.environ["STAVE_BIN_DIR"] = str(runs.BIN)
    warnings.simplefilter("ignore", stave.AccuracyWarning)
    figure = matplotlib.figure.Figure(figsize=(9, 3.6), layout="constrained")
    print(runs.markdown_table(["Problem", "Method", "Seconds", "Dofs", "Error"], []), end="")
    for axes, name in zip(figure.subplots(1, 2), ("moving-peak", "singular")):
        for method, curve in curves(name, options.seconds).items():
            for row in curve:
                print(runs.markdown_row([name, method, *row]), end="", flush=True)
            axes.loglog([row[2] for row in curve], [row[0] for row in curve], ".-",
                        color=COLOURS[method], label=method)
        axes.set(title=name, xlabel="relative L2 error over space and time", ylabel="seconds")
        axes.invert_xaxis()
        axes.grid(alpha=0.3)
        axes.legend(frameon=False)
    figure.savefig(PLOT, dpi=100)


if __name__ == "__main__":
    main()
