"""The server on its host: signals, addresses and limits on threads."""

import os
import signal
import subprocess
import time
from pathlib import Path

import grpc
import pytest

from api import TIMEOUT
from harness import BIN_DIR, ROOT, Server, eventually, pb
from jobs import ENDLESS, Code, hot_box, list_all, refused, solve, submit
from secrets_folder import Secrets


def threads(server):
    return len(os.listdir(f"/proc/{server.process.pid}/task"))


def held_up(server):
    """A session whose run sends nothing but heartbeats, and takes no processor time."""
    subprocess.run(["prlimit", f"--pid={server.process.pid}", "--fsize=2000:"], check=True)
    name = submit(server.stub, hot_box(**ENDLESS))
    eventually(lambda: server.stub.GetSession(name=name).phase == "waiting for the disk")
    return name, server.stub.GetSession(name=name).last_step.step


def test_sighup_drains_unless_it_is_ignored(start_server):
    plain, sheltered = start_server(), start_server(prefix=["nohup"])
    for server in (sheltered, plain):
        server.process.send_signal(signal.SIGHUP)
    assert plain.process.wait(TIMEOUT) == 0 and plain.events("draining")
    assert solve(sheltered.stub, hot_box(steps=2))[1].state == pb.Session.STEPS_DONE


def test_the_wildcard_of_ipv4_is_not_that_of_ipv6(start_server, tmp_path):
    secrets = Secrets(tmp_path / "secrets")
    server = start_server("--listen", "0.0.0.0:0", *secrets.flags)
    port = int(server.address.rpartition(":")[2])
    tables = [path.name for path in Path("/proc/net").glob("tcp*")
              if f"00000000:{port:04X} " in path.read_text()]
    assert tables == ["tcp"]
    stub = secrets.stub(f"127.0.0.1:{port}", "design")
    assert solve(stub, hot_box(steps=2))[1].state == pb.Session.STEPS_DONE
    with pytest.raises(AssertionError, match="in use"):
        Server("--listen", server.address, *secrets.flags)
    assert server.stop() == 0


def test_a_sockets_path_may_have_any_character(start_server, tmp_path_factory):
    path = tmp_path_factory.mktemp("s") / "a#b?c%20d"
    server = start_server("--listen", f"unix:{path}")
    assert server.address == f"unix:{path}" and path.is_socket()
    subprocess.run([BIN_DIR / "stave", "list", "--server", server.address], check=True)
    subprocess.run([BIN_DIR / "stave-server", "--check-health", server.address], check=True)


@pytest.mark.parametrize("count", [2000, pytest.param(4000, marks=pytest.mark.long)])
def test_watchers_take_no_threads(start_server, tmp_path, count):
    server = start_server("--data", tmp_path, "--log-level=off")
    name, step = held_up(server)
    before = threads(server)
    watchers = []
    while len(watchers) < count:  # Recent versions of gRPC shed calls past 1000 that wait.
        watchers += [server.stub.WatchSession(name=name, after_step=step - 1) for _ in range(250)]
        assert {next(events).step.step for events in watchers[-250:]} == {step}
    assert threads(server) < before + 20
    if count == 4000:
        with refused(Code.RESOURCE_EXHAUSTED, "limit of 4000"):
            next(server.stub.WatchSession(name=name))
    server.stub.CancelSession(name=name)
    assert {list(events)[-1].result.state for events in watchers} == {pb.Session.CANCELLED}


@pytest.mark.skipif(os.geteuid() != 0, reason="the limit would count the user's other processes")
def test_calls_past_a_limit_on_tasks_are_refused(start_server):
    limit = 60 + 4 * os.cpu_count()
    server = start_server("--threads", 1, "--log-level=off", prefix=["prlimit", f"--nproc={limit}"])
    source, sink = os.pipe()

    def stalled_chunks():
        os.read(source, 1)
        yield pb.RequestChunk()

    upload = server.channel.stream_unary("/stave.v1.Solver/CheckProblemChunked",
                                         pb.RequestChunk.SerializeToString)
    calls = [upload.future(stalled_chunks()) for _ in range(limit)]
    eventually(lambda: any(call.done() for call in calls))
    assert threads(server) < limit
    os.close(sink)
    assert Code.RESOURCE_EXHAUSTED in {call.code() for call in calls}
    os.close(source)

    def serves():
        try:
            return list_all(server.stub) == []
        except grpc.RpcError:
            return False

    eventually(serves)


@pytest.mark.long
def test_a_local_solve_survives_minutes_of_being_stopped():
    with subprocess.Popen([BIN_DIR / "stave", "solve", ROOT / "examples/singular.toml", "--json",
                           "--tolerance=1e-9", "--max-dofs=100000"], stdout=subprocess.PIPE,
                          text=True) as process:
        process.stdout.readline()
        process.send_signal(signal.SIGSTOP)
        time.sleep(150)
        process.send_signal(signal.SIGCONT)
        assert '"status":"max_dofs"' in process.stdout.readlines()[-1]
