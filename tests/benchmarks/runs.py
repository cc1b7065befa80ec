"""Runs problem files through the real `stave` command, for the case tests and the benchmarks."""
from __future__ import annotations

import dataclasses
import json
import os
import re
import subprocess
import time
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


def solve(path: Path, *options: object, timeout: float = 600) -> Run:
    """Solves with a private server. A run that a budget ends still has a result."""
    command = [str(BIN / "stave"), "solve", str(path), "--json", *map(str, options)]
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


def markdown_row(cells: Sequence[object]) -> str:
    """Floats get three significant digits, and integers thousands separators."""

    def text(value: object) -> str:
        if isinstance(value, float) and abs(value) < 999:
            return f"{value:.3g}"
        return f"{value:,.0f}" if isinstance(value, (int, float)) else str(value)

    return "| " + " | ".join(map(text, cells)) + " |\n"


def markdown_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    return "".join(map(markdown_row, [header, ["---"] * len(header), *rows]))
