"""A run's progress, as a tqdm bar or, without that package, as a line per step."""

from __future__ import annotations

import math
import sys
from typing import Sequence

from .v1.problem_pb2 import Goal, Probe
from .v1.session_pb2 import Session, SessionEvent, Step


def share_done(goal: Goal, first: Step, step: Step, probes: Sequence[Probe] = ()) -> float:
    """How near a run is to its end, from 0 to 1. Errors and dofs count on a log scale."""
    def nearness(start: float, now: float, target: float) -> float:
        if min(start, now, target) <= 0 or start == target or not math.isfinite(start + now):
            return 0.0
        return math.log(now / start) / math.log(target / start)

    def fallen(start: float, now: float, tolerance: float) -> float:
        return 1.0 if now <= tolerance else nearness(max(start, now), now, tolerance)

    tolerances = []
    if goal.tolerance:
        tolerances.append(fallen(first.relative_estimate, step.relative_estimate, goal.tolerance))
    own = [float(probe.tolerance or 0) for probe in probes] or [0.0] * len(step.probes)
    for start, now, tolerance in zip(first.probes, step.probes, own):
        if (tolerance or goal.probe_tolerance) and not now.never_reached:
            tolerances.append(fallen(start.error, now.error, tolerance or goal.probe_tolerance))
    return min(1.0, max(
        min(tolerances, default=0.0),
        nearness(first.dofs, step.dofs, goal.max_dofs),
        (step.step - first.step + 1) / goal.steps if goal.steps else 0.0,
        (step.seconds - first.seconds) / goal.max_seconds if goal.max_seconds else 0.0))


class ProgressBar:
    """Writes to standard error. `shown=None` means: on a terminal and in a notebook."""

    def __init__(self, goal: Goal, shown: bool | None, probes: Sequence[Probe] = ()) -> None:
        self._probes = probes
        self._aimed = bool(goal.probe_tolerance) or any(probe.tolerance for probe in probes)
        self._goal = goal
        self._first: Step | None = None
        self._shown = sys.stderr.isatty() or "ipykernel" in sys.modules if shown is None else shown
        self._bar = None
        if self._shown:
            try:
                from tqdm.auto import tqdm
            except ImportError:
                return
            self._bar = tqdm(total=1, bar_format="{percentage:3.0f}%|{bar}| {elapsed} {desc}")

    def show(self, event: SessionEvent) -> None:
        if not self._shown:
            return
        if event.HasField("step"):
            if self._first is None or (self._aimed and math.isinf(_worst_bar(self._first))):
                self._first = event.step
            if self._bar is None:
                print(_describe(event.step), file=sys.stderr)
                return
            done = share_done(self._goal, self._first, event.step, self._probes)
            self._bar.n = max(self._bar.n, done)
            self._bar.set_description_str(_describe(event.step), refresh=False)
        if self._bar is not None:
            if event.result.state in (Session.CONVERGED, Session.STEPS_DONE):
                self._bar.n = 1
            self._bar.refresh()

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()


def _worst_bar(step: Step) -> float:
    return max((probe.error for probe in step.probes if not probe.never_reached), default=0.0)


def _describe(step: Step) -> str:
    text = f"step {step.step}, {step.dofs:,} dofs, relative estimate {step.relative_estimate:.2g}"
    return text + (f", probes ± {_worst_bar(step):.2g}" if step.probes else "")
