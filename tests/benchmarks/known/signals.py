"""Piecewise linear functions of time, written in the ways that users write them."""
from __future__ import annotations

import dataclasses
import random

from known.draft import Draft, log_uniform


@dataclasses.dataclass
class Signal:
    rows: list[list[float]]  # As in a table, from time 0 to 1.
    text: str

    def events(self) -> list[tuple[float, float, float]]:
        """The times at which it changes, with the jump and the change of slope at each."""
        events = [(0.0, self.rows[0][1], 0.0)]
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
