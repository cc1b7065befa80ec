"""Seeded problems whose solutions are known by means that have nothing in common with Stave's."""
from __future__ import annotations

import random
from collections.abc import Callable

from known import (balances, boxes, films, layered, manufactured, measured_walls, melting,
                   nonlinear, rough, shapes)
from known.draft import Draft, Units

# A family of problems, and the dimensions that it takes in turn.
Family = tuple[Callable[[random.Random, int], Draft], tuple[int, ...]]

ORDINARY: list[Family] = [
    (layered.driven_wall, (1, 1, 1, 2)),
    (manufactured.smooth_solution, (1, 2, 2, 3)),
    (boxes.cooling_body, (2, 3, 2, 1)),
    (layered.hidden_source, (1, 1, 2, 1)),
    (boxes.heated_block, (2, 2, 3)),
    (boxes.moving_spot, (2, 1, 2, 3, 1)),
]
AWKWARD: list[Family] = [
    (rough.near_switch, (1, 2, 1, 1, 3)),
    (rough.many_cycles, (1, 2, 1, 1, 3)),
    (rough.noisy_log, (1, 2, 1, 1, 3)),
    (rough.high_contrast, (1, 2, 1, 2, 3)),
    (rough.far_end, (1, 2, 1, 1, 3)),
    (rough.weighted_slab, (1, 1, 2)),
    (films.film_spot, (2, 2, 2, 2, 3)),
    (shapes.quenched_notch, (2, 2, 3)),
    (shapes.singular_corner, (2, 2, 3)),
    (shapes.slivers, (2, 3, 2, 1)),
    (shapes.thin_plate, (2, 3)),
    (shapes.skew_spot, (2, 2, 3)),
]
PHYSICS: list[Family] = [
    (measured_walls.wall_probes, (1, 2, 1, 1, 3)),
    (measured_walls.contact, (1, 2, 1, 2, 3)),
    (measured_walls.steady_start, (1, 2, 1, 1, 3)),
    (measured_walls.periodic_wall, (1, 2, 1, 1, 3)),
    (measured_walls.tabled_material, (1, 2, 1, 1, 3)),
    (nonlinear.nonlinear_material, (1, 2, 1, 2, 3)),
    (nonlinear.radiation, (1, 2, 1, 2, 3)),
    (nonlinear.steady_field, (1, 2, 3, 2)),
    (nonlinear.periodic_field, (1, 2, 1, 2, 3)),
    (nonlinear.stirred_field, (1, 2, 1, 2, 3)),
    (melting.freezing_slab, (1, 2, 1, 1, 3)),
    (melting.melting_front, (1, 2, 1, 2, 3)),
    (balances.self_heating, (1, 2, 1, 3)),
    (balances.radiating_wall, (1, 2, 1, 3)),
    (balances.outflow_layer, (1, 2, 1, 2, 3)),
    (balances.carried_spot, (1, 2, 1, 2, 3)),
]


def by_name(families: list[Family]) -> dict[str, Family]:
    return {family[0].__name__.replace("_", "-"): family for family in families}


# Both methods can state the linear kinds.
GROUPS = {"linear": by_name(ORDINARY + AWKWARD), "physics": by_name(PHYSICS)}
KINDS = GROUPS["linear"] | GROUPS["physics"]


def dimension_of(kind: str, seed: int) -> int:
    dimensions = KINDS[kind][1]
    return dimensions[seed % len(dimensions)]


def problem(kind: str, seed: int) -> tuple[Draft, Units]:
    """A problem of this kind, and random units for it."""
    place = list(KINDS).index(kind)
    rng = random.Random(seed * len(ORDINARY) + place if place < len(ORDINARY) else f"{kind} {seed}")
    draft = KINDS[kind][0](rng, dimension_of(kind, seed))
    draft.family = kind
    return draft, Units.drawn(rng)


def generate(number: int) -> tuple[Draft, Units]:
    """The problems of the ordinary kinds, numbered through."""
    seed, place = divmod(number, len(ORDINARY))
    return problem(list(KINDS)[place], seed)
