"""Time scales that are far apart, and meshes on which bisection forces long chains."""
import itertools
import json
import math
import subprocess

import pytest

import runs

WAVELET = runs.settings("solver", method="wavelet")

# A flux pulse of 1 ms on a steel disc. The answers are a half-space's, and a cosine series.
FLASH = """
domain.x = [0, 0.002]
time.end = 1
equation = {capacity = 3.6e6, conductivity = 15, initial = 20}
boundary = [{on = "xmin", flux = "t < 1e-3 ? 1e7 : 0"}]
probe = [{time = 1e-3, at = [0]}, {at = [0.002]}]
solver.probe_tolerance = 0.1
"""

# A step evens out in a sealed bar. The answers are the error function, and the initial mean.
SEALED = """
domain.x = [0, 1]
time.end = 1e6
equation.initial = "x < 0.23"
probe = [{time = 1e-4, at = [0.24]}, {at = [1]}]
solver.probe_tolerance = 0.004
"""


@pytest.mark.parametrize("text, answers", [(FLASH, [68.557708, 21.388793]),
                                           (SEALED, [0.23975006, 0.23])], ids=["flash", "sealed"])
def test_few_iterations_however_far_apart_the_time_scales_are(text, answers, tmp_path):
    path = tmp_path / "problem.toml"
    path.write_text(text)
    run = runs.solve(path, *WAVELET, timeout=120)
    assert run.result["status"] == "converged"
    assert max(step["iterations"] for step in run.steps) <= 40
    for probe, answer in zip(run.result["probes"], answers, strict=True):
        assert probe["value"] == pytest.approx(answer, abs=probe["error"] + 1e-7 * answer)


def fan(size):
    """A disc of triangles round its centre."""
    angles = [2 * math.pi * k / size for k in range(size)]
    return ([[0, 0], *([math.cos(angle), math.sin(angle)] for angle in angles)],
            [[0, 1 + k, 1 + (k + 1) % size] for k in range(size)])


def strip(size):
    """A row of triangles, each a little wider than the last."""
    places = [0, 0, *itertools.accumulate(0.25 + 0.3 * k / size for k in range(size))]
    return ([[place, k % 2] for k, place in enumerate(places)],
            [[k, k + 1, k + 2] for k in range(size)])


@pytest.mark.parametrize("mesh", [fan(2500), strip(5000)], ids=["fan", "strip"])
def test_long_chains_of_bisections_are_solved_and_outlive_a_restart(mesh, start_server, tmp_path):
    path = tmp_path / "problem.toml"
    path.write_text(f"domain = {{vertices = {mesh[0]}, cells = {mesh[1]}}}\n"
                    'time.end = 0.2\nequation.source = 3\nprobe = [{mean = "all"}]\n')
    server = start_server("--data", tmp_path / "data")
    before = runs.solve(path, *WAVELET, "--server", server.address, "--steps", 1).result
    server.restart()
    refined = subprocess.run(
        [runs.BIN / "stave", "refine", before["session"], "--server", server.address, "--json",
         "--max-dofs", str(before["dofs"] + 1)], capture_output=True, text=True, timeout=120)
    after = json.loads(refined.stdout.splitlines()[-1])
    assert after["step"] == 2 and after["dofs"] > before["dofs"]
    assert after["probes"][0]["value"] == pytest.approx(0.6, abs=1e-3)
