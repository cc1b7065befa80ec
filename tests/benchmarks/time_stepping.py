#!/usr/bin/python3
"""Stave against time stepping in FreeFEM: the time to a given true error at a case's probes.

FreeFEM uses quadratic elements and BDF2, on the coarsest uniform mesh and step that meet the
tolerance. Finding those takes the known answers, and is not counted. Stave runs with default
options, until its bars meet the tolerance. Each program's time on an empty problem is taken off.
"""
from __future__ import annotations

import argparse
import contextlib
import math
import os
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import runs

SCRIPTS = Path(__file__).parent / "freefem"
# Per case: the cells along a side that the search tries, and a number of steps that is ample.
LADDERS = {
    "quench": ([4, 5, 6, 8, 10, 12, 14, 16, 20, 24, 30, 40, 50, 60, 80], 256),
    "thin-layer": ([25, 40, 50, 60, 70, 80, 90, 100, 120, 150, 200, 250, 300, 400], 91),
    "moving-laser": ([40, 50, 60, 70, 80, 90, 100, 120, 150, 200, 250, 300], 724),
    "heated-cube": ([5, 10, 15, 20, 25], 45),
}
# What the search finds at each case's own tolerance: cells along a side, and steps.
FOUND = {"quench": (12, 32), "thin-layer": (40, 16), "moving-laser": (100, 181),
         "heated-cube": (5, 4)}
EMPTY_PROBLEM = """
domain = { x = [0, 1] }
time = { end = 1 }
probe = [{ at = [0] }]
solver = { probe_tolerance = 1 }
"""
CLOCK_NOISE = 1e-3  # No time counts as less than this many seconds.
STEPS = sorted({round(2 ** (k / 2)) for k in range(2, 20)})


def true_error(name: str, values: list[float]) -> float:
    known = runs.answers(runs.case_path(name))
    return max(abs(value - answer) for value, answer in zip(values, known, strict=True))


def run_freefem(name: str, cells: int, steps: int, timeout: float) -> tuple[float, float]:
    """The seconds and the true error."""
    command = ["FreeFem++-nw", "-v", "0", f"{name}.edp", str(cells), str(steps)]
    start = time.perf_counter()
    output = subprocess.run(
        command, cwd=SCRIPTS, env={"FF_LOADPATH": "/usr/lib/freefem++", **os.environ},
        capture_output=True, text=True, timeout=timeout, check=True).stdout
    seconds = time.perf_counter() - start
    return seconds, true_error(name, [float(v) for v in re.findall(r"probe (\S+)", output)])


def coarsest_settings(name: str, tolerance: float, timeout: float) -> tuple[int, int] | None:
    """The quickest pair of cells and steps, on the first mesh that is fine enough or one beside it.

    Errors in space and time may cancel, and FreeFEM is given the benefit of that.
    """
    meshes, most_steps = LADDERS[name]
    found: list[tuple[float, int, int]] = []
    with contextlib.suppress(subprocess.TimeoutExpired, StopIteration):
        first = next(k for k, cells in enumerate(meshes)
                     if run_freefem(name, cells, most_steps, timeout)[1] <= tolerance)
        for cells in meshes[first:first + 2] + meshes[:first][-1:]:
            for steps in (steps for steps in STEPS if steps <= most_steps):
                seconds, error = run_freefem(name, cells, steps, timeout)
                if error <= tolerance:
                    found.append((seconds, cells, steps))
                    break
                if found and seconds > min(found)[0]:
                    break
    return min(found)[1:] if found else None


def run_stave(name: str, tolerance: float, timeout: float) -> tuple[float, float]:
    """The seconds and the true error."""
    try:
        run = runs.solve(runs.case_path(name), "--probe-tolerance", tolerance, timeout=timeout)
    except runs.RunError as error:
        print(error, file=sys.stderr)
        return math.inf, math.inf
    error_made = true_error(name, [probe["value"] for probe in run.result["probes"]])
    return run.wall_seconds if run.result["status"] == "converged" else math.inf, error_made


def empty_seconds(options: argparse.Namespace) -> tuple[float, float]:
    """What FreeFEM and Stave take with next to nothing to solve."""
    repeats = range(options.repeats)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "empty.toml"
        path.write_text(EMPTY_PROBLEM)
        return (min(run_freefem("quench", 2, 1, options.timeout)[0] for _ in repeats),
                min(runs.solve(path).wall_seconds for _ in repeats))


def compare(name: str, divisor: float, empty: tuple[float, float],
            options: argparse.Namespace) -> list[object]:
    tolerance = max(runs.tolerances(runs.case_path(name))) / divisor
    repeats = range(options.repeats)
    settings = (coarsest_settings(name, tolerance, options.timeout)
                if options.search or divisor != 1 else FOUND[name])
    stepping, its_error = math.inf, math.inf
    if settings:
        stepping, its_error = min(run_freefem(name, *settings, options.timeout) for _ in repeats)
    seconds, error = min(run_stave(name, tolerance, options.timeout) for _ in repeats)
    stepping, seconds = max(stepping - empty[0], CLOCK_NOISE), max(seconds - empty[1], CLOCK_NOISE)
    return [name, float(tolerance), "{}, {}".format(*settings) if settings else "none in time",
            stepping, its_error, seconds, error, stepping / seconds]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", nargs="+", choices=LADDERS, default=list(LADDERS))
    parser.add_argument("--tighten", nargs="+", type=float, default=[1],
                        help="divisors of each case's own tolerance")
    parser.add_argument("--search", action="store_true",
                        help="find FreeFEM's settings anew, as it is done for other tolerances")
    parser.add_argument("--repeats", type=int, default=5, help="the quickest run counts")
    parser.add_argument("--timeout", type=float, default=60, help="seconds for one run")
    options = parser.parse_args()
    empty = empty_seconds(options)
    print(runs.markdown_table(
        ["Case", "Tolerance", "FreeFEM: cells, steps", "FreeFEM, s", "Its true error", "Stave, s",
         "Its true error", "Lead"],
        [compare(name, divisor, empty, options)
         for name in options.cases for divisor in options.tighten]))
    print("Taken off: {:.3f} s for FreeFEM and {:.3f} s for Stave.".format(*empty))


if __name__ == "__main__":
    main()
