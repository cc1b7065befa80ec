"""Solving, and reading the solution."""

import sys

import matplotlib.figure
import numpy as np
import pytest

import stave
from client.unbounded import unbounded_until
from stave.progress import share_done
from stave.v1.problem_pb2 import Goal
from stave.v1.session_pb2 import Step


def plane(dimension):
    """A problem whose solution, 1 + t + x + 2 y + 3 z, lies in the coarsest space."""
    u = " + ".join(["1", "x", "2*y", "3*z"][:dimension + 1])
    domain = stave.grid(*[[0, 0.3, 1]] * dimension)
    return stave.Problem(domain, end=2, source=1, initial=u).boundary("all", value=f"{u} + t")


def test_a_solve_meets_the_known_answer(rod):
    session = stave.solve(rod, probe_tolerance=1e-3)
    (middle,) = session.probes
    assert (session.status, middle.name, middle.time) == ("converged", "middle", 0.1)
    assert abs(middle.value - np.exp(-np.pi**2 / 10)) <= middle.error <= 1e-3
    assert session.evaluate(0.1, 0.5) == pytest.approx(middle.value, abs=middle.error)

    times, values = session.probe_history("middle")
    assert (times[0], times[-1]) == (0, 0.1)
    assert values == pytest.approx(np.exp(-np.pi**2 * times), abs=0.02)


@pytest.mark.parametrize("dimension", [1, 2, 3])
def test_values_fields_and_plots(client, dimension):
    session = client.solve(plane(dimension), steps=1)
    slopes = np.arange(1, dimension + 1)
    points = np.random.default_rng(1).random((4, 5, dimension))
    times = np.linspace(0, 2, 5)
    expected = pytest.approx(1 + times + points @ slopes, abs=1e-3)
    assert session.evaluate(times, *np.moveaxis(points, -1, 0)) == expected
    if dimension > 1:
        assert session.evaluate(times, points) == expected

    field = session.field(0.5)
    assert field.cells.shape == (len(field.regions), dimension + 1)
    assert field.values == pytest.approx(1.5 + field.points @ slopes, abs=1e-3)
    axes = field.plot(matplotlib.figure.Figure().subplots(), mesh=True)
    assert axes.get_ylabel() == " uyz"[dimension]
    assert len(axes.collections) == (dimension > 1)


@pytest.mark.parametrize("level", [0, 0.3, 0.41, 1])
def test_a_cut_covers_the_cross_section_once(client, level):
    points, values, triangles = client.solve(plane(3), steps=1).field(0).cut(2, level)
    sides = points[triangles[:, 1:]] - points[triangles[:, :1]]
    assert np.abs(np.linalg.det(sides)).sum() / 2 == pytest.approx(1)
    assert values == pytest.approx(1 + points @ [1, 2] + 3 * level, abs=1e-3)


def test_more_points_than_one_call_takes(client):
    session = client.solve(plane(1), steps=1)
    x = np.linspace(0, 1, 250_001)
    assert np.abs(session.evaluate(1, x) - (2 + x)).max() < 1e-3
    assert session.evaluate(1, []).shape == (0,)
    with pytest.raises(stave.InvalidInput, match="outside"):
        session.evaluate(1, 1.5)
    with pytest.raises(stave.InvalidInput, match="1 coordinate"):
        session.evaluate(1, 0.5, 0.5)


def test_a_missed_tolerance_warns_and_can_be_refined(client, rod):
    with pytest.warns(stave.AccuracyWarning, match="not reached.*max_dofs"):
        session = client.solve(rod.options(method="wavelet"), probe_tolerance=1e-4, max_dofs=20)
    assert session.refine(probe_tolerance=1e-3).status == "converged"
    assert [step.step for step in session.watch()] == [*range(1, session.info.last_step.step + 1)]


def test_sessions_are_found_cancelled_and_deleted(client, rod):
    session = client.submit(rod, name="long", tolerance=1e-12)
    next(session.watch())
    session.cancel()
    found = client.session(session.id).refresh()
    assert (found.status, found.info.display_name) == ("cancelled", "long")
    assert [listed.id for listed in client.sessions()] == [session.id]
    session.delete()
    with pytest.raises(stave.NotFound):
        found.refresh()


def test_progress_is_a_bar_or_lines(client, rod, capsys, monkeypatch):
    client.solve(rod, steps=3)
    assert capsys.readouterr().err == ""
    client.solve(rod, steps=3, progress=True)
    assert "100%" in capsys.readouterr().err
    monkeypatch.setitem(sys.modules, "tqdm.auto", None)
    client.solve(rod, steps=3, progress=True)
    assert [line[:6] for line in capsys.readouterr().err.splitlines()] == [
        "step 1", "step 2", "step 3"]


def test_an_infinite_bar(server, rod, capsys):
    with unbounded_until(2, server) as address, stave.connect(address) as client:
        session = client.solve(rod, steps=2, progress=True)
        assert session.probes[0].error == np.inf and "no bound yet" in str(session.probes[0])
        client.solve(rod, probe_tolerance=1e-3, progress=True)
    assert "nan" not in capsys.readouterr().err


@pytest.mark.parametrize("value, error, text", [
    (36.60312, 0.00411, "36.6031 ± 0.0042"), (1e6 + 0.123, 0.05, "1000000.123 ± 0.050"),
    (1234, 560, "1234 ± 560"), (1.23456e-12, 1e-15, "1.2346e-12 ± 1.0e-15"), (0, 0, "0 ± 0")])
def test_a_reading_has_the_digits_that_its_bar_allows(value, error, text):
    assert str(stave.Reading("p", 3, value, error)) == f"p: {text} at t = 3"


def test_progress_follows_whichever_end_is_nearest():
    first = Step(step=1, dofs=10, relative_estimate=1)
    now = Step(step=5, dofs=100, relative_estimate=0.1)
    assert share_done(Goal(tolerance=1e-4), first, now) == pytest.approx(0.25)
    assert share_done(Goal(tolerance=1e-4, max_dofs=1000), first, now) == pytest.approx(0.5)
    assert share_done(Goal(tolerance=0.5), first, now) == 1
