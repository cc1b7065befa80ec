"""The solution at one time as NumPy arrays, and its picture."""

from __future__ import annotations

import dataclasses
from typing import Any, Sequence, TypeVar

import numpy as np
from google.protobuf.message import Message
from numpy.typing import NDArray

from .errors import InvalidInput
from .v1.solution_pb2 import FieldChunk

Floats = NDArray[np.float64]
Integers = NDArray[np.int32]
Scalar = TypeVar("Scalar", bound=np.generic)


def joined(chunks: Sequence[Message], name: str, kind: type[Scalar]) -> NDArray[Scalar]:
    """One repeated field, across the chunks of a stream."""
    parts = [np.fromiter(getattr(chunk, name), dtype=kind) for chunk in chunks]
    return np.concatenate([np.empty(0, dtype=kind), *parts])


@dataclasses.dataclass(frozen=True, eq=False)
class Field:
    """The solution on the conforming mesh that it has at `time`. It is linear on each cell.

    Where u jumps across a contact, each side has a point of its own.
    """

    step: int
    time: float
    points: Floats  # A row of coordinates per point.
    values: Floats  # Per point.
    time_levels: Integers  # Per point: the level of the finest wavelet that has it.
    cells: Integers  # A row of point numbers per cell.
    regions: Integers  # Per cell: the last region that covers it, from 1; 0 for none.
    generations: Integers  # Per cell: the number of bisections that made it.
    fluxes: Floats | None = None  # A row per cell: the conducted heat flux at its centre.
    liquid_fractions: Floats | None = None  # Per point, if anything melts.

    @classmethod
    def from_chunks(cls, chunks: Sequence[FieldChunk]) -> Field:
        first = chunks[0]
        fluxes = joined(chunks, "fluxes", np.float64).reshape(-1, first.dimension)
        liquid = joined(chunks, "liquid_fractions", np.float64)
        return cls(first.step, first.time,
                   joined(chunks, "coordinates", np.float64).reshape(-1, first.dimension),
                   joined(chunks, "values", np.float64),
                   joined(chunks, "time_levels", np.int32),
                   joined(chunks, "cells", np.int32).reshape(-1, first.dimension + 1),
                   joined(chunks, "regions", np.int32),
                   joined(chunks, "generations", np.int32),
                   fluxes if fluxes.size else None, liquid if liquid.size else None)

    def plot(self, axes: Any = None, *, mesh: bool = False, cmap: str = "inferno",
             **cut: float) -> Any:
        """Draws with Matplotlib, and returns the axes: a curve in 1D, a colour map in 2D, and in
        3D a cut such as `z=0.01`, by default halfway along y."""
        dimension = self.points.shape[1]
        if cut and (dimension != 3 or len(cut) > 1 or not set(cut) <= set("xyz")):
            raise InvalidInput("a cut is one of x=, y= and z=, and is for 3D problems")
        if axes is None:
            import matplotlib.pyplot
            axes = matplotlib.pyplot.gca()
        title = f"t = {self.time:g}"
        if dimension == 1:
            # Gaps keep the pieces of a domain apart.
            x, u = (np.column_stack([column[self.cells], np.full(len(self.cells), np.nan)]).ravel()
                    for column in (self.points[:, 0], self.values))
            axes.plot(x, u, marker="." if mesh else "", solid_capstyle="round")
            axes.set(title=title, xlabel="x", ylabel="u")
            return axes
        names, points, values, triangles = "xy", self.points, self.values, self.cells
        if dimension == 3:
            middle = (points[:, 1].min() + points[:, 1].max()) / 2
            name, level = next(iter(cut.items()), ("y", middle))
            names, title = "xyz".replace(name, ""), f"{title}, {name} = {level:g}"
            points, values, triangles = self.cut("xyz".index(name), level)
        colours = axes.tripcolor(*points.T, triangles, values, shading="gouraud", cmap=cmap)
        if mesh:
            axes.triplot(*points.T, triangles, color="white", linewidth=0.25, alpha=0.5)
        from mpl_toolkits.axes_grid1 import make_axes_locatable
        strip = make_axes_locatable(axes).append_axes("right", size=0.15, pad=0.1)
        axes.figure.colorbar(colours, cax=strip, label="u")
        axes.figure.sca(axes)
        axes.set(title=title, xlabel=names[0], ylabel=names[1], aspect="equal")
        return axes

    def cut(self, axis: int, level: float) -> tuple[Floats, Floats, Integers]:
        """The points, values and triangles of a 3D field where coordinate `axis` is `level`."""
        height = self.points[:, axis] - level
        if height.min() > 0 or height.max() < 0:
            raise InvalidInput(f"the plane {'xyz'[axis]} = {level:g} misses the domain")
        if height.max() == 0:  # The top face is reached from below.
            height = -height
        data = np.column_stack([np.delete(self.points, axis, axis=1), self.values])
        cells = np.take_along_axis(self.cells, np.argsort(height[self.cells], axis=1), axis=1)
        below = (height[cells] <= 0).sum(axis=1)
        # By the number of corners below the plane: the edges on which a triangle's corners lie.
        patterns = [(1, [(0, 1), (0, 2), (0, 3)]), (2, [(0, 2), (0, 3), (1, 3)]),
                    (2, [(0, 2), (1, 3), (1, 2)]), (3, [(0, 3), (1, 3), (2, 3)])]
        low, high = np.concatenate([cells[below == count][:, edges].reshape(-1, 2)
                                    for count, edges in patterns]).T
        share = height[low] / (height[low] - height[high])
        corners = data[low] + share[:, None] * (data[high] - data[low])
        return corners[:, :2], corners[:, 2], np.arange(len(low), dtype=np.int32).reshape(-1, 3)
