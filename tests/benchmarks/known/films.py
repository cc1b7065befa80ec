"""A thin film on a substrate, under a small spot of heat.

The spot is a series of cosines or Bessel functions, and each term is solved through the two layers
in the Laplace domain. A smooth filter makes the series of a flat-topped spot converge away from its
edge. In 3D the spot is round and at a corner of the body, whose far sides the heat does not reach.
"""
from __future__ import annotations

import dataclasses
import functools
import math
import random

import numpy as np
from scipy import special

from known import signals
from known.draft import Draft, log_uniform
from known.laplace import Array, Layer, invert

MOST_TERMS = 30_000


@functools.cache
def bessel_roots() -> Array:
    """Those of J1, with 0, by Newton's method."""
    roots = (np.arange(1, MOST_TERMS) + 0.25) * np.pi
    for _ in range(4):
        roots -= special.j1(roots) / (special.j0(roots) - special.j1(roots) / roots)
    return np.concatenate([[0], roots])


@dataclasses.dataclass
class Film:
    top: Layer
    substrate: Layer
    radius: float
    flat: bool  # The flux is 1 within the radius. Otherwise it is exp(-(r/radius)^2).
    round: bool
    reach: float = 300  # The highest wavenumber of a flat spot, times its radius.

    def terms(self, r: float) -> tuple[Array, Array]:
        """The wavenumbers, and the terms of the flux at r."""
        a, highest = self.radius, (self.reach if self.flat else 12) / self.radius
        k = bessel_roots() if self.round else np.pi * np.arange(MOST_TERMS)
        k = np.maximum(k[k < highest], 1e-30)
        if self.round:
            shape = special.j0(k * r) / special.j0(k) ** 2
            sizes = 2 * a * special.j1(k * a) / k if self.flat else a**2
        else:
            shape = np.cos(k * r) * np.where(k < 1, 1, 2)
            sizes = np.sin(k * a) / k if self.flat else a * math.sqrt(math.pi) / 2
        fading = 36 * (k / highest) ** 8 if self.flat else (k * a / 2) ** 2
        return k, shape * sizes * np.exp(-fading)

    def step_response(self, r: float, buried: bool, ages: Array) -> Array:
        """On the surface, or under the film."""
        k, terms = self.terms(r)

        def transform(s: Array) -> Array:
            admittances, fades = [], []
            for layer in (self.top, self.substrate):
                q = np.sqrt(k**2 + s[:, None] * layer.capacity / layer.conductivity)
                admittances.append(layer.conductivity * q)
                fades.append(np.exp(-q * (layer.high - layer.low)))
            tanh, deep_tanh = ((1 - fade**2) / (1 + fade**2) for fade in fades)
            film, below = admittances[0], admittances[1] * deep_tanh
            gain = 2 * fades[0] / (1 + fades[0] ** 2) if buried else 1 + below / film * tanh
            result: Array = gain / (below + film * tanh) @ terms / s
            return result

        return invert(transform, ages)


def film_spot(rng: random.Random, dimension: int) -> Draft:
    thickness = log_uniform(rng, 3e-4, 3e-3)
    flat = dimension == 2 and rng.random() < 0.3
    radius = log_uniform(rng, 0.01 if flat or dimension == 3 else 2e-3, 0.05)
    fastest = log_uniform(rng, 1e-4, 0.006 if dimension == 3 else 1)
    conductivities = [fastest, fastest / log_uniform(rng, 3, 300)][::rng.choice([1, 1, -1])]
    top = Layer(0, thickness, log_uniform(rng, 1, 2), conductivities[0])
    substrate = Layer(thickness, 1, 1, conductivities[1])
    film = Film(top, substrate, radius, flat, round=dimension == 3 or rng.random() < 0.7)
    draft = Draft([*([0, 1] for _ in range(dimension - 1)), [0, thickness, 1]],
                  curvature=int(film.round and dimension == 2))
    draft.equation = {"conductivity": substrate.conductivity}
    draft.regions.append({"where": f"{'XYZ'[dimension - 1]} < {thickness}",
                          "capacity": top.capacity, "conductivity": top.conductivity})
    signal = signals.constant(1) if rng.random() < 0.6 else signals.switch(rng)
    flux = float(f"{1 / film.step_response(0, False, np.ones(1))[0]:.3g}")
    square = "X^2 + Y^2" if dimension == 3 else "X^2"
    spot = f"(X < {radius})" if flat else f"exp(-({square})/{radius}^2)"
    draft.sides[dimension - 1, 0] = {"flux": f"{flux}*{spot}*{signal.text}"}
    for k in range(rng.randint(1, 3)):
        time = log_uniform(rng, 0.01, 1) if k else 1
        r, buried = radius * rng.choice([0, 0, 0.5, 2]), rng.random() < 0.3
        starts, jumps, _ = np.array([event for event in signal.events() if event[0] < time]).T
        across = [r] if dimension == 2 else [0.6 * r, 0.8 * r]
        draft.add_probe(flux * jumps @ film.step_response(r, buried, time - starts),
                        time=time, at=[*across, thickness * buried])
    draft.set_tolerance(rng, 1)
    return draft
