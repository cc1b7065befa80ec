"""Problems that are hard by their shape or their mesh, or by a strong direction in the material."""
from __future__ import annotations

import math
import random
from collections.abc import Sequence

import numpy as np
from scipy import special

from known import boxes, manufactured, meshes
from known.draft import Draft, log_uniform
from known.laplace import End, Layer, Wall


class Notch:
    """A body with a re-entrant edge along z. Its first face is cold, and its second is cold too, or
    insulated. By symmetry the latter is half of a cold wedge with twice the angle."""

    def __init__(self, rng: random.Random, dimension: int, conductivity: float) -> None:
        eighths, height = rng.choice([5, 6, 6, 7]), log_uniform(rng, 0.3, 1)
        self.angle, both_cold = eighths * math.pi / 4, rng.random() < 0.6
        self.exponent = math.pi / self.angle / (1 if both_cold else 2)
        self.draft = Draft([[-1, 1], [-1, 1], [0, height]][:dimension],
                           equation={"conductivity": conductivity},
                           mesh=meshes.notched_square(eighths, height if dimension == 3 else None))
        self.faces = [f"abs({math.sin(a)}*X - {math.cos(a)}*Y) < 1e-9"
                      f" && {math.cos(a)}*X + {math.sin(a)}*Y > 0" for a in (0, self.angle)]
        self.draft.boundaries = [{"where": face, "value": 0} for face in self.faces[:1 + both_cold]]

    def point(self, r: float, angle: float, rng: random.Random) -> list[float]:
        return [r * math.cos(angle), r * math.sin(angle), *self.draft.random_point(rng)[2:]]


def wedge_survival(exponent: float, r: float, angle: float, spread: float) -> float:
    """u in an endless cold wedge that started at 1. `spread` is the diffusivity times the time."""
    n, z = np.arange(1, 2000, 2), r**2 / (8 * spread)
    order = n * exponent
    radial = special.ive((order - 1) / 2, z) + special.ive((order + 1) / 2, z)
    return float(math.sqrt(8 * z / math.pi) * (radial * np.sin(order * angle) / n).sum())


def quenched_notch(rng: random.Random, dimension: int) -> Draft:
    """A hot body is chilled in its notch, for too short a time to feel its outer sides."""
    diffusivity = log_uniform(rng, 1e-3, 6e-3)
    notch = Notch(rng, dimension, diffusivity)
    draft = notch.draft
    draft.equation["initial"] = 1
    along = Wall([Layer(0, draft.lines[-1][-1], 1, diffusivity, initial=1)],
                 (End(), End(transfer=0.1)))
    if dimension == 3:
        draft.sides[2, 1] = {"transfer": 0.1, "ambient": 0}
    for k in range(rng.randint(1, 3)):
        time, angle = rng.uniform(0.1, 1) if k else 1, rng.uniform(0.1, 0.9) * notch.angle
        r = log_uniform(rng, 0.03, 2) * math.sqrt(diffusivity * time)
        point = notch.point(r, angle, rng)
        answer = wedge_survival(notch.exponent, r, angle, diffusivity * time)
        draft.add_probe(answer * (along.solution(point[2], time) if dimension == 3 else 1),
                        time=time, at=point)
    draft.set_tolerance(rng, 0.5)
    return draft


def singular_corner(rng: random.Random, dimension: int) -> Draft:
    """The corner's singular function times a polynomial in r^2 and the time, with no source."""
    diffusivity = log_uniform(rng, 0.1, 100)
    notch = Notch(rng, dimension, diffusivity)
    draft, power, half = notch.draft, notch.exponent, notch.angle / 2
    start, spread = round(rng.uniform(-1, 1), 2), 4 * diffusivity * (power + 1)
    cosine, sine = math.cos(half), math.sin(half)
    polar = f"{half} + atan2({cosine}*Y - {sine}*X, {cosine}*X + {sine}*Y)"
    exact = (f"(X^2 + Y^2)^{power / 2}*sin({power}*({polar}))"
             f"*({start} + S + (X^2 + Y^2)/{spread})")
    draft.equation["initial"] = exact.replace("S", "0")
    draft.boundaries.append({"where": "max(abs(X), abs(Y)) > 1 - 1e-9", "value": exact})
    for k in range(rng.randint(1, 3)):
        time, angle = rng.uniform(0.1, 1) if k else 1, rng.uniform(0.1, 0.9) * notch.angle
        r = log_uniform(rng, 3e-3, 0.8)
        draft.add_probe(r**power * math.sin(power * angle) * (start + time + r**2 / spread),
                        time=time, at=notch.point(r, angle, rng))
    draft.set_tolerance(rng, 0.5 * max(abs(start), start + 1 + 1 / spread))
    return draft


