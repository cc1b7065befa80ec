from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Iterable as _Iterable, Mapping as _Mapping, Optional as _Optional, Union as _Union

AUTO: Method
DESCRIPTOR: _descriptor.FileDescriptor
MARCHING: Method
METHOD_UNSPECIFIED: Method
WAVELET: Method

class Boundary(_message.Message):
    __slots__ = ["ambient", "emissivity", "flux", "name", "on", "power", "surroundings", "transfer", "value", "where"]
    AMBIENT_FIELD_NUMBER: _ClassVar[int]
    EMISSIVITY_FIELD_NUMBER: _ClassVar[int]
    FLUX_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    ON_FIELD_NUMBER: _ClassVar[int]
    POWER_FIELD_NUMBER: _ClassVar[int]
    SURROUNDINGS_FIELD_NUMBER: _ClassVar[int]
    TRANSFER_FIELD_NUMBER: _ClassVar[int]
    VALUE_FIELD_NUMBER: _ClassVar[int]
    WHERE_FIELD_NUMBER: _ClassVar[int]
    ambient: str
    emissivity: str
    flux: str
    name: str
    on: _containers.RepeatedScalarFieldContainer[str]
    power: str
    surroundings: str
    transfer: str
    value: str
    where: str
    def __init__(self, on: _Optional[_Iterable[str]] = ..., where: _Optional[str] = ..., value: _Optional[str] = ..., flux: _Optional[str] = ..., power: _Optional[str] = ..., transfer: _Optional[str] = ..., ambient: _Optional[str] = ..., name: _Optional[str] = ..., emissivity: _Optional[str] = ..., surroundings: _Optional[str] = ...) -> None: ...

class Constants(_message.Message):
    __slots__ = ["absolute_zero", "stefan_boltzmann"]
    ABSOLUTE_ZERO_FIELD_NUMBER: _ClassVar[int]
    STEFAN_BOLTZMANN_FIELD_NUMBER: _ClassVar[int]
    absolute_zero: str
    stefan_boltzmann: str
    def __init__(self, absolute_zero: _Optional[str] = ..., stefan_boltzmann: _Optional[str] = ...) -> None: ...

class Contact(_message.Message):
    __slots__ = ["between", "conductance"]
    BETWEEN_FIELD_NUMBER: _ClassVar[int]
    CONDUCTANCE_FIELD_NUMBER: _ClassVar[int]
    between: _containers.RepeatedScalarFieldContainer[str]
    conductance: str
    def __init__(self, between: _Optional[_Iterable[str]] = ..., conductance: _Optional[str] = ...) -> None: ...

