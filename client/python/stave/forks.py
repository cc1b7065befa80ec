"""gRPC's threads do not survive a fork, so a call from the child would hang. It fails instead."""

from __future__ import annotations

import os

import grpc

from .errors import StaveError

# With grpcio 1.51 a child can still open channels of its own. With 1.83 those hang too.
_CHILD_CAN_CONNECT = [int(part) for part in grpc.__version__.split(".")[:2]] <= [1, 51]
_REMEDY = ('start the workers with multiprocessing.get_context("spawn") and connect in each, or '
           "use threads, which can share one client")

_open: set[ForkGuard] = set()


class ForkGuard:
    """Stands for one gRPC channel, from before it is opened until it is closed."""

    def __init__(self) -> None:
        self._process = os.getpid()
        if not _CHILD_CAN_CONNECT and any(guard.inherited for guard in list(_open)):
            raise StaveError("this process was forked while a client was open, and gRPC cannot "
                             f"work in it; close each client first, or {_REMEDY}",
                             "FAILED_PRECONDITION")
        _open.add(self)

    @property
    def inherited(self) -> bool:
        return self._process != os.getpid()

    def check(self) -> None:
        if self.inherited:
            raise StaveError(f"this client belongs to the process before a fork; {_REMEDY}",
                             "FAILED_PRECONDITION")

    def release(self) -> None:
        _open.discard(self)
