"""A connection to a server, or to a private one that is started for it."""

from __future__ import annotations

import contextlib
import os
import uuid
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Iterable, Mapping

import grpc

from .channel import Channel, is_local
from .errors import InvalidInput, StaveError, printable
from .problem import Goal, Problem, goal_message
from .programs import PrivateServer
from .session import Session
from .sweeps import Columns, ProblemOrPath, run_sweep
from .v1 import problem_pb2, session_pb2, solver_pb2

if TYPE_CHECKING:
    from typing_extensions import Unpack

_JOBS_ON_SHARED_SERVER = 16
_MAX_NAME_LENGTH = 64  # A display name has up to 256 bytes.


class Client:
    """Made by `connect`. Safe to use from many threads; closes at the end of a `with` block."""

    def __init__(self, channel: Channel) -> None:
        self._channel = channel

    def __enter__(self) -> Client:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    @property
    def address(self) -> str:
        return self._channel.address

    def close(self) -> None:
        """Sessions on a shared server go on. A private server stops, and its sessions are gone."""
        self._channel.close()

    def check(self, problem: Problem) -> problem_pb2.ProblemSummary:
        """Describes the problem as the server understands it, without solving it."""
        request = solver_pb2.CheckProblemRequest(problem=problem.message)
        return self._channel.upload("CheckProblem", request, problem_pb2.ProblemSummary)

    def submit(self, problem: Problem, *, name: str = "", **goal: Unpack[Goal]) -> Session:
        """Starts a solve and returns at once. Keys of `goal` override the problem's own."""
        return self._submit(problem, name, goal)

    def _submit(self, problem: Problem, name: str, goal: Goal,
                member: session_pb2.SweepMember | None = None) -> Session:
        request = solver_pb2.CreateSessionRequest(problem=problem.message, display_name=name,
                                                  request_id=uuid.uuid4().hex, start=True,
                                                  sweep=member)
        request.problem.goal.MergeFrom(goal_message(goal))
        try:
            info = self._channel.upload("CreateSession", request, session_pb2.Session)
        except KeyboardInterrupt:
            cancel = solver_pb2.CancelSessionRequest(request_id=request.request_id)
            with contextlib.suppress(StaveError):  # As a rule, no session was made.
                self._channel.call("CancelSession", cancel, session_pb2.Session)
            raise
        return Session(self._channel, info)

    def solve(self, problem: Problem, *, name: str = "", progress: bool | None = None,
              **goal: Unpack[Goal]) -> Session:
        """Submits and waits, as in `Session.wait`. An interrupt cancels the run."""
        session = self.submit(problem, name=name, **goal)
        with session.cancelled_on_interrupt():
            return session.wait(progress=progress)

    def sweep(self, problem: ProblemOrPath, values: Mapping[str, Iterable[object]], *,
              jobs: int | None = None, **goal: Unpack[Goal]) -> Columns:
        """Solves all combinations of `values`, as in {"h": [5, 10, 20]}, `jobs` at a time.

        With the path of a problem file, a key may be any that `--set` takes. The result maps
        headings to arrays with a row per combination: the keys, NAME and NAME_error for each probe,
        status, session and message. A combination that fails has NaN and draws a warning.
        """
        def submit(variant: Problem, member: session_pb2.SweepMember) -> Session:
            name = ", ".join(f"{setting.key}={setting.value}" for setting in member.settings)
            return self._submit(variant, name[:_MAX_NAME_LENGTH], goal, member)

        cores = len(os.sched_getaffinity(0)) if self._channel.private else _JOBS_ON_SHARED_SERVER
        return run_sweep(submit, problem, values, jobs or cores)

    def session(self, session_id: str) -> Session:
        """An existing session, such as one from `stave submit`."""
        request = solver_pb2.GetSessionRequest(name=session_id)
        return Session(self._channel,
                       self._channel.call("GetSession", request, session_pb2.Session))

    def sessions(self) -> list[Session]:
        """The caller's sessions on all replicas, oldest first."""
        request = solver_pb2.ListSessionsRequest()
        found: list[Session] = []
        while True:
            page = self._channel.call("ListSessions", request, solver_pb2.ListSessionsResponse)
            found += [Session(self._channel, info) for info in page.sessions]
            for replica in page.unreachable:
                warnings.warn(f"{printable(replica)} did not answer; its sessions are missing",
                              stacklevel=2)
            if not page.next_page_token:
                return found
            request.page_token = page.next_page_token


def connect(address: str | None = None, *, token: str | None = None, tls: bool | None = None,
            ca: str | os.PathLike[str] | None = None, threads: int | None = None,
            reconnect_seconds: float = 60) -> Client:
    """Connects to `address` or $STAVE_SERVER. With neither, starts a private server on `threads`.

    `token` defaults to $STAVE_TOKEN, and `ca`, a PEM file to trust in place of the system's
    authorities, to $STAVE_CA. Unless `tls` says otherwise, TLS is used if there is a `ca`, or a
    token that would leave this machine. A server that goes away later is waited for, for up to
    `reconnect_seconds`.
    """
    address = address or os.environ.get("STAVE_SERVER")
    if not address:
        server = PrivateServer(threads)
        return Client(Channel(server.address, server=server))
    if threads is not None:
        raise InvalidInput(f"threads is for a private server, but this connects to {address}")

    token = (os.environ.get("STAVE_TOKEN", "") if token is None else token).strip()
    ca = ca or os.environ.get("STAVE_CA")
    if tls is None:
        tls = bool(ca or (token and not is_local(address)))
    credentials = grpc.ssl_channel_credentials(Path(ca).read_bytes() if ca else None)
    channel = Channel(address, credentials if tls else None, token)
    # A wrong address or token fails here and now.
    channel.call("ListSessions", solver_pb2.ListSessionsRequest(page_size=1, local_only=True),
                 solver_pb2.ListSessionsResponse)
    channel.reconnect_seconds = reconnect_seconds
    return Client(channel)


def solve(problem: Problem, *, progress: bool | None = None, **goal: Unpack[Goal]) -> Session:
    """`connect().solve(problem)`. A private server lives as long as the session's object."""
    return connect().solve(problem, progress=progress, **goal)


def sweep(problem: ProblemOrPath, values: Mapping[str, Iterable[object]], *,
          jobs: int | None = None, **goal: Unpack[Goal]) -> Columns:
    """`connect().sweep(problem, values)`."""
    with connect() as client:
        return client.sweep(problem, values, jobs=jobs, **goal)