class Domain(_message.Message):
    __slots__ = ["coordinates", "mesh", "periodic", "scale", "scale_formula", "x", "x_formulas", "y", "y_formulas", "z", "z_formulas"]
    class Coordinates(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
        __slots__ = []
    class XFormulasEntry(_message.Message):
        __slots__ = ["key", "value"]
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: int
        value: str
        def __init__(self, key: _Optional[int] = ..., value: _Optional[str] = ...) -> None: ...
    class YFormulasEntry(_message.Message):
        __slots__ = ["key", "value"]
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: int
        value: str
        def __init__(self, key: _Optional[int] = ..., value: _Optional[str] = ...) -> None: ...
    class ZFormulasEntry(_message.Message):
        __slots__ = ["key", "value"]
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: int
        value: str
        def __init__(self, key: _Optional[int] = ..., value: _Optional[str] = ...) -> None: ...
    CARTESIAN: Domain.Coordinates
    COORDINATES_FIELD_NUMBER: _ClassVar[int]
    COORDINATES_UNSPECIFIED: Domain.Coordinates
    CYLINDRICAL: Domain.Coordinates
    MESH_FIELD_NUMBER: _ClassVar[int]
    PERIODIC_FIELD_NUMBER: _ClassVar[int]
    SCALE_FIELD_NUMBER: _ClassVar[int]
    SCALE_FORMULA_FIELD_NUMBER: _ClassVar[int]
    SPHERICAL: Domain.Coordinates
    X_FIELD_NUMBER: _ClassVar[int]
    X_FORMULAS_FIELD_NUMBER: _ClassVar[int]
    Y_FIELD_NUMBER: _ClassVar[int]
    Y_FORMULAS_FIELD_NUMBER: _ClassVar[int]
    Z_FIELD_NUMBER: _ClassVar[int]
    Z_FORMULAS_FIELD_NUMBER: _ClassVar[int]
    coordinates: Domain.Coordinates
    mesh: Mesh
    periodic: bool
    scale: float
    scale_formula: str
    x: _containers.RepeatedScalarFieldContainer[float]
    x_formulas: _containers.ScalarMap[int, str]
    y: _containers.RepeatedScalarFieldContainer[float]
    y_formulas: _containers.ScalarMap[int, str]
    z: _containers.RepeatedScalarFieldContainer[float]
    z_formulas: _containers.ScalarMap[int, str]
    def __init__(self, x: _Optional[_Iterable[float]] = ..., y: _Optional[_Iterable[float]] = ..., z: _Optional[_Iterable[float]] = ..., mesh: _Optional[_Union[Mesh, _Mapping]] = ..., scale: _Optional[float] = ..., coordinates: _Optional[_Union[Domain.Coordinates, str]] = ..., periodic: bool = ..., x_formulas: _Optional[_Mapping[int, str]] = ..., y_formulas: _Optional[_Mapping[int, str]] = ..., z_formulas: _Optional[_Mapping[int, str]] = ..., scale_formula: _Optional[str] = ...) -> None: ...

class Equation(_message.Message):
    __slots__ = ["capacity", "conductivity", "exact", "initial", "latent_heat", "melting", "reaction", "source", "velocity"]
    CAPACITY_FIELD_NUMBER: _ClassVar[int]
    CONDUCTIVITY_FIELD_NUMBER: _ClassVar[int]
    EXACT_FIELD_NUMBER: _ClassVar[int]
    INITIAL_FIELD_NUMBER: _ClassVar[int]
    LATENT_HEAT_FIELD_NUMBER: _ClassVar[int]
    MELTING_FIELD_NUMBER: _ClassVar[int]
    REACTION_FIELD_NUMBER: _ClassVar[int]
    SOURCE_FIELD_NUMBER: _ClassVar[int]
    VELOCITY_FIELD_NUMBER: _ClassVar[int]
    capacity: str
    conductivity: _containers.RepeatedScalarFieldContainer[str]
    exact: str
    initial: str
    latent_heat: str
    melting: _containers.RepeatedScalarFieldContainer[str]
    reaction: str
    source: str
    velocity: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, capacity: _Optional[str] = ..., conductivity: _Optional[_Iterable[str]] = ..., reaction: _Optional[str] = ..., source: _Optional[str] = ..., initial: _Optional[str] = ..., exact: _Optional[str] = ..., latent_heat: _Optional[str] = ..., melting: _Optional[_Iterable[str]] = ..., velocity: _Optional[_Iterable[str]] = ...) -> None: ...

class Goal(_message.Message):
    __slots__ = ["max_dofs", "max_seconds", "probe_tolerance", "steps", "tolerance"]
    MAX_DOFS_FIELD_NUMBER: _ClassVar[int]
    MAX_SECONDS_FIELD_NUMBER: _ClassVar[int]
    PROBE_TOLERANCE_FIELD_NUMBER: _ClassVar[int]
    STEPS_FIELD_NUMBER: _ClassVar[int]
    TOLERANCE_FIELD_NUMBER: _ClassVar[int]
    max_dofs: int
    max_seconds: float
    probe_tolerance: float
    steps: int
    tolerance: float
    def __init__(self, tolerance: _Optional[float] = ..., probe_tolerance: _Optional[float] = ..., max_dofs: _Optional[int] = ..., max_seconds: _Optional[float] = ..., steps: _Optional[int] = ...) -> None: ...

class Group(_message.Message):
    __slots__ = ["cells", "corners", "dimension", "name", "tag"]
    CELLS_FIELD_NUMBER: _ClassVar[int]
    CORNERS_FIELD_NUMBER: _ClassVar[int]
    DIMENSION_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    TAG_FIELD_NUMBER: _ClassVar[int]
    cells: _containers.RepeatedScalarFieldContainer[int]
    corners: _containers.RepeatedScalarFieldContainer[int]
    dimension: int
    name: str
    tag: int
    def __init__(self, name: _Optional[str] = ..., tag: _Optional[int] = ..., dimension: _Optional[int] = ..., cells: _Optional[_Iterable[int]] = ..., corners: _Optional[_Iterable[int]] = ...) -> None: ...

