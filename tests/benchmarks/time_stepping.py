#!/usr/bin/python3
"""Stave against time stepping in FreeFEM: the time to a given true error at a case's probes.

FreeFEM uses quadratic elements and BDF2, on the coarsest uniform mesh and step that meet the
tolerance. Finding those takes the known answers, and is not counted. Stave is timed twice: asked
for the tolerance, so that its error bars vouch for the result, and with the same hindsight, asked
for the loosest tolerance whose true error happens to be small enough.
"""
from __future__ import annotations

import argparse
import contextlib
import math
import os
import re
import subprocess
import sys
import time
import tomllib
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


def run_stave(name: str, asked: float, options: argparse.Namespace) -> tuple[float, float]:
    """The seconds and the true error."""
    try:
        run = runs.solve(runs.case_path(name), "--probe-tolerance", asked, "--threads", 2,
                         timeout=options.timeout)
    except runs.RunError as error:
        print(error, file=sys.stderr)
        return math.inf, math.inf
    return run.wall_seconds, true_error(name, [probe["value"] for probe in run.result["probes"]])


def compare(name: str, divisor: float, options: argparse.Namespace) -> list[object]:
    with runs.case_path(name).open("rb") as file:
        tolerance = tomllib.load(file)["solver"]["probe_tolerance"] / divisor
    repeats = range(options.repeats)
    settings = coarsest_settings(name, tolerance, options.timeout)
    stepping = math.inf
    if settings:
        stepping = min(run_freefem(name, *settings, options.timeout)[0] for _ in repeats)
    vouched, error = min(run_stave(name, tolerance, options) for _ in repeats)
    asked = next((factor * tolerance for factor in (64, 32, 16, 8, 4, 2)
                  if run_stave(name, factor * tolerance, options)[1] <= tolerance), tolerance)
    hindsight = min(run_stave(name, asked, options)[0] for _ in repeats)
    return [name, float(tolerance), "{}, {}".format(*settings) if settings else "none in time",
            stepping, vouched, error, hindsight, stepping / vouched, stepping / hindsight]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", nargs="+", choices=LADDERS, default=list(LADDERS))
    parser.add_argument("--tighten", nargs="+", type=float, default=[1],
                        help="divisors of each case's own tolerance")
    parser.add_argument("--repeats", type=int, default=3, help="the quickest run counts")
    parser.add_argument("--timeout", type=float, default=60, help="seconds for one run")
    options = parser.parse_args()
    print(runs.markdown_table(
        ["Case", "Tolerance", "FreeFEM: cells, steps", "FreeFEM, s", "Stave, s", "Its true error",
         "Stave with hindsight, s", "Stave's lead", "Lead with hindsight"],
        [compare(name, divisor, options) for name in options.cases for divisor in options.tighten]))


if __name__ == "__main__":
    main()
