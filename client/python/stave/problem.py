"""A problem, built with the keys of a problem file. The server checks it."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Literal, Mapping, Sequence, TypedDict, Union

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import InvalidInput
from .v1 import problem_pb2 as pb

if TYPE_CHECKING:
    from typing_extensions import Unpack

Formula = Union[float, str]
Groups = Union[str, int, Sequence[Union[str, int]]]


class Equation(TypedDict, total=False):
    """The keys of [equation]. Conductivity is a scalar, a diagonal or a symmetric matrix."""

    capacity: Formula
    conductivity: Formula | Sequence[Formula] | Sequence[Sequence[Formula]] | NDArray[Any]
    reaction: Formula
    source: Formula
    initial: Formula
    exact: Formula


class Condition(TypedDict, total=False):
    """A value; or any of flux or power, and transfer with ambient."""

    value: Formula
    flux: Formula
    power: Formula
    transfer: Formula
    ambient: Formula


class Goal(TypedDict, total=False):
    """When a run stops: once all its tolerances hold, or at the first budget that it reaches."""

    tolerance: float
    probe_tolerance: float
    max_dofs: int
    max_seconds: float
    steps: int


class Problem:
    """capacity u_t - div(conductivity grad u) + reaction u = source, for 0 < t <= end.

    The methods add to the problem and return it, so that calls can be chained. `message` is the
    problem as the API has it, and may be changed directly.
    """

    def __init__(self, domain: pb.Domain, *, end: float,
                 parameters: Mapping[str, float] | None = None,
                 **equation: Unpack[Equation]) -> None:
        self.message = pb.Problem(domain=domain, end=float(end), equation=_equation(equation))
        self.message.options.method = pb.AUTO
        self.message.parameters.update({k: float(v) for k, v in (parameters or {}).items()})

    @classmethod
    def from_message(cls, message: pb.Problem) -> Problem:
        """A problem with its own copy of `message`."""
        problem = cls(pb.Domain(), end=0)
        problem.message.CopyFrom(message)
        return problem

    def with_parameters(self, **values: float) -> Problem:
        """A copy in which these parameters have other values."""
        copy = Problem.from_message(self.message)
        for name, value in values.items():
            if name not in self.message.parameters:
                known = ", ".join(sorted(self.message.parameters)) or "none"
                raise InvalidInput(f"there is no parameter {name!r}; the problem has {known}")
            copy.message.parameters[name] = float(value)
        return copy

    def table(self, name: str, abscissas: ArrayLike, values: ArrayLike) -> Problem:
        """Defines a piecewise linear function that formulas may call."""
        table = pb.Table(abscissas=_numbers(abscissas), values=_numbers(values))
        self.message.tables[name].CopyFrom(table)
        return self

    def region(self, on: Groups = (), *, where: str | None = None, name: str = "",
               power: Formula | None = None, **equation: Unpack[Equation]) -> Problem:
        """Overrides keys of the equation on the cells that `on` or `where` picks."""
        self.message.regions.add(name=name, on=_groups(on), where=where, power=_formula(power),
                                 equation=_equation(equation))
        return self

    def boundary(self, on: Groups = (), *, where: str | None = None,
                 **condition: Unpack[Condition]) -> Problem:
        """Sets the condition on the facets that `on` or `where` picks."""
        formulas = {key: _formula(value) for key, value in _known(condition, Condition).items()}
        self.message.boundaries.add(on=_groups(on), where=where, **formulas)
        return self

    def probe(self, at: ArrayLike = (), *, mean: Groups = (), time: float | None = None,
              name: str = "") -> Problem:
        """Asks for the value at a point, or the mean over a region, with an error bar."""
        self.message.probes.add(name=name, at=_numbers(at), mean=_groups(mean), time=time)
        return self

    def options(self, *, refinement: Literal["adaptive", "sparse", "full"] | None = None,
                method: Literal["auto", "wavelet", "marching"] | None = None,
                **others: float) -> Problem:
        """Sets keys of [solver] that are not part of the goal, such as `theta`."""
        if refinement not in (None, "adaptive", "sparse", "full"):
            raise InvalidInput('solver.refinement: expected "adaptive", "sparse" or "full", '
                               f"not {refinement!r}")
        if method not in (None, "auto", "wavelet", "marching"):
            raise InvalidInput('solver.method: expected "auto", "wavelet" or "marching", '
                               f"not {method!r}")
        fields: dict[str, Any] = {"refinement": refinement and refinement.upper(),
                                  "method": method and method.upper(), **others}
        self.message.options.MergeFrom(pb.SolverOptions(**fields))
        return self


def goal_message(goal: Goal) -> pb.Goal:
    """The goal as the API has it. A count may be written as in 1e6."""
    fields = _known(goal, Goal)
    for key in fields.keys() & {"max_dofs", "steps"}:
        if not float(fields[key]).is_integer():
            raise InvalidInput(f"{key}: expected a whole number, not {fields[key]}")
        fields[key] = int(fields[key])
    return pb.Goal(**fields)


def _known(given: Mapping[str, object], kind: type) -> dict[str, Any]:
    for key in given.keys() - kind.__annotations__.keys():
        raise TypeError(f"unknown key {key!r}; expected any of {', '.join(kind.__annotations__)}")
    return {key: value for key, value in given.items() if value is not None}


def _formula(value: Formula | None) -> str | None:
    return value if value is None or isinstance(value, str) else repr(float(value))


def _equation(equation: Equation) -> pb.Equation:
    given = _known(equation, Equation)
    entries = np.ravel(np.array(given.pop("conductivity", []), dtype=object))
    fields: dict[str, Any] = {key: _formula(value) for key, value in given.items()}
    return pb.Equation(conductivity=[str(_formula(entry)) for entry in entries], **fields)


def _groups(on: Groups) -> list[str]:
    return [str(group) for group in np.ravel(np.array(on, dtype=object))]


def _numbers(values: ArrayLike) -> list[float]:
    return list(np.asarray(values, dtype=float).ravel().tolist())