class Mesh(_message.Message):
    __slots__ = ["coordinate_formulas", "coordinates", "corner_counts", "corners", "dimension", "edge_nodes", "groups", "periodic_pairs"]
    class CoordinateFormulasEntry(_message.Message):
        __slots__ = ["key", "value"]
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: int
        value: str
        def __init__(self, key: _Optional[int] = ..., value: _Optional[str] = ...) -> None: ...
    COORDINATES_FIELD_NUMBER: _ClassVar[int]
    COORDINATE_FORMULAS_FIELD_NUMBER: _ClassVar[int]
    CORNERS_FIELD_NUMBER: _ClassVar[int]
    CORNER_COUNTS_FIELD_NUMBER: _ClassVar[int]
    DIMENSION_FIELD_NUMBER: _ClassVar[int]
    EDGE_NODES_FIELD_NUMBER: _ClassVar[int]
    GROUPS_FIELD_NUMBER: _ClassVar[int]
    PERIODIC_PAIRS_FIELD_NUMBER: _ClassVar[int]
    coordinate_formulas: _containers.ScalarMap[int, str]
    coordinates: _containers.RepeatedScalarFieldContainer[float]
    corner_counts: _containers.RepeatedScalarFieldContainer[int]
    corners: _containers.RepeatedScalarFieldContainer[int]
    dimension: int
    edge_nodes: _containers.RepeatedScalarFieldContainer[int]
    groups: _containers.RepeatedCompositeFieldContainer[Group]
    periodic_pairs: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, dimension: _Optional[int] = ..., coordinates: _Optional[_Iterable[float]] = ..., corners: _Optional[_Iterable[int]] = ..., corner_counts: _Optional[_Iterable[int]] = ..., groups: _Optional[_Iterable[_Union[Group, _Mapping]]] = ..., edge_nodes: _Optional[_Iterable[int]] = ..., periodic_pairs: _Optional[_Iterable[int]] = ..., coordinate_formulas: _Optional[_Mapping[int, str]] = ...) -> None: ...

