"""Layered bodies with the probes and the physics beyond the linear transient problem: contacts,
steady starts, periodic states, and properties that follow a table of u."""
from __future__ import annotations

import math
import random
from collections.abc import Callable, Sequence

import numpy as np

from known import search, signals
from known.draft import Draft, log_uniform
from known.laplace import Array, Backflow
from known.stack import Stack


class Prober:
    """Adds probes to a finished stack. `to_u` is the rising function that turns the stack's
    solution into u; the probes of means need it to be the identity."""

    def __init__(self, stack: Stack, to_u: Callable[[Array], Array] = np.asarray) -> None:
        self.stack, self.to_u = stack, to_u
        self.rng, self.draft, self.wall = stack.rng, stack.draft, stack.wall
        self.size = stack.size()
        self.draft.set_tolerance(self.rng, self.size)

    def add(self, kinds: Sequence[Callable[[Prober], None]]) -> Draft:
        for kind in self.rng.sample(kinds, self.rng.randint(2, 3)):
            kind(self)
        if not self.draft.probes:
            self.point()
        return self.draft

    def time(self) -> float:
        return self.rng.uniform(0.1, 1)

    def side(self) -> int:
        return self.rng.choice(sorted({1, *(end for _, end in self.draft.sides)}))

    def inner_point(self) -> list[float]:
        return self.stack.point(1 - self.rng.uniform(0.05, 1.5) * self.stack.depth(1))

    def history_at(self, point: list[float]) -> Callable[[Array], Array]:
        return lambda times: self.to_u(self.stack.history(point, times))

    def times(self, start: float, stop: float) -> Array:
        """Enough to resolve a history, with more just after each event."""
        events = [event[0] for signal in self.wall.signals().values() for event in signal.events()]
        after = np.unique([0, *events])[:, None] + np.array([0, 1e-5, 1e-4, 1e-3, 3e-3])
        return np.unique(np.clip([*np.linspace(start, stop, 120), *after.ravel()], start, stop))

    def point(self) -> None:
        point, time = self.inner_point(), self.time()
        self.draft.add_probe(self.history_at(point)(np.array([time]))[0], at=point, time=time)

    def flow(self, key: str = "flow") -> None:
        draft, side, time = self.draft, self.side(), self.time()
        x = draft.lines[0][-side]
        area = draft.revolution(x) * math.prod(high for _, high in draft.lines[1:])
        times = np.array([0, 0.2071, 0.4513, 0.7219, 0.9973, time])
        flows = (2 * side - 1) * area * self.wall.history(Backflow(x), times, key == "heat")
        flows = flows[1:] - (flows[0] if key == "heat" and self.wall.periodic else 0)
        # A flow that has died away is asked for as exactly as a typical one.
        outer = self.wall.layers[-1]
        typical = 0.03 * area * self.size * math.sqrt(outer.capacity * outer.conductivity)
        tolerance = draft.tolerance / self.size * max(typical, *abs(flows))
        draft.add_probe(flows[-1], **{key: draft.side_name(0, side)}, time=time,
                        tolerance=tolerance)

    def heat(self) -> None:
        self.flow("heat")

    def side_mean(self) -> None:
        side, time = self.side(), self.time()
        self.draft.add_probe(self.wall.solution(self.draft.lines[0][-side], time),
                             mean=self.draft.side_name(0, side), time=time)

    def layer_extreme(self) -> None:
        k, time = self.rng.randrange(len(self.wall.layers)), self.time()
        layer, take = self.wall.layers[k], self.rng.choice(["max", "min"])
        ripple = self.stack.ripple

        def profile(xs: Array) -> Array:
            return np.array([self.wall.solution(x, time) + search.SIGNS[take]
                             * (abs(ripple.solution(x, time)) if ripple else 0) for x in xs])

        shares = (1 - np.cos(np.linspace(0, np.pi, 21))) / 2
        xs = np.maximum(layer.high - (layer.high - layer.low) * shares[::-1], layer.low + 1e-14)
        name = self.draft.regions[k]["name"] = f"layer{k + 1}"
        self.draft.add_probe(self.to_u(np.array(search.extreme(take, profile, [xs]))),
                             **{take: name}, time=time)

    def window(self) -> list[float]:
        return self.rng.choice([[0, 1], [self.rng.uniform(0, 0.4), self.rng.uniform(0.5, 1)]])

    def time_extreme(self) -> None:
        point, window, take = self.inner_point(), self.window(), self.rng.choice(["max", "min"])
        answer = search.extreme(take, self.history_at(point), [self.times(*window)])
        self.draft.add_probe(answer, at=point, during=window, take=take)

    def time_mean(self) -> None:
        point, window = self.inner_point(), self.window()
        first, last = self.stack.history(point, np.array(window, float), 1)
        self.draft.add_probe((last - first) / (window[1] - window[0]), at=point, during=window,
                             take="mean")

    def crossing(self) -> None:
        point = self.inner_point()
        search.add_crossing(self.rng, self.draft, point, self.history_at(point), self.times(0, 1))


WITHOUT_MEANS = (Prober.point, Prober.flow, Prober.heat, Prober.layer_extreme, Prober.time_extreme,
                 Prober.crossing)
EVERY_PROBE = (*WITHOUT_MEANS, Prober.side_mean, Prober.time_mean)


def simple_signal(rng: random.Random) -> signals.Signal:
    return rng.choice([signals.constant(1), signals.switch(rng), signals.square_wave(rng)])


