"""Problems in boxes and cylinders whose solutions are products of one-dimensional ones, or
integrals of such products over the past."""
from __future__ import annotations

import dataclasses
import math
import random
from collections.abc import Callable, Sequence

import numpy as np
from scipy import special

from known import signals
from known.draft import Draft, log_uniform
from known.laplace import Array, End, Layer, Wall


def integrate_past(integrand: Callable[[Array], Array], time: float, kinks: list[float]) -> float:
    """Over the age of the heat, from 0 to `time`, by Gauss rules graded towards age 0."""
    ages = [time - kink for kink in kinks if kink < time]
    cuts = np.unique([0, *(time * 0.5 ** np.arange(40)), *ages])
    nodes, weights = special.roots_legendre(10)
    halves = np.diff(cuts)[:, None] / 2
    points = cuts[:-1, None] + halves * (1 + nodes)
    return float((halves * weights).ravel() @ integrand(points.ravel()))


def start_box(rng: random.Random, dimension: int, may_revolve: bool = True) -> Draft:
    curvature = int(may_revolve and dimension < 3 and rng.random() < 0.3)
    lines = [[0.0, 1.0]] + [[0, log_uniform(rng, 0.25, 2)] for _ in range(dimension - 1)]
    return Draft(lines, curvature, mesh_seed=rng.randrange(1000) if rng.random() < 0.3 else None)


def cooled_walls(rng: random.Random, draft: Draft, diffusivity: float) -> list[Wall]:
    """Per axis, a bare wall whose ends are cold, cooled or insulated; so are the draft's sides."""
    anisotropic = len(draft.lines) > 1 and rng.random() < 0.4
    diagonal = [diffusivity * (log_uniform(rng, 0.1, 10) if anisotropic else 1)
                for _ in draft.lines]
    draft.equation["conductivity"] = diagonal if anisotropic else diffusivity
    walls = []
    for axis, (lines, k) in enumerate(zip(draft.lines, diagonal)):
        curvature = draft.curvature if axis == 0 else 0
        ends = [End(), End()]
        for side in range(curvature, 2):
            kind = rng.randrange(1 if (axis, side) == (0, 1) else 0, 3)
            if kind == 1:
                ends[side], draft.sides[axis, side] = End(fixed=True), {"value": 0}
            elif kind == 2:
                ends[side] = End(transfer=math.sqrt(k) * log_uniform(rng, 0.1, 30))
                draft.sides[axis, side] = {"transfer": ends[side].transfer, "ambient": 0}
        walls.append(Wall([Layer(0, lines[-1], 1, k, initial=1)], (ends[0], ends[1]), curvature))
    return walls


def product(walls: Sequence[Wall], point: Sequence[float | None], times: Array) -> Array:
    result: Array = np.prod([w.response("initial", x, times) for w, x in zip(walls, point)], 0)
    return result


def add_probe(rng: random.Random, draft: Draft, time: float, point: list[float],
              solution: Callable[[Sequence[float | None], float], float]) -> None:
    is_mean = rng.random() < 0.25
    draft.probes.append({"time": time, **({"mean": "all"} if is_mean else {"at": point})})
    draft.answers.append(solution([None] * len(point) if is_mean else point, time))


def cooling_body(rng: random.Random, dimension: int) -> Draft:
    """A hot body. Its conductivity and transfer may vary in time alike, which warps the clock."""
    draft = start_box(rng, dimension)
    diffusivity = log_uniform(rng, 1e-4 if dimension < 3 else 3e-3, 0.1)
    walls = cooled_walls(rng, draft, diffusivity)
    draft.equation["initial"] = 1
    paces: list[tuple[str, Callable[[float], float]]] = [
        ("1 + 0.8*sin(9*S)", lambda t: t + 0.8 * (1 - math.cos(9 * t)) / 9),
        ("S < 0.37 ? 0.1 : 2", lambda t: 0.1 * min(t, 0.37) + 2 * max(t - 0.37, 0)),
        ("0.05*exp(5*S)", lambda t: 0.01 * math.expm1(5 * t)),
    ]
    pace, clock = rng.choice(paces) if dimension == 1 or rng.random() < 0.4 else ("", float)
    for entry in [draft.equation, *draft.sides.values()] if pace else []:
        for key in entry.keys() & {"conductivity", "transfer"}:
            old = entry[key]
            entry[key] = ([f"{k}*({pace})" for k in old] if isinstance(old, list)
                          else f"{old}*({pace})")
    decay = rng.choice([0, 0, 0, 1.5, -1])
    if decay:
        draft.equation["reaction"] = f"{2 * decay}*S"

    def solution(point: Sequence[float | None], time: float) -> float:
        return math.exp(-decay * time**2) * float(product(walls, point, np.array([clock(time)]))[0])

    for k in range(rng.randint(1, 3)):
        time, point = rng.uniform(0.05, 1) if k else 1, draft.random_point(rng)
        point[0] = max(0, 1 - rng.uniform(0, 2) * math.sqrt(diffusivity * time))
        add_probe(rng, draft, time, point, solution)
    draft.set_tolerance(rng, 1)
    return draft


