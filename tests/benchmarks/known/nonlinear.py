"""Problems made to fit a chosen solution, with coefficients that depend on it.

The chosen solutions lie between -1.5 and 1.5. Each coefficient is valid at any u, and each loss
rises with u, so a steady or periodic state is unique.
"""
from __future__ import annotations

import functools
import random
from collections.abc import Callable

import numpy as np
import sympy
from scipy import special

from known import search
from known.draft import Draft, Entry, log_uniform
from known.laplace import Array
from known.manufactured import TIME, Expression, chosen_solution, number, text

U = sympy.Symbol("U", real=True)
ABSOLUTE_ZERO = -2
HALF = sympy.Rational(1, 2)


@functools.cache
def gauss_rule(count: int) -> tuple[Array, Array]:
    nodes, weights = special.roots_legendre(count)
    return (1 + nodes) / 2, weights / 2


class Fitted:
    """A box with a chosen solution. Set its coefficients, and then call `finish`."""

    def __init__(self, rng: random.Random, dimension: int, regime: str = "transient") -> None:
        curvature = rng.choice([[0, 1, 2], [0, 0, 1], [0]][dimension - 1])
        lines = [[rng.choice([0, 0.3]), 1]]
        lines += [[0, log_uniform(rng, 0.4, 1.5)] for _ in range(dimension - 1)]
        seed = rng.randrange(1000) if rng.random() < 0.3 else None
        self.rng, self.draft = rng, Draft(lines, curvature, mesh_seed=seed, regime=regime)
        self.space = list(sympy.symbols("X Y Z", real=True))[:dimension]
        self.even = [self.space[0] ** 2 if curvature else self.space[0], *self.space[1:]]
        clocks = {"transient": TIME, "steady": number(rng, 0, 0.3),
                  "periodic": sympy.sin(sympy.pi * TIME + number(rng, 0, 3)) ** 2 / 2 + HALF / 5}
        self.u = chosen_solution(rng, self.even).subs(TIME, clocks[regime])
        self.scale = sympy.Rational(str(log_uniform(rng, 0.02, 5)))
        self.capacity: Expression = sympy.Integer(1)
        self.conductivity: Expression = self.scale
        self.gain: Expression = sympy.Integer(0)  # The part of the source that depends on u.
        self.velocity: list[Expression] = []
        self.conditions = ["value", "flux", "convection"]
        self.inflows: dict[tuple[int, int], Expression] = {}

    def depend_on_solution(self) -> None:
        rng = self.rng
        self.capacity = rng.choice([self.capacity, 1 + U**2, 2 + sympy.tanh(3 * U),
                                    1 + 5 * sympy.exp(-20 * (U - HALF) ** 2)])
        self.conductivity *= rng.choice([1 + U**2, sympy.exp(U), 1 / (1 + U**2 / 2),
                                         (1 + self.even[0]) * (3 + 2 * sympy.sin(2 * U)) / 3])
        self.gain = rng.choice([self.gain, -U**3, -sympy.exp(U), -5 * sympy.atan(2 * U)])
        self.conditions += ["film", "leak"]

    def fitted(self, expression: Expression) -> Expression:
        return expression.xreplace({U: self.u})

    def condition(self, kind: str, inflow: Expression) -> Entry:
        h, u = self.scale * number(self.rng, 0.5, 10), self.u
        if kind == "value":
            return {"value": text(u)}
        if kind == "convection":
            return {"transfer": text(h), "ambient": text(u + inflow / h)}
        if kind == "film":  # Natural convection.
            return {"transfer": f"{text(h)}*abs(U + 2)^0.25", "ambient": -2,
                    "flux": f"{text(inflow)} + {text(h)}*({text(u + 2)})^1.25"}
        if kind == "radiation":
            emissivity, outside = self.rng.choice([0.2, 0.85]), self.rng.choice([-2, -1, 2])
            strength = emissivity * self.draft.constants["stefan_boltzmann"]
            gain = strength * ((outside - ABSOLUTE_ZERO) ** 4 - (u - ABSOLUTE_ZERO) ** 4)
            return {"emissivity": emissivity, "surroundings": outside, "flux": text(inflow - gain)}
        return {"flux": text(inflow + (h * (u + u**3 - U - U**3) if kind == "leak" else 0))}

    def finish(self, outer: str | None = None) -> Draft:
        """`outer` is the kind of condition on the outer side, which fixes the level of u."""
        draft, rng, u = self.draft, self.rng, self.u
        slopes = [u.diff(x) for x in self.space]
        conductivity = self.fitted(self.conductivity)
        flow = [conductivity * slope for slope in slopes]
        divergence = sum(part.diff(x) for part, x in zip(flow, self.space))
        if draft.curvature:
            divergence += draft.curvature * sympy.factor_terms(flow[0]) / self.space[0]
        rate = u.diff(TIME) + sum(v * slope for v, slope in zip(self.velocity, slopes))
        source = self.fitted(self.capacity) * rate - divergence + self.gain - self.fitted(self.gain)
        draft.equation = {"capacity": text(self.capacity), "conductivity": text(self.conductivity),
                          "source": text(source)}
        if draft.regime == "transient":
            draft.equation["initial"] = text(u.subs(TIME, 0))
        if self.velocity:
            draft.equation["velocity"] = list(map(text, self.velocity))
        for axis, (low, _) in enumerate(draft.lines):
            for end in range(int(axis == 0 and draft.curvature > 0 and low == 0), 2):
                inflow = self.inflows[axis, end] = (2 * end - 1) * flow[axis]
                kind = outer if outer and (axis, end) == (0, 1) else rng.choice(self.conditions)
                draft.sides[axis, end] = self.condition(kind, inflow)
        draft.set_tolerance(rng, 1)
        self.add_probes()
        return draft

    def function(self, expression: Expression) -> Callable[..., Array]:
        """Of arrays of the time and the coordinates."""
        compiled = sympy.lambdify([TIME, *self.space], text(expression), [vars(np)])
        return lambda *arguments: compiled(*arguments) + 0 * sum(arguments)

    def integral(self, function: Callable[..., Array], ranges: list[list[float]]) -> float:
        """Over ranges of the time and the coordinates, of which some are single values."""
        rule = gauss_rule((400, 120, 56)[len(self.space) - 1])
        axes, weights = [], []
        for low, high in ranges:
            axes.append(low + (high - low) * rule[0] if high > low else np.array([low], float))
            weights.append((high - low) * rule[1] if high > low else np.ones(1))
        weights[1] = weights[1] * self.draft.revolution(axes[1])
        return float((function(*np.ix_(*axes)) * functools.reduce(np.multiply, np.ix_(*weights)))
                     .sum())

    def add_side_probe(self, kind: str, u: Callable[..., Array], time: float) -> None:
        draft = self.draft
        axis, end = self.rng.choice(list(self.inflows))
        ranges = [[0 if kind == "heat" else time, time], *draft.lines]
        ranges[1 + axis] = [draft.lines[axis][end]] * 2
        place = {kind: draft.side_name(axis, end), "time": time}
        measure = self.integral(lambda *_: np.ones(1), ranges)
        if kind == "mean":
            return draft.add_probe(self.integral(u, ranges) / measure, **place)
        inflow = self.function(self.inflows[axis, end])
        size = max(self.integral(lambda *at: abs(inflow(*at)), ranges), self.scale * measure)
        draft.add_probe(self.integral(inflow, ranges), **place,
                        tolerance=float(size) * draft.tolerance)

    def add_probes(self) -> None:
        draft, rng, u = self.draft, self.rng, self.function(self.u)
        kinds = ["flow", "mean", "extreme"] + ["heat", "history"] * (draft.regime != "steady")
        kinds += ["reaches"] * (draft.regime == "transient")
        for kind in ["at", *rng.sample(kinds, rng.randint(0, 2))]:
            time, point = rng.uniform(0.1, 1), draft.random_point(rng)
            window, take = [rng.uniform(0, time / 2), time], rng.choice(["max", "min"])
            space = [np.linspace(*ends, (300, 40, 16)[len(point) - 1]) for ends in draft.lines]
            if kind == "at":
                draft.add_probe(u(time, *point), at=point, time=time)
            elif kind == "extreme" and (draft.regime == "steady" or rng.random() < 0.6):
                answer = search.extreme(take, functools.partial(u, time), space)
                draft.add_probe(answer, **{take: "all"}, time=time)
            elif kind == "extreme":
                answer = search.extreme(take, u, [np.linspace(*window, 30), *space])
                draft.add_probe(answer, **{take: "all"}, during=window)
            elif kind == "history":
                answer = search.extreme(take, lambda t: u(t, *point), [np.linspace(*window, 500)])
                draft.add_probe(answer, at=point, during=window, take=take)
            elif kind == "reaches":
                search.add_crossing(rng, draft, point, lambda t: u(t, *point),
                                    np.linspace(0, 1, 2000))
            else:
                self.add_side_probe(kind, u, time)


