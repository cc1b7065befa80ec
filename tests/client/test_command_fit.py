"""`stave fit`, on series solutions with seeded noise."""

import numpy as np
import pytest
from scipy.optimize import brentq, curve_fit

from command import events, stave, write

QUENCH = """
domain.x = [0, 0.02]
time.end = 10
parameters = { h = 1000, k = 44, c = 3.7e6, unused = 1 }
equation = { capacity = "c", conductivity = "k", initial = "850 + 0 * unused" }
boundary = [{ on = "xmax", transfer = "h", ambient = 20 }]
probe = [{ name = "skin", at = [0.018] }, { name = "core", at = [0], time = 1 }]
"""

# A pulse of 5 ms heats the front of a disc 2 mm thick, and the rear is watched.
FLASH = """
domain.x = [0, 0.002]
time.end = 0.4
parameters = { diffusivity = 3e-5, rise = 1 }
equation = { conductivity = "diffusivity", initial = 0 }
boundary = [{ on = "xmin", flux = "rise * 0.002 / 0.005 * pulse(t)" }]
tables.pulse = [[0, 1], [0.005, 1], [0.005, 0], [1, 0]]
probe = [{ at = [0.002] }]
"""


def quenched(times, h, x=0.0):
    roots = np.array([brentq(lambda z: z * np.sin(z) - h * 0.02 / 44 * np.cos(z), n * np.pi,
                             (n + 0.5) * np.pi) for n in range(60)])
    shares = 4 * np.sin(roots) / (2 * roots + np.sin(2 * roots)) * np.cos(roots * x / 0.02)
    return 20 + 830 * np.exp(-np.outer(times, roots**2) * 44 / 3.7e6 / 0.02**2) @ shares


def flashed(times, diffusivity, rise):
    """For times after the pulse."""
    n = np.arange(1, 60)
    rates = (n * np.pi / 0.002)**2 * diffusivity
    decays = np.exp(-np.outer(times - 0.005, rates)) - np.exp(-np.outer(times, rates))
    return rise * (1 + decays @ (2 * (-1.0)**n / (rates * 0.005)))


def measured(path, heading, times, *columns):
    np.savetxt(path, np.column_stack([times, *columns]), delimiter=",", header=heading, comments="")
    return path


def noise(size, count, seed=1):
    return np.random.default_rng(seed).normal(0, size, count)


def vary(*names):
    return [f"--vary=parameters.{name}" for name in names]


@pytest.fixture
def quench(tmp_path):
    return write(tmp_path / "quench.toml", QUENCH)


def assert_as_with_the_series(fit, truth, series, times, data):
    """The values are within three errors of the truth, and the errors are those of the series."""
    values, covariance = curve_fit(series, times, data, p0=truth)
    assert fit["event"] == "fit" and fit["converged"] and fit["warnings"] == []
    for found, true, value, error in zip(fit["parameters"].values(), truth, values,
                                         np.sqrt(np.diag(covariance)), strict=True):
        assert found["determined"] and abs(found["value"] - true) <= 3 * found["error"]
        assert found["value"] == pytest.approx(value, abs=error / 2)
        assert found["error"] == pytest.approx(error, rel=0.2)


def test_a_quench_gives_its_transfer_coefficient(quench, tmp_path):
    times = np.linspace(0.5, 60, 120)  # Beyond the file's end.
    data = quenched(times, 3000) + noise(0.5, 120)
    curve = measured(tmp_path / "log.csv", "time,Core (C)", times, data)
    fit = events("fit", quench, "--to", curve, *vary("h"))[-1]
    assert_as_with_the_series(fit, [3000], quenched, times, data)
    assert fit["residual"] == pytest.approx(0.5, rel=0.2) and fit["points"] == 120


def test_a_flash_gives_the_diffusivity(tmp_path):
    times = np.linspace(0.01, 0.4, 200)
    data = flashed(times, 1.1e-5, 2.5) + noise(0.02, 200)
    fit = events("fit", write(tmp_path / "flash.toml", FLASH), *vary("diffusivity", "rise"),
                 "--to", measured(tmp_path / "rear.csv", "t,detector", times, data))[-1]
    assert_as_with_the_series(fit, [1.1e-5, 2.5], flashed, times, data)


def test_it_says_what_the_data_does_not_determine(quench, tmp_path):
    times = np.linspace(2, 60, 30)
    curve = measured(tmp_path / "log.csv", "time,core", times,
                     quenched(times, 3000) + noise(2, 30))
    done = stave("fit", quench, "--to", curve, *vary("h", "k", "c", "unused"),
                 "--probe-tolerance", 0.2)
    assert done.stdout.count("not determined by the data") == 4
    assert "determine parameters.h: a change in parameters.k and parameters.c" in done.stderr
    assert "determine parameters.unused: it changes the curves by less" in done.stderr


def test_columns_in_order_with_gaps_and_a_wrong_model(quench, tmp_path, server):
    times = np.linspace(0, 60, 41)
    skin, core = quenched(times, 3000, 0.018), quenched(times, 3000)
    skin[5] = np.nan
    curve = measured(tmp_path / "log.csv", "time,TC1,TC2", times, skin, core)
    fit = events("fit", quench, "--to", curve, "--vary", "boundary[1].ambient", "--set",
                 "parameters.h=2000", "--server", server.address)[-1]
    assert fit["points"] == 79 and fit["parameters"]["boundary[1].ambient"]["value"] < 15
    assert ["the residual is not noise" in warning for warning in fit["warnings"]] == [True]
    assert list(server.stub.ListSessions().sessions) == []


@pytest.mark.parametrize("text, key, words", [
    ("t,core\n1,2\n2,3\n", "h", "did you mean parameters.h?"),
    ("t,core\n1,2\n2,3\n", "equation.capacity", "is not a number"),
    ("t,core\n0,2\n2,3\n", "parameters.h", "more values than parameters"),
    ("t,a,b,c\n1,2,3,4\n2,3,4,5\n", "parameters.h", "name each probe after its column"),
    ("t,core\n1,2\n2,3\n1.5,4\n", "parameters.h", "log.csv: line 4"),
])
def test_bad_input_gets_its_cause(quench, tmp_path, text, key, words):
    curve = write(tmp_path / "log.csv", text)
    assert words in stave("fit", quench, "--to", curve, "--vary", key, status=2).stderr
