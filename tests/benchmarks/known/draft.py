"""A problem without units, and its problem file in any units.

A draft runs from the time S = 0 to 1, and its formulas call the coordinates X, Y and Z.
"""
from __future__ import annotations

import dataclasses
import itertools
import json
import math
import random
import re
from typing import Any

Entry = dict[str, Any]
COORDINATES = ("cartesian", "cylindrical", "spherical")


def log_uniform(rng: random.Random, low: float, high: float) -> float:
    """Rounded to three digits, as a person would write it."""
    return float(f"{math.exp(rng.uniform(math.log(low), math.log(high))):.3g}")


@dataclasses.dataclass
class Units:
    length: float = 1
    time: float = 1
    capacity: float = 1
    amplitude: float = 1
    offset: float = 0  # In amplitudes.

    @staticmethod
    def drawn(rng: random.Random) -> Units:
        length, time, capacity, amplitude = (log_uniform(rng, 1e-6, 1e6) for _ in range(4))
        return Units(length, time, capacity, amplitude, rng.choice([0, 0, 0.2, -3, 273.15]))


@dataclasses.dataclass
class Draft:
    lines: list[list[float]]
    curvature: int = 0  # The power of the radius in the measure.
    equation: Entry = dataclasses.field(default_factory=dict)
    regions: list[Entry] = dataclasses.field(default_factory=list)
    sides: dict[tuple[int, int], Entry] = dataclasses.field(default_factory=dict)  # (axis, end)
    tables: dict[str, list[list[float]]] = dataclasses.field(default_factory=dict)
    probes: list[Entry] = dataclasses.field(default_factory=list)
    answers: list[float] = dataclasses.field(default_factory=list)
    tolerance: float = 0
    mesh_seed: int | None = None  # If set, an irregular mesh stands in for the grid.
    family: str = ""

    def set_tolerance(self, rng: random.Random, size: float) -> None:
        """A share of the solution's size that a user could afford in this dimension."""
        low, high = [(3e-5, 1e-2), (1e-3, 3e-2), (1e-2, 5e-2)][len(self.lines) - 1]
        self.tolerance = size * log_uniform(rng, low, high)

    def random_point(self, rng: random.Random) -> list[float]:
        """Often on a side, an edge or a corner."""
        return [rng.choice([low, high]) if rng.random() < 0.25 else rng.uniform(low, high)
                for low, *_, high in self.lines]


def irregular_mesh(lines: list[list[float]], rng: random.Random) -> Entry:
    """A box of simplices with shaken vertices, shuffled numbers and mixed orientations."""
    n = 5 if len(lines) < 3 else 3
    nodes = list(itertools.product(range(n + 1), repeat=len(lines)))
    rng.shuffle(nodes)
    numbers = {node: number for number, node in enumerate(nodes)}

    def place(index: int, axis: list[float]) -> float:
        if index in (0, n):
            return axis[0] if index == 0 else axis[-1]
        return axis[0] + (axis[-1] - axis[0]) * (index + rng.uniform(-0.15, 0.15)) / n

    cells = []
    for box in itertools.product(range(n), repeat=len(lines)):
        for order in itertools.permutations(range(len(lines))):
            walk = [tuple(i + (axis in order[:k]) for axis, i in enumerate(box))
                    for k in range(len(lines) + 1)]
            cells.append(rng.sample([numbers[node] for node in walk], len(walk)))
    return {"vertices": [list(map(place, node, lines)) for node in nodes], "cells": cells}


class FileWriter:
    """Writes a draft as a problem file, with each probe's answer beside it."""

    def __init__(self, draft: Draft, units: Units) -> None:
        self.draft, self.units = draft, units
        reacts = any("reaction" in entry for entry in [draft.equation, *draft.regions])
        self.level = 0 if reacts else units.offset * units.amplitude
        rate = units.capacity / units.time
        heat = rate * units.amplitude
        self.factors = {
            "capacity": units.capacity,
            "conductivity": rate * units.length**2,
            "reaction": rate,
            "transfer": rate * units.length,
            "source": heat,
            "flux": heat * units.length,
            "power": heat * units.length ** (len(draft.lines) + draft.curvature),
        }

    def text(self) -> str:
        draft, units = self.draft, self.units
        domain: Entry = dict(zip("xyz", draft.lines))
        if draft.mesh_seed is not None:
            domain = irregular_mesh(draft.lines, random.Random(draft.mesh_seed))
        domain.update(scale=units.length, coordinates=COORDINATES[draft.curvature])
        sections = [
            ("[domain]", domain),
            ("[time]", {"end": units.time}),
            ("[parameters]", {"L": units.length, "T": units.time}),
            ("[tables]", draft.tables),
            ("[equation]", self.converted({"capacity": 1, "initial": 0, **draft.equation})),
            *(("[[region]]", self.converted(region)) for region in draft.regions),
            *(("[[boundary]]", self.converted(self.selection(*side) | condition))
              for side, condition in draft.sides.items() if condition),
            *(self.probe(*pair) for pair in zip(draft.probes, draft.answers)),
            ("[solver]", {"probe_tolerance": draft.tolerance * units.amplitude}),
        ]
        return f"# Generated: {draft.family}.\n" + "".join(
            f"\n{head}\n" + "".join(f"{key} = {json.dumps(value)}\n" for key, value in body.items())
            for head, body in sections if body)

    def selection(self, axis: int, end: int) -> Entry:
        if self.draft.mesh_seed is None:
            return {"on": "xyz"[axis] + ("min", "max")[end]}
        return {"where": f"abs({'XYZ'[axis]} - {self.draft.lines[axis][-end]}) < 1e-9"}

    def probe(self, probe: Entry, answer: float) -> tuple[str, Entry]:
        scaled = {**probe, "time": probe["time"] * self.units.time}
        if "at" in probe:
            scaled["at"] = [x * self.units.length for x in probe["at"]]
        return f"[[probe]]  # expect {self.level + self.units.amplitude * answer:.15g}", scaled

    def converted(self, entry: Entry) -> Entry:
        return {key: self.convert(key, value) for key, value in entry.items()}

    def convert(self, key: str, value: Any) -> Any:
        if isinstance(value, list):
            return [self.convert(key, item) for item in value]
        is_level = key in ("initial", "value", "ambient")
        factor = self.units.amplitude if is_level else self.factors.get(key)
        shift = self.level if is_level else 0
        if not isinstance(value, str):
            return shift + (factor or 1) * value
        text = re.sub(r"\b[XYZ]\b", lambda name: f"({name[0].lower()}/L)", value)
        text = re.sub(r"\bS\b", "(t/T)", text)
        if factor is None:
            return text
        return (f"{shift!r} + " if shift else "") + f"{factor!r}*({text})"
