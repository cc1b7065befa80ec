from google.protobuf import timestamp_pb2 as _timestamp_pb2
from stave.v1 import problem_pb2 as _problem_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Iterable as _Iterable, Mapping as _Mapping, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class EnergyBalance(_message.Message):
    __slots__ = ["carried", "generated", "heat_in", "heat_out", "left", "stored"]
    CARRIED_FIELD_NUMBER: _ClassVar[int]
    GENERATED_FIELD_NUMBER: _ClassVar[int]
    HEAT_IN_FIELD_NUMBER: _ClassVar[int]
    HEAT_OUT_FIELD_NUMBER: _ClassVar[int]
    LEFT_FIELD_NUMBER: _ClassVar[int]
    STORED_FIELD_NUMBER: _ClassVar[int]
    carried: float
    generated: float
    heat_in: float
    heat_out: float
    left: float
    stored: float
    def __init__(self, heat_in: _Optional[float] = ..., heat_out: _Optional[float] = ..., carried: _Optional[float] = ..., generated: _Optional[float] = ..., stored: _Optional[float] = ..., left: _Optional[float] = ...) -> None: ...

class Heartbeat(_message.Message):
    __slots__ = ["phase", "seconds", "step"]
    PHASE_FIELD_NUMBER: _ClassVar[int]
    SECONDS_FIELD_NUMBER: _ClassVar[int]
    STEP_FIELD_NUMBER: _ClassVar[int]
    phase: str
    seconds: float
    step: int
    def __init__(self, step: _Optional[int] = ..., phase: _Optional[str] = ..., seconds: _Optional[float] = ...) -> None: ...

class ProbeResult(_message.Message):
    __slots__ = ["at", "error", "never_reached", "time", "value"]
    AT_FIELD_NUMBER: _ClassVar[int]
    ERROR_FIELD_NUMBER: _ClassVar[int]
    NEVER_REACHED_FIELD_NUMBER: _ClassVar[int]
    TIME_FIELD_NUMBER: _ClassVar[int]
    VALUE_FIELD_NUMBER: _ClassVar[int]
    at: _containers.RepeatedScalarFieldContainer[float]
    error: float
    never_reached: bool
    time: float
    value: float
    def __init__(self, value: _Optional[float] = ..., error: _Optional[float] = ..., time: _Optional[float] = ..., at: _Optional[_Iterable[float]] = ..., never_reached: bool = ...) -> None: ...

class Session(_message.Message):
    __slots__ = ["accuracy_asked", "create_time", "display_name", "error_code", "error_message", "goal", "last_step", "name", "phase", "probes", "seconds", "state", "summary", "sweep", "warnings"]
    class State(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
        __slots__ = []
    ACCURACY_ASKED_FIELD_NUMBER: _ClassVar[int]
    CANCELLED: Session.State
    CONVERGED: Session.State
    CREATED: Session.State
    CREATE_TIME_FIELD_NUMBER: _ClassVar[int]
    DISPLAY_NAME_FIELD_NUMBER: _ClassVar[int]
    ERROR_CODE_FIELD_NUMBER: _ClassVar[int]
    ERROR_MESSAGE_FIELD_NUMBER: _ClassVar[int]
    FAILED: Session.State
    GOAL_FIELD_NUMBER: _ClassVar[int]
    LAST_STEP_FIELD_NUMBER: _ClassVar[int]
    MAX_DOFS: Session.State
    MAX_MEMORY: Session.State
    MAX_SECONDS: Session.State
    NAME_FIELD_NUMBER: _ClassVar[int]
    PHASE_FIELD_NUMBER: _ClassVar[int]
    PROBES_FIELD_NUMBER: _ClassVar[int]
    QUEUED: Session.State
    RUNNING: Session.State
    SECONDS_FIELD_NUMBER: _ClassVar[int]
    STATE_FIELD_NUMBER: _ClassVar[int]
    STATE_UNSPECIFIED: Session.State
    STEPS_DONE: Session.State
    SUMMARY_FIELD_NUMBER: _ClassVar[int]
    SWEEP_FIELD_NUMBER: _ClassVar[int]
    WARNINGS_FIELD_NUMBER: _ClassVar[int]
    accuracy_asked: bool
    create_time: _timestamp_pb2.Timestamp
    display_name: str
    error_code: int
    error_message: str
    goal: _problem_pb2.Goal
    last_step: Step
    name: str
    phase: str
    probes: _containers.RepeatedCompositeFieldContainer[_problem_pb2.Probe]
    seconds: float
    state: Session.State
    summary: _problem_pb2.ProblemSummary
    sweep: SweepMember
    warnings: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, name: _Optional[str] = ..., display_name: _Optional[str] = ..., state: _Optional[_Union[Session.State, str]] = ..., create_time: _Optional[_Union[_timestamp_pb2.Timestamp, _Mapping]] = ..., goal: _Optional[_Union[_problem_pb2.Goal, _Mapping]] = ..., last_step: _Optional[_Union[Step, _Mapping]] = ..., summary: _Optional[_Union[_problem_pb2.ProblemSummary, _Mapping]] = ..., probes: _Optional[_Iterable[_Union[_problem_pb2.Probe, _Mapping]]] = ..., warnings: _Optional[_Iterable[str]] = ..., error_code: _Optional[int] = ..., error_message: _Optional[str] = ..., phase: _Optional[str] = ..., seconds: _Optional[float] = ..., sweep: _Optional[_Union[SweepMember, _Mapping]] = ..., accuracy_asked: bool = ...) -> None: ...

