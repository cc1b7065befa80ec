"""All combinations of some values, solved side by side."""

from __future__ import annotations

import collections
import concurrent.futures
import contextlib
import itertools
import math
import numbers
import os
import threading
import uuid
import warnings
from typing import Any, Callable, Iterable, Mapping, Union

import numpy as np
from numpy.typing import NDArray

from .errors import AccuracyWarning, InvalidInput, StaveError, printable
from .files import load
from .problem import Problem
from .reading import readings
from .session import Session
from .v1 import session_pb2 as pb

ProblemOrPath = Union[Problem, str, "os.PathLike[str]"]
Columns = dict[str, NDArray[Any]]
Submit = Callable[[Problem, pb.SweepMember], Session]

_MAX_COMBINATIONS = 10_000


def run_sweep(submit: Submit, problem: ProblemOrPath, values: Mapping[str, Iterable[object]],
              jobs: int) -> Columns:
    """See `Client.sweep`."""
    lists = {key: _listed(key, given) for key, given in values.items()}
    if not lists or math.prod(map(len, lists.values())) > _MAX_COMBINATIONS:
        raise InvalidInput(f"a sweep needs a key, and has at most {_MAX_COMBINATIONS} combinations")
    variant = _variants(problem, lists)
    rows = [dict(zip(lists, row)) for row in itertools.product(*lists.values())]
    sweep_id = uuid.uuid4().hex[:16]
    stopped = threading.Event()
    running: set[Session] = set()

    def solve(index: int) -> pb.Session:
        member = pb.SweepMember(id=sweep_id, index=index)
        for key, value in rows[index].items():
            member.settings.add(key=key, value=str(value))
        try:
            session = submit(variant(rows[index]), member)
            running.add(session)
            if stopped.is_set():
                session.cancel()
            collections.deque(session.watch(), maxlen=0)
            running.discard(session)
            return session.info
        except StaveError as error:
            return pb.Session(state=pb.Session.FAILED, error_message=str(error))

    pool = concurrent.futures.ThreadPoolExecutor(jobs)
    try:
        results = list(pool.map(solve, range(len(rows))))
    except BaseException:
        stopped.set()
        pool.shutdown(wait=False, cancel_futures=True)
        for session in running.copy():
            with contextlib.suppress(StaveError):
                session.cancel()
        raise
    pool.shutdown()
    _warn(rows, results)
    return _columns(rows, results)


def _listed(key: str, given: Iterable[object]) -> list[object]:
    values = [] if isinstance(given, str) or not isinstance(given, Iterable) else list(given)
    if not values:
        raise InvalidInput(f"{key}: expected a list of values")
    return values


def _variants(problem: ProblemOrPath,
              lists: Mapping[str, list[object]]) -> Callable[[dict[str, Any]], Problem]:
    """Parameters change in the message; any other key needs the file to be read again."""
    names = {key: key.removeprefix("parameters.") for key in lists}
    plain = all(name.isidentifier() and all(isinstance(x, numbers.Real) for x in lists[key])
                for key, name in names.items())
    if plain:
        first: dict[str, Any] = {names[key]: values[0] for key, values in lists.items()}
        base = (problem if isinstance(problem, Problem) else load(problem)).with_parameters(**first)
        return lambda row: base.with_parameters(**{names[key]: row[key] for key in row})
    if isinstance(problem, Problem):
        raise InvalidInput("a Problem is swept by numbers for its parameters; for other keys, give "
                           "the path of its file")
    path = problem
    keys = {key: f"parameters.{key}" if key.isidentifier() else key for key in lists}
    return lambda row: load(path, {keys[key]: row[key] for key in row})


def _status(info: pb.Session) -> str:
    return str(pb.Session.State.Name(info.state)).lower()


def _warn(rows: list[dict[str, object]], results: list[pb.Session]) -> None:
    """A warning for each thing that is said, with the first combination that says it."""
    said = collections.defaultdict(list)
    for row, info in zip(rows, results):
        doubts = list(info.warnings)
        if info.state == pb.Session.FAILED:
            doubts.append(f"the run failed: {info.error_message}")
        elif info.accuracy_asked and info.state != pb.Session.CONVERGED:
            doubts.append(f"the tolerance was not reached: the run ended as {_status(info)}")
        for doubt in doubts:
            said[doubt].append(", ".join(f"{key}={value}" for key, value in row.items()))
    for doubt, places in said.items():
        others = f" and {len(places) - 1} more" if len(places) > 1 else ""
        warnings.warn(printable(f"{places[0]}{others}: {doubt}"), AccuracyWarning, stacklevel=4)


def _columns(rows: list[dict[str, object]], results: list[pb.Session]) -> Columns:
    columns: Columns = {}
    for key in rows[0]:
        values = [row[key] for row in rows]
        numeric = all(isinstance(value, numbers.Real) for value in values)
        columns[key] = np.array(values if numeric else [str(value) for value in values])
    last = {"status": [_status(info) for info in results],
            "session": [info.name.removeprefix("sessions/") for info in results],
            "message": [info.error_message for info in results]}
    found = [[] if info.state == pb.Session.FAILED else readings(info) for info in results]
    probes = max(results, key=lambda info: len(info.probes)).probes
    names = [probe.name or f"probe_{number}" for number, probe in enumerate(probes, start=1)]
    for index, name in enumerate(names):
        if names.count(name) > 1:
            name += f"_{index + 1}"
        while {name, f"{name}_error"} & {*columns, *last}:
            name += "_"
        column = [row[index] if index < len(row) and row[index].reached else None for row in found]
        columns[name] = np.array([one.value if one else math.nan for one in column])
        columns[f"{name}_error"] = np.array([one.error if one else math.nan for one in column])
    return columns | {key: np.array(texts) for key, texts in last.items()}
