"""Domains built in code: the [domain] table of a problem file."""

from __future__ import annotations

from typing import Literal, Mapping

import numpy as np
from numpy.typing import ArrayLike

from .errors import InvalidInput
from .problem import Formula, number_field, numbers_beside
from .v1.problem_pb2 import Domain

Coordinates = Literal["cartesian", "cylindrical", "spherical"]


def grid(x: ArrayLike, y: ArrayLike = (), z: ArrayLike = (), *, scale: Formula = 1,
         coordinates: Coordinates = "cartesian") -> Domain:
    """A box cut by ascending grid lines. Its sides are the groups xmin, xmax, ymin and so on."""
    domain = empty_domain(scale, coordinates)
    for name, given in (("x", x), ("y", y), ("z", z)):
        if np.ndim(given) != 1:
            raise InvalidInput(f"domain.{name}: expected a list of grid lines, such as [0, 1]")
        getattr(domain, name).extend(numbers_beside(given, getattr(domain, f"{name}_formulas")))
    return domain


def mesh(vertices: ArrayLike, cells: ArrayLike, *, groups: Mapping[str, ArrayLike] | None = None,
         scale: Formula = 1, coordinates: Coordinates = "cartesian") -> Domain:
    """A conforming mesh: a row of coordinates per vertex, and of vertex numbers per cell.

    A group is a list of cell numbers, or a row of vertex numbers per boundary facet. Vertices and
    cells are numbered from 0.
    """
    points = np.asarray(vertices)
    if points.ndim not in (1, 2):
        raise InvalidInput("domain.vertices: expected one row of coordinates per vertex")
    dimension = points.shape[1] if points.ndim == 2 else 1
    domain = empty_domain(scale, coordinates)
    domain.mesh.dimension = dimension
    domain.mesh.coordinates.extend(numbers_beside(vertices, domain.mesh.coordinate_formulas))

    shape = np.shape(cells)
    if len(shape) != 2:
        raise InvalidInput("domain.cells: expected one row of vertex numbers per cell")
    domain.mesh.corners.extend(_indices(cells, "domain.cells"))
    if shape[1] != dimension + 1:
        domain.mesh.corner_counts.extend([shape[1]] * shape[0])

    for tag, (name, members) in enumerate((groups or {}).items(), start=1):
        numbers = _indices(members, f"group {name!r}")
        if np.ndim(members) == 1:
            domain.mesh.groups.add(name=name, tag=tag, dimension=dimension, cells=numbers)
        else:
            domain.mesh.groups.add(name=name, tag=tag, dimension=np.shape(members)[-1] - 1,
                                   corners=numbers)
    return domain


def empty_domain(scale: Formula, coordinates: Coordinates) -> Domain:
    """A domain that still lacks its grid lines or mesh."""
    if coordinates not in ("cartesian", "cylindrical", "spherical"):
        raise InvalidInput('domain.coordinates: expected "cartesian", "cylindrical" or '
                           f'"spherical", not {coordinates!r}')
    return Domain(coordinates=coordinates.upper(), **number_field("scale", scale))


def _indices(given: ArrayLike, key: str) -> list[int]:
    array = np.asarray(given)
    if array.size and not np.issubdtype(array.dtype, np.integer):
        raise InvalidInput(f"{key}: expected whole numbers, not {array.dtype}")
    return list(array.ravel().tolist())
