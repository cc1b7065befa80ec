"""Sessions outlive kills, failed writes and damage to other sessions."""

import random
import resource
import shutil
import signal
import subprocess
import time
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import grpc
import pytest

from harness import eventually, pb
from jobs import (ENDLESS, Code, hot_box, list_all, refine, refused, results, solve, submit,
                  wait_for, watch)

SAMPLES = Path(__file__).parent / "samples"


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def lower_set(stub, name):
    return list(stub.ReadLowerSet(name=name))


def assert_same_as_undisturbed(stub, name, problem, calm):
    steps, result = watch(stub, name)
    calm_steps, calm_result = solve(calm.stub, problem)
    assert results(steps) == results(calm_steps)
    assert result.state == calm_result.state
    assert lower_set(stub, name) == lower_set(calm.stub, calm_result.name)


def varied_problem(number):
    problem = hot_box(1 + number % 3, max_dofs=4000)
    if number % 2:
        problem.probes.add(at=[0.4] * (1 + number % 3), time=0.1)
        problem.goal.probe_tolerance = 1e-9
        problem.equation.source = "t < 0.07 ? 5 * x : 0"
    return problem


@pytest.mark.parametrize("kills", [6, pytest.param(50, marks=pytest.mark.long)])
def test_kills_lose_no_session_and_no_reported_step(start_server, tmp_path, kills):
    server, calm = start_server("--data", tmp_path), start_server()
    names, reported = {}, defaultdict(list)

    def attend(number):
        """Submits a job, or takes it up again, and follows it until the server dies."""
        try:
            name = submit(server.stub, varied_problem(number), request_id=str(number))
            assert names.setdefault(number, name) == name
            for event in server.stub.WatchSession(name=name, after_step=len(reported[number])):
                if event.HasField("step"):
                    reported[number].append(event.step)
        except grpc.RpcError as error:
            assert error.code() == Code.UNAVAILABLE

    moments = random.Random(4)
    for kill in range(kills):
        with ThreadPoolExecutor(3) as pool:
            attended = pool.map(attend, range(max(kill - 2, 0), kill + 1))
            time.sleep(moments.random() ** 2 * 0.2)
            server.kill()
            list(attended)
        server.restart()
        for number, name in names.items():
            assert server.stub.GetSession(name=name).last_step.step >= len(reported[number])
    for number in range(kills):
        seen = len(reported[number])
        attend(number)
        assert watch(server.stub, names[number])[0] == reported[number], f"after {seen} steps"
        assert_same_as_undisturbed(server.stub, names[number], varied_problem(number), calm)
        eventually(lambda: len(list((tmp_path / names[number]).iterdir())) == 4)
    assert len(list_all(server.stub)) == kills
    assert not server.events("session_damaged")


def test_a_step_that_crashes_the_server_twice_is_not_tried_again(start_server, tmp_path):
    server = start_server("--data", tmp_path)
    name = submit(server.stub, hot_box(3, "FULL", **ENDLESS))
    # Steps grow longer, so sooner or later two crashes fall in one.
    for _ in range(30):
        eventually(lambda: server.stub.GetSession(name=name).phase in ("solving", ""))
        session = server.stub.GetSession(name=name)
        if session.state == pb.Session.FAILED:
            break
        resource.prlimit(server.process.pid, resource.RLIMIT_CORE, (0, 0))
        server.process.send_signal(signal.SIGABRT)
        assert server.process.wait() == -signal.SIGABRT
        server.restart()
    assert "crashed twice" in session.error_message
    assert refine(server.stub, name, steps=1)[1].last_step.step == session.last_step.step + 1


def limit_files(server, size):
    resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, (size, resource.RLIM_INFINITY))


def wait_until_held_up(stub, name):
    eventually(lambda: stub.GetSession(name=name).phase == "waiting for the disk")
    return stub.GetSession(name=name)


