"""Layered bodies whose data or materials are hard on an error estimate."""
from __future__ import annotations

import random

from known import signals
from known.draft import Draft, log_uniform
from known.laplace import End
from known.stack import Stack


def near_switch(rng: random.Random, dimension: int) -> Draft:
    """Probes at, just before and just after a jump in a boundary condition."""
    stack = Stack(rng, dimension)
    stack.lay(log_uniform(rng, 1e-3 if dimension == 1 else 2e-2, 10), most=2)
    signal = rng.choice([signals.switch(rng), signals.square_wave(rng),
                         signals.pulse(rng, 1e-4, 0.1)])
    stack.drive(1, signal)
    stack.finish()
    switch = rng.choice([time for time, jump, _ in signal.events() if jump and 0 < time < 0.98])
    for side in rng.sample([-1, 0, 1, 1], rng.randint(1, 4)):
        gap = log_uniform(rng, (1e-8, 1e-5, 1e-4)[dimension - 1], 1e-2)
        # A prescribed value has no one value on its side at the moment of its jump.
        on_side = rng.random() < 0.5 and not stack.wall.ends[1].fixed
        stack.probe(1 - (0 if on_side else rng.uniform(0.2, 2) * stack.depth(gap)),
                    switch + side * gap)
    return stack.done()


def add_skin_probes(stack: Stack, brief: float) -> None:
    """Within the skin that changes over a `brief` time reach, deeper down, and the mean."""
    rng = stack.rng
    for k in range(rng.randint(1, 3)):
        skin = rng.uniform(0.1, 2) * stack.depth(brief)
        depth = rng.choice([skin if stack.wall.ends[1].fixed else 0, skin,
                            rng.uniform(0.1, 1) * stack.depth(1)])
        stack.probe(None if rng.random() < 0.15 else 1 - depth, rng.uniform(0.1, 1) if k else 1)


def many_cycles(rng: random.Random, dimension: int) -> Draft:
    """From twenty to thousands of cycles at the outer side."""
    stack = Stack(rng, dimension)
    stack.lay(log_uniform(rng, 0.03, 100))
    period = log_uniform(rng, (3e-4, 2e-3, 1e-2)[dimension - 1], 0.05)
    stack.drive(1, signals.cycles(rng, period))
    if rng.random() < 0.5:
        stack.drive(0, signals.constant(0), ("value", "convection"))
    stack.finish()
    add_skin_probes(stack, period)
    return stack.done()


def noisy_log(rng: random.Random, dimension: int) -> Draft:
    """A logged table of up to ten thousand rows drives the outer side."""
    stack = Stack(rng, dimension)
    stack.lay(log_uniform(rng, 0.03, 300))
    count = int(log_uniform(rng, 200, (10_000, 3000, 1000)[dimension - 1]))
    stack.drive(1, signals.logged(rng, stack.draft, count))
    if rng.random() < 0.5:
        stack.drive(0, signals.constant(0.2), ("value", "convection"))
    stack.finish()
    add_skin_probes(stack, 1 / count)
    return stack.done()


def high_contrast(rng: random.Random, dimension: int) -> Draft:
    """Metals between insulators: neighbours' conductivities differ by about 1e4."""
    stack = Stack(rng, dimension)
    stack.lay(1, least=2, most=6)
    poor = log_uniform(rng, 1e-3 if dimension == 1 else 1e-2, 1)
    for k, layer in enumerate(stack.wall.layers, start=rng.randrange(2)):
        layer.conductivity = poor * log_uniform(rng, 0.7, 1.4) * (1e4 if k % 2 else 1)
        layer.capacity *= rng.choice([1, 0.01]) if k % 2 == 0 else 1
        layer.initial = rng.choice([0, 0, 0, 1])
    stack.drive(1, signals.any_signal(rng, stack.draft))
    if rng.random() < 0.6:
        stack.drive(0, signals.any_signal(rng, stack.draft), ("value", "convection"))
    stack.finish()
    for k in range(rng.randint(2, 4)):
        layer = rng.choice(stack.wall.layers)
        x = rng.choice([layer.low, rng.uniform(layer.low, layer.high)])
        stack.probe(None if rng.random() < 0.15 else x, rng.uniform(0.02, 1))
    return stack.done()


def far_end(rng: random.Random, dimension: int) -> Draft:
    """A step in the initial value evens out in up to a hundred-millionth of the run. The body is
    sealed, or cools over the whole run, or follows a switch."""
    stack = Stack(rng, dimension)
    diffusivity = log_uniform(rng, 1e3, 1e8)
    stack.lay(diffusivity, least=2, contrast=10)
    hot = rng.choice(stack.wall.layers)
    hot.initial = 1
    kind, signal = rng.choice(["sealed", "cooled", "switched"]), signals.switch(rng)
    if kind == "cooled":
        transfer = log_uniform(rng, 0.1, 3)
        stack.draft.sides[0, 1] = {"transfer": transfer, "ambient": 0}
        stack.wall.ends = (End(), End(transfer=transfer))
    elif kind == "switched":
        stack.drive(1, signal, ("value",))
    stack.finish()
    brief = log_uniform(rng, 1e-3, 0.3) / diffusivity
    edge = hot.low if hot.high == 1 else hot.high
    if rng.random() < 0.8:
        stack.probe(edge + rng.uniform(-1, 1) * stack.depth(brief), brief)
    if kind == "switched":
        stack.probe(1 - rng.uniform(0.2, 1.5) * stack.depth(brief), signal.rows[1][0] + brief)
    stack.probe(rng.choice([None, rng.uniform(0, 1)]), 1)
    return stack.done()


def weighted_slab(rng: random.Random, dimension: int) -> Draft:
    """A solid cylinder or sphere written as a slab, with coefficients that vanish at x = 0."""
    stack = Stack(rng, dimension)
    stack.draft.lines[0][0], stack.draft.curvature = 0, 0
    power = stack.wall.curvature = rng.choice([1, 2])
    stack.lay(log_uniform(rng, 0.02, 2), most=2)
    stack.drive(1, signals.any_signal(rng, stack.draft))
    stack.finish()
    for region in stack.draft.regions:
        region |= {key: f"{region[key]}*X^{power}" for key in ("capacity", "conductivity")}
    for _ in range(rng.randint(1, 3)):
        stack.probe(rng.choice([0, rng.random(), rng.random()]), rng.uniform(0.1, 1))
    return stack.done()
