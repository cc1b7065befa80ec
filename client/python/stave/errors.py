"""What can go wrong. An error's text is the server's own message."""

from __future__ import annotations

import re

import grpc

# What can drive a terminal, break a line, or reverse the direction of text.
_CONTROLS = re.compile("[\\x00-\\x1f\\x7f-\\x9f\\u2028-\\u202e\\u2066-\\u2069]")


class StaveError(Exception):
    """A refused call or a failed run. `code` names its gRPC status, as in "UNAUTHENTICATED"."""

    def __init__(self, message: str, code: str = "UNKNOWN") -> None:
        super().__init__(message)
        self.code = code


class InvalidInput(StaveError, ValueError):
    """The problem or an argument is at fault. The message names the key and the cause."""

    def __init__(self, message: str) -> None:
        super().__init__(message, "INVALID_ARGUMENT")


class NotFound(StaveError, LookupError):
    """There is no such session, or it is another owner's."""


class Unavailable(StaveError):
    """The server cannot be reached. Its sessions may well go on."""


class AccuracyWarning(UserWarning):
    """A result is less accurate than was asked for, or there is reason to doubt it."""


def printable(text: str) -> str:
    """A server's text, with its control characters spelt out."""
    return _CONTROLS.sub(lambda found: ascii(found[0])[1:-1], text)


def from_status(number: int, message: str) -> StaveError:
    """The error for a gRPC status code, given as a number."""
    code = next((code.name for code in grpc.StatusCode if code.value[0] == number), "UNKNOWN")
    message = printable(message)
    if code == "INVALID_ARGUMENT":
        return InvalidInput(message)
    kinds: dict[str, type[StaveError]] = {"NOT_FOUND": NotFound, "UNAVAILABLE": Unavailable}
    return kinds.get(code, StaveError)(message, code)