@pytest.mark.parametrize("restart", [False, True])
def test_a_run_waits_while_writes_fail(start_server, tmp_path, restart):
    server = start_server("--data", tmp_path, "--metrics", "127.0.0.1:0")
    limit_files(server, 20_000)
    problem = hot_box(max_dofs=8000)
    name = submit(server.stub, problem)
    session = wait_until_held_up(server.stub, name)
    assert session.state == pb.Session.RUNNING
    assert "cannot write" in session.warnings[-1]
    assert server.events("write_failed") and server.metrics()["stave_failed_writes_total"] > 0
    assert lower_set(server.stub, name)[0].step == session.last_step.step
    if restart:
        server.restart()
    else:
        limit_files(server, resource.RLIM_INFINITY)
    assert_same_as_undisturbed(server.stub, name, problem, start_server())


def test_what_cannot_be_stored_is_not_acknowledged(start_server, tmp_path):
    server = start_server("--data", tmp_path, "--log-level", "off")
    _, result = solve(server.stub, hot_box(steps=2))
    limit_files(server, 30)
    with refused(Code.RESOURCE_EXHAUSTED, "cannot write"):
        submit(server.stub, hot_box(steps=1), request_id="again")
    with refused(Code.RESOURCE_EXHAUSTED, "cannot write"):
        refine(server.stub, result.name, steps=1)
    assert server.stub.GetSession(name=result.name) == result
    assert list((tmp_path / "sessions").iterdir()) == [tmp_path / result.name]
    limit_files(server, resource.RLIM_INFINITY)
    assert watch(server.stub, submit(server.stub, hot_box(steps=1), request_id="again"))[0]


def test_deleting_a_session_makes_room_on_a_full_disk(start_server, tmp_path):
    mount = ["unshare", "-rm", "sh", "-c", 'mount -t tmpfs -o size=1m none "$0" && exec "$@"',
             tmp_path]
    if subprocess.run([*mount, "true"], capture_output=True).returncode:
        pytest.skip("needs a mount namespace for a small disk")
    server = start_server("--data", tmp_path, prefix=mount)
    problem = hot_box(max_dofs=8000)
    bulky = hot_box()
    bulky.tables["unused"].MergeFrom(pb.Table(abscissas=range(30000), values=range(30000)))
    hogs = [server.stub.CreateSession(problem=bulky).name for _ in range(2)]
    name = submit(server.stub, problem)
    assert "No space left" in wait_until_held_up(server.stub, name).warnings[-1]
    server.stub.DeleteSession(name=hogs[0])
    assert_same_as_undisturbed(server.stub, name, problem, start_server())


DAMAGES = {
    "emptied": lambda path, data: path.write_bytes(b""),
    "truncated": lambda path, data: path.write_bytes(data[:-1]),
    "flipped": lambda path, data: path.write_bytes(data[:-1] + bytes([data[-1] ^ 1])),
    "later version": lambda path, data: path.write_bytes(data[:8] + b"\x63" + data[9:]),
    "removed": lambda path, data: path.unlink(),
}


@pytest.mark.parametrize("file", ["identity", "problem", "state", "solution-3"])
def test_damage_costs_one_session_and_is_reported_and_kept(start_server, tmp_path, file):
    server = start_server("--data", tmp_path)
    healthy = solve(server.stub, hot_box(steps=3))[1].name
    names = [solve(server.stub, hot_box(steps=3))[1].name for _ in DAMAGES]
    server.stop()
    intact = (tmp_path / names[0] / file).read_bytes()
    for name, damage in zip(names, DAMAGES.values()):
        damage(tmp_path / name / file, (tmp_path / name / file).read_bytes())
    damaged = [contents(tmp_path / name) for name in names]
    server.restart()
    assert len(server.events("session_damaged")) == len(names)
    for name in names:
        session = server.stub.GetSession(name=name)
        assert session.state == pb.Session.FAILED and file in session.error_message
        with refused(Code.DATA_LOSS, file):
            refine(server.stub, name, steps=1)
    assert refine(server.stub, healthy, steps=1)[1].last_step.step == 4
    assert [contents(tmp_path / name) for name in names] == damaged

    server.stub.DeleteSession(name=names[1])
    (tmp_path / names[0] / file).write_bytes(intact)
    server.restart()
    assert len(list_all(server.stub)) == len(names)
    assert refine(server.stub, names[0], steps=1)[1].last_step.step == 4


