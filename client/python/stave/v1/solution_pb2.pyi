from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Iterable as _Iterable, Mapping as _Mapping, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class FieldChunk(_message.Message):
    __slots__ = ["cells", "coordinates", "dimension", "fluxes", "generations", "liquid_fractions", "regions", "step", "time", "time_levels", "values"]
    CELLS_FIELD_NUMBER: _ClassVar[int]
    COORDINATES_FIELD_NUMBER: _ClassVar[int]
    DIMENSION_FIELD_NUMBER: _ClassVar[int]
    FLUXES_FIELD_NUMBER: _ClassVar[int]
    GENERATIONS_FIELD_NUMBER: _ClassVar[int]
    LIQUID_FRACTIONS_FIELD_NUMBER: _ClassVar[int]
    REGIONS_FIELD_NUMBER: _ClassVar[int]
    STEP_FIELD_NUMBER: _ClassVar[int]
    TIME_FIELD_NUMBER: _ClassVar[int]
    TIME_LEVELS_FIELD_NUMBER: _ClassVar[int]
    VALUES_FIELD_NUMBER: _ClassVar[int]
    cells: _containers.RepeatedScalarFieldContainer[int]
    coordinates: _containers.RepeatedScalarFieldContainer[float]
    dimension: int
    fluxes: _containers.RepeatedScalarFieldContainer[float]
    generations: _containers.RepeatedScalarFieldContainer[int]
    liquid_fractions: _containers.RepeatedScalarFieldContainer[float]
    regions: _containers.RepeatedScalarFieldContainer[int]
    step: int
    time: float
    time_levels: _containers.RepeatedScalarFieldContainer[int]
    values: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, step: _Optional[int] = ..., dimension: _Optional[int] = ..., time: _Optional[float] = ..., coordinates: _Optional[_Iterable[float]] = ..., values: _Optional[_Iterable[float]] = ..., time_levels: _Optional[_Iterable[int]] = ..., cells: _Optional[_Iterable[int]] = ..., regions: _Optional[_Iterable[int]] = ..., generations: _Optional[_Iterable[int]] = ..., fluxes: _Optional[_Iterable[float]] = ..., liquid_fractions: _Optional[_Iterable[float]] = ...) -> None: ...

class LowerSetChunk(_message.Message):
    __slots__ = ["coordinates", "dimension", "edges", "end", "generations", "initial_cells", "slices", "step"]
    COORDINATES_FIELD_NUMBER: _ClassVar[int]
    DIMENSION_FIELD_NUMBER: _ClassVar[int]
    EDGES_FIELD_NUMBER: _ClassVar[int]
    END_FIELD_NUMBER: _ClassVar[int]
    GENERATIONS_FIELD_NUMBER: _ClassVar[int]
    INITIAL_CELLS_FIELD_NUMBER: _ClassVar[int]
    SLICES_FIELD_NUMBER: _ClassVar[int]
    STEP_FIELD_NUMBER: _ClassVar[int]
    coordinates: _containers.RepeatedScalarFieldContainer[float]
    dimension: int
    edges: _containers.RepeatedScalarFieldContainer[int]
    end: float
    generations: _containers.RepeatedScalarFieldContainer[int]
    initial_cells: _containers.RepeatedScalarFieldContainer[int]
    slices: _containers.RepeatedCompositeFieldContainer[Slice]
    step: int
    def __init__(self, step: _Optional[int] = ..., dimension: _Optional[int] = ..., end: _Optional[float] = ..., coordinates: _Optional[_Iterable[float]] = ..., edges: _Optional[_Iterable[int]] = ..., generations: _Optional[_Iterable[int]] = ..., initial_cells: _Optional[_Iterable[int]] = ..., slices: _Optional[_Iterable[_Union[Slice, _Mapping]]] = ...) -> None: ...

class ProbeHistoryChunk(_message.Message):
    __slots__ = ["step", "times", "values"]
    STEP_FIELD_NUMBER: _ClassVar[int]
    TIMES_FIELD_NUMBER: _ClassVar[int]
    VALUES_FIELD_NUMBER: _ClassVar[int]
    step: int
    times: _containers.RepeatedScalarFieldContainer[float]
    values: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, step: _Optional[int] = ..., times: _Optional[_Iterable[float]] = ..., values: _Optional[_Iterable[float]] = ...) -> None: ...

class Slice(_message.Message):
    __slots__ = ["coefficients", "index", "level", "vertices"]
    COEFFICIENTS_FIELD_NUMBER: _ClassVar[int]
    INDEX_FIELD_NUMBER: _ClassVar[int]
    LEVEL_FIELD_NUMBER: _ClassVar[int]
    VERTICES_FIELD_NUMBER: _ClassVar[int]
    coefficients: _containers.RepeatedScalarFieldContainer[float]
    index: int
    level: int
    vertices: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, level: _Optional[int] = ..., index: _Optional[int] = ..., vertices: _Optional[_Iterable[int]] = ..., coefficients: _Optional[_Iterable[float]] = ...) -> None: ...
