"""A problem, built with the keys of a problem file. The server checks it."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Literal, Mapping, MutableMapping, Sequence, TypedDict, Union

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import InvalidInput
from .v1 import problem_pb2 as pb

if TYPE_CHECKING:
    from typing_extensions import Unpack

Formula = Union[float, str]
Groups = Union[str, int, Sequence[Union[str, int]]]

_TAKES = {"max": pb.Probe.MAXIMUM, "min": pb.Probe.MINIMUM, "mean": pb.Probe.MEAN}


class Equation(TypedDict, total=False):
    """The keys of [equation]. Conductivity is a scalar, a diagonal or a symmetric matrix."""

    capacity: Formula
    conductivity: Formula | Sequence[Formula] | Sequence[Sequence[Formula]] | NDArray[Any]
    reaction: Formula
    source: Formula
    initial: Formula
    exact: Formula
    latent_heat: Formula
    melting: Formula | Sequence[Formula] | NDArray[Any]
    velocity: Formula | Sequence[Formula] | NDArray[Any]


class Condition(TypedDict, total=False):
    """A value; or any of flux or power, transfer with ambient, and emissivity."""

    value: Formula
    flux: Formula
    power: Formula
    transfer: Formula
    ambient: Formula
    emissivity: Formula
    surroundings: Formula


class Goal(TypedDict, total=False):
    """When a run stops: once all its tolerances hold, or at the first budget that it reaches."""

    tolerance: float
    probe_tolerance: float
    max_dofs: int
    max_seconds: float
    steps: int


class Problem:
    """d/dt enthalpy + velocity . grad enthalpy - div(conductivity grad u) + reaction u = source.

    It holds for 0 < t <= end. With `periodic`, `end` is the period; a `steady` problem has none.
    Any number may be a formula of the parameters.

    The methods add to the problem and return it, so that calls can be chained. `message` is the
    problem as the API has it, and may be changed directly.
    """

    def __init__(self, domain: pb.Domain, *, end: Formula | None = None, steady: bool = False,
                 periodic: bool = False, parameters: Mapping[str, Formula] | None = None,
                 **equation: Unpack[Equation]) -> None:
        if end is None and not steady:
            raise TypeError("a problem needs `end`, or `steady=True`")
        self.message = pb.Problem(domain=domain, steady=steady, periodic=periodic,
                                  equation=_equation(equation), **number_field("end", end))
        self.message.options.method = pb.AUTO
        for name, value in (parameters or {}).items():
            self._define(name, value)

    @classmethod
    def from_message(cls, message: pb.Problem) -> Problem:
        """A problem with its own copy of `message`."""
        problem = cls(pb.Domain(), end=0)
        problem.message.CopyFrom(message)
        return problem

    def with_parameters(self, **values: Formula) -> Problem:
        """A copy in which these parameters have other values. All formulas of them follow."""
        copy = Problem.from_message(self.message)
        names = {*self.message.parameters, *self.message.parameter_formulas}
        for name, value in values.items():
            if name not in names:
                known = ", ".join(sorted(names)) or "none"
                raise InvalidInput(f"there is no parameter {name!r}; the problem has {known}")
            copy._define(name, value)
        return copy

    def _define(self, name: str, value: Formula) -> None:
        self.message.parameters.pop(name, None)
        self.message.parameter_formulas.pop(name, None)
        if _is_formula(value):
            self.message.parameter_formulas[name] = str(value)
        else:
            self.message.parameters[name] = float(value)

    def constants(self, *, absolute_zero: Formula | None = None,
                  stefan_boltzmann: Formula | None = None) -> Problem:
        """Sets keys of [constants]. Any emissivity needs `absolute_zero`: 0 for kelvin."""
        self.message.constants.MergeFrom(pb.Constants(
            absolute_zero=_formula(absolute_zero), stefan_boltzmann=_formula(stefan_boltzmann)))
        return self

    def table(self, name: str, abscissas: ArrayLike, values: ArrayLike, *,
              hold: bool = False) -> Problem:
        """Defines a piecewise linear function that formulas may call.

        With `hold`, each value holds until the next row.
        """
        if hold:
            abscissas = np.repeat(_entries(abscissas), 2)[1:]
            values = np.repeat(_entries(values), 2)[:-1]
        table = pb.Table()
        table.abscissas.extend(numbers_beside(abscissas, table.abscissa_formulas))
        table.values.extend(numbers_beside(values, table.value_formulas))
        self.message.tables[name].CopyFrom(table)
        return self

    def region(self, on: Groups = (), *, where: str | None = None, name: str = "",
               power: Formula | None = None, **equation: Unpack[Equation]) -> Problem:
        """Overrides keys of the equation on the cells that `on` or `where` picks."""
        self.message.regions.add(name=name, on=_groups(on), where=where, power=_formula(power),
                                 equation=_equation(equation))
        return self

    def boundary(self, on: Groups = (), *, where: str | None = None, name: str = "",
                 **condition: Unpack[Condition]) -> Problem:
        """Sets the condition on the facets that `on` or `where` picks."""
        formulas = {key: _formula(value) for key, value in _known(condition, Condition).items()}
        self.message.boundaries.add(on=_groups(on), where=where, name=name, **formulas)
        return self

    def contact(self, between: Sequence[str | int], *, conductance: Formula) -> Problem:
        """Lets u jump across the facets that two regions share."""
        self.message.contacts.add(between=_groups(between), conductance=_formula(conductance))
        return self

    def probe(self, at: ArrayLike = (), *, mean: Groups = (), flow: Groups = (),
              heat: Groups = (), max: Groups = (), min: Groups = (), time: Formula | None = None,
              during: Sequence[Formula] = (), take: Literal["max", "min", "mean"] | None = None,
              reaches: Formula | None = None, tolerance: Formula | None = None,
              name: str = "") -> Problem:
        """Asks for a value with an error bar. The arguments are the keys of [[probe]]."""
        if take is not None and take not in _TAKES:
            raise InvalidInput(f'probe.take: expected "max", "min" or "mean", not {take!r}')
        probe = pb.Probe(name=name, mean=_groups(mean), flow=_groups(flow), heat=_groups(heat),
                         max=_groups(max), min=_groups(min), during=_formulas(during),
                         take=take and _TAKES[take], reaches=_formula(reaches),
                         tolerance=_formula(tolerance), **number_field("time", time))
        probe.at.extend(numbers_beside(at, probe.at_formulas))
        self.message.probes.append(probe)
        return self

    def options(self, *, refinement: Literal["adaptive", "sparse", "full"] | None = None,
                method: Literal["auto", "wavelet", "marching"] | None = None,
                **others: Formula) -> Problem:
        """Sets keys of [solver] that are not part of the goal, such as `theta`."""
        if refinement not in (None, "adaptive", "sparse", "full"):
            raise InvalidInput('solver.refinement: expected "adaptive", "sparse" or "full", '
                               f"not {refinement!r}")
        if method not in (None, "auto", "wavelet", "marching"):
            raise InvalidInput('solver.method: expected "auto", "wavelet" or "marching", '
                               f"not {method!r}")
        formulas = {key: str(value) for key, value in others.items() if _is_formula(value)}
        fields: dict[str, Any] = {"refinement": refinement and refinement.upper(),
                                  "method": method and method.upper(),
                                  **{key: others[key] for key in others.keys() - formulas.keys()}}
        self.message.options.MergeFrom(pb.SolverOptions(**fields))
        for key, text in formulas.items():
            self.message.options.ClearField(key)
            self.message.solver_formulas[key] = text
        return self


def goal_message(goal: Goal) -> pb.Goal:
    """The goal as the API has it. A count may be written as in 1e6."""
    fields = _known(goal, Goal)
    for key in fields.keys() & {"max_dofs", "steps"}:
        if not float(fields[key]).is_integer():
            raise InvalidInput(f"{key}: expected a whole number, not {fields[key]}")
        fields[key] = int(fields[key])
    return pb.Goal(**fields)


def number_field(name: str, value: Formula | None) -> dict[str, Any]:
    """The field of a message that takes the value: `name`, or the text field beside it."""
    if value is None:
        return {}
    return {f"{name}_formula": value} if _is_formula(value) else {name: float(value)}


def numbers_beside(values: ArrayLike, formulas: MutableMapping[int, str]) -> list[float]:
    """The values as a flat list. A formula leaves a zero there, and goes into `formulas`."""
    entries = _entries(values)
    if entries.dtype == object:
        for position, entry in enumerate(entries):
            if _is_formula(entry):
                formulas[position] = entry
                entries[position] = 0
    return list(entries.astype(float).tolist())


def _entries(values: ArrayLike) -> NDArray[Any]:
    """A flat copy, in which the numbers beside a formula keep all their digits."""
    array = np.array(values)
    return np.ravel(np.array(values, dtype=object) if array.dtype.kind == "U" else array)


def _is_formula(value: object) -> bool:
    """Whether it is text that is not just a number."""
    if isinstance(value, str):
        try:
            float(value)
        except ValueError:
            return True
    return False


def _known(given: Mapping[str, object], kind: type) -> dict[str, Any]:
    for key in given.keys() - kind.__annotations__.keys():
        raise TypeError(f"unknown key {key!r}; expected any of {', '.join(kind.__annotations__)}")
    return {key: value for key, value in given.items() if value is not None}


def _formula(value: Formula | None) -> str | None:
    return value if value is None or isinstance(value, str) else repr(float(value))


def _formulas(values: object) -> list[str]:
    return [str(_formula(entry)) for entry in np.ravel(np.array(values, dtype=object))]


def _equation(equation: Equation) -> pb.Equation:
    fields: dict[str, Any] = {
        key: _formulas(value) if key in ("conductivity", "melting", "velocity") else _formula(value)
        for key, value in _known(equation, Equation).items()}
    return pb.Equation(**fields)


def _groups(on: Groups) -> list[str]:
    return [str(group) for group in np.ravel(np.array(on, dtype=object))]
