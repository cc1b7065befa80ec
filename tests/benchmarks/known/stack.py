"""A body of layers along x. In 2D and 3D its data may ripple across them as 1 + a product of
cosines, and the ripple then behaves like a second wall with a reaction."""
from __future__ import annotations

import dataclasses
import math
import random

import numpy as np

from known import layered
from known.draft import Draft, log_uniform
from known.laplace import Array, End, Layer, Wall
from known.signals import Signal

CONDITIONS = ("value", "flux", "convection")


class Stack:
    def __init__(self, rng: random.Random, dimension: int) -> None:
        self.rng = rng
        self.draft: Draft = layered.start_wall(rng, min(dimension, 2))
        if dimension == 3:
            self.draft = Draft([[0, 1], self.draft.lines[1], [0, log_uniform(rng, 0.2, 2)]])
        self.wall = Wall([], (End(), End()), self.draft.curvature)
        self.ripple: Wall | None = None
        self.wavenumbers = [math.pi / high for _, high in self.draft.lines[1:]]

    def lay(self, diffusivity: float, most: int = 3, contrast: float = 30, least: int = 1) -> None:
        """Makes the layers. The outermost has about the given diffusivity."""
        rng, low = self.rng, self.draft.lines[0][0]
        cuts = rng.sample([0.02, 0.13, 0.3, 0.5, 0.77, 0.96], rng.randint(least, most) - 1)
        lines = [low, *(round(low + (1 - low) * cut, 6) for cut in sorted(cuts)), 1]
        for start, stop in zip(lines, lines[1:]):
            capacity = log_uniform(rng, 0.3, 3)
            factor = log_uniform(rng, contrast**-0.5, contrast**0.5) if stop < 1 else capacity
            self.wall.layers.append(Layer(start, stop, capacity, diffusivity * factor))

    def has_inner_side(self) -> bool:
        return self.draft.curvature == 0 or self.draft.lines[0][0] > 0

    def drive(self, side: int, signal: Signal, kinds: tuple[str, ...] = CONDITIONS) -> None:
        if side == 1 or self.has_inner_side():
            layer, kind = self.wall.layers[-side], self.rng.choice(kinds)
            end = layered.drive(self.rng, self.draft, side, layer, kind, signal)
            self.wall.ends = (self.wall.ends[0], end) if side else (end, self.wall.ends[1])

    def finish(self, may_ripple: bool = True) -> None:
        """Writes the layers into the draft, once they and the ends are final."""
        draft, layers = self.draft, self.wall.layers
        draft.lines[0] = [layers[0].low, *(layer.high for layer in layers)]
        for layer in layers:
            keys = ["capacity", "conductivity"] + ["initial"] * bool(layer.initial)
            draft.regions.append({"where": f"X > {layer.low} && X < {layer.high}"}
                                 | {key: getattr(layer, key) for key in keys})
        if not (may_ripple and self.wavenumbers and self.rng.random() < 0.7):
            return
        cosines = "*".join(f"cos({k}*{name})" for k, name in zip(self.wavenumbers, "YZ"))
        for entry in [*draft.regions, *draft.sides.values()]:
            for key in entry.keys() & {"initial", "value", "flux", "ambient"}:
                entry[key] = f"({entry[key]})*(1 + {cosines})"
        square = sum(k**2 for k in self.wavenumbers)
        self.ripple = dataclasses.replace(self.wall, layers=[
            dataclasses.replace(layer, reaction=layer.conductivity * square) for layer in layers])

    def history(self, point: list[float], times: Array, order: int = 0) -> Array:
        values = self.wall.history(point[0], times, order)
        if self.ripple:
            share = math.prod(math.cos(k * x) for k, x in zip(self.wavenumbers, point[1:]))
            values += share * self.ripple.history(point[0], times, order)
        return values

    def point(self, x: float) -> list[float]:
        low = self.draft.lines[0][0]
        return [min(1, max(low, x)), *self.draft.random_point(self.rng)[1:]]

    def depth(self, age: float) -> float:
        """How far heat gets from the outer side in that time, within the body."""
        outer = self.wall.layers[-1]
        return min(math.sqrt(age * outer.conductivity / outer.capacity), 0.4)

    def probe(self, x: float | None, time: float) -> None:
        """At a point with this x, or of the mean for None."""
        if x is None:
            return self.draft.add_probe(self.wall.solution(None, time), time=time, mean="all")
        point = self.point(x)
        self.draft.add_probe(self.history(point, np.array([time]))[0], time=time, at=point)

    def size(self) -> float:
        """Of the solution, at the outer side and at first."""
        samples = self.wall.history(1, np.array([0.2071, 0.4513, 0.7219, 0.9973]))
        initials = [layer.initial for layer in self.wall.layers]
        return float(max(map(abs, [*samples, *initials, *self.draft.answers])))

    def done(self) -> Draft:
        self.draft.set_tolerance(self.rng, self.size())
        return self.draft
