"""Steady states and carried heat with solutions in closed form."""
from __future__ import annotations

import math
import random

from scipy import optimize

from known.draft import Draft, log_uniform


def across(rng: random.Random, count: int) -> list[list[float]]:
    return [[0, log_uniform(rng, 0.3, 1.5)] for _ in range(count)]


def self_heating(rng: random.Random, dimension: int) -> Draft:
    """Frank-Kamenetskii's slab or cylinder, at up to 98% of the critical heating. There are two
    steady states, and the cooler is meant."""
    draft = Draft([[0, 1], *across(rng, dimension - 1)], int(dimension < 3 and rng.random() < 0.5),
                  regime="steady")
    b = rng.uniform(0.2, 0.75 if draft.curvature else 1.03)
    if draft.curvature:
        heating, outflow = 8 * b / (1 + b) ** 2, 4 * b / (1 + b)
    else:
        heating, outflow = 2 * (b / math.cosh(b)) ** 2, 2 * b * math.tanh(b)

    def solution(x: float) -> float:
        ratio = (1 + b) / (1 + b * x * x) if draft.curvature else math.cosh(b) / math.cosh(b * x)
        return 2 * math.log(ratio)

    draft.equation["source"] = f"{heating}*exp(U)"
    draft.sides[0, 1] = {"value": 0}
    draft.set_tolerance(rng, solution(0))
    point = draft.random_point(rng)
    draft.add_probe(solution(point[0]), at=point)
    draft.add_probe(solution(0), max="all")
    flow = outflow * draft.revolution(1) * math.prod(high for _, high in draft.lines[1:])
    draft.add_probe(-flow, flow=draft.side_name(0, 1), tolerance=flow * draft.tolerance)
    return draft


def radiating_wall(rng: random.Random, dimension: int) -> Draft:
    """A hot wall, tube or shell whose conductivity rises with u radiates to cold surroundings. The
    unit of u is the absolute temperature of its inner side, and 0 is absolute zero."""
    m = rng.choice([[0, 1, 2], [0, 1], [0]][dimension - 1])
    inner = rng.choice([0.1, 0.5]) if m else 0
    draft = Draft([[inner, 1], *across(rng, dimension - 1)], m, regime="steady")
    rise, sigma = rng.choice([0, 0.5, 4]), log_uniform(rng, 0.1, 1000)
    emissivity, cold, transfer = rng.choice([0.3, 0.9]), rng.choice([0, 0.3]), rng.choice([0, 0.5])

    def resistance(r: float) -> float:
        return math.log(r / inner) if m == 1 else (r ** (1 - m) - inner ** (1 - m)) / (1 - m)

    def loss(u: float) -> float:
        return emissivity * sigma * (u**4 - cold**4) + transfer * (u - cold)

    def solution(r: float, flux: float) -> float:
        potential = max(0, 1 + rise / 2 - flux * resistance(r))  # u + rise u^2 / 2.
        return 2 * potential / (1 + math.sqrt(1 + 2 * rise * potential))

    flux = loss(optimize.brentq(lambda u: solution(1, loss(u)) - u, cold, 1, xtol=1e-15))
    draft.constants = {"absolute_zero": 0, "stefan_boltzmann": sigma}
    draft.equation = {"conductivity": f"1 + {rise}*abs(U)", "initial": 0.5}
    draft.sides[0, 0] = {"value": 1}
    draft.sides[0, 1] = {"emissivity": emissivity} | (
        {"transfer": transfer, "ambient": cold} if transfer else {"surroundings": cold})
    draft.set_tolerance(rng, 1 - solution(1, flux))
    point, side = draft.random_point(rng), rng.randrange(2)
    draft.add_probe(solution(point[0], flux), at=point)
    draft.add_probe(solution(1, flux), mean=draft.side_name(0, 1))
    flow = flux * draft.revolution(1) * math.prod(high for _, high in draft.lines[1:])
    draft.add_probe((1 - 2 * side) * flow, flow=draft.side_name(0, side),
                    tolerance=flow * draft.tolerance)
    return draft


