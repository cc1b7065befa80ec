"""Runs problem files through the real `stave` command, for the case tests and the benchmarks."""
from __future__ import annotations

import dataclasses
import json
import os
import re
import subprocess
import time
import tomllib
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
BIN = Path(os.environ.get("STAVE_BIN_DIR", ROOT / "build" / "bin"))
EXAMPLES = ROOT / "examples"
CASES = ROOT / "tests" / "cases"
PAPER_PROBLEMS = ("singular", "smooth", "cylinder", "moving-peak")

Event = dict[str, Any]


class RunError(Exception):
    """A run that gave no result."""


@dataclasses.dataclass
class Run:
    steps: list[Event]
    result: Event
    wall_seconds: float


def solve(path: Path, *options: object, timeout: float = 600, programs: Path = BIN) -> Run:
    """Solves with a private server. A run that a budget ends still has a result."""
    command = [str(programs / "stave"), "solve", str(path), "--json", *map(str, options)]
    start = time.perf_counter()
    try:
        done = subprocess.run(command, capture_output=True, text=True, timeout=timeout)
    except subprocess.TimeoutExpired:
        raise RunError(f"{path.name}: no result in {timeout:g} s") from None
    seconds = time.perf_counter() - start
    if done.returncode not in (0, 3):
        raise RunError(f"{path.name}: exit {done.returncode}: {done.stderr.strip()[-300:]}")
    events = [json.loads(line) for line in done.stdout.splitlines()]
    return Run([event for event in events if event["event"] == "step"], events[-1], seconds)


def settings(section: str, **values: object) -> list[str]:
    """Options that override keys of one section of the file."""
    return [word for key, value in values.items() for word in ("--set", f"{section}.{key}={value}")]


def case_path(name: str) -> Path:
    """An example, or else one of the cases that only the tests use."""
    example = EXAMPLES / f"{name}.toml"
    return example if example.exists() else CASES / "problems" / f"{name}.toml"


def answers(path: Path) -> list[float]:
    """The true values that stand beside a file's probes, as `[[probe]]  # expect VALUE`."""
    return [float(value) for value in re.findall(r"# expect (\S+)", path.read_text())]


def tolerances(path: Path) -> list[float]:
    """Each probe's tolerance: its own, or else the file's."""
    problem = tomllib.loads(path.read_text())
    return [probe.get("tolerance") or problem["solver"]["probe_tolerance"]
            for probe in problem["probe"]]


def fault(path: Path, result: Event, factor: float = 1) -> str:
    """What is wrong with a result, or nothing. The run must converge, and each known answer must
    lie within the tolerance, times `factor`, and within the probe's own bar. An answer that is
    itself uncertain says by how much: `# expect VALUE +- DOUBT`."""
    if result["status"] != "converged":
        return str(result["status"])
    doubts = re.findall(r"# expect \S+(?: \+- (\S+))?", path.read_text())
    known = list(zip(answers(path), doubts))
    for k, (probe, tolerance) in enumerate(zip(result["probes"], tolerances(path), strict=True)):
        value, bar, tolerance = probe["value"], probe["error"], factor * tolerance
        if value is None or not bar <= tolerance:
            return f"probe {k + 1} is {value} +- {bar}, but its tolerance is {tolerance}"
        if known:
            answer, doubt = known[k]
            # The answers have eight digits.
            allowed = min(tolerance, bar + tolerance / 10) + 1e-7 * abs(answer) + float(doubt or 0)
            if not abs(value - answer) <= allowed:
                return f"probe {k + 1} is {value:.8g} +- {bar:.2g}, but the answer is {answer}"
    return ""


def markdown_row(cells: Sequence[object]) -> str:
    """Floats get three significant digits, and integers thousands separators."""

    def text(value: object) -> str:
        if isinstance(value, float) and abs(value) < 999:
            return f"{value:.3g}"
        return f"{value:,.0f}" if isinstance(value, (int, float)) else str(value)

    return "| " + " | ".join(map(text, cells)) + " |\n"


def markdown_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    return "".join(map(markdown_row, [header, ["---"] * len(header), *rows]))