class SessionEvent(_message.Message):
    __slots__ = ["heartbeat", "result", "step"]
    HEARTBEAT_FIELD_NUMBER: _ClassVar[int]
    RESULT_FIELD_NUMBER: _ClassVar[int]
    STEP_FIELD_NUMBER: _ClassVar[int]
    heartbeat: Heartbeat
    result: Session
    step: Step
    def __init__(self, step: _Optional[_Union[Step, _Mapping]] = ..., heartbeat: _Optional[_Union[Heartbeat, _Mapping]] = ..., result: _Optional[_Union[Session, _Mapping]] = ...) -> None: ...

class Step(_message.Message):
    __slots__ = ["algebraic_error", "converged", "counts", "data_error", "dofs", "energy", "enlarged_dofs", "estimate", "exhausted", "gradedness", "initial_error", "iterations", "memory_bytes", "method", "probes", "relative_estimate", "residual", "seconds", "space_generation", "step", "test_dofs", "time_level", "true_error", "warnings"]
    class Count(_message.Message):
        __slots__ = ["dofs", "space_generation", "time_level"]
        DOFS_FIELD_NUMBER: _ClassVar[int]
        SPACE_GENERATION_FIELD_NUMBER: _ClassVar[int]
        TIME_LEVEL_FIELD_NUMBER: _ClassVar[int]
        dofs: int
        space_generation: int
        time_level: int
        def __init__(self, time_level: _Optional[int] = ..., space_generation: _Optional[int] = ..., dofs: _Optional[int] = ...) -> None: ...
    ALGEBRAIC_ERROR_FIELD_NUMBER: _ClassVar[int]
    CONVERGED_FIELD_NUMBER: _ClassVar[int]
    COUNTS_FIELD_NUMBER: _ClassVar[int]
    DATA_ERROR_FIELD_NUMBER: _ClassVar[int]
    DOFS_FIELD_NUMBER: _ClassVar[int]
    ENERGY_FIELD_NUMBER: _ClassVar[int]
    ENLARGED_DOFS_FIELD_NUMBER: _ClassVar[int]
    ESTIMATE_FIELD_NUMBER: _ClassVar[int]
    EXHAUSTED_FIELD_NUMBER: _ClassVar[int]
    GRADEDNESS_FIELD_NUMBER: _ClassVar[int]
    INITIAL_ERROR_FIELD_NUMBER: _ClassVar[int]
    ITERATIONS_FIELD_NUMBER: _ClassVar[int]
    MEMORY_BYTES_FIELD_NUMBER: _ClassVar[int]
    METHOD_FIELD_NUMBER: _ClassVar[int]
    PROBES_FIELD_NUMBER: _ClassVar[int]
    RELATIVE_ESTIMATE_FIELD_NUMBER: _ClassVar[int]
    RESIDUAL_FIELD_NUMBER: _ClassVar[int]
    SECONDS_FIELD_NUMBER: _ClassVar[int]
    SPACE_GENERATION_FIELD_NUMBER: _ClassVar[int]
    STEP_FIELD_NUMBER: _ClassVar[int]
    TEST_DOFS_FIELD_NUMBER: _ClassVar[int]
    TIME_LEVEL_FIELD_NUMBER: _ClassVar[int]
    TRUE_ERROR_FIELD_NUMBER: _ClassVar[int]
    WARNINGS_FIELD_NUMBER: _ClassVar[int]
    algebraic_error: float
    converged: bool
    counts: _containers.RepeatedCompositeFieldContainer[Step.Count]
    data_error: float
    dofs: int
    energy: EnergyBalance
    enlarged_dofs: int
    estimate: float
    exhausted: bool
    gradedness: int
    initial_error: float
    iterations: int
    memory_bytes: int
    method: _problem_pb2.Method
    probes: _containers.RepeatedCompositeFieldContainer[ProbeResult]
    relative_estimate: float
    residual: float
    seconds: float
    space_generation: int
    step: int
    test_dofs: int
    time_level: int
    true_error: float
    warnings: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, step: _Optional[int] = ..., dofs: _Optional[int] = ..., enlarged_dofs: _Optional[int] = ..., test_dofs: _Optional[int] = ..., gradedness: _Optional[int] = ..., time_level: _Optional[int] = ..., space_generation: _Optional[int] = ..., estimate: _Optional[float] = ..., relative_estimate: _Optional[float] = ..., initial_error: _Optional[float] = ..., residual: _Optional[float] = ..., data_error: _Optional[float] = ..., algebraic_error: _Optional[float] = ..., iterations: _Optional[int] = ..., seconds: _Optional[float] = ..., memory_bytes: _Optional[int] = ..., true_error: _Optional[float] = ..., probes: _Optional[_Iterable[_Union[ProbeResult, _Mapping]]] = ..., counts: _Optional[_Iterable[_Union[Step.Count, _Mapping]]] = ..., converged: bool = ..., exhausted: bool = ..., warnings: _Optional[_Iterable[str]] = ..., method: _Optional[_Union[_problem_pb2.Method, str]] = ..., energy: _Optional[_Union[EnergyBalance, _Mapping]] = ...) -> None: ...

class SweepMember(_message.Message):
    __slots__ = ["id", "index", "settings"]
    class Setting(_message.Message):
        __slots__ = ["key", "value"]
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: str
        def __init__(self, key: _Optional[str] = ..., value: _Optional[str] = ...) -> None: ...
    ID_FIELD_NUMBER: _ClassVar[int]
    INDEX_FIELD_NUMBER: _ClassVar[int]
    SETTINGS_FIELD_NUMBER: _ClassVar[int]
    id: str
    index: int
    settings: _containers.RepeatedCompositeFieldContainer[SweepMember.Setting]
    def __init__(self, id: _Optional[str] = ..., index: _Optional[int] = ..., settings: _Optional[_Iterable[_Union[SweepMember.Setting, _Mapping]]] = ...) -> None: ...