def outflow_layer(rng: random.Random, dimension: int) -> Draft:
    """A steady stream meets a cold outlet, at Peclet numbers up to 1e4."""
    draft = Draft([[0, 1], *across(rng, dimension - 1)], regime="steady")
    peclet = log_uniform(rng, 5, (1e4, 2e3, 200)[dimension - 1])
    wavenumbers = [math.pi / high for _, high in draft.lines[1:]]
    cosines = "".join(f"*cos({k}*{name})" for k, name in zip(wavenumbers, "YZ"))

    def mode(x: float, square: float) -> float:
        root = math.sqrt(peclet**2 + 4 * square)
        return (math.exp(-2 * square / (peclet + root) * x)
                * math.expm1(root * (x - 1)) / math.expm1(-root))

    draft.equation = {"conductivity": 1 / peclet, "velocity": [1] + [0] * (dimension - 1)}
    draft.sides = {(0, 0): {"value": f"0.5 + 0.5{cosines}"}, (0, 1): {"value": 0}}
    draft.set_tolerance(rng, 1)
    for x in (rng.uniform(0.1, 0.9), 1 - rng.uniform(0.3, 4) / peclet)[:rng.randint(1, 2)]:
        point = [x, *draft.random_point(rng)[1:]]
        share = math.prod(math.cos(k * y) for k, y in zip(wavenumbers, point[1:]))
        draft.add_probe((mode(x, 0) + share * mode(x, sum(k**2 for k in wavenumbers))) / 2,
                        at=point)
    if rng.random() < 0.6:
        flow = math.prod(high for _, high in draft.lines[1:]) / math.expm1(-peclet)
        flow *= 0.5 if wavenumbers else 1
        draft.add_probe(flow, flow=draft.side_name(0, 1), tolerance=abs(flow) * draft.tolerance)
    return draft


def carried_spot(rng: random.Random, dimension: int) -> Draft:
    """A hot spot drifts or circles as it spreads."""
    draft = Draft([[0, 1] for _ in range(dimension)],
                  mesh_seed=rng.randrange(1000) if rng.random() < 0.3 else None)
    variance = log_uniform(rng, (0.01, 0.03, 0.08)[dimension - 1], 0.12) ** 2
    diffusivity = variance * log_uniform(rng, 0.02, 2)
    turn = round(rng.uniform(1, 6), 2) if dimension > 1 and rng.random() < 0.5 else 0
    speeds = [round(rng.uniform(0.2, 0.5), 2) for _ in draft.lines]
    path = [f"0.25 + {v}*S" for v in speeds]
    velocity: list[float | str] = list(speeds)
    if turn:
        path[:2] = f"0.5 + 0.25*cos({turn}*S)", f"0.5 + 0.25*sin({turn}*S)"
        velocity[:2] = f"{turn}*(0.5 - Y)", f"{turn}*(X - 0.5)"
    square = " + ".join(f"({x} - ({at}))^2" for x, at in zip("XYZ", path))
    spread = f"({variance} + {2 * diffusivity}*S)"
    exact = f"({variance}/{spread})^{dimension / 2}*exp(-({square})/(2*{spread}))"
    draft.equation = {"conductivity": diffusivity, "velocity": velocity,
                      "initial": exact.replace("S", "0")}
    draft.boundaries.append({"on": "all", "value": exact})
    draft.set_tolerance(rng, (variance / (variance + 2 * diffusivity)) ** (dimension / 2))
    for k in range(rng.randint(1, 3)):
        time = rng.uniform(0.3, 1)
        now = variance + 2 * diffusivity * time
        centre = [0.25 + v * time for v in speeds]
        if turn:
            centre[:2] = 0.5 + 0.25 * math.cos(turn * time), 0.5 + 0.25 * math.sin(turn * time)
        point = [x + rng.uniform(-1, 1) * min(math.sqrt(now), 0.2) for x in centre]
        height = (variance / now) ** (dimension / 2)
        if k == 1:
            draft.add_probe(height, max="all", time=time)
        else:
            draft.add_probe(height * math.exp(-math.dist(point, centre) ** 2 / (2 * now)),
                            at=point, time=time)
    return draft
