"""What only the marching method reports, as text, JSON and files, and in Python."""

import math
import sys

import meshio
import numpy as np
import pytest

from command import events, stave, write
from harness import ROOT

# u = 3 x.
STEADY = """
domain = { x = [0, 1], y = [0, 1] }
time.steady = true
equation.conductivity = 2
boundary = [{ on = "xmin", value = 0 }, { on = "xmax", flux = 6 }]
probe = [{ flow = "xmin", tolerance = 0.01 }, { max = "all" }]
"""

MELTING = """
domain.x = [0, 1]
time.end = 0.1
equation = { initial = -1, latent_heat = 2, melting = [-0.2, 0.2] }
boundary = [{ on = "xmin", flux = 10 }]
probe = [{ max = "all", during = [0, 0.08] }, { at = [0], reaches = 100 },
         { at = [0], reaches = 0.5, tolerance = 1e-3 }]
solver.probe_tolerance = 0.05
"""


def test_a_steady_result_is_one_frame_with_its_heat_flux(tmp_path):
    problem = write(tmp_path / "plate.toml", STEADY)
    [summary] = events("check", problem)
    assert (summary["method"], summary["steady"], summary["end"]) == ("marching", True, 0)
    seen = events("solve", problem, "--out", tmp_path)
    assert {event["method"] for event in seen} == {"marching"}
    flow, hottest = seen[-1]["probes"]
    assert (flow["value"], hottest["at"][0]) == pytest.approx((-6, 1)) and len(hottest["at"]) == 2
    assert seen[-1]["energy"] == pytest.approx(
        {"in": 6, "out": 6, "carried": 0, "generated": 0, "stored": 0, "left": 0}, abs=1e-6)
    [frame] = tmp_path.glob("*.vtu")
    assert np.allclose(meshio.read(frame).cell_data["heat_flux"][0], [-6, 0, 0], atol=1e-6)
    text = stave("solve", problem).stdout
    assert "within the tolerance of 0.01" in text and "power: in 6, out 6" in text
    assert "t = " not in text


def test_extremes_levels_and_the_liquid_fraction(tmp_path):
    problem = write(tmp_path / "bar.toml", MELTING)
    result = events("solve", problem, "--out", tmp_path, "--times", 0.1)[-1]
    hottest, never, reached = result["probes"]
    assert (hottest["time"], *hottest["at"]) == pytest.approx((0.08, 0))
    assert (result["status"], never["value"], never["reached"]) == ("converged", None, False)
    assert reached["reached"] and reached["error"] <= 1e-3
    data = meshio.read(tmp_path / "solution-0000.vtu").point_data
    assert np.allclose(data["liquid_fraction"], np.clip(data["temperature"] / 0.4 + 0.5, 0, 1))
    text = stave("solve", problem).stdout
    assert "never reached" in text and "found at (0) at t = 0.08" in text


def test_python_has_the_same(tmp_path, bin_dir, monkeypatch):
    monkeypatch.setenv("STAVE_BIN_DIR", str(bin_dir))
    monkeypatch.delenv("STAVE_SERVER", raising=False)
    monkeypatch.setattr(sys, "path", [str(ROOT / "client/python"), *sys.path])
    import stave as package
    session = package.solve(package.load(write(tmp_path / "bar.toml", MELTING)))
    hottest, never, reached = session.probes
    assert session.method == "marching" and session.energy["in"] == pytest.approx(1)
    assert (hottest.time, *hottest.at) == pytest.approx((0.08, 0))
    assert math.isnan(never.value) and not never.reached and reached.reached
    field = session.field()
    assert field.liquid_fractions.max() == 1 and field.fluxes.shape == (len(field.cells), 1)
