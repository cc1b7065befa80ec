#!/usr/bin/python3
"""Times whole adaptive runs of the paper's problems through the real client and server.

Given the paths of the authors' `adaptive` program and of the spike, a 2D prototype of the engine,
or the folder of an earlier build of Stave, it runs them too. All use two threads, theta = 0.5 and
the paper's norm. Run it on a quiet machine.
"""
from __future__ import annotations

import argparse
import dataclasses
import functools
import json
import math
import os
import re
import subprocess
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import runs

Row = list[object]  # Measure, problem, Stave, yardstick, ratio, target.


@dataclasses.dataclass
class Cost:
    dofs: int
    seconds: float  # From the start of the command to its exit.
    solving_seconds: float
    memory_bytes: int
    estimate: float
    last_step_seconds: float = 0

    @property
    def microseconds(self) -> float:
        return 1e6 * self.seconds / self.dofs

    @property
    def kilobytes(self) -> float:
        return self.memory_bytes / 1000 / self.dofs


def timed(*command: object) -> tuple[float, str]:
    start = time.perf_counter()
    output = subprocess.run(list(map(str, command)), capture_output=True, text=True, check=True,
                            env={**os.environ, "OMP_NUM_THREADS": "2"}, timeout=3600).stdout
    return time.perf_counter() - start, output


def cost_of(result: runs.Event, seconds: float) -> Cost:
    return Cost(result["dofs"], seconds, result["seconds"], result["memory_bytes"],
                result["estimate"])


def estimate_at(problem: str, cost: Cost, dofs: int) -> float:
    """A run's estimate, carried to another number of dofs at the paper's rate."""
    return cost.estimate * math.pow(cost.dofs / dofs, 0.4 if problem == "singular" else 0.5)


