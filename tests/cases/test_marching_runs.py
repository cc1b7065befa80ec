"""How runs of the marching method end, what they depend on, and what they export."""
import csv
import json
import re
import subprocess
from xml.etree import ElementTree

import meshio
import numpy as np
import pytest

import runs

ROD = """
domain.x = [0, 1]
solver = { method = "marching", probe_tolerance = 1e-3 }
"""
MIDDLE = "probe = [{ at = [0.5] }]\n"
COLD_END = 'boundary = [{ on = "xmax", value = 0 }]\n'


@pytest.fixture
def rod(tmp_path):
    """Writes a problem on the unit interval."""

    def write(text):
        path = tmp_path / "rod.toml"
        path.write_text(ROD + text)
        return path

    return write


def events(*arguments, status=(0, 3)):
    done = subprocess.run([runs.BIN / "stave", *map(str, arguments), "--json"],
                          capture_output=True, text=True, timeout=120)
    assert done.returncode in status, done.stderr
    return [json.loads(line) for line in done.stdout.splitlines()]


def failure(path):
    result = events("solve", path, status=[1])[-1]
    assert result["status"] == "failed"
    return result["message"]


def number_after(words, message):
    return float(re.search(re.escape(words) + r"([-+.e\d]*\d)", message)[1])


def test_a_runaway_fails_with_its_time(rod):
    # u = 1 / (1 - t).
    message = failure(rod(MIDDLE + 'time.end = 2\nequation = { initial = 1, source = "u^2" }'))
    assert "runs away" in message
    assert number_after("t = ", message) == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize("text, cause", [
    # The critical values are 0.87846 and -pi^2 / 4.
    ('time.steady = true\nequation.source = "0.89 * exp(u)"', "steady state"),
    ("time.steady = true\nequation = { source = 1, reaction = -2.6 }", "steady state"),
    ('time = { end = 1, periodic = true }\nequation = { source = "t", reaction = -2.6 }',
     "periodic state"),
], ids=["nonlinear", "linear", "periodic"])
def test_a_problem_with_no_stable_state_fails(rod, text, cause):
    assert re.search(f"no (stable )?{cause}", failure(rod(MIDDLE + COLD_END + text)))


@pytest.mark.parametrize("key", ["conductivity", "capacity"])
def test_a_coefficient_that_turns_negative_is_named_with_its_u(rod, key):
    message = failure(rod(MIDDLE + f'time.end = 9\nequation = {{ source = 1, {key} = "2.5 - u" }}'))
    assert f"equation.{key}" in message and "negative" in message
    assert number_after("u = ", message) == pytest.approx(2.5, abs=1e-3)


def test_a_conductivity_may_be_negative_where_u_does_not_go(rod):
    path = rod(MIDDLE + 'time.end = 2\nequation = { source = 1, conductivity = "2.5 - u" }')
    result = runs.solve(path).result
    assert result["status"] == "converged"
    assert result["probes"][0]["value"] == pytest.approx(2, abs=1e-3)


@pytest.mark.parametrize("end, answer, leaves", [(1.5, 1, False), (7, 3, True)])
def test_a_table_that_u_leaves_is_held_and_draws_a_warning(rod, end, answer, leaves):
    # The enthalpy is u + u^2 / 2 up to u = 2, and grows by 3 for each unit beyond.
    result = runs.solve(rod(MIDDLE + f"""
        time.end = {end}
        tables.steel = [[0, 1], [2, 3]]
        equation = {{ source = 1, capacity = "steel(u)" }}
    """)).result
    assert result["status"] == "converged"
    assert result["probes"][0]["value"] == pytest.approx(answer, abs=1e-3)
    assert ["steel" in warning for warning in result["warnings"]] == [True] * leaves


def test_a_level_that_is_never_reached_has_no_value(rod):
    result = runs.solve(rod(COLD_END + """
        time.end = 9
        equation.source = 2
        probe = [{ at = [0], reaches = 1.01 }, { at = [0], reaches = 0.5 }]
    """)).result
    never, reached = result["probes"]
    assert result["status"] == "converged"
    assert never["value"] is None and not never["reached"]
    assert reached["reached"] and 0.25 < reached["value"] < 0.35


def numbers(event):
    """All but what differs from one run to the next."""
    return {key: value for key, value in event.items()
            if key not in ("seconds", "memory_bytes", "session", "created")}


@pytest.mark.parametrize("name", ["physics/heat-spreader", "physics/column-in-fire",
                                  "physics/moving-plate", "hard/plated-wafer"])
