"""Calls to one server: credentials, routing metadata, large requests and reconnection."""

from __future__ import annotations

import ipaddress
import time
import urllib.parse
from typing import Any, Callable, Iterator, TypeVar

import grpc
from google.protobuf.message import Message

from .errors import InvalidInput, StaveError, Unavailable, from_status, printable
from .forks import ForkGuard
from .programs import PrivateServer
from .v1.solver_pb2 import RequestChunk

Reply = TypeVar("Reply", bound=Message)
Result = TypeVar("Result")

_SERVICE = "/stave.v1.Solver/"
_CHUNK_BYTES = 1 << 20
_RETRY_PAUSE_SECONDS = 0.2
_OPTIONS = [
    ("grpc.http2.max_pings_without_data", 0),
    ("grpc.initial_reconnect_backoff_ms", 200),
    ("grpc.max_reconnect_backoff_ms", 2_000),
    ("grpc.use_local_subchannel_pool", 1),
]


def is_local(address: str) -> bool:
    """Whether traffic to this address stays on this machine."""
    host = address.rpartition(":")[0].strip("[]")
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost" or address.startswith("unix:")


def _target(address: str) -> str:
    """gRPC reads an address as a URI, in which "#", "?" and "%" are special."""
    if not address.startswith("unix:"):
        return address
    return "unix:" + urllib.parse.quote(address.removeprefix("unix:").removeprefix("//"))


def _is_lost_connection(code: str, details: str) -> bool:
    if "larger than max" in details:  # Which some versions of gRPC report as a reset.
        return False
    # A proxy resets the stream when the replica behind it dies, which has several codes.
    reset = "RST_STREAM" in details or "Stream removed" in details
    return code in ("UNAVAILABLE", "CANCELLED") or (reset and code in ("INTERNAL", "UNKNOWN"))


class Channel:
    """Safe to use from many threads. Keeps a private server alive for as long as it lives."""

    def __init__(self, address: str, credentials: grpc.ChannelCredentials | None = None,
                 token: str = "", server: PrivateServer | None = None) -> None:
        if not (token.isascii() and token.isprintable()):
            raise InvalidInput("the token has characters other than printable ASCII")
        # A private server cannot vanish unnoticed, and may be stopped for any time, as by Ctrl-Z.
        patience = 2**31 - 1 if server else 20_000
        options = _OPTIONS + [("grpc.enable_http_proxy", int(not is_local(address))),
                              ("grpc.keepalive_time_ms", patience),
                              ("grpc.keepalive_timeout_ms", patience)]
        self._fork_guard = ForkGuard()
        self.address = address
        self.private = server is not None
        self.reconnect_seconds = 0.0
        self._server = server
        self._closed = False
        self._authorization = [("authorization", f"Bearer {token}")] if token else []
        self._channel = (grpc.secure_channel(_target(address), credentials, options) if credentials
                         else grpc.insecure_channel(_target(address), options))

    def close(self) -> None:
        self._closed = True
        if self._fork_guard.inherited:
            return
        self._channel.close()
        self._fork_guard.release()
        if self._server:
            self._server.close()

    def call(self, method: str, request: Message, reply: type[Reply]) -> Reply:
        """A unary call. All of the API's are safe to repeat."""
        send: Callable[..., Reply] = self._method("unary_unary", method, reply)
        return self._retried(lambda: send(request, metadata=self._metadata(request)))

    def upload(self, method: str, request: Message, reply: type[Reply]) -> Reply:
        """A call whose request holds a problem, and so may exceed gRPC's size limit."""
        if request.ByteSize() <= _CHUNK_BYTES:
            return self.call(method, request, reply)
        data = request.SerializeToString(deterministic=True)
        send: Callable[..., Reply] = self._method("stream_unary", method + "Chunked", reply)
        starts = range(0, len(data), _CHUNK_BYTES)
        return self._retried(lambda: send(
            (RequestChunk(data=data[start:start + _CHUNK_BYTES]) for start in starts),
            metadata=self._metadata(request)))

    def download(self, method: str, request: Message, reply: type[Reply]) -> list[Reply]:
        """All chunks of a stream. One that breaks is read again from its start."""
        send = self._method("unary_stream", method, reply)
        return self._retried(lambda: list(send(request, metadata=self._metadata(request))))

    def follow(self, method: str, request: Message, reply: type[Reply]) -> Iterator[Reply]:
        """The messages of a stream. If it breaks, `request` is sent again as it is by then."""
        send = self._method("unary_stream", method, reply)
        broken_since = None
        while True:
            stream = send(request, metadata=self._metadata(request))
            try:
                for message in stream:
                    broken_since = None
                    yield message
                return
            except grpc.RpcError as error:
                broken_since = broken_since or time.monotonic()
                self._pause_or_raise(error, broken_since)
            finally:
                stream.cancel()

    def _method(self, kind: str, name: str, reply: type[Message]) -> Any:
        self._fork_guard.check()
        if self._closed:
            raise StaveError("the client is closed", "FAILED_PRECONDITION")
        return getattr(self._channel, kind)(
            _SERVICE + name, lambda request: request.SerializeToString(deterministic=True),
            reply.FromString)

    def _metadata(self, request: Message) -> list[tuple[str, str]]:
        """A proxy routes a call by its session, and a create by its request id."""
        if name := getattr(request, "name", ""):
            key, value = "stave-session", name.removeprefix("sessions/")
        else:
            key, value = "stave-request", getattr(request, "request_id", "")
        routable = value and value.isascii() and value.isprintable()
        return self._authorization + ([(key, value)] if routable else [])

    def _retried(self, attempt: Callable[[], Result]) -> Result:
        broken_since = None
        while True:
            try:
                return attempt()
            except grpc.RpcError as error:
                broken_since = broken_since or time.monotonic()
                self._pause_or_raise(error, broken_since)

    def _pause_or_raise(self, error: grpc.RpcError, broken_since: float) -> None:
        details = printable(error.details() or "")
        if not _is_lost_connection(error.code().name, details):
            raise from_status(error.code().value[0], details) from None
        if self._closed or time.monotonic() - broken_since >= self.reconnect_seconds:
            raise Unavailable(f"cannot reach {self.address}: {details}", "UNAVAILABLE") from None
        time.sleep(_RETRY_PAUSE_SECONDS)