class Probe(_message.Message):
    __slots__ = ["at", "at_formulas", "during", "flow", "heat", "max", "mean", "min", "name", "reaches", "take", "time", "time_formula", "tolerance"]
    class Take(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
        __slots__ = []
    class AtFormulasEntry(_message.Message):
        __slots__ = ["key", "value"]
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: int
        value: str
        def __init__(self, key: _Optional[int] = ..., value: _Optional[str] = ...) -> None: ...
    AT_FIELD_NUMBER: _ClassVar[int]
    AT_FORMULAS_FIELD_NUMBER: _ClassVar[int]
    DURING_FIELD_NUMBER: _ClassVar[int]
    FLOW_FIELD_NUMBER: _ClassVar[int]
    HEAT_FIELD_NUMBER: _ClassVar[int]
    MAXIMUM: Probe.Take
    MAX_FIELD_NUMBER: _ClassVar[int]
    MEAN: Probe.Take
    MEAN_FIELD_NUMBER: _ClassVar[int]
    MINIMUM: Probe.Take
    MIN_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    REACHES_FIELD_NUMBER: _ClassVar[int]
    TAKE_FIELD_NUMBER: _ClassVar[int]
    TAKE_UNSPECIFIED: Probe.Take
    TIME_FIELD_NUMBER: _ClassVar[int]
    TIME_FORMULA_FIELD_NUMBER: _ClassVar[int]
    TOLERANCE_FIELD_NUMBER: _ClassVar[int]
    at: _containers.RepeatedScalarFieldContainer[float]
    at_formulas: _containers.ScalarMap[int, str]
    during: _containers.RepeatedScalarFieldContainer[str]
    flow: _containers.RepeatedScalarFieldContainer[str]
    heat: _containers.RepeatedScalarFieldContainer[str]
    max: _containers.RepeatedScalarFieldContainer[str]
    mean: _containers.RepeatedScalarFieldContainer[str]
    min: _containers.RepeatedScalarFieldContainer[str]
    name: str
    reaches: str
    take: Probe.Take
    time: float
    time_formula: str
    tolerance: str
    def __init__(self, name: _Optional[str] = ..., time: _Optional[float] = ..., at: _Optional[_Iterable[float]] = ..., mean: _Optional[_Iterable[str]] = ..., flow: _Optional[_Iterable[str]] = ..., heat: _Optional[_Iterable[str]] = ..., max: _Optional[_Iterable[str]] = ..., min: _Optional[_Iterable[str]] = ..., during: _Optional[_Iterable[str]] = ..., take: _Optional[_Union[Probe.Take, str]] = ..., reaches: _Optional[str] = ..., tolerance: _Optional[str] = ..., time_formula: _Optional[str] = ..., at_formulas: _Optional[_Mapping[int, str]] = ...) -> None: ...

class Problem(_message.Message):
    __slots__ = ["boundaries", "constants", "contacts", "domain", "end", "end_formula", "equation", "goal", "mesh_rules", "options", "parameter_formulas", "parameters", "periodic", "probes", "regions", "solver_formulas", "steady", "tables"]
    class ParameterFormulasEntry(_message.Message):
        __slots__ = ["key", "value"]
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: str
        def __init__(self, key: _Optional[str] = ..., value: _Optional[str] = ...) -> None: ...
    class ParametersEntry(_message.Message):
        __slots__ = ["key", "value"]
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: float
        def __init__(self, key: _Optional[str] = ..., value: _Optional[float] = ...) -> None: ...
    class SolverFormulasEntry(_message.Message):
        __slots__ = ["key", "value"]
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: str
        def __init__(self, key: _Optional[str] = ..., value: _Optional[str] = ...) -> None: ...
    class TablesEntry(_message.Message):
        __slots__ = ["key", "value"]
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: Table
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[Table, _Mapping]] = ...) -> None: ...
    BOUNDARIES_FIELD_NUMBER: _ClassVar[int]
    CONSTANTS_FIELD_NUMBER: _ClassVar[int]
    CONTACTS_FIELD_NUMBER: _ClassVar[int]
    DOMAIN_FIELD_NUMBER: _ClassVar[int]
    END_FIELD_NUMBER: _ClassVar[int]
    END_FORMULA_FIELD_NUMBER: _ClassVar[int]
    EQUATION_FIELD_NUMBER: _ClassVar[int]
    GOAL_FIELD_NUMBER: _ClassVar[int]
    MESH_RULES_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    PARAMETERS_FIELD_NUMBER: _ClassVar[int]
    PARAMETER_FORMULAS_FIELD_NUMBER: _ClassVar[int]
    PERIODIC_FIELD_NUMBER: _ClassVar[int]
    PROBES_FIELD_NUMBER: _ClassVar[int]
    REGIONS_FIELD_NUMBER: _ClassVar[int]
    SOLVER_FORMULAS_FIELD_NUMBER: _ClassVar[int]
    STEADY_FIELD_NUMBER: _ClassVar[int]
    TABLES_FIELD_NUMBER: _ClassVar[int]
    boundaries: _containers.RepeatedCompositeFieldContainer[Boundary]
    constants: Constants
    contacts: _containers.RepeatedCompositeFieldContainer[Contact]
    domain: Domain
    end: float
    end_formula: str
    equation: Equation
    goal: Goal
    mesh_rules: int
    options: SolverOptions
    parameter_formulas: _containers.ScalarMap[str, str]
    parameters: _containers.ScalarMap[str, float]
    periodic: bool
    probes: _containers.RepeatedCompositeFieldContainer[Probe]
    regions: _containers.RepeatedCompositeFieldContainer[Region]
    solver_formulas: _containers.ScalarMap[str, str]
    steady: bool
    tables: _containers.MessageMap[str, Table]
    def __init__(self, domain: _Optional[_Union[Domain, _Mapping]] = ..., end: _Optional[float] = ..., parameters: _Optional[_Mapping[str, float]] = ..., tables: _Optional[_Mapping[str, Table]] = ..., equation: _Optional[_Union[Equation, _Mapping]] = ..., regions: _Optional[_Iterable[_Union[Region, _Mapping]]] = ..., boundaries: _Optional[_Iterable[_Union[Boundary, _Mapping]]] = ..., probes: _Optional[_Iterable[_Union[Probe, _Mapping]]] = ..., options: _Optional[_Union[SolverOptions, _Mapping]] = ..., goal: _Optional[_Union[Goal, _Mapping]] = ..., end_formula: _Optional[str] = ..., parameter_formulas: _Optional[_Mapping[str, str]] = ..., solver_formulas: _Optional[_Mapping[str, str]] = ..., steady: bool = ..., periodic: bool = ..., constants: _Optional[_Union[Constants, _Mapping]] = ..., contacts: _Optional[_Iterable[_Union[Contact, _Mapping]]] = ..., mesh_rules: _Optional[int] = ...) -> None: ...

