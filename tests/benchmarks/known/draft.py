"""A problem without units, and its problem file in any units.

A draft runs from the time S = 0 to 1. Its formulas call the coordinates X, Y and Z, and the
solution U.
"""
from __future__ import annotations

import dataclasses
import json
import math
import random
import re
from typing import Any

from known import meshes

Entry = dict[str, Any]
COORDINATES = ("cartesian", "cylindrical", "spherical")
DEFAULTS: Entry = {"capacity": 1, "conductivity": 1, "initial": 0}
LEVELS = ("initial", "value", "ambient", "surroundings", "melting", "absolute_zero", "reaches")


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
    flatness: float | None = None  # If set, that mesh has slivers this flat.
    mesh: meshes.Mesh | None = None  # Any other shape. `lines` is then its bounding box.
    boundaries: list[Entry] = dataclasses.field(default_factory=list)  # With their own `where`.
    contacts: list[Entry] = dataclasses.field(default_factory=list)
    constants: Entry = dataclasses.field(default_factory=dict)
    regime: str = "transient"  # Or "steady", or "periodic".
    family: str = ""

    def add_probe(self, answer: float, **keys: Any) -> None:
        if self.regime == "steady":
            keys.pop("time", None)
        self.probes.append(keys)
        self.answers.append(float(answer))

    def side_name(self, axis: int, end: int) -> str:
        """Names the side's entry, for a probe."""
        name = f"side_{'xyz'[axis]}{end}"
        self.sides[axis, end] = (self.sides.get((axis, end)) or {"flux": 0}) | {"name": name}
        return name

    def revolution(self, radius: Any) -> Any:
        """The weight that the coordinates give to a measure at this radius."""
        return (1, 2 * math.pi, 4 * math.pi)[self.curvature] * radius**self.curvature

    def set_tolerance(self, rng: random.Random, size: float) -> None:
        """A share of the solution's size that a user could afford in this dimension."""
        low, high = [(3e-5, 1e-2), (1e-3, 3e-2), (1e-2, 5e-2)][len(self.lines) - 1]
        self.tolerance = size * log_uniform(rng, low, high)

    def random_point(self, rng: random.Random) -> list[float]:
        """Often on a side, an edge or a corner."""
        return [rng.choice([low, high]) if rng.random() < 0.25 else rng.uniform(low, high)
                for low, *_, high in self.lines]


class FileWriter:
    """Writes a draft as a problem file, with each probe's answer beside it."""

    def __init__(self, draft: Draft, units: Units) -> None:
        self.draft, self.units = draft, units
        reacts = any("reaction" in entry for entry in [draft.equation, *draft.regions])
        self.level = 0 if reacts else units.offset * units.amplitude
        rate = units.capacity / units.time
        heat = rate * units.amplitude
        power = heat * units.length ** (len(draft.lines) + draft.curvature)
        self.factors = {
            "capacity": units.capacity,
            "latent_heat": units.capacity * units.amplitude,
            "conductivity": rate * units.length**2,
            "reaction": rate,
            "transfer": rate * units.length,
            "conductance": rate * units.length,
            "velocity": units.length / units.time,
            "source": heat,
            "flux": heat * units.length,
            "stefan_boltzmann": heat * units.length / units.amplitude**4,
            "power": power,
            "at": units.length,
            "time": units.time,
            "during": units.time,
        } | dict.fromkeys(LEVELS, units.amplitude)
        # Of the probes whose value is no temperature.
        self.probe_units = {"flow": power, "heat": power * units.time, "reaches": units.time}

    def text(self) -> str:
        draft, units = self.draft, self.units
        time: Entry = {} if draft.regime == "steady" else {"end": units.time}
        sections = [
            ("[domain]", self.domain()),
            ("[time]", time if draft.regime == "transient" else time | {draft.regime: True}),
            ("[constants]", self.converted(draft.constants)),
            ("[parameters]", {"L": units.length, "T": units.time}),
            ("[tables]", draft.tables),
            ("[equation]", self.converted(DEFAULTS | draft.equation)),
            *(("[[region]]", self.converted(region)) for region in draft.regions),
            *(("[[contact]]", self.converted(contact)) for contact in draft.contacts),
            *(("[[boundary]]", self.converted(self.selection(*side) | condition))
              for side, condition in draft.sides.items() if condition),
            *(("[[boundary]]", self.converted(boundary)) for boundary in draft.boundaries),
            *(self.probe(*pair) for pair in zip(draft.probes, draft.answers, strict=True)),
            ("[solver]", {"probe_tolerance": draft.tolerance * units.amplitude}),
        ]
        return f"# Generated: {draft.family}.\n" + "".join(
            f"\n{head}\n" + "".join(f"{key} = {json.dumps(value)}\n" for key, value in body.items())
            for head, body in sections if body)

    def domain(self) -> Entry:
        draft = self.draft
        shape: Entry = draft.mesh or dict(zip("xyz", draft.lines))
        if draft.mesh_seed is not None:
            rng = random.Random(draft.mesh_seed)
            shape = meshes.irregular_mesh(draft.lines, rng)
            if draft.flatness:
                shape = meshes.with_slivers(shape, draft.flatness, rng)
        return shape | {"scale": self.units.length, "coordinates": COORDINATES[draft.curvature]}

    def selection(self, axis: int, end: int) -> Entry:
        if self.draft.mesh_seed is None and self.draft.mesh is None:
            return {"on": "xyz"[axis] + ("min", "max")[end]}
        return {"where": f"abs({'XYZ'[axis]} - {self.draft.lines[axis][-end]}) < 1e-9"}

    def probe(self, probe: Entry, answer: float) -> tuple[str, Entry]:
        scaled = self.converted(probe)
        own = [unit for key, unit in self.probe_units.items() if key in probe]
        level, unit = (0, own[0]) if own else (self.level, self.units.amplitude)
        if "tolerance" in probe:
            scaled["tolerance"] *= unit
        return f"[[probe]]  # expect {level + unit * answer:.15g}", scaled

    def converted(self, entry: Entry) -> Entry:
        return {key: self.convert(key, value) for key, value in entry.items()}

    def convert(self, key: str, value: Any) -> Any:
        if isinstance(value, list):
            return [self.convert(key, item) for item in value]
        factor = self.factors.get(key)
        shift = self.level if key in LEVELS else 0
        if not isinstance(value, str):
            return shift + (factor or 1) * value
        text = re.sub(r"\b[XYZ]\b", lambda name: f"({name[0].lower()}/L)", value)
        text = re.sub(r"\bS\b", "(t/T)", text)
        text = re.sub(r"\bU\b", f"((u - {self.level!r})/{self.units.amplitude!r})", text)
        if factor is None or text == "steady":
            return text
        return (f"{shift!r} + " if shift else "") + f"{factor!r}*({text})"
