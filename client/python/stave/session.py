"""A problem on a server, with its steps so far and the solution of the last one."""

from __future__ import annotations

import contextlib
import uuid
import warnings
from typing import TYPE_CHECKING, Iterator

import numpy as np
from google.protobuf.empty_pb2 import Empty
from numpy.typing import ArrayLike

from .channel import Channel
from .errors import AccuracyWarning, InvalidInput, StaveError, from_status, printable
from .field import Field, Floats, joined
from .problem import Goal, goal_message
from .progress import ProgressBar
from .reading import Reading as Reading, readings
from .v1 import problem_pb2, session_pb2, solution_pb2, solver_pb2

if TYPE_CHECKING:
    from typing_extensions import Unpack

_MAX_POINTS = 100_000  # In one call.


class Session:
    """`info` is the session as last heard of; the properties below read from it."""

    def __init__(self, channel: Channel, info: session_pb2.Session) -> None:
        self.info = info
        self._channel = channel

    def __repr__(self) -> str:
        last = self.info.last_step
        return printable(
            f"<stave.Session {self.id}: {self.status}, step {last.step}, {last.dofs:,} dofs>")

    @property
    def id(self) -> str:
        return self.info.name.removeprefix("sessions/")

    @property
    def status(self) -> str:
        """As on the command line: "running", "converged", "max_dofs" and so on."""
        names: dict[int, str] = {number: name for name, number in session_pb2.Session.State.items()}
        return names.get(self.info.state, "unknown").lower()

    @property
    def probes(self) -> list[Reading]:
        """In the problem's order; empty before the first step."""
        return readings(self.info)

    @property
    def method(self) -> str:
        """The method that solves it: "wavelet" or "marching"."""
        return "marching" if self.info.summary.method == problem_pb2.MARCHING else "wavelet"

    @property
    def energy(self) -> dict[str, float] | None:
        """The marching method's balance: in - out + carried + generated - stored = left."""
        if not self.info.last_step.HasField("energy"):
            return None
        energy = self.info.last_step.energy
        return {"in": energy.heat_in, "out": energy.heat_out, "carried": energy.carried,
                "generated": energy.generated, "stored": energy.stored, "left": energy.left}

    def refresh(self) -> Session:
        """Brings `info` up to date."""
        request = solver_pb2.GetSessionRequest(name=self.id)
        self.info = self._channel.call("GetSession", request, session_pb2.Session)
        return self

    def watch(self, after_step: int = 0) -> Iterator[session_pb2.Step]:
        """The steps so far and those to come, with no gap or repeat, until the run ends."""
        request = solver_pb2.WatchSessionRequest(name=self.id, after_step=after_step)
        return (event.step for event in self._events("WatchSession", request)
                if event.HasField("step"))

    def wait(self, *, progress: bool | None = None) -> Session:
        """Waits for the run to end. Raises if it failed, and warns if it missed a tolerance.

        By default there is a progress bar on a terminal and in a notebook.
        """
        request = solver_pb2.WatchSessionRequest(name=self.id)
        return self._finish(self._events("WatchSession", request), self.info.goal, progress)

    def refine(self, *, progress: bool | None = None, **goal: Unpack[Goal]) -> Session:
        """Runs on to another goal, or to the last one again, and waits. An interrupt cancels."""
        request = solver_pb2.RefineSessionRequest(name=self.id, goal=goal_message(goal),
                                                  request_id=uuid.uuid4().hex)
        with self.cancelled_on_interrupt():
            return self._finish(self._events("RefineSession", request), request.goal, progress)

    def cancel(self) -> None:
        """Stops the run, and keeps its last finished step."""
        request = solver_pb2.CancelSessionRequest(name=self.id)
        self.info = self._channel.call("CancelSession", request, session_pb2.Session)

    @contextlib.contextmanager
    def cancelled_on_interrupt(self) -> Iterator[None]:
        """Cancels the run if a KeyboardInterrupt ends the `with` block."""
        try:
            yield
        except KeyboardInterrupt:
            with contextlib.suppress(StaveError):
                self.cancel()
            raise

    def delete(self) -> None:
        """Removes the session from the server."""
        self._channel.call("DeleteSession", solver_pb2.DeleteSessionRequest(name=self.id), Empty)

    def evaluate(self, time: ArrayLike, *coordinates: ArrayLike) -> Floats:
        """u(t, x, y, z), with NumPy's broadcasting. These values have no error bar.

        In 2D and 3D one array of points, of shape (..., dimension), may stand for x, y and z.
        """
        dimension = self.info.summary.dimension
        axes = [np.asarray(axis, dtype=float) for axis in coordinates]
        if len(axes) == 1 and dimension > 1 and axes[0].shape[-1:] == (dimension,):
            axes = list(np.moveaxis(axes[0], -1, 0))
        if len(axes) != dimension:
            raise InvalidInput(f"a point of this problem has {dimension} coordinate(s)")
        times, *axes = np.broadcast_arrays(np.asarray(time, dtype=float), *axes)
        rows = np.stack([times, *axes], axis=-1).reshape(-1, 1 + dimension)
        replies = []
        for start in range(0, len(rows), _MAX_POINTS):
            batch = rows[start:start + _MAX_POINTS]
            request = solver_pb2.EvaluateSolutionRequest(
                name=self.id, times=batch[:, 0].tolist(), coordinates=batch[:, 1:].ravel().tolist())
            replies.append(self._channel.call("EvaluateSolution", request,
                                              solver_pb2.EvaluateSolutionResponse))
        if len({reply.step for reply in replies}) > 1:
            raise StaveError("the solution changed between two batches of points; wait for the "
                             "run to end first", "ABORTED")
        return joined(replies, "values", np.float64).reshape(times.shape)

    def field(self, time: float | None = None) -> Field:
        """The solution on its adapted mesh at one time; the end by default."""
        request = solver_pb2.ReadFieldRequest(name=self.id, time=time)
        return Field.from_chunks(
            self._channel.download("ReadField", request, solution_pb2.FieldChunk))

    def probe_history(self, probe: int | str = 0,
                      times: ArrayLike = ()) -> tuple[Floats, Floats]:
        """The times and values of a probe, given by its name or its index in `probes`.

        By default the times are those between which the solution is linear, or nearly so.
        """
        names = [given.name for given in self.info.probes]
        if isinstance(probe, str) and probe not in names:
            raise InvalidInput(f"there is no probe named {probe!r}")
        index = names.index(probe) if isinstance(probe, str) else probe
        return self._history(solver_pb2.ReadProbeHistoryRequest(probe=index), times)

    def point_history(self, at: ArrayLike, times: ArrayLike = ()) -> tuple[Floats, Floats]:
        """The same for u at any point."""
        point = np.ravel(np.asarray(at, dtype=float)).tolist()
        return self._history(solver_pb2.ReadProbeHistoryRequest(probe=-1, at=point), times)

    def _history(self, request: solver_pb2.ReadProbeHistoryRequest,
                 times: ArrayLike) -> tuple[Floats, Floats]:
        request.name = self.id
        request.times.extend(np.ravel(np.asarray(times, dtype=float)).tolist())
        chunks = self._channel.download("ReadProbeHistory", request, solution_pb2.ProbeHistoryChunk)
        return joined(chunks, "times", np.float64), joined(chunks, "values", np.float64)

    def _events(self, method: str,
                request: solver_pb2.WatchSessionRequest | solver_pb2.RefineSessionRequest,
                ) -> Iterator[session_pb2.SessionEvent]:
        for event in self._channel.follow(method, request, session_pb2.SessionEvent):
            if event.HasField("step"):
                request.after_step = event.step.step
                self.info.last_step.CopyFrom(event.step)
            elif event.HasField("result"):
                self.info = event.result
            yield event

    def _finish(self, events: Iterator[session_pb2.SessionEvent], goal: problem_pb2.Goal,
                progress: bool | None) -> Session:
        with contextlib.closing(ProgressBar(goal, progress, self.info.probes)) as bar:
            for event in events:
                bar.show(event)
        if self.status == "failed":
            raise from_status(self.info.error_code, self.info.error_message)
        doubts = list(self.info.warnings)
        if self.status != "converged" and (self.info.accuracy_asked or self.info.goal.tolerance
                                           or self.info.goal.probe_tolerance):
            doubts.append(f"the tolerance was not reached: the run ended as {self.status}")
        for doubt in doubts:
            warnings.warn(printable(doubt), AccuracyWarning, stacklevel=3)
        return self
