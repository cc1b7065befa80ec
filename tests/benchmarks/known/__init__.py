"""Seeded problems whose solutions are known by means that have nothing in common with Stave's."""
from __future__ import annotations

import random
from collections.abc import Callable

from known import boxes, layered, manufactured
from known.draft import Draft, Units

# Each family, and the dimensions that it takes in turn.
FAMILIES: list[tuple[Callable[[random.Random, int], Draft], tuple[int, ...]]] = [
    (layered.driven_wall, (1, 1, 1, 2)),
    (manufactured.smooth_solution, (1, 2, 2, 3)),
    (boxes.cooling_body, (2, 3, 2, 1)),
    (layered.hidden_source, (1, 1, 2, 1)),
    (boxes.heated_block, (2, 2, 3)),
    (boxes.moving_spot, (2, 1, 2, 3, 1)),
]


def generate(number: int) -> tuple[Draft, Units]:
    """The problem with this number, which is also its seed, and random units for it."""
    rng = random.Random(number)
    family, dimensions = FAMILIES[number % len(FAMILIES)]
    draft = family(rng, dimensions[number // len(FAMILIES) % len(dimensions)])
    draft.family = family.__name__.replace("_", " ")
    return draft, Units.drawn(rng)
