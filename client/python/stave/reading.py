"""A probe's result."""

from __future__ import annotations

import math
from typing import NamedTuple

from .errors import printable
from .v1 import session_pb2


class _Reading(NamedTuple):
    name: str
    time: float
    value: float
    error: float


class Reading(_Reading):
    """A probe's value with its error bar, both in its own units. The bar may be `math.inf`.

    It unpacks as (name, time, value, error). For an extreme, `time` and `at` say where it was
    found. A level that is never reached has the value NaN.
    """

    at: tuple[float, ...] | None = None
    reached = True
    timed = True  # Whether the value is that of one moment, `time`.

    def __str__(self) -> str:
        name = printable(self.name)
        if not self.reached:
            return f"{name}: never reached"
        return f"{name}: {self._with_bar()}" + f" at t = {self.time:g}" * self.timed

    def _with_bar(self) -> str:
        """The bar rounded up to two digits, and the value to the same place."""
        if not math.isfinite(self.error):
            return f"{self.value:.6g} (no bound yet)"
        if self.error <= 1e-13 * abs(self.value):
            return f"{self.value:.14g} ± {self.error:.2g}"
        place = math.floor(math.log10(self.error)) - 1
        bar = math.ceil(self.error / 10.0**place - 1e-9) * 10.0**place
        size = max(abs(self.value), bar)
        if place >= -8 and size < 1e9:
            return f"{self.value:.{max(-place, 0)}f} ± {bar:.{max(-place, 0)}f}"
        return f"{self.value:.{math.floor(math.log10(size)) - place}e} ± {bar:.1e}"


def readings(info: session_pb2.Session) -> list[Reading]:
    """Those of the session's last step, in the problem's order."""
    found = []
    for number, (probe, result) in enumerate(zip(info.probes, info.last_step.probes), start=1):
        time = result.time if result.HasField("time") else probe.time
        reading = Reading(probe.name or f"probe[{number}]", time, result.value, result.error)
        if result.at or probe.take in (probe.MAXIMUM, probe.MINIMUM):
            reading.at = tuple(result.at or probe.at)[:info.summary.dimension]
        reading.reached = not result.never_reached
        reading.timed = not (info.summary.steady or probe.HasField("reaches")
                             or probe.take == probe.MEAN)
        found.append(reading)
    return found