def slivers(rng: random.Random, dimension: int) -> Draft:
    """An ordinary problem on a mesh with needles and caps, or on a grid with lines very close."""
    draft = rng.choice([boxes.cooling_body, manufactured.smooth_solution])(rng, dimension)
    flatness = log_uniform(rng, 1e-4, 1e-2)
    if rng.random() < 0.7:
        draft.mesh_seed, draft.flatness = rng.randrange(1000), flatness
        return draft
    draft.mesh_seed = None
    for lines in draft.lines:
        share = rng.uniform(0.1, 0.9)
        lines[1:1] = [lines[0] + (lines[-1] - lines[0]) * s for s in (share, share + flatness)]
    return draft


def thin_plate(rng: random.Random, dimension: int) -> Draft:
    """A hot fin, up to a thousand times as long as it is thick, with a cold edge."""
    thickness, diffusivity = log_uniform(rng, 1e-3, 2e-2), log_uniform(rng, 0.01, 1)
    draft = boxes.start_box(rng, dimension - 1)
    while dimension == 3 and draft.curvature != 0:
        draft = boxes.start_box(rng, 2)
    walls = boxes.cooled_walls(rng, draft, diffusivity)
    along = draft.equation["conductivity"]
    if isinstance(along, list):
        along.append(diffusivity)
    transfer = thickness * log_uniform(rng, 0.1, 2)
    draft.lines.append([0, thickness])
    draft.sides[dimension - 1, 1] = {"transfer": transfer, "ambient": 0}
    draft.equation["initial"] = 1
    walls.append(Wall([Layer(0, thickness, 1, diffusivity, initial=1)],
                      (End(), End(transfer=transfer))))

    def solution(point: Sequence[float | None], time: float) -> float:
        return float(boxes.product(walls, point, np.array([time]))[0])

    for _ in range(rng.randint(1, 3)):
        boxes.add_probe(rng, draft, log_uniform(rng, 0.03, 1), draft.random_point(rng), solution)
    draft.set_tolerance(rng, 1)
    return draft


def skew_spot(rng: random.Random, dimension: int) -> Draft:
    """A hot spot spreads along a direction that conducts up to 300 times better than the others.
    The conductivity may also rise steeply in time."""
    draft = boxes.start_box(rng, dimension, may_revolve=False)
    shortest = min(high for _, high in draft.lines)
    direction = np.array([rng.gauss(0, 1) for _ in draft.lines])
    direction /= np.linalg.norm(direction)
    along = log_uniform(rng, 0.003, 0.05) * shortest**2
    across = along / log_uniform(rng, 5, 300)
    matrix = across * np.eye(dimension) + (along - across) * np.outer(direction, direction)
    rate = rng.choice([0, 0, 12])
    pace = f"*{rate}*exp({rate}*(S - 1))" if rate else ""
    clock = f"(exp({rate}*(S - 1)) - exp(-{rate}))" if rate else "S"
    variance = (shortest * log_uniform(rng, 0.02 * (dimension - 1), 0.1)) ** 2
    centre = [round(high * rng.uniform(0.35, 0.65), 3) for _, high in draft.lines]
    offsets = [f"({x} - {c})" for x, c in zip("XYZ", centre)]
    forward = "(" + " + ".join(f"{d}*{x}" for d, x in zip(direction, offsets)) + ")^2"
    square = " + ".join(f"{x}^2" for x in offsets)
    long, short = (f"({variance} + {2 * k}*{clock})" for k in (along, across))
    draft.equation = {"conductivity": [[f"{k}{pace}" for k in row] for row in matrix],
                      "initial": f"exp(-({square})/{2 * variance})"}
    draft.boundaries.append({"on": "all", "value": (
        f"sqrt({variance}/{long}*({variance}/{short})^{dimension - 1})"
        f"*exp(-{forward}/(2*{long}) - ({square} - {forward})/(2*{short}))")})
    heights = []
    for k in range(rng.randint(1, 3)):
        time = rng.uniform(0.3, 1) if k else 1
        elapsed = math.exp(rate * (time - 1)) - math.exp(-rate) if rate else time
        covariance = variance * np.eye(dimension) + 2 * elapsed * matrix
        step = np.linalg.cholesky(covariance) @ [rng.uniform(-1, 1) for _ in centre]
        step = np.clip(step * rng.randrange(2), -0.3 * shortest, 0.3 * shortest)
        heights.append(math.sqrt(variance**dimension / np.linalg.det(covariance)))
        draft.add_probe(heights[-1] * math.exp(-step @ np.linalg.solve(covariance, step) / 2),
                        time=time, at=list(centre + step))
    draft.set_tolerance(rng, min(heights))
    return draft
