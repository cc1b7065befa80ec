#!/usr/bin/python3
"""Real parts under real loads: Stave's time against a convergence study by time stepping.

Each job is a problem file with known answers. Stave's time is that of the whole command on one
thread, with default options. The baseline is a program that takes a job's file, refines until the
probes settle, and prints a JSON line for each run, with `probes` and with the CPU time so far in
`total_seconds`. Two nonlinear variants of the jobs follow. They have neither a baseline nor known
answers, and must converge within a minute. The exit status is 1 if any job fails.
"""
from __future__ import annotations

import argparse
import json
import math
import os
import statistics
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path
from typing import Any

import runs

Tables = dict[str, Any]
ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
# The transfer coefficient of a quenching oil against the temperature of the surface.
BOILING = [[50, 300], [300, 500], [400, 1800], [550, 4500], [650, 2500], [720, 500], [900, 350]]


def boil(bracket: Tables) -> None:
    bracket["tables"] = {"boiling": BOILING}
    bracket["equation"] |= {"capacity": "8420 * (440 + 0.22 * u)",
                            "conductivity": "14.5 + 0.0165 * u"}
    bracket["boundary"][0]["transfer"] = "boiling(u)"


def melt(weld: Tables) -> None:
    weld["constants"] = {"absolute_zero": -273.15}
    weld["equation"] |= {"latent_heat": 2.1e9, "melting": [1450, 1500]}
    weld["boundary"][0] |= {"emissivity": 0.8, "surroundings": 20}


VARIANTS = {"boiling-bracket": ("quenched-bracket", boil), "melting-weld": ("weld", melt)}


def toml_text(problem: Tables) -> str:
    """The jobs' values are numbers, strings and arrays, which JSON and TOML spell alike."""
    lines = []
    for name, section in problem.items():
        repeated = isinstance(section, list)
        for entry in section if repeated else [section]:
            lines += [f"[[{name}]]" if repeated else f"[{name}]",
                      *(f"{key} = {json.dumps(value)}" for key, value in entry.items()), ""]
    return "\n".join(lines)


def write_variant(name: str, jobs: Path, folder: Path) -> Path:
    job, change = VARIANTS[name]
    problem = tomllib.loads((jobs / f"{job}.toml").read_text())
    change(problem)
    if "mesh" in problem["domain"]:
        problem["domain"]["mesh"] = str(jobs.resolve() / problem["domain"]["mesh"])
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / f"{name}.toml"
    path.write_text(toml_text(problem))
    return path


def baseline(path: Path, options: argparse.Namespace) -> runs.Event:
    """The last line of the study, from the cache if that has it."""
    cache = options.cache
    studies: dict[str, runs.Event] = {}
    if cache and cache.exists():
        studies = json.loads(cache.read_text())
    if path.stem not in studies:
        output = subprocess.check_output([sys.executable, options.stepper, path],
                                         env=os.environ | ONE_THREAD)
        studies[path.stem] = json.loads(output.splitlines()[-1])
        if cache:
            cache.write_text(json.dumps(studies, indent=1) + "\n")
    return studies[path.stem]


def quickest_run(path: Path, options: argparse.Namespace) -> tuple[runs.Run | None, str]:
    """The run, and what is wrong with its result, if anything."""
    try:
        run = min((runs.solve(path, "--threads", 1, timeout=options.timeout)
                   for _ in range(options.repeats)), key=lambda run: run.wall_seconds)
    except runs.RunError as error:
        return None, str(error)
    return run, runs.fault(path, run.result)


def largest_error(path: Path, values: list[float]) -> float:
    return max(abs(value - answer) for value, answer in zip(values, runs.answers(path)))


def report(path: Path, options: argparse.Namespace) -> tuple[float, str]:
    """Prints a job's row. Gives Stave's lead, which is NaN without a baseline, and any fault."""
    study = baseline(path, options) if runs.answers(path) else None
    run, fault = quickest_run(path, options)
    probes = run.result["probes"] if run else []
    lead = study["total_seconds"] / run.wall_seconds if study and run else math.nan
    print(runs.markdown_row([
        path.stem, float(max(runs.tolerances(path))),
        *([study["total_seconds"], largest_error(path, study["probes"])] if study else ["", ""]),
        *([run.wall_seconds, max(probe["error"] for probe in probes)] if run else ["", ""]),
        largest_error(path, [probe["value"] for probe in probes]) if study and run else "",
        "" if math.isnan(lead) else lead, fault or "ok"]), end="", flush=True)
    return lead, fault


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("stepper", type=Path, help="the baseline's Python program")
    parser.add_argument("jobs", type=Path, help="the folder of the jobs' problem files")
    parser.add_argument("--only", nargs="+", metavar="NAME", help="just these jobs or variants")
    parser.add_argument("--cache", type=Path, help="a JSON file that keeps the baseline's results")
    parser.add_argument("--variants", type=Path, help="a folder that keeps the variants' files")
    parser.add_argument("--repeats", type=int, default=1, help="the quickest run counts")
    parser.add_argument("--timeout", type=float, default=60, help="seconds for one run of Stave")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        paths = sorted(options.jobs.glob("*.toml"))
        names = {path.stem for path in paths}
        paths += [write_variant(name, options.jobs, options.variants or Path(scratch))
                  for name, (job, _) in VARIANTS.items() if job in names]
        if unknown := set(options.only or []) - {path.stem for path in paths}:
            parser.error(f"no such job: {', '.join(sorted(unknown))}")
        if not paths:
            parser.error(f"{options.jobs} has no problem files")
        print(runs.markdown_table(["Job", "Tolerance", "Study, s", "Its true error", "Stave, s",
                                   "Its bar", "Its true error", "Lead", "Check"], []), end="")
        outcomes = [report(path, options) for path in paths
                    if not options.only or path.stem in options.only]
    if leads := [lead for lead, _ in outcomes if not math.isnan(lead)]:
        print(f"\nThe geometric mean of {len(leads)} leads is "
              f"{statistics.geometric_mean(leads):.3g}, and the least is {min(leads):.3g}.")
    return int(any(fault for _, fault in outcomes))


if __name__ == "__main__":
    sys.exit(main())
