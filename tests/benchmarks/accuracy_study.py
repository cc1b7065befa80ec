#!/usr/bin/python3
"""How often does a probe's error bar cover its true error?

Solves generated problems with known answers, one of each kind for each seed, and prints the table
of docs/accuracy.md. It judges every step at which a looser tolerance would have stopped the run.
It fails unless 95% of the runs converge in time, 99% of the bars cover, none is short by more than
2 times, and the median bar is at most 8 times its true error.
"""
from __future__ import annotations

import argparse
import dataclasses
import functools
import hashlib
import math
import multiprocessing
import os
import statistics
import sys
import tomllib
from collections.abc import Iterator, Sequence
from pathlib import Path

import known
import runs
from known.draft import FileWriter

DOUBT = 1e-4  # The answers' own errors are below this share of the tolerance.
NO_BOUND = 1e300
GRACE_SECONDS = 10  # For a run to report after its time is up.
LEAST_CONVERGED, LEAST_COVERED, MOST_SHORTFALL, MOST_MEDIAN = 0.95, 0.99, 2, 8
MOST_ENERGY_LEFT = 1e-6


@dataclasses.dataclass
class Bar:
    """One probe at one step, in units of its tolerance."""

    step: int
    probe: int
    bar: float
    error: float

    @property
    def shortfall(self) -> float:
        """The true error over the bar; at most 1 if the bar covers."""
        return max(0, self.error - DOUBT) / max(self.bar, 1 / NO_BOUND)


@dataclasses.dataclass
class Outcome:
    kind: str
    seed: int
    dimension: int
    status: str
    seconds: float = math.nan
    bars: list[Bar] = dataclasses.field(default_factory=list)
    energy_left: float = 0  # As a share of the balance's largest term.
    detail: str = ""

    def faults(self) -> list[str]:
        faults = [] if self.status == "converged" else [self.status.upper()]
        worst = max(self.bars, key=lambda bar: bar.shortfall, default=None)
        if worst and worst.shortfall > 1:
            faults.append(f"SHORT {worst.shortfall:.3g} times at step {worst.step}, probe"
                          f" {worst.probe}, whose bar is {worst.bar:.3g} tolerances")
        if self.energy_left > MOST_ENERGY_LEFT:
            faults.append(f"ENERGY left {self.energy_left:.2g}")
        return faults

    def __str__(self) -> str:
        return "; ".join([f"{self.kind}-{self.seed} {self.dimension}D: {self.detail}",
                          *self.faults()])


def judged_bars(steps: Sequence[runs.Event], answers: Sequence[float],
                tolerances: Sequence[float]) -> Iterator[Bar]:
    """Those of each step whose widest bar is narrower than that of any step before it."""
    narrowest = math.inf
    for step in steps:
        probes = step["probes"]
        if any(probe["error"] is None or probe["error"] >= NO_BOUND for probe in probes):
            continue
        bars = [Bar(step["step"], k + 1, probe["error"] / tolerances[k],
                    math.inf if probe["value"] is None
                    else abs(probe["value"] - answers[k]) / tolerances[k])
                for k, probe in enumerate(probes)]
        widest = max((bar.bar for bar in bars), default=math.inf)
        if widest < narrowest:
            narrowest = widest
            yield from bars


def solve(path: Path, outcome: Outcome, options: argparse.Namespace) -> None:
    words = ["--max-seconds", options.seconds, "--threads", options.threads]
    for setting in [f"solver.method={options.method}"] * bool(options.method) + options.set:
        words += ["--set", setting]
    try:
        run = runs.solve(path, *words, timeout=options.seconds + GRACE_SECONDS)
    except runs.RunError as error:
        outcome.detail = str(error)
        return
    problem = tomllib.loads(path.read_text())
    tolerances = [probe.get("tolerance", problem["solver"]["probe_tolerance"])
                  for probe in problem["probe"]]
    outcome.status, outcome.seconds = run.result["status"], run.wall_seconds
    if outcome.status == "converged" and run.wall_seconds > options.seconds:
        outcome.status = "late"
    outcome.bars = list(judged_bars(run.steps, runs.answers(path), tolerances))
    if energy := run.result.get("energy"):
        outcome.energy_left = abs(energy["left"]) / (max(map(abs, energy.values())) or 1)
    last = [bar for bar in outcome.bars if bar.step == outcome.bars[-1].step]
    outcome.detail = (f"{len(run.steps)} steps, {run.result.get('dofs')} dofs,"
                      f" {run.wall_seconds:.2f} s, error/bar "
                      + " ".join(f"{bar.shortfall:.2g}" for bar in last))


@functools.cache
def store() -> Path:
    """The folder that keeps the problem files until the generator changes."""
    sources = sorted(Path(known.__file__).parent.glob("*.py"))
    version = hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:12]
    folder = runs.ROOT / "build" / "study" / version
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def write_problem(kind: str, seed: int, folder: Path) -> Path:
    path = folder / f"{kind}-{seed}.toml"
    if not path.exists():
        unfinished = path.with_suffix(f".{os.getpid()}")
        unfinished.write_text(FileWriter(*known.problem(kind, seed)).text())
        unfinished.replace(path)
    return path


