"""The paper's problems: the figures of its authors' program, and the convergence rates."""
import math

import pytest

import rates
import runs


@pytest.mark.parametrize("refinement", ["sparse", "full"])
def test_uniform_grids_repeat_the_authors_six_digits(refinement):
    rows = [row for row in rates.reference_rows("uniform") if row["refinement"] == refinement]
    steps = runs.solve(runs.case_path("singular"), "--refinement", refinement,
                       "--max-dofs", rows[-1]["dofs"],
                       *runs.settings("solver", norm_shift=0, test_cycles=14, xi=1e-6)).steps
    for step, row in zip(steps, rows, strict=True):
        for key in ("dofs", "enlarged_dofs", "test_dofs", "gradedness"):
            assert step[key] == int(row[key]), (row["level"], key)
        for key in ("estimate", "initial_error"):
            last_digit = 10 ** (math.floor(math.log10(float(row[key]))) - 5)
            assert step[key] == pytest.approx(float(row[key]), abs=0.51 * last_digit), row["level"]


@pytest.mark.parametrize("problem", ["singular", "smooth"])
def test_estimates_are_as_good_as_the_authors(problem):
    ratios = rates.against_authors(problem, rates.paper_run(problem, 60_000))
    assert len(ratios) > 10
    assert max(ratio for _, ratio in ratios) <= 1.1


@pytest.mark.parametrize("dofs", [60_000, pytest.param(600_000, marks=pytest.mark.long)])
@pytest.mark.parametrize("problem, low, high", [
    ("singular", 0.32, 0.42), ("smooth", 0.47, 0.56), ("cylinder", 0.47, 0.56),
    ("moving-peak", 0.47, 0.56), ("smooth-1d", 0.9, 1.1), ("smooth-3d", 0.3, 0.38)])
def test_adaptive_rate(problem, low, high, dofs):
    assert low <= rates.fitted_rate(rates.paper_run(problem, dofs), 10_000, 600_000) <= high


@pytest.mark.long
@pytest.mark.parametrize("problem, refinement, theirs", [
    ("smooth", "sparse", 1 / 2), ("smooth", "full", 1 / 3), ("cylinder", "sparse", 1 / 3),
    ("cylinder", "full", 1 / 4), ("singular", "sparse", 1 / 11), ("singular", "full", 1 / 11)])
def test_uniform_rate(problem, refinement, theirs):
    assert rates.fitted_rate(rates.paper_run(problem, 500_000, refinement)[-2:]) >= theirs - 0.05


def test_true_error_falls_with_the_estimate():
    coarse, fine = (runs.solve(runs.case_path("smooth"), "--max-dofs", dofs).result
                    for dofs in (500, 20_000))
    assert 0 < fine["true_error"] < coarse["true_error"] / 10
    assert fine["true_error"] < fine["estimate"]
