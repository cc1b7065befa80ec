"""Problems that vary in one direction: layers, any condition at each end, and rough signals."""
from __future__ import annotations

import math
import random

import numpy as np

from known import signals
from known.draft import Draft, log_uniform
from known.laplace import End, Layer, Wall


def start_wall(rng: random.Random, dimension: int) -> Draft:
    """A slab, or a solid or hollow cylinder or sphere."""
    curvature = rng.choice([0, 0, 1, 2] if dimension == 1 else [0, 1])
    inner = rng.choice([0, 0, 0.05, 0.5]) if curvature else 0
    across = [[0, log_uniform(rng, 0.2, 2)] for _ in range(dimension - 1)]
    return Draft([[inner, 1], *across], curvature)


def driven_end(rng: random.Random, draft: Draft, side: int, layer: Layer) -> End:
    kind = rng.choice(["value", "value", "flux", "convection", "convection", "insulated"])
    if side == 0 and (kind == "insulated" or (draft.curvature > 0 and layer.low == 0)):
        return End()
    return drive(rng, draft, side, layer, kind, signals.any_signal(rng, draft))


def drive(rng: random.Random, draft: Draft, side: int, layer: Layer, kind: str,
          signal: signals.Signal) -> End:
    """Gives the side a value, convection, or else a flux, and returns the wall's end to match."""
    if kind == "value":
        draft.sides[0, side] = {"value": signal.text}
        return End(fixed=True, datum=signal)
    effusivity = math.sqrt(layer.capacity * layer.conductivity)
    if kind == "convection":
        factor = log_uniform(rng, 0.03 * effusivity, 300 * effusivity)
        draft.sides[0, side] = {"transfer": factor, "ambient": signal.text}
    else:
        factor = log_uniform(rng, 0.5 * effusivity, 2 * effusivity)
        draft.sides[0, side] = {"flux": f"{factor}*{signal.text}"}
    return End(transfer=factor * (kind == "convection"), datum=signal.scaled(factor))


def add_probes(rng: random.Random, draft: Draft, wall: Wall, active: list[float]) -> None:
    """Points within reach of the `active` places, and sometimes the mean."""
    low, high = draft.lines[0][0], draft.lines[0][-1]
    reach = min(math.sqrt(layer.conductivity / layer.capacity) for layer in wall.layers)
    for k in range(rng.randint(1, 4)):
        time = rng.choice([1, rng.uniform(0.3, 1), log_uniform(rng, 0.01, 1)]) if k else 1
        x = min(high, max(low, rng.choice(active) + rng.uniform(-1, 1) * min(reach, 0.6)))
        is_mean = rng.random() < 0.2
        place = {"mean": "all"} if is_mean else {"at": [x, *draft.random_point(rng)[1:]]}
        draft.probes.append({"time": time, **place})
        draft.answers.append(wall.solution(None if is_mean else x, time))
    samples = [wall.solution(x, time) for x in active for time in np.linspace(0.2071, 0.9973, 4)]
    draft.set_tolerance(rng, max(map(abs, samples + draft.answers)))


def driven_wall(rng: random.Random, dimension: int) -> Draft:
    """Up to three materials, driven from the ends, from an initial value that need not fit."""
    draft = start_wall(rng, dimension)
    low = draft.lines[0][0]
    cuts = sorted(rng.sample([0.02, 0.13, 0.3, 0.5, 0.77, 0.96], rng.randrange(3)))
    lines = draft.lines[0] = [low, *(round(low + (1 - low) * cut, 6) for cut in cuts), 1]
    diffusivity = log_uniform(rng, 1e-4 if dimension == 1 else 1e-2, 30)
    reaction = rng.choice([0, 0, 0, 0, 3, -1.5])
    layers = []
    for start, stop in zip(lines, lines[1:]):
        capacity = log_uniform(rng, 0.2, 5)
        layer = Layer(start, stop, capacity, diffusivity * log_uniform(rng, 0.03, 30),
                      reaction * capacity, rng.choice([0, 0, 1, 0.4]))
        layers.append(layer)
        keys = ["capacity", "conductivity", "initial"] + (["reaction"] if reaction else [])
        draft.regions.append({"where": f"X > {start}"} | {key: getattr(layer, key) for key in keys})
    ends = (driven_end(rng, draft, 0, layers[0]), driven_end(rng, draft, 1, layers[-1]))
    add_probes(rng, draft, Wall(layers, ends, draft.curvature), lines)
    return draft


def hidden_source(rng: random.Random, dimension: int) -> Draft:
    """A short pulse in a narrow band, and perhaps a jump in conductivity, all on no mesh line."""
    draft = start_wall(rng, dimension)
    low, m = draft.lines[0][0], draft.curvature
    width = log_uniform(rng, 1e-4 if dimension == 1 else 1e-2, 0.15)
    start = round(rng.uniform(low + 0.02, 0.7), 4)
    stop, jump = start + width, round(rng.uniform(0.87, 0.97), 3)
    inner = log_uniform(rng, 1e-2, 3)
    outer = inner * rng.choice([1, 1, 0.05, 20])
    strength = 1 / (width * stop**m)
    signal = signals.pulse(rng, 1e-6, 0.05) if rng.random() < 0.7 else signals.square_wave(rng)
    draft.equation = {
        "conductivity": inner if inner == outer else f"X < {jump} ? {inner} : {outer}",
        "source": f"X > {start} && X < {stop} ? {strength}*{signal.text} : 0",
    }
    cooled = rng.choice([End(), End(fixed=True), End(transfer=2 * outer)])
    if cooled.fixed or cooled.transfer:
        draft.sides[0, 1] = {"value": 0} if cooled.fixed else {"transfer": 2 * outer, "ambient": 0}
    layers = [Layer(low, start, 1, inner), Layer(start, stop, 1, inner, source=strength),
              Layer(stop, jump, 1, inner), Layer(jump, 1, 1, outer)]
    add_probes(rng, draft, Wall(layers, (End(), cooled), m, signal), [start, stop])
    return draft
