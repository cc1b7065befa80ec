"""Layered walls, cylinders and spheres, solved exactly in the Laplace domain.

In each layer the transform is a constant plus two exponentials, or Bessel functions. Its inverse is
the midpoint rule on a Talbot contour, which is good to about ten digits.
"""
from __future__ import annotations

import dataclasses
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

from known.signals import Signal

Array = NDArray[Any]


@dataclasses.dataclass
class Layer:
    low: float
    high: float
    capacity: float = 1
    conductivity: float = 1
    reaction: float = 0
    initial: float = 0
    source: float = 0  # Times the wall's signal.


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

    def solution(self, x: float | None, time: float) -> float:
        """At a point, or the mean for None."""
        total = float(self.response("initial", x, np.array([time]))[0])
        signals = {"source": self.signal, "low": self.ends[0].datum, "high": self.ends[1].datum}
        for cause, signal in signals.items():
            past = [event for event in signal.events() if event[0] < time] if signal else []
            if past:
                starts, jumps, bends = np.array(past).T
                total += float(jumps @ self.response(cause, x, time - starts, 1))
                total += float(bends @ self.response(cause, x, time - starts, 2))
        return total

    def response(self, cause: str, x: float | None, times: Array, order: int = 0) -> Array:
        """To one cause alone, which is an impulse, a step or a ramp by its order."""
        points = 28
        angles = (np.arange(points // 2) + 0.5) * 2 * np.pi / points
        turned = 0.6407 * angles
        contour = 0.5017 * angles / np.tan(turned) - 0.6122 + 0.2645j * angles
        tangent = 0.5017 * (1 / np.tan(turned) - turned / np.sin(turned) ** 2) + 0.2645j
        growth = max(0, *(-layer.reaction / layer.capacity for layer in self.layers))
        s = growth + points * contour / times[:, None]
        transform = self.transform(cause, x, s.ravel()).reshape(s.shape) / s**order
        inverse: Array = 2 * (np.exp(s * times[:, None]) * transform * tangent).imag.sum(1) / times
        return inverse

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
                    matrix[:, row, columns], matrix[:, row + 1, columns] = sign * values, outflow
                    right[:, row] -= sign * levels[j]
                elif x == 0 and self.curvature > 0:
                    matrix[:, 0, 0] = 1
                else:
                    end, row = self.ends[sign > 0], max(row, 0)
                    weight = 1 if end.fixed else end.transfer
                    matrix[:, row, columns] = weight * values + (0 if end.fixed else outflow)
                    right[:, row] = (cause == ("low", "high")[sign > 0]) - weight * levels[j]
        return np.linalg.solve(matrix, right[:, :, None]).reshape(len(s), -1, 2)

    def transform(self, cause: str, x: float | None, s: Array) -> Array:
        levels = [
            {"initial": layer.capacity * layer.initial, "source": layer.source}.get(cause, 0)
            / (layer.capacity * s + layer.reaction) for layer in self.layers]
        amplitudes = self.amplitudes(cause, s, levels)
        m = self.curvature
        total: Array = np.zeros_like(s)
        for j, layer in enumerate(self.layers):
            if x is None:
                total += levels[j] * (layer.high ** (m + 1) - layer.low ** (m + 1)) / (m + 1)
                for r, sign in ((layer.low, -1), (layer.high, 1)):
                    slope = (amplitudes[:, j] * self.modes(layer, s, r)[1]).sum(1)
                    flow = layer.conductivity * slope
                    total += sign * r**m * flow / (layer.capacity * s + layer.reaction)
            elif x <= layer.high:
                total += levels[j] + (amplitudes[:, j] * self.modes(layer, s, x)[0]).sum(1)
                return total
        return total * (m + 1) / (self.layers[-1].high ** (m + 1) - self.layers[0].low ** (m + 1))
