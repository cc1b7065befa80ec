"""Piecewise linear functions of time and sine waves, written in the ways that users write them."""
from __future__ import annotations

import dataclasses
import math
import random

from known.draft import Draft, log_uniform


@dataclasses.dataclass
class Signal:
    rows: list[list[float]]  # As in a table, from time 0 to 1.
    text: str
    before: float = 0  # Its value at all times before 0.
    swing: float = 0  # It has swing * sin(frequency * time) added to the rows.
    frequency: float = 0

    def scaled(self, factor: float) -> Signal:
        return Signal([[time, factor * value] for time, value in self.rows],
                      f"{factor}*{self.text}", factor * self.before, factor * self.swing,
                      self.frequency)

    def mean(self) -> float:
        return sum((b - a) * (p + q) / 2 for (a, p), (b, q) in zip(self.rows, self.rows[1:]))

    def events(self, closed: bool = False) -> list[tuple[float, float, float]]:
        """The times at which it changes, with the jump and the change of slope at each. A closed
        signal jumps from its last value to its first."""
        events = [(0.0, self.rows[0][1] - (self.rows[-1][1] if closed else self.before), 0.0)]
        for (start, low), (stop, high) in zip(self.rows, self.rows[1:]):
            if start == stop:
                events.append((start, high - low, 0.0))
            elif low != high:
                slope = (high - low) / (stop - start)
                events += [(start, 0.0, slope), (stop, 0.0, -slope)]
        return events


def constant(level: float) -> Signal:
    return Signal([[0, level], [1, level]], repr(level))


def pulse(rng: random.Random, shortest: float, longest: float) -> Signal:
    """Its integral is 1."""
    width = log_uniform(rng, shortest, longest)
    start = round(rng.uniform(0.02, 0.9 - width), 4)
    stop, height = start + width, 1 / width
    rows = [[0, 0], [start, 0], [start, height], [stop, height], [stop, 0], [1, 0]]
    return Signal(rows, rng.choice([f"(S >= {start} && S < {stop} ? {height} : 0)",
                                    f"{height}*(abs(S - {start + width / 2}) < {width / 2})"]))


def switch(rng: random.Random) -> Signal:
    time, level = round(rng.uniform(0.05, 0.8), 3), round(rng.uniform(-1, 1), 2)
    return Signal([[0, level], [time, level], [time, 1], [1, 1]], f"(S < {time} ? {level} : 1)")


def square_wave(rng: random.Random) -> Signal:
    period, duty = round(rng.uniform(0.11, 0.45), 3), rng.choice([0.2, 0.5])
    rows: list[list[float]] = []
    for k in range(int(1 / period) + 1):
        on, off = k * period, (k + duty) * period
        rows += [[on, 0], [on, 1], [off, 1], [off, 0]]
    return Signal(rows, f"(mod(S, {period}) < {duty * period} ? 1 : 0)")


def measured(rng: random.Random, draft: Draft) -> Signal:
    """A table, which it adds to the draft, with at most one jump."""
    times = [k / 1000 for k in rng.sample(range(1, 1000), rng.choice([1, 4, 30]))]
    times += [0, 1] + (times[:1] if rng.random() < 0.4 else [])
    rows = [[time, round(rng.uniform(-0.3, 1), 3)] for time in sorted(times)]
    name = f"measured{len(draft.tables) + 1}"
    draft.tables[name] = rows
    return Signal(rows, f"{name}(S)")


def any_signal(rng: random.Random, draft: Draft) -> Signal:
    kind = rng.randrange(5)
    if kind < 2:
        return constant(round(rng.uniform(0.3, 1), 2) * rng.choice([1, -1]))
    return measured(rng, draft) if kind == 2 else (switch, square_wave)[kind - 3](rng)


def cycles(rng: random.Random, period: float) -> Signal:
    """Pulses, a square wave, a sawtooth, a triangle or a sine."""
    duty, count = rng.choice([0.02, 0.1, 0.5]), int(1 / period) + 1
    shapes = [
        ([[0, 0], [0, 1], [duty, 1], [duty, 0]], f"(mod(S, {period}) < {duty * period})"),
        ([[0, 0], [0, 1], [0.5, 1], [0.5, 0]], f"(sin(2*pi*S/{period}) > 0)"),
        ([[0, 0], [1, 1]], f"(mod(S, {period})/{period})"),
        ([[0, 1], [0.5, 0], [1, 1]], f"abs(2*mod(S/{period}, 1) - 1)"),
    ]
    if rng.random() < 0.2:
        return Signal([[0, 0.5], [1, 0.5]], f"(0.5 + 0.5*sin(2*pi*S/{period}))", swing=0.5,
                      frequency=2 * math.pi / period)
    shape, text = rng.choice(shapes[:1] + shapes)
    return Signal([[(k + phase) * period, value] for k in range(count) for phase, value in shape],
                  text)


def logged(rng: random.Random, draft: Draft, count: int) -> Signal:
    """A logger's table: a slow wave with noise and a few spikes, at even or uneven times."""
    noise, jitter = log_uniform(rng, 0.02, 0.5), rng.choice([0, 0.4])
    waves, memory, drift = rng.uniform(3, 60), rng.choice([0, 0.9]), 0.0
    rows = []
    for k in range(count + 1):
        time = (k + jitter * rng.uniform(-1, 1) * (0 < k < count)) / count
        drift = memory * drift + math.sqrt(1 - memory**2) * rng.gauss(0, noise)
        spike = 3 * (rng.random() < 3 / count)
        rows.append([round(time, 8), round(0.5 + 0.4 * math.sin(waves * time) + drift + spike, 3)])
    if rng.random() < 0.25:  # Each value holds until the next row.
        rows = [[time, old[1]] for old, new in zip(rows, rows[1:]) for time in (old[0], new[0])]
    draft.tables["logged"] = rows
    return Signal(rows, "logged(S)")