class ProblemSummary(_message.Message):
    __slots__ = ["boundaries", "boundary_measure", "cells", "contacts", "diffusion_time", "dimension", "end", "groups", "high", "insulated_measure", "low", "measure", "method", "notes", "parameters", "periodic", "probes", "regions", "steady", "vertices", "warnings"]
    class Entry(_message.Message):
        __slots__ = ["count", "key", "meaning", "measure"]
        COUNT_FIELD_NUMBER: _ClassVar[int]
        KEY_FIELD_NUMBER: _ClassVar[int]
        MEANING_FIELD_NUMBER: _ClassVar[int]
        MEASURE_FIELD_NUMBER: _ClassVar[int]
        count: int
        key: str
        meaning: str
        measure: float
        def __init__(self, key: _Optional[str] = ..., meaning: _Optional[str] = ..., count: _Optional[int] = ..., measure: _Optional[float] = ...) -> None: ...
    class Group(_message.Message):
        __slots__ = ["dimension", "measure", "name", "tag"]
        DIMENSION_FIELD_NUMBER: _ClassVar[int]
        MEASURE_FIELD_NUMBER: _ClassVar[int]
        NAME_FIELD_NUMBER: _ClassVar[int]
        TAG_FIELD_NUMBER: _ClassVar[int]
        dimension: int
        measure: float
        name: str
        tag: int
        def __init__(self, name: _Optional[str] = ..., tag: _Optional[int] = ..., dimension: _Optional[int] = ..., measure: _Optional[float] = ...) -> None: ...
    class ParametersEntry(_message.Message):
        __slots__ = ["key", "value"]
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: float
        def __init__(self, key: _Optional[str] = ..., value: _Optional[float] = ...) -> None: ...
    BOUNDARIES_FIELD_NUMBER: _ClassVar[int]
    BOUNDARY_MEASURE_FIELD_NUMBER: _ClassVar[int]
    CELLS_FIELD_NUMBER: _ClassVar[int]
    CONTACTS_FIELD_NUMBER: _ClassVar[int]
    DIFFUSION_TIME_FIELD_NUMBER: _ClassVar[int]
    DIMENSION_FIELD_NUMBER: _ClassVar[int]
    END_FIELD_NUMBER: _ClassVar[int]
    GROUPS_FIELD_NUMBER: _ClassVar[int]
    HIGH_FIELD_NUMBER: _ClassVar[int]
    INSULATED_MEASURE_FIELD_NUMBER: _ClassVar[int]
    LOW_FIELD_NUMBER: _ClassVar[int]
    MEASURE_FIELD_NUMBER: _ClassVar[int]
    METHOD_FIELD_NUMBER: _ClassVar[int]
    NOTES_FIELD_NUMBER: _ClassVar[int]
    PARAMETERS_FIELD_NUMBER: _ClassVar[int]
    PERIODIC_FIELD_NUMBER: _ClassVar[int]
    PROBES_FIELD_NUMBER: _ClassVar[int]
    REGIONS_FIELD_NUMBER: _ClassVar[int]
    STEADY_FIELD_NUMBER: _ClassVar[int]
    VERTICES_FIELD_NUMBER: _ClassVar[int]
    WARNINGS_FIELD_NUMBER: _ClassVar[int]
    boundaries: _containers.RepeatedCompositeFieldContainer[ProblemSummary.Entry]
    boundary_measure: float
    cells: int
    contacts: _containers.RepeatedCompositeFieldContainer[ProblemSummary.Entry]
    diffusion_time: float
    dimension: int
    end: float
    groups: _containers.RepeatedCompositeFieldContainer[ProblemSummary.Group]
    high: _containers.RepeatedScalarFieldContainer[float]
    insulated_measure: float
    low: _containers.RepeatedScalarFieldContainer[float]
    measure: float
    method: Method
    notes: _containers.RepeatedScalarFieldContainer[str]
    parameters: _containers.ScalarMap[str, float]
    periodic: bool
    probes: _containers.RepeatedCompositeFieldContainer[ProblemSummary.Entry]
    regions: _containers.RepeatedCompositeFieldContainer[ProblemSummary.Entry]
    steady: bool
    vertices: int
    warnings: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, dimension: _Optional[int] = ..., vertices: _Optional[int] = ..., cells: _Optional[int] = ..., measure: _Optional[float] = ..., boundary_measure: _Optional[float] = ..., insulated_measure: _Optional[float] = ..., low: _Optional[_Iterable[float]] = ..., high: _Optional[_Iterable[float]] = ..., end: _Optional[float] = ..., diffusion_time: _Optional[float] = ..., groups: _Optional[_Iterable[_Union[ProblemSummary.Group, _Mapping]]] = ..., regions: _Optional[_Iterable[_Union[ProblemSummary.Entry, _Mapping]]] = ..., boundaries: _Optional[_Iterable[_Union[ProblemSummary.Entry, _Mapping]]] = ..., warnings: _Optional[_Iterable[str]] = ..., method: _Optional[_Union[Method, str]] = ..., steady: bool = ..., periodic: bool = ..., contacts: _Optional[_Iterable[_Union[ProblemSummary.Entry, _Mapping]]] = ..., probes: _Optional[_Iterable[_Union[ProblemSummary.Entry, _Mapping]]] = ..., notes: _Optional[_Iterable[str]] = ..., parameters: _Optional[_Mapping[str, float]] = ...) -> None: ...

