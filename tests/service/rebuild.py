"""Evaluates a streamed lower set, from nothing but the comments of solution.proto."""

from collections import defaultdict

import numpy as np


def joined(chunks, field):
    return np.concatenate([np.array(getattr(chunk, field)) for chunk in chunks
                           if getattr(chunk, field)])


def wavelet(level, index, s):
    if level == 0:
        return s if index else 1 - s
    peak = 2 * index + 1
    sides = [-1 if k in (0, 2**level) else -0.5 for k in (peak - 1, peak + 1)]
    values = [0, sides[0], 1, sides[1], 0]
    return 2 ** (level / 2) * np.interp(s * 2**level, range(peak - 2, peak + 3), values)


class LowerSet:
    def __init__(self, chunks):
        self.dimension, self.end = chunks[0].dimension, chunks[0].end
        self.points = joined(chunks, "coordinates").reshape(-1, self.dimension)
        self.edges = joined(chunks, "edges").reshape(-1, 2)
        self.cells = joined(chunks, "initial_cells").reshape(-1, self.dimension + 1)
        self.midpoints = {frozenset(edge): vertex for vertex, edge in enumerate(self.edges)}
        self.terms = defaultdict(list)
        for chunk in chunks:
            for part in chunk.slices:
                for vertex, coefficient in zip(part.vertices, part.coefficients, strict=True):
                    self.terms[vertex].append((part.level, part.index, coefficient))

    def __call__(self, time, point):
        def surplus(vertex):
            return sum(coefficient * wavelet(level, index, time / self.end)
                       for level, index, coefficient in self.terms[vertex])

        cell = self._holder(self.cells.tolist(), point)
        values = {vertex: surplus(vertex) for vertex in cell}
        tag = self.dimension
        while (middle := self.midpoints.get(frozenset((cell[0], cell[tag])))) is not None:
            values[middle] = surplus(middle) + (values[cell[0]] + values[cell[tag]]) / 2
            rest = [middle, *cell[tag + 1:]]
            cell = self._holder([cell[:tag] + rest, cell[1:tag + 1] + rest], point)
            tag = tag - 1 or self.dimension
        return self._weights(cell, point) @ [values[vertex] for vertex in cell]

    def _weights(self, cell, point):
        return np.linalg.solve(np.vstack([self.points[cell].T, np.ones(len(cell))]), [*point, 1])

    def _holder(self, cells, point):
        return max(cells, key=lambda cell: self._weights(cell, point).min())