def test_results_do_not_depend_on_the_threads(name):
    one, two = (events("solve", runs.CASES / f"{name}.toml", "--set", "solver.method=marching",
                       "--threads", threads) for threads in (1, 2))
    assert one[-1]["status"] == "converged"
    assert list(map(numbers, one)) == list(map(numbers, two))


@pytest.mark.parametrize("name", ["contact-slabs", "cable-overload", "chip-duty-cycle",
                                  "iso10211-1"])
def test_a_session_that_is_restored_after_each_step_gives_the_same_results(name, start_server,
                                                                           tmp_path):
    server = start_server("--data", tmp_path / "data")
    # Without a tolerance, each step refines further.
    path = tmp_path / "problem.toml"
    path.write_text(re.sub(r"(?m)^(probe_)?tolerance = .*$", "",
                           (runs.CASES / "physics" / f"{name}.toml").read_text()))
    *unbroken, _ = events("solve", path, "--server", server.address, "--steps", 3)
    *steps, result = events("solve", path, "--server", server.address, "--steps", 1)
    for _ in range(2):
        server.restart()
        steps += events("refine", result["session"], "--server", server.address, "--steps", 1)[:-1]
    assert [step["step"] for step in steps] == [1, 2, 3]
    assert list(map(numbers, steps)) == list(map(numbers, unbroken))


def frames(folder):
    return {float(frame.get("timestep")): meshio.read(folder / frame.get("file"))
            for frame in ElementTree.parse(folder / "solution.pvd").iter("DataSet")}


@pytest.mark.parametrize("nonlinear", [False, True], ids=["linear", "nonlinear"])
def test_frames_and_histories_near_a_probe_agree_with_the_exact_solution(tmp_path, nonlinear):
    def exact(t, x, y):
        mode = np.exp(-2 * np.pi**2 * t) * np.sin(np.pi * x) * np.sin(np.pi * y)
        return np.sqrt(1 + 2 * mode) - 1 if nonlinear else mode

    # In the nonlinear problem, u + u^2 / 2 obeys the linear equation.
    coefficient = "1 + u" if nonlinear else "1"
    initial = "sqrt(1 + 2*sin(pi*x)*sin(pi*y)) - 1" if nonlinear else "sin(pi*x)*sin(pi*y)"
    tolerance = 1e-3
    path = tmp_path / "plate.toml"
    path.write_text(f"""
        domain = {{ x = [0, 1], y = [0, 1] }}
        time.end = 0.1
        equation.capacity = "{coefficient}"
        equation.conductivity = "{coefficient}"
        equation.initial = "{initial}"
        boundary = [{{ on = "all", value = 0 }}]
        probe = [{{ at = [0.3, 0.4], time = 0.02 }}, {{ at = [0.3, 0.4] }}]
        solver = {{ method = "marching", probe_tolerance = {tolerance} }}
    """)
    result = runs.solve(path, "--out", tmp_path, "--times", "0.02,0.1").result
    assert result["status"] == "converged"
    series = frames(tmp_path)
    assert list(series) == [0.02, 0.1]
    for time, frame in series.items():
        x, y, _ = frame.points.T
        near = np.hypot(x - 0.3, y - 0.4) < 0.1
        assert near.any()
        assert frame.point_data["temperature"][near] == pytest.approx(exact(time, x, y)[near],
                                                                      abs=tolerance)
    with (tmp_path / "probe-2.csv").open() as file:
        times, values = np.array(list(csv.reader(file))[1:], float).T
    assert (times[0], times[-1]) == (0, 0.1)
    between = np.linspace(0.02, 0.1, 500)
    assert np.interp(between, times, values) == pytest.approx(exact(between, 0.3, 0.4),
                                                              abs=tolerance)


def test_u_jumps_across_a_contact_in_the_export(tmp_path):
    runs.solve(runs.CASES / "edge" / "contact-3d.toml", "--out", tmp_path)
    [frame] = frames(tmp_path).values()
    [cells] = frame.cells
    x = frame.points[cells.data, 0]
    before = x.mean(axis=1, keepdims=True) < 0.4
    values = frame.point_data["temperature"][cells.data]
    assert values == pytest.approx(np.where(before, 1 - x / 2, 1 - x), abs=1e-6)
    assert set(values[np.isclose(x, 0.4)].round(4)) == {0.6, 0.8}
    assert np.allclose(frame.cell_data["heat_flux"][0], [1, 0, 0], atol=1e-6)