def wall_probes(rng: random.Random, dimension: int) -> Draft:
    """Flows, heats, means, extremes and crossings in a linear problem."""
    stack = Stack(rng, dimension)
    stack.lay(log_uniform(rng, 0.01, 10))
    rng.choice(stack.wall.layers).initial = rng.choice([0, 1])
    stack.drive(1, signals.any_signal(rng, stack.draft))
    if rng.random() < 0.6:
        stack.drive(0, signals.constant(-0.5))
    stack.finish()
    return Prober(stack).add(EVERY_PROBE[1:])


def contact(rng: random.Random, dimension: int) -> Draft:
    """Layers with contacts between them, from almost perfect to almost insulating."""
    stack = Stack(rng, dimension)
    stack.lay(log_uniform(rng, 0.1, 30), least=2, most=4)
    for layer in stack.wall.layers[1:]:
        layer.resistance = log_uniform(rng, 1e-4, 30) / layer.conductivity
    rng.choice(stack.wall.layers).initial = rng.choice([0, 1])
    stack.drive(1, simple_signal(rng))
    stack.drive(0, signals.constant(-0.5), ("value", "convection"))
    stack.finish()
    for k, layer in enumerate(stack.wall.layers):
        stack.draft.regions[k]["name"] = f"layer{k + 1}"
        if k > 0:
            stack.draft.contacts.append({"between": [f"layer{k}", f"layer{k + 1}"],
                                         "conductance": 1 / layer.resistance})
    stack.probe(stack.wall.layers[-1].low + rng.choice([-1e-3, 1e-3]), rng.uniform(0.1, 1))
    return Prober(stack).add([Prober.flow, Prober.heat, Prober.layer_extreme, Prober.side_mean])


def steady_start(rng: random.Random, dimension: int) -> Draft:
    """The body starts in the steady state of data that changes at 0."""
    stack = Stack(rng, dimension)
    stack.lay(log_uniform(rng, 0.03, 10))
    signal, before = signals.any_signal(rng, stack.draft), round(rng.uniform(-1, 1), 2)
    if stack.draft.tables:
        stack.draft.tables["measured1"] = [[0, before], *signal.rows]
    else:
        signal.text = f"(S >= 0 ? {signal.text} : {before})"
    signal.before = before
    stack.drive(1, signal, ("value", "convection"))
    stack.drive(0, signals.Signal([[0, 0.5], [1, 0.5]], "0.5", before=0.5))
    stack.finish()
    stack.draft.equation["initial"] = "steady"
    return Prober(stack).add(EVERY_PROBE)


def periodic_wall(rng: random.Random, dimension: int) -> Draft:
    """A duty cycle on a body that would take up to thousands of periods to settle."""
    stack = Stack(rng, dimension)
    stack.draft.regime, stack.wall.periodic = "periodic", True
    stack.lay(log_uniform(rng, 3e-3, 3), contrast=10)
    signal = rng.choice([signals.switch(rng), signals.pulse(rng, 0.02, 0.5), None])
    cooled_inside = stack.has_inner_side() and rng.random() < 0.6
    stack.drive(1, signal or signals.measured(rng, stack.draft),
                ("flux", "convection") if cooled_inside else ("value", "convection"))
    if cooled_inside:
        stack.drive(0, signals.constant(0.2), ("value", "convection"))
    stack.finish()
    return Prober(stack).add([kind for kind in EVERY_PROBE if kind is not Prober.crossing])


def tabled_material(rng: random.Random, dimension: int) -> Draft:
    """Conductivity and capacity follow one table of u, so its integral obeys the linear equation
    (Kirchhoff's transformation)."""
    knots = [-1000, *(k / 20 for k in sorted(rng.sample(range(-20, 30), rng.randint(2, 7)))), 1000]
    factors = [log_uniform(rng, 0.3, 3) for _ in knots[2:]]
    factors = [factors[0], *factors, factors[-1]]

    def integral(u: float) -> float:
        ends = np.unique(np.clip(knots, min(u, 0), max(u, 0)))
        return float(np.sign(u) * np.trapz(np.interp(ends, knots, factors), ends))

    integrals = np.array(list(map(integral, knots)))
    slopes = np.diff(factors) / np.diff(knots)

    def to_u(values: Array) -> Array:
        row = np.maximum(np.searchsorted(integrals, values) - 1, 0)
        rest, factor = values - integrals[row], np.take(factors, row)
        rise = 2 * rest / (factor + np.sqrt(factor**2 + 2 * slopes[row] * rest))
        return np.asarray(np.take(knots, row) + rise)

    stack = Stack(rng, dimension)
    stack.lay(log_uniform(rng, 0.01, 3), most=2)
    stack.drive(1, simple_signal(rng), ("flux",))
    stack.drive(0, signals.constant(-0.7), ("value",))
    start = rng.choice([0, 0.5])
    for layer in stack.wall.layers:
        layer.initial = integral(start)
    stack.finish(may_ripple=False)
    draft = stack.draft
    draft.tables["property"] = [list(row) for row in zip(knots, factors)]
    if (0, 0) in draft.sides:
        draft.sides[0, 0]["value"] = float(to_u(np.array(-0.7)))
    for region in draft.regions:
        region |= {key: f"{region[key]}*property(U)" for key in ("capacity", "conductivity")}
        region["initial"] = start
    return Prober(stack, to_u).add(WITHOUT_MEANS)