def study_problem(options: argparse.Namespace, problem: tuple[str, int]) -> Outcome:
    path = write_problem(*problem, store())
    outcome = Outcome(*problem, known.dimension_of(*problem), "no result")
    solve(path, outcome, options)
    if options.keep and outcome.faults():
        remark = "".join(f"# {line}\n" for line in str(outcome).splitlines())
        (options.keep / path.name).write_text(remark + path.read_text())
    print(outcome, file=sys.stderr, flush=True)
    return outcome


@dataclasses.dataclass
class Summary:
    outcomes: list[Outcome]

    def __post_init__(self) -> None:
        self.bars = [bar for outcome in self.outcomes for bar in outcome.bars]
        self.converged = statistics.fmean(o.status == "converged" for o in self.outcomes)
        self.covered = statistics.fmean([bar.shortfall <= 1 for bar in self.bars] or [math.nan])
        self.shortfall = float(max((bar.shortfall for bar in self.bars), default=math.nan))
        # Where both are within the answer's own doubt, their ratio means nothing.
        self.median = statistics.median([bar.bar / max(bar.error, 1 / NO_BOUND) for bar in self.bars
                                         if max(bar.bar, bar.error) > DOUBT] or [math.nan])

    def row(self) -> list[object]:
        seconds = [o.seconds if o.status == "converged" else math.inf for o in self.outcomes]
        return [len(self.outcomes), f"{self.converged:.1%}", statistics.median(seconds),
                len(self.bars), f"{self.covered:.1%}", self.shortfall, self.median]

    def passes(self) -> bool:
        return (self.converged >= LEAST_CONVERGED and self.covered >= LEAST_COVERED
                and self.shortfall <= MOST_SHORTFALL and self.median <= MOST_MEDIAN)


def table(outcomes: list[Outcome]) -> str:
    groups = {kind: [o for o in outcomes if o.kind == kind] for kind in known.KINDS}
    groups |= {f"{n}D": [o for o in outcomes if o.dimension == n] for n in (1, 2, 3)}
    groups |= {f"**{name}**": [o for o in outcomes if o.kind in kinds]
               for name, kinds in (known.GROUPS | {"all": known.KINDS}).items()}
    return runs.markdown_table(
        ["Kind", "Problems", "Converged in time", "Median seconds", "Bars", "Bar covers",
         "Largest error / bar", "Median bar / error"],
        [[name, *Summary(group).row()] for name, group in groups.items() if group])


def seed_range(word: str) -> range:
    first, _, last = word.partition("-")
    return range(int(first), int(last or first) + 1)


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--method", choices=["auto", "wavelet", "marching"])
    parser.add_argument("--seeds", type=seed_range, nargs="+", default=[range(20)],
                        metavar="FIRST[-LAST]", help="0-19 by default")
    parser.add_argument("--kinds", nargs="+", choices=[*known.GROUPS, *known.KINDS], metavar="KIND",
                        help="all that the method can state by default: %(choices)s")
    parser.add_argument("--dimensions", type=int, nargs="+", choices=[1, 2, 3], default=[1, 2, 3])
    parser.add_argument("--seconds", type=float, default=20, help="for one problem; 20 by default")
    parser.add_argument("--jobs", type=int, default=1, help="problems solved at once")
    parser.add_argument("--threads", type=int, default=1, help="for each")
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE",
                        help="passed on to stave")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="for the problems that fail")
    parser.add_argument("--write", action="store_true",
                        help="only write the problem files, and print their folder")
    return parser.parse_args()


def chosen_problems(options: argparse.Namespace) -> list[tuple[str, int]]:
    names = options.kinds or (["linear"] if options.method == "wavelet" else known.GROUPS)
    kinds = dict.fromkeys(kind for name in names for kind in known.GROUPS.get(name, [name]))
    return [(kind, seed) for seeds in options.seeds for seed in seeds for kind in kinds
            if known.dimension_of(kind, seed) in options.dimensions]


def main() -> int:
    options = parse_options()
    problems = chosen_problems(options)
    if not problems:
        sys.exit("no problem has those kinds, seeds and dimensions")
    if options.keep:
        options.keep.mkdir(parents=True, exist_ok=True)
    with multiprocessing.Pool(options.jobs) as pool:
        if options.write:
            pool.starmap(functools.partial(write_problem, folder=store()), problems)
            print(store())
            return 0
        outcomes = pool.map(functools.partial(study_problem, options), problems, chunksize=1)
    print(table(outcomes))
    for outcome in outcomes:
        if outcome.faults():
            print(outcome)
    return 0 if Summary(outcomes).passes() else 1


if __name__ == "__main__":
    sys.exit(main())