class Benchmark:
    """Each public method is one part, and yields its rows."""

    def __init__(self, options: argparse.Namespace) -> None:
        self.options = options
        self.stave = functools.cache(self._stave)

    def _quickest(self, run: Callable[[], Cost], dofs: int) -> Cost:
        repeats = self.options.repeats if dofs <= 1_000_000 else 1
        return min((run() for _ in range(repeats)), key=lambda cost: cost.seconds)

    def _stave(self, problem: str, dofs: int, threads: int = 2, programs: Path = runs.BIN) -> Cost:
        def run() -> Cost:
            done = runs.solve(
                runs.case_path(problem), "--max-dofs", int(dofs * self.options.size), "--threads",
                threads, *runs.settings("solver", norm_shift=self.options.norm_shift), timeout=3600,
                programs=programs)
            last = done.steps[-1]["seconds"] - done.steps[-2]["seconds"]
            return dataclasses.replace(cost_of(done.result, done.wall_seconds),
                                       last_step_seconds=last)

        return self._quickest(run, dofs)

    def _spike(self, problem: str, dofs: int) -> Cost:
        def run() -> Cost:
            seconds, output = timed(self.options.spike, f"problem={problem}",
                                    f"max_dofs={dofs * self.options.size}")
            return cost_of(json.loads(output.splitlines()[-1]), seconds)

        return self._quickest(run, dofs)

    def _authors(self, problem: str, dofs: int) -> Cost:
        domain = "l-shape" if problem in ("singular", "cylinder") else "square"
        _, log = timed(self.options.authors, "--problem", problem, "--domain", domain,
                       "--mark_theta", 0.5, "--max_dofs", int(dofs * self.options.size),
                       "--num_threads", 2, "--use_cache", 0)
        size, seconds, kibibytes, estimate = (
            float(re.findall(rf"\b{key}: (\S+)", log)[-1])
            for key in ("XDelta-size", "total-time-algorithm", "estimate-memory", "global-error"))
        return Cost(int(size), seconds, seconds, int(1024 * kibibytes), estimate)

    def authors(self) -> Iterator[Row]:
        for problem in self.options.problems if self.options.authors else []:
            ours, theirs = self.stave(problem, 50_000), self._authors(problem, 50_000)
            yield ["µs/dof to 50,000 dofs, against the authors", problem, ours.microseconds,
                   theirs.microseconds, theirs.microseconds / ours.microseconds, "150 times less"]
            yield ["kB/dof at 50,000 dofs, against the authors", problem, ours.kilobytes,
                   theirs.kilobytes, theirs.kilobytes / ours.kilobytes, ""]

    def earlier(self) -> Iterator[Row]:
        for problem in self.options.problems if self.options.earlier else []:
            for dofs in (50_000, 300_000):
                ours = self.stave(problem, dofs)
                theirs = self.stave(problem, dofs, programs=self.options.earlier)
                against = f"to {dofs:,} dofs, against the earlier build"
                yield [f"µs/dof {against}", problem, ours.microseconds, theirs.microseconds,
                       theirs.microseconds / ours.microseconds, ""]
                yield [f"kB/dof {against}", problem, ours.kilobytes, theirs.kilobytes,
                       theirs.kilobytes / ours.kilobytes, ""]
                carried = estimate_at(problem, theirs, ours.dofs)
                yield [f"Estimate at equal dofs, {against}", problem, ours.estimate, carried,
                       carried / ours.estimate, "at least 1"]

    def million(self) -> Iterator[Row]:
        for problem in self.options.problems:
            ours, small = self.stave(problem, 1_000_000), self.stave(problem, 100_000)
            yield ["kB/dof at 1 million dofs", problem, ours.kilobytes, "", "", "at most 1.5"]
            late, early = (1e6 * cost.solving_seconds / cost.dofs for cost in (ours, small))
            yield ["µs/dof at 1 million dofs, against 100,000", problem, late, early, late / early,
                   "at most 1.3"]
            yield ["Seconds to 1 million dofs, against the last step", problem,
                   ours.solving_seconds, ours.last_step_seconds,
                   ours.solving_seconds / ours.last_step_seconds, "at most 3"]
            if not self.options.spike:
                continue
            theirs = self._spike(problem, 1_000_000)
            yield ["µs/dof to 1 million dofs, against the spike", problem, ours.microseconds,
                   theirs.microseconds, theirs.microseconds / ours.microseconds,
                   f"{3 if problem == 'moving-peak' else 5} times less"]
            carried = estimate_at(problem, theirs, ours.dofs)
            yield ["Estimate at equal dofs, against the spike", problem, ours.estimate, carried,
                   ours.estimate / carried, ""]

    def threads(self) -> Iterator[Row]:
        for problem in self.options.problems:
            two, one = self.stave(problem, 1_000_000), self.stave(problem, 1_000_000, 1)
            yield ["Seconds to 1 million dofs, two threads against one", problem, two.seconds,
                   one.seconds, one.seconds / two.seconds, "1.6 times less"]

    def scale(self) -> Iterator[Row]:
        cost = self.stave("singular", 10_000_000)
        yield [f"Seconds to {cost.dofs:,} dofs", "singular", cost.seconds, "", "", ""]
        yield [f"GiB at {cost.dofs:,} dofs", "singular", cost.memory_bytes / 2**30, "", "",
               "10 million dofs in 24"]

    def small(self) -> Iterator[Row]:
        job = min(runs.solve(runs.case_path("nafems-t3")).wall_seconds for _ in range(10))
        bare = min(timed(runs.BIN / "stave", "--version")[0] for _ in range(10))
        yield ["Milliseconds for a small job, against `stave --version`", "nafems-t3", 1000 * job,
               1000 * bare, job / bare, "under 10"]


def main() -> None:
    parts = ["authors", "earlier", "million", "threads", "scale", "small"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--authors", type=Path, help="the authors' `adaptive` program")
    parser.add_argument("--spike", type=Path, help="the spike's program")
    parser.add_argument("--earlier", type=Path, help="the folder of another build's programs")
    parser.add_argument("--parts", nargs="+", choices=parts, default=parts)
    parser.add_argument("--problems", nargs="+", choices=runs.PAPER_PROBLEMS,
                        default=runs.PAPER_PROBLEMS)
    parser.add_argument("--repeats", type=int, default=1, help="the quickest run counts")
    parser.add_argument("--norm-shift", type=float, default=0, help="0 is the paper's norm")
    parser.add_argument("--size", type=float, default=1, help="a factor on all dofs, for a dry run")
    options = parser.parse_args()
    benchmark = Benchmark(options)
    if options.size != 1:
        print(f"A dry run: all numbers of dofs are {options.size:g} times those named.\n")
    print(runs.markdown_table(["Measure", "Problem", "Stave", "Against", "Ratio", "Target"], []),
          end="", flush=True)
    for part in options.parts:
        for row in getattr(benchmark, part)():
            print(runs.markdown_row(row), end="", flush=True)


if __name__ == "__main__":
    main()
