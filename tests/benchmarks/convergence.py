#!/usr/bin/python3
"""Regenerates the tables and the plot of docs/wavelet-method.md, in about 20 minutes."""
from __future__ import annotations

import argparse
import re
import subprocess

import matplotlib.figure

import rates
import runs

PAGE = runs.ROOT / "docs" / "wavelet-method.md"
PLOT = runs.ROOT / "docs" / "images" / "convergence.png"
REFINEMENTS = {"adaptive": "#0072b2", "sparse": "#d55e00", "full": "#009e73"}
PAPER_RATES = {"singular": ("2/5", "1/11", "1/11"), "smooth": ("1/2", "1/2", "1/3"),
               "cylinder": ("1/2", "1/3", "1/4"), "moving-peak": ("1/2", "-", "-")}
Histories = dict[tuple[str, str], list[runs.Event]]


def replace_block(name: str, text: str) -> None:
    """Replaces what stands between the page's <!-- NAME --> and the next <!-- end -->."""
    page, count = re.subn(rf"(<!-- {name} -->\n).*?(<!-- end -->)",
                          lambda block: block[1] + text + block[2], PAGE.read_text(), flags=re.S)
    if count != 1:
        raise SystemExit(f"{PAGE} needs one block named {name}")
    PAGE.write_text(page)


def rate_table(histories: Histories) -> str:
    rows = []
    for problem in runs.PAPER_PROBLEMS:
        row = [problem]
        for refinement, theirs in zip(REFINEMENTS, PAPER_RATES[problem]):
            steps = histories[problem, refinement]
            if refinement == "adaptive":
                row += [f"{rates.fitted_rate(steps, 10_000, 600_000):.3f}", theirs]
            else:
                row += [f"{rates.fitted_rate(steps[-2:]):.3f} at {steps[-1]['dofs']:,}", theirs]
        rows.append(row)
    return runs.markdown_table(
        ["Problem", "Adaptive", "Paper", "Sparse", "Paper", "Full", "Paper"], rows)


def authors_table(histories: Histories) -> str:
    rows = []
    for problem in ("singular", "smooth", "cylinder"):
        pairs = rates.against_authors(problem, histories[problem, "adaptive"])
        ratios = [ratio for _, ratio in pairs]
        rows.append([problem, *(f"{r:.3f}" for r in (min(ratios), max(ratios), ratios[-1])),
                     pairs[-1][0]])
    return runs.markdown_table(
        ["Problem", "Smallest ratio", "Largest", "At their last step", "Its dofs"], rows)


def dimension_table() -> str:
    rows = []
    for dimension, best in ((1, "1"), (3, "1/3")):
        steps = rates.paper_run(f"smooth-{dimension}d", 600_000)
        rows.append([f"{dimension}D", f"{rates.fitted_rate(steps, 10_000, 600_000):.3f}", best])
    return runs.markdown_table(["Space", "Adaptive", "Best possible"], rows)


def plot(histories: Histories) -> None:
    figure = matplotlib.figure.Figure(figsize=(9, 6.5), layout="constrained")
    for axes, problem in zip(figure.subplots(2, 2).flat, runs.PAPER_PROBLEMS):
        for refinement, colour in REFINEMENTS.items():
            steps = histories[problem, refinement]
            axes.loglog([step["dofs"] for step in steps], [step["estimate"] for step in steps],
                        ".-", color=colour, label=refinement)
        theirs = [row for row in rates.reference_rows("adaptive") if row["problem"] == problem]
        if theirs:
            axes.loglog([int(row["dofs"]) for row in theirs],
                        [float(row["estimate"]) for row in theirs], "k+", label="authors, adaptive")
        axes.set(title=problem, xlabel="dofs", ylabel="estimate")
        axes.grid(alpha=0.3)
        axes.legend(frameon=False)
    PLOT.parent.mkdir(exist_ok=True)
    figure.savefig(PLOT, dpi=100)


def main() -> None:
    parts = ["paper", "dimensions", "conditions"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=parts, default=parts)
    parser.add_argument("--grid-dofs", type=int, default=1_000_000,
                        help="sparse and full grids stop at the first level with this many")
    options = parser.parse_args()
    if "paper" in options.parts:
        histories = {
            (problem, kind): rates.paper_run(
                problem, 600_000 if kind == "adaptive" else options.grid_dofs, kind)
            for problem in runs.PAPER_PROBLEMS for kind in REFINEMENTS}
        replace_block("rates", rate_table(histories))
        replace_block("authors", authors_table(histories))
        plot(histories)
    if "dimensions" in options.parts:
        replace_block("dimensions", dimension_table())
    if "conditions" in options.parts:
        tables = subprocess.check_output(runs.BIN / "condition_numbers", text=True)
        replace_block("conditions", tables)


if __name__ == "__main__":
    main()
