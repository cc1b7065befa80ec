"""Checking a problem can be interrupted, and the method that it chooses stays with the session."""

import signal
import subprocess

import pytest

from api import TIMEOUT
from harness import BIN_DIR, eventually, pb
from jobs import hot_box, list_all, refine, solve

REGIONS = 400


@pytest.fixture
def slow_check(tmp_path):
    """It takes many seconds to find that these conductivities are positive."""
    text = f"[domain]\nx = {list(range(REGIONS + 1))}\ny = [0, 1]\nz = [0, 1]\n[time]\nend = 1\n"
    for k in range(REGIONS):
        waves = (f"({n}*x + {k + 1}*y - z*t)" for n in range(1, 21))
        ones = " + ".join(f"sin{wave}^2 + cos{wave}^2" for wave in waves)
        text += f'[[region]]\nwhere = "x > {k} && x < {k + 1}"\nconductivity = "{ones} - 19.999"\n'
    (tmp_path / "slow.toml").write_text(text)
    return tmp_path / "slow.toml"


@pytest.mark.parametrize("end", ["interrupt", "kill", "max-seconds"])
def test_a_check_that_is_cut_short_leaves_nothing(start_server, slow_check, end):
    server = start_server("--metrics", "127.0.0.1:0")

    def reserved():
        return server.metrics()["stave_memory_reserved_bytes"]

    at_rest = reserved()
    limit = ["--max-seconds=0.1"] if end == "max-seconds" else []
    with subprocess.Popen([BIN_DIR / "stave", "solve", slow_check, "--server", server.address,
                           *limit], stderr=subprocess.PIPE, text=True) as command:
        eventually(lambda: reserved() > at_rest)
        if not limit:
            command.send_signal(signal.SIGINT if end == "interrupt" else signal.SIGKILL)
        message = command.communicate(timeout=TIMEOUT)[1]
    status, words = {"interrupt": (1, "interrupted"), "kill": (-signal.SIGKILL, ""),
                     "max-seconds": (3, "max_seconds")}[end]
    assert command.returncode == status and words in message
    eventually(lambda: reserved() == at_rest)
    assert list_all(server.stub) == []


@pytest.mark.parametrize("first, then, method", [
    ({"probe_tolerance": 0.1}, {"steps": 1}, "MARCHING"),
    ({"steps": 1}, {"probe_tolerance": 0.1}, "WAVELET")])
def test_a_session_keeps_the_method_of_its_first_goal(start_server, tmp_path, first, then, method):
    server = start_server("--data", tmp_path)
    problem = hot_box(1, **first)
    problem.options.CopyFrom(pb.SolverOptions(method="AUTO"))
    problem.probes.add(at=[0.4], time=0.1)
    steps, result = solve(server.stub, problem)
    server.restart()
    assert server.stub.GetSession(name=result.name) == result
    steps += refine(server.stub, result.name, **then)[0]
    assert len(steps) > result.last_step.step
    assert {step.method for step in steps} == {pb.SolverOptions(method=method).method}


@pytest.mark.parametrize("method", ["WAVELET", "MARCHING"])
def test_a_probes_own_tolerance_is_a_goal(server, method):
    problem = hot_box(1)
    problem.options.CopyFrom(pb.SolverOptions(method=method))
    problem.probes.add(at=[0.4], time=0.1, tolerance="0.002")
    _, result = solve(server.stub, problem)
    assert result.state == pb.Session.CONVERGED and result.last_step.probes[0].error <= 0.002
    assert refine(server.stub, result.name, steps=2)[1].state == pb.Session.STEPS_DONE
