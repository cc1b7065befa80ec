"""`stave solve --sweep` and `stave history`."""

import csv
import io
import math
import signal

import pytest

from command import ENDLESS, ROD, events, finish, parse, start, stave, write
from harness import eventually, pb


@pytest.fixture
def rod(tmp_path):
    return write(tmp_path / "rod.toml", ROD + "[solver]\nprobe_tolerance = 2e-3\n")


def rows_of(text):
    return list(csv.DictReader(io.StringIO(text)))


def test_all_combinations_come_in_order_with_bars_that_hold(rod):
    results = events("solve", rod, "--sweep", "parameters.peak=1,2.5,-3",
                     "--sweep", "time.end=0.5,1")
    assert [(result["event"], *result["set"].values()) for result in results] == [
        ("result", peak, end) for peak in (1, 2.5, -3) for end in (0.5, 1)]
    for result in results:
        peak, end = result["set"]["parameters.peak"], result["set"]["time.end"]
        probe = result["probes"][0]
        assert abs(probe["value"] - peak * math.exp(-end)) <= probe["error"] <= 2e-3


def test_a_failed_combination_loses_no_other(rod, tmp_path):
    sweep = ["solve", rod, "--sweep", "equation.conductivity=1/pi^2,-1,max(2, 1)/pi^2"]
    done = stave(*sweep, "--out", tmp_path / "out", "--frames", 1, status=2)
    assert [line.split()[-1] for line in done.stdout.splitlines()] == [
        "status", "converged", "failed", "converged"]
    assert done.stdout.count("+-") == 2
    assert "equation.conductivity=-1: " in done.stderr and "rod.toml" in done.stderr

    rows = rows_of((tmp_path / "out/sweep.csv").read_text())
    assert [row["equation.conductivity"] for row in rows] == ["1/pi^2", "-1", "max(2, 1)/pi^2"]
    assert rows[1]["middle"] == "" and "conductivity" in rows[1]["message"]
    assert abs(float(rows[2]["middle"]) - math.exp(-2)) <= float(rows[2]["middle_error"])
    assert sorted(path.parent.name for path in tmp_path.glob("out/*/*.pvd")) == ["1", "3"]

    failed = events(*sweep, status=2)[1]
    assert (failed["status"], failed["probes"]) == ("failed", []) and failed["message"]


def test_a_users_text_stays_one_cell_of_one_row(rod):
    name = r'probe[1].name="=a,\"b\"\nc"'
    swept = stave("solve", rod, "--set", name, "--sweep", "parameters.peak=1", "--csv").stdout
    history = stave("history", rod, "--set", name, "--times", "1").stdout
    for text in (swept, history):
        heading, row = csv.reader(text.splitlines())
        assert heading[1] == "'=a,\"b\"\\x0ac" and len(row) == len(heading)


@pytest.mark.parametrize("sweeps, words", [
    (["parameters.peak"], "expected KEY=VALUE"),
    (["parameters.peak=1,,2"], "a value is missing"),
    (["parameters.peak=(1,2"], "not closed"),
    (["parameters.peak=1", "parameters.peak=2"], "swept twice"),
    (["parameters.peek=1,2"], "did you mean"),
    ([f"parameters.{key}=" + ",".join("1" * 30) for key in "abc"], "limit of 10000"),
])
def test_a_bad_sweep_is_refused_once(rod, sweeps, words):
    done = stave("solve", rod, *(f"--sweep={sweep}" for sweep in sweeps), status=2)
    assert done.stderr.count(words) == 1


def test_an_interrupt_cancels_the_runs_and_starts_no_more(rod, server):
    process = start("solve", rod, "--sweep", "parameters.peak=1,2,3", *ENDLESS, "--jobs", 2,
                    "--set", "solver.method=wavelet", "--json", "--server", server.address)
    eventually(lambda: sum(session.last_step.step > 0
                           for session in server.stub.ListSessions().sessions) == 2)
    process.send_signal(signal.SIGINT)
    results = parse(finish(process, status=1).stdout)
    assert [(result["status"], len(result["probes"])) for result in results] == [
        ("cancelled", 1), ("cancelled", 1), ("cancelled", 0)]
    sessions = server.stub.ListSessions().sessions
    assert [session.state for session in sessions] == [pb.Session.CANCELLED] * 2
    assert sessions[0].sweep.id == sessions[1].sweep.id != ""


def test_a_history_is_read_without_solving_again(rod, server):
    remote = {"env": {"STAVE_SERVER": server.address}}
    result = events("solve", rod, "--tolerance", 0.02, **remote)[-1]
    rows = rows_of(stave("history", result["session"], "--probe", "middle", "--at", 0.25,
                         **remote).stdout)
    times = [float(row["time"]) for row in rows]
    assert times == sorted(times) and (times[0], times[-1]) == (0, 1)
    for time, row in zip(times, rows):
        assert float(row["middle"]) == pytest.approx(math.exp(-time), abs=5e-3)
        assert float(row["u(0.25)"]) == pytest.approx(math.exp(-time) / 2**0.5, abs=5e-3)

    [curve] = events("history", result["session"], "--probe", 1, "--times", "0.3,0.1", **remote)
    assert (curve["name"], curve["step"], curve["times"]) == ("middle", result["step"], [0.3, 0.1])
    for arguments, words in [(["--probe", "midle"], "did you mean"), (["--at", "1,2"], "coordin"),
                             (["--times", "2"], "time"), (["--steps", "2"], "stave refine")]:
        assert words in stave("history", result["session"], *arguments, status=2, **remote).stderr


def test_a_file_is_solved_with_the_point_in_mind(rod):
    [curve] = events("history", rod, "--at", 0.1, "--times", "0.2,0.7")
    exact = [math.exp(-time) * math.sin(0.1 * math.pi) for time in (0.2, 0.7)]
    assert curve["values"] == pytest.approx(exact, abs=4e-3)
    assert "--at 7: " in stave("history", rod, "--at", 7, status=2).stderr
    assert "is no file" in stave("history", "local.0123", status=2).stderr
