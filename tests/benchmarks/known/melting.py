"""Melting and freezing with exact solutions: similarity in x / sqrt(t), and a travelling front."""
from __future__ import annotations

import dataclasses
import math
import random

from scipy import optimize, special

from known.draft import Draft, log_uniform


@dataclasses.dataclass
class Zone:
    """A range of u, up to `top`, with constant properties."""

    top: float
    capacity: float  # With any latent heat that is spread over the range.
    conductivity: float
    latent_heat: float = 0  # Taken up at `top` itself.


class Similarity:
    """A half-space at `far` whose side is held at the lower `wall`. With e = x / sqrt(t), each zone
    has u = a + b erfc(e / sqrt(4 diffusivity)). The flux at the wall is found by shooting."""

    def __init__(self, zones: list[Zone], wall: float, far: float) -> None:
        self.zones, self.wall = zones, wall
        self.flux = optimize.brentq(lambda q: self.shoot(q, math.inf) - far, 1e-9, 1e3, xtol=1e-15)

    def __call__(self, e: float) -> float:
        return self.shoot(self.flux, e)

    def shoot(self, flux: float, e: float) -> float:
        """u at e, if conductivity times du/de is `flux` at the wall."""
        start, u = 0.0, self.wall
        for zone in self.zones:
            width = math.sqrt(4 * zone.conductivity / zone.capacity)
            a = start / width
            height = flux / zone.conductivity * width * math.sqrt(math.pi) / 2

            def value(b: float) -> float:
                return float(
                    u + height * (special.erfcx(a) - special.erfcx(b) * math.exp(a * a - b * b)))

            if value(e / width) <= zone.top:
                return value(e / width)
            b = optimize.brentq(lambda b: value(b) - zone.top, a, a + 30, xtol=1e-15)
            start, u = b * width, zone.top
            flux = flux * math.exp(a * a - b * b) - zone.latent_heat * start / 2
        raise ValueError("the last zone must be endless")


def freezing_slab(rng: random.Random, dimension: int) -> Draft:
    """A melt freezes against a cold side, at one temperature or over a range; or the reverse. The
    far side is out of reach."""
    latent_heat, solid = log_uniform(rng, 0.1, 10), log_uniform(rng, 2e-3, 6e-3)
    span = rng.choice([0, 0, 0.01, 0.2])
    beyond = solid * rng.choice([1, 1, 0.4])
    far, sign = span + log_uniform(rng, 0.02, 1), rng.choice([1, -1])
    zones = [Zone(0, 1, solid, 0 if span else latent_heat), Zone(math.inf, 1, beyond)]
    if span:
        zones.insert(1, Zone(span, 1 + latent_heat / span, beyond))
    solution = Similarity(zones, -1, far)

    draft = Draft([[0, 1], *([0, log_uniform(rng, 0.05, 0.3)] for _ in range(dimension - 1))])
    draft.equation = {
        "conductivity": solid if beyond == solid else f"{sign}*U < 0 ? {solid} : {beyond}",
        "latent_heat": latent_heat, "melting": sorted([0, sign * span]), "initial": sign * far}
    draft.sides[0, 0] = {"value": -sign}
    draft.set_tolerance(rng, 1)
    draft.tolerance = max(draft.tolerance, 3e-4)
    front = optimize.brentq(solution, 0, 1)
    for kind in ["at", *rng.sample(["at", "flow", "heat", "reaches"], rng.randint(1, 2))]:
        time = rng.uniform(0.2, 0.95)
        e = front * rng.choice([rng.uniform(0.2, 0.9), rng.uniform(0.9, 1.1), rng.uniform(1.1, 2)])
        e = 0.6 * front if kind == "reaches" else e
        point = [e * math.sqrt(time), *draft.random_point(rng)[1:]]
        if kind == "at":
            draft.add_probe(sign * solution(e), at=point, time=time)
        elif kind == "reaches":
            draft.add_probe(time, at=point, reaches=sign * solution(e),
                            tolerance=3 * time * draft.tolerance)
        else:
            answer = -sign * solution.flux * math.prod(high for _, high in draft.lines[1:])
            answer *= 1 / math.sqrt(time) if kind == "flow" else 2 * math.sqrt(time)
            draft.add_probe(answer, **{kind: draft.side_name(0, 0)}, time=time,
                            tolerance=abs(answer) * draft.tolerance)
    return draft


def melting_front(rng: random.Random, dimension: int) -> Draft:
    """A plane front crosses the body at a steady speed, at an angle to its sides. Ahead of it and
    behind it, u is a constant plus an exponential."""
    draft = Draft([[0, 1], *([0, log_uniform(rng, 0.4, 1)] for _ in range(dimension - 1))],
                  mesh_seed=rng.randrange(1000) if rng.random() < 0.3 else None)
    normal = [1, *(rng.uniform(-0.6, 0.6) for _ in range(dimension - 1))]
    normal = [n / math.hypot(*normal) for n in normal]
    speed, rate = round(rng.uniform(0.2, 0.5), 2), log_uniform(rng, 0.3, 2)
    latent_heat, cold = log_uniform(rng, 0.2, 5), log_uniform(rng, 0.1, 1)
    centre = [0.25, *(high / 2 for _, high in draft.lines[1:])]
    ahead = " + ".join(f"{n}*({x} - {c})" for n, x, c in zip(normal, "XYZ", centre))
    ahead = f"({ahead} - {speed}*S)"
    exact = f"({ahead} > 0 ? {cold} : {cold + latent_heat})*expm1(-{rate}*{ahead})"
    draft.equation = {"conductivity": speed / rate, "latent_heat": latent_heat, "melting": [0, 0],
                      "initial": exact.replace("S", "0")}
    draft.boundaries.append({"on": "all", "value": exact})
    for _ in range(rng.randint(1, 3)):
        time = rng.uniform(0.2, 1)
        point = [rng.uniform(0.3, 0.7) * high for _, high in draft.lines]
        distance = sum(n * (x - c) for n, x, c in zip(normal, point, centre)) - speed * time
        draft.add_probe((cold + latent_heat * (distance <= 0)) * math.expm1(-rate * distance),
                        at=point, time=time)
    draft.set_tolerance(rng, (cold + latent_heat) * rate / 2)
    return draft