def test_damage_under_a_running_server_is_found_on_use(start_server, tmp_path):
    server = start_server("--data", tmp_path)
    name = solve(server.stub, hot_box(steps=3))[1].name
    (tmp_path / name / "solution-3").write_bytes(b"not this")
    with refused(Code.DATA_LOSS, "solution-3"):
        refine(server.stub, name, steps=1)
    assert server.stub.GetSession(name=name).state == pb.Session.FAILED


def test_sigterm_drains_and_the_next_server_goes_on(start_server, tmp_path):
    server = start_server("--data", tmp_path)
    name = submit(server.stub, hot_box(**ENDLESS))
    events = server.stub.WatchSession(name=name)
    seen = [next(events)]
    assert server.stop() == 0
    with refused(Code.UNAVAILABLE):
        for event in events:
            seen.append(event)
    last = max(event.step.step for event in seen)
    server.restart()
    wait_for(server.stub, name, lambda event: event.step.step > last)
    cancelled = server.stub.CancelSession(name=name)
    server.restart()
    assert server.stub.GetSession(name=name) == cancelled


def test_sigterm_lets_runs_finish_that_are_not_stored(start_server):
    server = start_server("--drain-seconds", 100)
    events = server.stub.WatchSession(name=submit(server.stub, hot_box(max_seconds=1, **ENDLESS)))
    next(events)
    server.process.terminate()
    assert list(events)[-1].result.state == pb.Session.MAX_SECONDS
    assert server.process.wait() == 0


def test_an_idle_session_leaves_memory_and_comes_back(start_server, tmp_path):
    server = start_server("--data", tmp_path, "--idle-seconds", 0, "--metrics", "127.0.0.1:0")
    at_rest = server.metrics()["stave_memory_reserved_bytes"]
    steps, result = solve(server.stub, hot_box(steps=8))
    before = lower_set(server.stub, result.name)
    eventually(lambda: server.metrics()["stave_memory_reserved_bytes"] == at_rest)
    assert watch(server.stub, result.name) == (steps, result)
    assert lower_set(server.stub, result.name) == before
    assert refine(server.stub, result.name, steps=1)[1].last_step.step == 9


@pytest.mark.parametrize("sample", sorted(SAMPLES.iterdir()), ids=lambda path: path.name)
def test_a_stored_sample_of_each_release_opens_and_goes_on(start_server, tmp_path, sample):
    shutil.copytree(sample / "sessions", tmp_path / "sessions")
    stub = start_server("--data", tmp_path).stub
    (listed,) = list_all(stub)
    steps, result = watch(stub, listed.name)
    stored = pb.Session.FromString((sample / "session.binpb").read_bytes())
    stored.last_step.method = stored.last_step.method or pb.SolverOptions(method="WAVELET").method
    assert (result.last_step, result.state) == (stored.last_step, stored.state)
    assert (result.display_name, len(steps)) == ("sample", stored.last_step.step)
    expected = pb.ProbeHistoryChunk.FromString((sample / "history.binpb").read_bytes())
    (history,) = stub.ReadProbeHistory(name=result.name, times=expected.times)
    assert history.values == pytest.approx(expected.values, rel=1e-10)
    _, finer = refine(stub, result.name, max_dofs=4 * result.last_step.dofs)
    before, after = result.last_step.probes[0], finer.last_step.probes[0]
    assert finer.state == pb.Session.MAX_DOFS
    assert abs(after.value - before.value) <= after.error + before.error
