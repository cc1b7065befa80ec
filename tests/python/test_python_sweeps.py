"""Sweeps and histories from Python."""

import numpy as np
import pytest

import stave
from client.command import write


@pytest.fixture
def decay():
    """The probe is peak * exp(-pi^2 k / 10)."""
    problem = stave.Problem(stave.grid([0, 1]), end=0.1, parameters={"peak": 1, "k": 1},
                            conductivity="k", initial="peak * sin(pi*x)")
    return problem.boundary("all", value=0).probe([0.5], name="middle")


def test_a_sweep_gives_plain_columns_and_a_failure_loses_no_other_row(decay):
    with pytest.warns(stave.AccuracyWarning, match="k=-1.* and 1 more: the run failed: .*conduct"):
        table = stave.sweep(decay, {"k": [1, -1, 0.5], "parameters.peak": np.array([1.0, 2.0])},
                            probe_tolerance=2e-3)
    assert list(table) == ["k", "parameters.peak", "middle", "middle_error", "status", "session",
                           "message"]
    assert all(type(column) is np.ndarray and column.shape == (6,) for column in table.values())
    assert table["k"].tolist() == [1, 1, -1, -1, 0.5, 0.5]
    good = table["status"] == "converged"
    assert good.tolist() == (table["k"] > 0).tolist() and np.isnan(table["middle"][~good]).all()
    exact = table["parameters.peak"] * np.exp(-np.pi**2 * table["k"] / 10)
    assert (abs(table["middle"] - exact) <= table["middle_error"])[good].all()


def test_a_file_is_swept_by_any_key(tmp_path, server):
    client = stave.connect(server.address)
    table = client.sweep(write(tmp_path / "rod.toml"), {"time.end": [0.5, 2], "peak": [3]},
                         probe_tolerance=5e-3)
    assert (abs(table["middle"] - 3 * np.exp(-table["time.end"])) <= table["middle_error"]).all()
    second = client.session(table["session"][1])
    assert second.info.sweep.index == 1
    times, values = second.point_history([0.5], times=[1, 2])
    assert values == pytest.approx(3 * np.exp(-times), abs=0.02)


@pytest.mark.parametrize("values, words", [
    ({"kk": [1]}, "no parameter 'kk'"), ({"k": 1}, "list of values"), ({"k": []}, "list of values"),
    ({"time.end": [1]}, "path of its file"), ({"k": range(101), "peak": range(100)}, "at most"),
])
def test_a_bad_sweep_is_refused_before_any_solve(client, decay, values, words):
    with pytest.raises(stave.InvalidInput, match=words):
        client.sweep(decay, values)
    assert client.sessions() == []