class Region(_message.Message):
    __slots__ = ["equation", "name", "on", "power", "where"]
    EQUATION_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    ON_FIELD_NUMBER: _ClassVar[int]
    POWER_FIELD_NUMBER: _ClassVar[int]
    WHERE_FIELD_NUMBER: _ClassVar[int]
    equation: Equation
    name: str
    on: _containers.RepeatedScalarFieldContainer[str]
    power: str
    where: str
    def __init__(self, name: _Optional[str] = ..., on: _Optional[_Iterable[str]] = ..., where: _Optional[str] = ..., equation: _Optional[_Union[Equation, _Mapping]] = ..., power: _Optional[str] = ...) -> None: ...

class SolverOptions(_message.Message):
    __slots__ = ["chebyshev", "method", "norm_shift", "omega", "refinement", "test_cycles", "test_depth", "theta", "trial_cycles", "xi"]
    class Refinement(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
        __slots__ = []
    ADAPTIVE: SolverOptions.Refinement
    CHEBYSHEV_FIELD_NUMBER: _ClassVar[int]
    FULL: SolverOptions.Refinement
    METHOD_FIELD_NUMBER: _ClassVar[int]
    NORM_SHIFT_FIELD_NUMBER: _ClassVar[int]
    OMEGA_FIELD_NUMBER: _ClassVar[int]
    REFINEMENT_FIELD_NUMBER: _ClassVar[int]
    REFINEMENT_UNSPECIFIED: SolverOptions.Refinement
    SPARSE: SolverOptions.Refinement
    TEST_CYCLES_FIELD_NUMBER: _ClassVar[int]
    TEST_DEPTH_FIELD_NUMBER: _ClassVar[int]
    THETA_FIELD_NUMBER: _ClassVar[int]
    TRIAL_CYCLES_FIELD_NUMBER: _ClassVar[int]
    XI_FIELD_NUMBER: _ClassVar[int]
    chebyshev: bool
    method: Method
    norm_shift: float
    omega: float
    refinement: SolverOptions.Refinement
    test_cycles: int
    test_depth: int
    theta: float
    trial_cycles: int
    xi: float
    def __init__(self, refinement: _Optional[_Union[SolverOptions.Refinement, str]] = ..., theta: _Optional[float] = ..., xi: _Optional[float] = ..., omega: _Optional[float] = ..., test_cycles: _Optional[int] = ..., trial_cycles: _Optional[int] = ..., chebyshev: bool = ..., test_depth: _Optional[int] = ..., norm_shift: _Optional[float] = ..., method: _Optional[_Union[Method, str]] = ...) -> None: ...

class Table(_message.Message):
    __slots__ = ["abscissa_formulas", "abscissas", "value_formulas", "values"]
    class AbscissaFormulasEntry(_message.Message):
        __slots__ = ["key", "value"]
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: int
        value: str
        def __init__(self, key: _Optional[int] = ..., value: _Optional[str] = ...) -> None: ...
    class ValueFormulasEntry(_message.Message):
        __slots__ = ["key", "value"]
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: int
        value: str
        def __init__(self, key: _Optional[int] = ..., value: _Optional[str] = ...) -> None: ...
    ABSCISSAS_FIELD_NUMBER: _ClassVar[int]
    ABSCISSA_FORMULAS_FIELD_NUMBER: _ClassVar[int]
    VALUES_FIELD_NUMBER: _ClassVar[int]
    VALUE_FORMULAS_FIELD_NUMBER: _ClassVar[int]
    abscissa_formulas: _containers.ScalarMap[int, str]
    abscissas: _containers.RepeatedScalarFieldContainer[float]
    value_formulas: _containers.ScalarMap[int, str]
    values: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, abscissas: _Optional[_Iterable[float]] = ..., values: _Optional[_Iterable[float]] = ..., abscissa_formulas: _Optional[_Mapping[int, str]] = ..., value_formulas: _Optional[_Mapping[int, str]] = ...) -> None: ...

class Method(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = []
