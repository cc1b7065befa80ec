"""`stave init`, `check` and `solve`, with a private server."""

import contextlib
import csv
import json
import math
import os
import pty
import shutil
import signal
import sys
from pathlib import Path

import pytest

from client.unbounded import unbounded_until
from command import ENDLESS, ROD, events, finish, parse, start, stave, write
from harness import BIN_DIR, eventually, pb

STEP_FIELDS = """step dofs enlarged_dofs test_dofs gradedness time_level space_generation estimate
    relative_estimate initial_error residual data_error algebraic_error iterations seconds
    memory_bytes""".split()


@pytest.fixture
def rod(tmp_path):
    return write(tmp_path / "rod.toml")


def test_json_has_each_step_and_then_the_result(rod):
    *steps, result = events("solve", rod, "--probe-tolerance", 1e-3, "--set", "parameters.peak=2")
    assert [(step["event"], step["step"]) for step in steps] == [
        ("step", i + 1) for i in range(len(steps))]
    for field in STEP_FIELDS:
        assert isinstance(result[field], (int, float)) and result[field] == steps[-1][field]
    assert (result["event"], result["status"]) == ("result", "converged")
    [probe] = result["probes"]
    assert abs(probe["value"] - 2 / math.e) <= probe["error"] <= 1e-3


@pytest.mark.parametrize("flags, status, state, words", [
    (["--tolerance", 0.1], 0, "converged", "accuracy asked for was reached"),
    (["--max-dofs", "1e2"], 0, "max_dofs", "No accuracy was asked for"),
    (["--steps", 2, "--refinement", "sparse"], 0, "steps_done", "the 2 steps asked for"),
    (["--max-dofs", 100, "--probe-tolerance", 1e-9, "--set", "solver.method=wavelet"], 3,
     "max_dofs", "again with --max-dofs"),
    (["--max-seconds", 0.2, "--tolerance", 1e-12], 3, "max_seconds", "Not converged"),
])
def test_exit_status_and_summary_say_how_a_run_ended(rod, flags, status, state, words):
    assert events("solve", rod, *flags, status=status)[-1]["status"] == state
    text = stave("solve", rod, *flags, status=status).stdout
    assert words in text and "\x1b" not in text and "\r" not in text


def test_an_infinite_bar_is_a_json_number_and_words_for_people(rod, server, tmp_path):
    with unbounded_until(99, server) as address:
        flags = ["solve", rod, "--max-dofs", 30, "--server", address]
        seen = events(*flags)
        text = stave(*flags, "--out", tmp_path).stdout
    assert {event["probes"][0]["error"] for event in seen} == {sys.float_info.max}
    assert text.count("(no bound yet)") == len(seen)
    assert "--max-dofs" in text and "inf" not in text.replace(str(tmp_path), "")
    with open(tmp_path / "history.csv") as file:
        assert {float(row["probe_1_error"]) for row in csv.DictReader(file)} == {math.inf}


@pytest.mark.parametrize("command", ["check", "solve"])
@pytest.mark.parametrize("old, new, message", [
    ("end = 1", "end = ", "rod.toml:5: syntax error"),
    ("initial", "inital", 'rod.toml:10: equation.inital: unknown key; did you mean "initial"?'),
    ("1/pi^2", "0,5", "rod.toml:9: equation.conductivity"),
    ('"all"', '"left"', "rod.toml:12: boundary[1].on"),
    ("[0.5]", "[1.5]", "rod.toml:16: probe[1].at"),
    ("x = [0, 1]", "vertices = [0, 0]\ncells = [[0, 1]]", "domain"),
    ("x = [0, 1]", 'mesh = "gone.msh"', "gone.msh: cannot read: No such file"),
])
def test_a_bad_file_is_exit_status_2_with_its_place(rod, command, old, new, message):
    run = stave(command, write(rod, ROD.replace(old, new)), "--json", status=2)
    assert message in run.stderr and run.stdout == ""


@pytest.mark.parametrize("arguments, message", [
    ([], "Examples"),
    (["slove"], 'did you mean "solve"?'),
    (["solve"], "FILE is required"),
    (["solve", "a", "--tolerence", 1], 'did you mean "--tolerance"?'),
    (["solve", "a", "--tolerance", "0,1"], "not a finite number"),
    (["solve", "a", "--max-dofs", 0], "greater than 0"),
    (["solve", "/dev/zero"], "larger than the limit"),
    (["list"], "STAVE_SERVER"),
    (["list", "--server", "http://localhost:1"], "HOST:PORT"),
])
def test_bad_usage_is_exit_status_2(arguments, message):
    assert message in stave(*arguments, status=2).stderr


def test_every_command_has_help_with_an_example():
    assert stave("--version").stdout.startswith("stave 0.")
    listing = stave("--help").stdout.split("Commands:\n")[1].split("\n\n")[0]
    commands = [line.split()[0] for line in listing.splitlines()]
    assert len(commands) >= 11
    for command in commands:
        assert f"stave {command}" in stave(command, "--help").stdout.split("Examples:")[1]


def test_the_starter_file_solves_and_is_never_overwritten(tmp_path):
    stave("init", cwd=tmp_path)
    assert "exists" in stave("init", cwd=tmp_path, status=2).stderr
    assert stave("init", "-").stdout == (tmp_path / "problem.toml").read_text()
    assert events("solve", tmp_path / "problem.toml")[-1]["status"] == "converged"


def test_check_describes_the_problem_and_emits_its_message(rod, tmp_path):
    (tmp_path / "f.csv").write_text("Zeit;°C\r\n0;1,5\r\n1;2\r\n", encoding="utf-16")
    rod.write_text(ROD + '[tables]\nf = "f.csv"\n', encoding="utf-16")
    [problem] = events("check", rod, "--set", "domain.scale=2", "--emit", tmp_path / "p.pb")
    assert problem.items() >= dict(event="problem", dimension=1, vertices=2, cells=1, measure=2,
                                   boundary_measure=2).items()
    assert [group["name"] for group in problem["groups"]] == ["xmin", "xmax"]
    message = pb.Problem.FromString((tmp_path / "p.pb").read_bytes())
    assert list(message.tables["f"].values) == [1.5, 2]
    text = stave("check", rod).stdout
    assert "diffusion time" in text and "boundary[1]" in text


def test_a_terminal_gets_a_table_that_no_name_can_drive(rod):
    write(rod, ROD.replace("middle", r"\u001b[2J"))
    ours, theirs = pty.openpty()
    with start("solve", rod, "--steps", 3, stdout=theirs, env={"TERM": "xterm"}) as process:
        os.close(theirs)
        shown = b""
        with open(ours, "rb", buffering=0) as screen, contextlib.suppress(OSError):
            while chunk := screen.read(4096):
                shown += chunk
    assert process.returncode == 0
    assert b"step        dofs   estimate" in shown
    assert rb"\x1b[2J" in shown and b"\x1b[2J" not in shown


def is_running(pid):
    with contextlib.suppress(OSError):
        return Path(f"/proc/{pid}/stat").read_text().rsplit(") ", 1)[1][0] != "Z"
    return False


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_stopped_solve_leaves_nothing_behind(rod, stop):
    process = start("solve", rod, "--json", *ENDLESS, start_new_session=True)
    first = json.loads(process.stdout.readline())
    [server] = Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split()
    sockets = {os.readlink(link) for link in Path(f"/proc/{server}/fd").iterdir()}
    folder, = {Path(line.split()[7]).parent
               for line in Path("/proc/net/unix").read_text().splitlines()
               if len(line.split()) == 8 and f"socket:[{line.split()[6]}]" in sockets}
    process.send_signal(stop)
    os.killpg(process.pid, stop)  # Both, as timeout(1) does.
    run = finish(process, -stop if stop == signal.SIGKILL else 1)
    if stop != signal.SIGKILL:
        *steps, result = [first, *parse(run.stdout)]
        assert (result["status"], result["step"]) == ("cancelled", len(steps))
    eventually(lambda: not is_running(server))
    assert not folder.exists()


def test_the_server_is_found_on_the_path_or_is_missed_by_name(rod, tmp_path):
    alone = shutil.copy(BIN_DIR / "stave", tmp_path)
    assert "1D" in stave("check", rod, program=alone, env={"PATH": BIN_DIR}).stdout
    run = stave("check", rod, program=alone, env={"PATH": tmp_path}, status=1)
    assert "cannot start stave-server" in run.stderr
