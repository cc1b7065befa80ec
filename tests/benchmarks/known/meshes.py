"""Meshes of simplices that are not grids, as the keys `vertices` and `cells` of a domain."""
from __future__ import annotations

import itertools
import math
import random
from typing import Any

Mesh = dict[str, Any]


def irregular_mesh(lines: list[list[float]], rng: random.Random) -> Mesh:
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


def with_slivers(mesh: Mesh, flatness: float, rng: random.Random) -> Mesh:
    """Splits a fifth of the cells at a point very near a facet, an edge or a vertex."""
    vertices, cells = list(mesh["vertices"]), []
    for cell in mesh["cells"]:
        if rng.random() > 0.2:
            cells.append(cell)
            continue
        near = rng.randrange(1, len(cell))
        weights = [rng.uniform(0.5, 1) * (1 if k < near else flatness) for k in range(len(cell))]
        vertices.append([sum(w * x for w, x in zip(weights, axis)) / sum(weights)
                         for axis in zip(*(vertices[v] for v in cell))])
        cells += [[len(vertices) - 1 if v == old else v for v in cell] for old in cell]
    return {"vertices": vertices, "cells": cells}


def notched_square(eighths: int, height: float | None) -> Mesh:
    """So many eighths of [-1, 1]^2, anticlockwise from the x axis; a prism if it has a height."""
    angles = [k * math.pi / 4 for k in range(eighths + 1)]
    vertices = [[0, 0], *([round(math.cos(a)), round(math.sin(a))] for a in angles)]
    cells = [[0, k, k + 1] for k in range(1, eighths + 1)]
    if height is None:
        return {"vertices": vertices, "cells": cells}
    return {"vertices": [[*vertex, z] for z in (0, height) for vertex in vertices],
            "cells": [cell[:k + 1] + [v + len(vertices) for v in cell[k:]]
                      for cell in cells for k in range(3)]}
