"""Convergence rates of runs, and the authors' figures to hold them against."""
from __future__ import annotations

import csv
import math
import statistics

import runs


def reference_rows(name: str) -> list[dict[str, str]]:
    lines = (runs.CASES / "reference" / f"{name}.tsv").read_text().splitlines()
    return list(csv.DictReader((line for line in lines if line[0] != "#"), delimiter="\t"))


def paper_run(problem: str, max_dofs: int, refinement: str = "adaptive") -> list[runs.Event]:
    """The steps of a run in the paper's norm."""
    return runs.solve(runs.case_path(problem), "--max-dofs", max_dofs, "--refinement", refinement,
                      *runs.settings("solver", norm_shift=0), timeout=3600).steps


def fitted_rate(steps: list[runs.Event], low: float = 0, high: float = math.inf) -> float:
    """s in estimate ~ dofs^-s, by least squares over the steps with `low` to `high` dofs."""
    chosen = [step for step in steps if low <= step["dofs"] <= high]
    return -statistics.linear_regression([math.log(step["dofs"]) for step in chosen],
                                         [math.log(step["estimate"]) for step in chosen]).slope


def estimate_at(steps: list[runs.Event], dofs: int) -> float:
    """Interpolated on logarithmic axes between the two steps around `dofs`."""
    before, after = next(pair for pair in zip(steps, steps[1:]) if pair[1]["dofs"] >= dofs)
    return float(before["estimate"] * (dofs / before["dofs"]) ** -fitted_rate([before, after]))


def against_authors(problem: str, steps: list[runs.Event]) -> list[tuple[int, float]]:
    """Our estimate over theirs, at each of their steps from 1,000 dofs to the end of our run."""
    return [(int(row["dofs"]), estimate_at(steps, int(row["dofs"])) / float(row["estimate"]))
            for row in reference_rows("adaptive")
            if row["problem"] == problem and 1000 <= int(row["dofs"]) <= steps[-1]["dofs"]]
