"""Layered walls, cylinders and spheres, solved exactly in the Laplace domain.

In each layer the transform is a constant plus two exponentials, or Bessel functions. Its inverse is
the midpoint rule on a Talbot contour, which is good to about ten digits.
"""
from __future__ import annotations

import dataclasses
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import NDArray
from scipy import special

from known.signals import Signal

Array = NDArray[Any]
INSTANT = 1e-13  # Times this close are the same.
FOREVER = 1e7  # Every wall that has a steady state has reached it by then.
OCTAVE_POINTS = 18
RECENT_PERIODS = 20  # The contour for older ones passes well clear of the poles at 2 pi i n.


def invert(transform: Callable[[Array], Array], times: Array, growth: float = 0) -> Array:
    """The inverse of a transform whose singularities lie on the real axis, up to `growth`."""
    if len(times) > OCTAVE_POINTS * len(np.unique(np.frexp(times)[1])):
        return by_octaves(lambda some: talbot(transform, some, growth), times)
    return talbot(transform, times, growth)


def talbot(transform: Callable[[Array], Array], times: Array, growth: float) -> Array:
    points = 28
    angles = (np.arange(points // 2) + 0.5) * 2 * np.pi / points
    turned = 0.6407 * angles
    contour = 0.5017 * angles / np.tan(turned) - 0.6122 + 0.2645j * angles
    tangent = 0.5017 * (1 / np.tan(turned) - turned / np.sin(turned) ** 2) + 0.2645j
    s = growth + points * contour / times[:, None]
    values = transform(s.ravel()).reshape(s.shape)
    inverse: Array = 2 * (np.exp(s * times[:, None]) * values * tangent).imag.sum(1) / times
    return inverse


def by_octaves(function: Callable[[Array], Array], times: Array) -> Array:
    """Interpolates a function that is analytic for Re t > 0 between powers of two, to 13 digits."""
    fractions, exponents = np.frexp(times)
    octaves, which = np.unique(exponents, return_inverse=True)
    nodes = chebyshev.chebpts1(OCTAVE_POINTS)
    samples = np.ldexp((nodes[:, None] + 3) / 4, octaves)
    series = np.linalg.solve(chebyshev.chebvander(nodes, OCTAVE_POINTS - 1),
                             function(samples.ravel()).reshape(samples.shape))
    values: Array = chebyshev.chebval(4 * fractions - 3, series[:, which], tensor=False)
    return values


@dataclasses.dataclass
class Backflow:
    """Asks for the conductivity times the slope at x, in place of u."""

    x: float


Place = float | Backflow | None  # None asks for the mean.


@dataclasses.dataclass
class Layer:
    low: float
    high: float
    capacity: float = 1
    conductivity: float = 1
    reaction: float = 0
    initial: float = 0
    source: float = 0  # Times the wall's signal.
    resistance: float = 0  # Of the contact with the layer before.


@dataclasses.dataclass
class End:
    """u = datum if `fixed`, and otherwise the inflow is datum - transfer u."""

    fixed: bool = False
    transfer: float = 0
    datum: Signal | None = None


@dataclasses.dataclass
class Wall:
    layers: list[Layer]
    ends: tuple[End, End]
    curvature: int = 0
    signal: Signal | None = None
    periodic: bool = False  # The signals have repeated from 0 to 1 for ever.
    # What `amplitudes` gave. A wall must not be changed once it has been evaluated.
    solved: dict[tuple[str, bytes], Array] = dataclasses.field(default_factory=dict, init=False)

    def signals(self) -> dict[str, Signal]:
        causes = {"source": self.signal, "low": self.ends[0].datum, "high": self.ends[1].datum}
        return {cause: signal for cause, signal in causes.items() if signal}

    def solution(self, x: Place, time: float) -> float:
        return float(self.history(x, np.array([time]))[0])

    def history(self, x: Place, times: Array, order: int = 0) -> Array:
        """With an order of 1, an antiderivative in time."""
        total = np.zeros(len(times))
        if any(layer.initial for layer in self.layers):
            total += self.response("initial", x, np.maximum(times, INSTANT), order)
        for cause, signal in self.signals().items():
            if level := signal.mean() if self.periodic else signal.before:
                total += level * self.response(cause, x, np.array([FOREVER]), 1) * times**order
            if signal.frequency:
                total += signal.swing * self.sine_response(cause, x, times, signal.frequency)
            starts, *changes = np.array(signal.events(closed=self.periodic)).T
            for k, sizes in enumerate(changes, start=order + 1):
                ages = times[:, None] - starts[sizes != 0]
                if ages.size:
                    respond = self.repeated_response if self.periodic else self.later_response
                    total += respond(cause, x, ages, k) @ sizes[sizes != 0]
        return total

    def response(self, cause: str, x: Place, times: Array, order: int = 0) -> Array:
        """To one cause alone, which is an impulse, a step or a ramp by its order."""
        growth = max(0, *(-layer.reaction / layer.capacity for layer in self.layers))
        return invert(lambda s: self.transform(cause, x, s) / s**order, times, growth)

    def later_response(self, cause: str, x: Place, ages: Array, order: int) -> Array:
        """Likewise, and zero until the cause has begun."""
        values, begun = np.zeros_like(ages), ages > INSTANT
        if begun.any():
            values[begun] = self.response(cause, x, ages[begun], order)
        return values

    def repeated_response(self, cause: str, x: Place, ages: Array, order: int) -> Array:
        """To a cause that has recurred at every whole time, less its mean."""
        ages = (ages - 2 * INSTANT) % 1 + 2 * INSTANT
        recent = self.later_response(cause, x, ages[..., None] + np.arange(RECENT_PERIODS), order)
        older = invert(lambda s: -self.transform(cause, x, s) / (s**order * np.expm1(s)),
                       ages.ravel() + RECENT_PERIODS)
        total: Array = recent.sum(-1) + older.reshape(ages.shape)
        return total

    def sine_response(self, cause: str, x: Place, times: Array, frequency: float) -> Array:
        """The lasting wave is taken out of the transform, and its poles with it."""
        gain = self.transform(cause, x, np.array([1j * frequency]))[0]
        fading = invert(lambda s: (frequency * (self.transform(cause, x, s) - gain.real)
                                   - gain.imag * s) / (s**2 + frequency**2), times)
        total: Array = fading + (gain * np.exp(1j * frequency * times)).imag
        return total

    def modes(self, layer: Layer, s: Array, x: float) -> tuple[Array, Array]:
        """Values and slopes of the solutions that fade from the layer's low and high end."""
        q = np.sqrt((layer.capacity * s + layer.reaction) / layer.conductivity)
        fall, rise = np.exp(-q * (x - layer.low)), np.exp(-q * (layer.high - x))
        if self.curvature == 0:
            return np.stack([fall, rise], 1), np.stack([-q * fall, q * rise], 1)
        # Both kinds are r^-n times modified Bessel functions of order n, here scaled.
        n = (self.curvature - 1) / 2
        r = max(x, 1e-12 * layer.high)
        fall = fall * (layer.low > 0) * (layer.high / r) ** n
        rise = np.exp(-q.real * (layer.high - x)) * (layer.high / r) ** n
        values = [fall * special.kve(n, q * r), rise * special.ive(n, q * r)]
        slopes = [-q * fall * special.kve(n + 1, q * r), q * rise * special.ive(n + 1, q * r)]
        return np.stack(values, 1), np.stack(slopes, 1)

    def amplitudes(self, cause: str, s: Array, levels: list[Array]) -> Array:
        """Of each layer's two modes, from the conditions at the ends and the interfaces."""
        size = 2 * len(self.layers)
        matrix = np.zeros((len(s), size, size), complex)
        right = np.zeros((len(s), size), complex)
        for j, layer in enumerate(self.layers):
            for x, sign, row in ((layer.low, -1, 2 * j - 1), (layer.high, 1, 2 * j + 1)):
                values, slopes = self.modes(layer, s, x)
                outflow = sign * layer.conductivity * slopes
                columns = slice(2 * j, 2 * j + 2)
                if 0 < row < size - 1:
                    drop = layer.resistance * outflow if sign < 0 else 0
                    matrix[:, row, columns] = sign * (values + drop)
                    matrix[:, row + 1, columns] = outflow
                    right[:, row] -= sign * levels[j]
                elif x == 0 and self.curvature > 0:
                    matrix[:, 0, 0] = 1
                else:
                    end, row = self.ends[sign > 0], max(row, 0)
                    weight = 1 if end.fixed else end.transfer
                    matrix[:, row, columns] = weight * values + (0 if end.fixed else outflow)
                    right[:, row] = (cause == ("low", "high")[sign > 0]) - weight * levels[j]
        return np.linalg.solve(matrix, right[:, :, None]).reshape(len(s), -1, 2)

    def transform(self, cause: str, x: Place, s: Array) -> Array:
        levels = [
            {"initial": layer.capacity * layer.initial, "source": layer.source}.get(cause, 0)
            / (layer.capacity * s + layer.reaction) for layer in self.layers]
        key = cause, s.tobytes()
        if key not in self.solved:
            self.solved[key] = self.amplitudes(cause, s, levels)
        amplitudes = self.solved[key]
        m = self.curvature
        total: Array = np.zeros_like(s)
        for j, layer in enumerate(self.layers):
            if x is None:
                total += levels[j] * (layer.high ** (m + 1) - layer.low ** (m + 1)) / (m + 1)
                for r, sign in ((layer.low, -1), (layer.high, 1)):
                    slope = (amplitudes[:, j] * self.modes(layer, s, r)[1]).sum(1)
                    flow = layer.conductivity * slope
                    total += sign * r**m * flow / (layer.capacity * s + layer.reaction)
            elif isinstance(x, Backflow):
                if x.x <= layer.high:
                    slope = (amplitudes[:, j] * self.modes(layer, s, x.x)[1]).sum(1)
                    return total + layer.conductivity * slope
            elif x <= layer.high:
                total += levels[j] + (amplitudes[:, j] * self.modes(layer, s, x)[0]).sum(1)
                return total
        return total * (m + 1) / (self.layers[-1].high ** (m + 1) - self.layers[0].low ** (m + 1))
