#!/usr/bin/python3
"""How often does a probe's error bar cover its true error?

Solves generated problems with known solutions and prints the table of docs/accuracy.md. Fails if
fewer than 95% of the bars cover, if one is short by more than 3 times, or if a run gives no result.
"""
from __future__ import annotations

import argparse
import dataclasses
import math
import statistics
import sys
import tempfile
from pathlib import Path

import known
import runs
from known.draft import FileWriter


@dataclasses.dataclass
class Outcome:
    family: str
    dimension: int
    status: str
    shares: list[float]  # Per probe: the true error over the bar.
    within_tolerance: bool


def study_problem(number: int, folder: Path, max_dofs: int, timeout: float) -> Outcome:
    draft, units = known.generate(number)
    path = folder / f"study-{number}.toml"
    path.write_text(FileWriter(draft, units).text())
    outcome = Outcome(draft.family, len(draft.lines), "no result", [], False)
    try:
        run = runs.solve(path, "--max-dofs", max_dofs, timeout=timeout)
    except runs.RunError as error:
        print(error, file=sys.stderr, flush=True)
        return outcome
    tolerance = draft.tolerance * units.amplitude
    outcome.status, outcome.within_tolerance = run.result["status"], True
    for probe, answer in zip(run.result["probes"], runs.answers(path), strict=True):
        # The answers have errors of their own, far below the tolerance.
        miss = max(0.0, abs(probe["value"] - answer) - 1e-4 * tolerance)
        outcome.shares.append(miss / probe["error"] if probe["error"] else math.inf if miss else 0)
        outcome.within_tolerance &= miss <= tolerance
    print(f"{path.name}: {draft.family}, {outcome.dimension}D, {outcome.status},",
          f"{run.result['dofs']} dofs, {run.wall_seconds:.1f} s, error/bar",
          *(f"{share:.2g}" for share in outcome.shares), "SHORT" * (max(outcome.shares) > 1),
          file=sys.stderr, flush=True)
    return outcome


def summary_row(name: str, outcomes: list[Outcome]) -> list[object]:
    shares = [share for outcome in outcomes for share in outcome.shares]
    converged = [outcome for outcome in outcomes if outcome.status == "converged"]
    overestimates = [1 / share for share in shares if share > 0]
    return [name, len(outcomes), len(converged), sum(o.within_tolerance for o in converged),
            len(shares), f"{sum(share <= 1 for share in shares) / max(1, len(shares)):.1%}",
            float(max(shares, default=0)), statistics.median(overestimates or [math.nan])]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=0, help="the first problem's number and seed")
    parser.add_argument("--count", type=int, default=120)
    parser.add_argument("--only", type=int, nargs="+", help="these problems instead")
    parser.add_argument("--max-dofs", type=int, default=300_000)
    parser.add_argument("--timeout", type=float, default=300, help="seconds for one problem")
    parser.add_argument("--keep", type=Path, help="a folder for the problem files")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = options.keep or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        numbers = options.only or range(options.first, options.first + options.count)
        outcomes = [study_problem(n, folder, options.max_dofs, options.timeout) for n in numbers]

    groups: dict[str, list[Outcome]] = {}
    for outcome in outcomes:
        for name in (outcome.family, f"{outcome.dimension}D"):
            groups.setdefault(name, []).append(outcome)
    print(runs.markdown_table(
        ["Kind", "Problems", "Converged", "Of those, within tolerance", "Probes", "Bar covers",
         "Largest error / bar", "Median bar / error"],
        [summary_row(*group) for group in [*sorted(groups.items()), ("**all**", outcomes)]]))
    shares = [share for outcome in outcomes for share in outcome.shares]
    covered = sum(share <= 1 for share in shares) >= 0.95 * len(shares)
    return 0 if all(o.shares for o in outcomes) and covered and max(shares) <= 3 else 1


if __name__ == "__main__":
    sys.exit(main())
