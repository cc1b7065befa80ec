"""The wavelet method's bars hold, also where a scale is hidden from its estimator."""
import math
import tomllib
from pathlib import Path

import pytest

import known
import runs
from known.draft import FileWriter

WAVELET = runs.settings("solver", method="wavelet")
UNRESOLVED = runs.CASES / "unresolved"


def solve_within_bars(path: Path, *options: object) -> runs.Run:
    """Each step that a run may end with has its answers within its bars."""
    run = runs.solve(path, *WAVELET, *options)
    for step in [*run.steps[1:], run.result]:
        for probe, answer in zip(step["probes"], runs.answers(path), strict=True):
            # The answers have eight digits.
            assert abs(probe["value"] - answer) <= probe["error"] + 1e-7 * abs(answer), step["step"]
    return run


def converges(path: Path, factor: float = 1) -> None:
    tolerance = factor * tomllib.loads(path.read_text())["solver"]["probe_tolerance"]
    assert solve_within_bars(path, "--probe-tolerance", tolerance).result["status"] == "converged"


def long(*values: object) -> list[object]:
    return [pytest.param(value, marks=pytest.mark.long) for value in values]


@pytest.mark.parametrize("name", ["short-bar-switch", "weather-wall"])
def test_a_refuted_bar_is_refined_until_it_holds(name: str) -> None:
    converges(UNRESOLVED / f"{name}.toml")


@pytest.mark.parametrize("name", ["runaway", "gold-film-late", "plated-wafer", "film-spot"])
def test_a_run_that_cannot_resolve_its_problem_says_so(name: str) -> None:
    result = solve_within_bars(UNRESOLVED / f"{name}.toml", "--steps", 5).result
    assert result["status"] == "converged" or 'method = "marching"' in str(result["warnings"])


def test_the_bar_holds_on_slivers(tmp_path: Path) -> None:
    """A quarter of a quenched bar, as a fan of triangles. The answer is a Bessel series."""
    count = 400
    rim = [[0.03 * f(math.pi / 2 * k / count) for f in (math.cos, math.sin)]
           for k in range(count + 1)]
    path = tmp_path / "fan.toml"
    path.write_text(f"""
domain.vertices = {[[0, 0], *rim]}
domain.cells = {[[0, k + 1, k + 2] for k in range(count)]}
time.end = 20
equation = {{ capacity = 3.6e6, conductivity = 45, initial = 800 }}
boundary = [{{ where = "hypot(x, y) > 0.029", transfer = 3000, ambient = 20 }}]
probe = [{{ at = [0.01, 0.01] }}]  # expect 462.08942
solver.probe_tolerance = 12
""")
    solve_within_bars(path, "--max-dofs", 8000)


# Self-heating has a mode that grows, and weak cooling an error that lasts from the start.
@pytest.mark.parametrize("name", [
    "battery-particle", "coated-copper", "cooling-billet", "late-pulse", "nafems-t3", "nafems-t4",
    "soil-table", "square-wave", "sudden-wall", "thermal-wave", "tiny-coefficients", "weak-cooling",
    "thin-layer", "quench", "self-heating",
    *long("heated-cube", "moving-conductivity", "moving-laser")])
def test_case(name: str) -> None:
    converges(runs.case_path(name))


# 6 and 12 barely diffuse, so that early errors last; 68 has a conductivity that jumps twentyfold in
# time; 1026, 1045 and 1063 have probes on sides whose values change fast at another time or place.
@pytest.mark.parametrize("number", [6, 12, 68, 1026, *long(1045, 1063)])
def test_generated_problem(number: int, tmp_path: Path) -> None:
    path = tmp_path / "generated.toml"
    path.write_text(FileWriter(*known.generate(number)).text())
    converges(path)


def test_an_option_of_the_paper_asks_for_its_method_even_at_its_default() -> None:
    path = runs.case_path("late-pulse")
    assert runs.solve(path).result["method"] == "marching"
    assert runs.solve(path, *runs.settings("solver", theta=0.5)).result["method"] == "wavelet"