def nonlinear_material(rng: random.Random, dimension: int) -> Draft:
    """Capacity, conductivity, source, transfer and flux depend on u."""
    fitted = Fitted(rng, dimension)
    fitted.depend_on_solution()
    return fitted.finish()


def radiating(fitted: Fitted) -> Draft:
    sigma = float(fitted.scale) * log_uniform(fitted.rng, 0.01, 3)
    fitted.draft.constants = {"absolute_zero": ABSOLUTE_ZERO, "stefan_boltzmann": sigma}
    fitted.conditions += ["radiation"] * 2
    return fitted.finish("radiation")


def radiation(rng: random.Random, dimension: int) -> Draft:
    fitted = Fitted(rng, dimension)
    if rng.random() < 0.3:
        fitted.depend_on_solution()
    return radiating(fitted)


def settled(rng: random.Random, dimension: int, regime: str) -> Draft:
    fitted = Fitted(rng, dimension, regime)
    if rng.random() < 0.6:
        fitted.depend_on_solution()
    outer = rng.choice(["value", "convection", "radiation"])
    return radiating(fitted) if outer == "radiation" else fitted.finish(outer)


def steady_field(rng: random.Random, dimension: int) -> Draft:
    return settled(rng, dimension, "steady")


def periodic_field(rng: random.Random, dimension: int) -> Draft:
    return settled(rng, dimension, "periodic")


def stirred_field(rng: random.Random, dimension: int) -> Draft:
    """A stream that is free of divergence, at Peclet numbers from 3 to 300."""
    fitted = Fitted(rng, dimension, rng.choice(["transient", "transient", "steady"]))
    draft, space = fitted.draft, fitted.space
    fitted.conductivity = fitted.scale = sympy.Rational(str(log_uniform(rng, 3e-3, 0.3)))
    if rng.random() < 0.4:
        fitted.depend_on_solution()
    fitted.conditions = ["value"]
    fitted.velocity = [number(rng, 0.3, 1) for _ in space]
    if draft.curvature:
        draft.lines[0][0] = 0.3
        fitted.velocity[0] /= 2 * space[0] ** draft.curvature
    if dimension > 1:  # A shear.
        fitted.velocity[1] *= 1 + sympy.sin(3 * space[0]) / 2
    if draft.regime == "transient" and rng.random() < 0.5:
        fitted.velocity = [v * sympy.cos(2 * TIME) for v in fitted.velocity]
    return fitted.finish()