def heated_block(rng: random.Random, dimension: int) -> Draft:
    """A small block inside the body takes a power: as a region, or by a formula on no mesh line."""
    draft = start_box(rng, dimension)
    walls = cooled_walls(rng, draft, log_uniform(rng, 0.01, 1))
    as_region = draft.mesh_seed is None and rng.random() < 0.5
    tests, centre, volume = [], [], 1.0
    for axis, wall in enumerate(walls):
        whole = wall.layers[0]
        width = whole.high * log_uniform(rng, 0.1 if as_region or dimension == 3 else 0.01, 0.3)
        low = round(rng.uniform(0.1, 0.6) * whole.high, 3)
        cuts = [0, low, low + width, whole.high]
        wall.layers = [dataclasses.replace(whole, low=cuts[k], high=cuts[k + 1], initial=k % 2)
                       for k in range(3)]
        centre.append(low + width / 2)
        tests.append(f"abs({'XYZ'[axis]} - {centre[-1]}) < {width / 2}")
        volume *= width * (2 * math.pi * centre[-1] if wall.curvature else 1)
        if as_region:
            draft.lines[axis] = cuts
    pulsed = rng.random() < 0.3
    signal = signals.pulse(rng, 1e-4, 0.05) if pulsed else signals.any_signal(rng, draft)
    if as_region:
        draft.regions.append({"where": " && ".join(tests), "power": signal.text})
    else:
        draft.equation["source"] = f"{' && '.join(tests)} ? {signal.text}/{volume} : 0"
    starts, levels = np.array(signal.rows).T

    def solution(point: Sequence[float | None], time: float) -> float:
        return integrate_past(
            lambda age: np.interp(time - age, starts, levels) * product(walls, point, age),
            time, list(starts)) / volume

    for k in range(rng.randint(1, 3)):
        point = [(x + 2 * c) / 3 for x, c in zip(draft.random_point(rng), centre)]
        time = rng.uniform(0.3, 1) if k else 1
        add_probe(rng, draft, time, rng.choice([centre, point]), solution)
    draft.set_tolerance(rng, max(abs(solution(centre, time)) for time in (0.3071, 0.6513, 0.9973)))
    return draft


def moving_spot(rng: random.Random, dimension: int) -> Draft:
    """A Gaussian source crosses an insulated box. Mirror images stand in for the walls."""
    draft = start_box(rng, dimension, may_revolve=False)
    sizes = [lines[-1] for lines in draft.lines]
    radius = min(sizes) * log_uniform(rng, (1e-3, 8e-3, 0.03)[dimension - 1], 0.035)
    diffusivity = log_uniform(rng, 1e-3, 0.03) * min(sizes) ** 2
    starts = [round(size * rng.uniform(0.25, 0.4), 3) for size in sizes]
    speeds = [round(size * rng.uniform(0, 0.35), 3) for size in sizes]
    squares = " + ".join(f"({x} - {a} - {v}*S)^2" for x, a, v in zip("XYZ", starts, speeds))
    height = (2 * math.pi * radius**2) ** (-dimension / 2)
    draft.equation = {"conductivity": diffusivity,
                      "source": f"{height}*exp(-({squares})/{2 * radius**2})"}

    def solution(point: Sequence[float | None], time: float) -> float:
        def integrand(age: Array) -> Array:
            variance = radius**2 + 2 * diffusivity * age
            result: Array = np.ones_like(age)
            for x, start, speed, size in zip(point, starts, speeds, sizes):
                if x is None:
                    result /= size
                    continue
                at = start + speed * (time - age)
                images = np.array([2 * n * size + s * at for n in range(-3, 4) for s in (1, -1)])
                result *= np.exp(-((x - images) ** 2) / (2 * variance)).sum(0)
                result /= np.sqrt(2 * np.pi * variance)
            return result

        return integrate_past(integrand, time, list(np.linspace(0, time, 200)))

    def on_path(time: float) -> list[float]:
        return [start + speed * time for start, speed in zip(starts, speeds)]

    for k in range(rng.randint(1, 3)):
        time = rng.uniform(0.3, 1) if k else 1
        add_probe(rng, draft, time, on_path(time * rng.choice([1, rng.random()])), solution)
    draft.set_tolerance(rng, solution(on_path(1), 1))
    return draft
