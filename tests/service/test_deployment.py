"""Three replicas behind HAProxy, with the configuration that is shipped."""

import contextlib
import json
import os
import random
import shutil
import socket
import subprocess
from types import SimpleNamespace

import grpc
import pytest
import yaml

from api import TIMEOUT
from harness import BIN_DIR, ROOT, eventually, pb
from jobs import Code, hot_box, list_all, refine, refused, results, submit, wait_for, watch
from secrets_folder import Secrets


def free_ports():
    """A number that gives a free port when followed by any of the digits 0 to 3."""
    while True:
        stem = random.randrange(2000, 3000)
        with contextlib.suppress(OSError), contextlib.ExitStack() as stack:
            for digit in range(4):
                stack.enter_context(socket.socket()).bind(("127.0.0.1", 10 * stem + digit))
            return stem


def listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def answers(call, **fields):
    try:
        return call(**fields)
    except grpc.RpcError as error:
        assert error.code() == Code.UNAVAILABLE, error.details()


@pytest.fixture
def cluster(start_server, tmp_path):
    secrets = Secrets(tmp_path / "secrets")
    stem = free_ports()
    prefix = f"127.0.0.1:{stem}"
    peers = ",".join(f"{prefix}{number}" for number in range(3))
    replicas = [start_server("--listen", f"{prefix}{number}", "--replica", f"stave-{number}",
                             "--data", tmp_path / str(number), "--peers", peers, *secrets.flags)
                for number in range(3)]
    haproxy = shutil.which("haproxy") or "/usr/sbin/haproxy"
    settings = {"STAVE_BIND": f"{prefix}3", "STAVE_TLS": secrets.folder, "STAVE_PREFIX": prefix,
                "STAVE_SUFFIX": ""}
    with subprocess.Popen([haproxy, "-f", ROOT / "deploy/haproxy.cfg"],
                          env={**os.environ, **settings}) as proxy:
        try:
            eventually(lambda: proxy.poll() or listens(10 * stem + 3))
            stub, other = (secrets.stub(f"{prefix}3", owner) for owner in secrets.tokens)
            client = {**os.environ, "STAVE_SERVER": f"{prefix}3",
                      "STAVE_CA": secrets.folder / "ca.crt",
                      "STAVE_TOKEN": secrets.tokens["design"]}
            yield SimpleNamespace(stub=stub, other=other, replicas=replicas, client=client)
        finally:
            proxy.terminate()


def replica_of(name):
    return int(name.partition("stave-")[2][0])


def test_the_proxy_spreads_sessions_and_routes_each_call_to_its_own(cluster):
    def create():
        return [submit(cluster.stub, hot_box(steps=2), request_id=f"job-{n}") for n in range(24)]

    names = create()
    assert set(map(replica_of, names)) == {0, 1, 2}
    assert create() == names
    for name in names:
        assert len(watch(cluster.stub, name)[0]) == 2
        assert refine(cluster.stub, name, steps=1)[1].last_step.step == 3
        with refused(Code.NOT_FOUND):
            cluster.other.GetSession(name=name)
    for page_size in (0, 5):
        assert [session.name for session in list_all(cluster.stub, page_size)] == names
    assert list_all(cluster.other) == []


def test_a_killed_replica_returns_with_its_sessions(cluster):
    stub, problem = cluster.stub, hot_box(max_dofs=20000)
    idle = [stub.CreateSession(problem=problem).name for _ in range(6)]
    name = submit(stub, problem)
    victim = cluster.replicas[replica_of(name)]
    wait_for(stub, name, lambda event: event.step.step == 3)
    victim.kill()

    page = eventually(lambda: answers(stub.ListSessions))
    assert page.unreachable == [victim.address]
    assert [session.name for session in page.sessions] == [
        other for other in idle if replica_of(other) != replica_of(name)]
    with refused(Code.UNAVAILABLE):
        stub.GetSession(name=name)
    meanwhile = submit(stub, problem)

    victim.restart()
    eventually(lambda: answers(stub.GetSession, name=name))
    steps, result = watch(stub, name)
    assert result.state == pb.Session.MAX_DOFS
    assert results(steps) == results(watch(stub, meanwhile)[0])
    assert [session.name for session in list_all(stub)] == [*idle, name, meanwhile]


def test_the_command_watches_through_the_proxy_across_a_kill(cluster):
    def stave(*arguments):
        return subprocess.check_output([BIN_DIR / "stave", *arguments], env=cluster.client,
                                       text=True, timeout=TIMEOUT).strip()

    session = stave("submit", ROOT / "examples/singular.toml", "--tolerance=1e-12",
                    "--max-dofs=1000000000")
    victim = cluster.replicas[replica_of(session)]
    with subprocess.Popen([BIN_DIR / "stave", "watch", session, "--json"], env=cluster.client,
                          stdout=subprocess.PIPE, text=True) as watcher:
        try:
            events = map(json.loads, watcher.stdout)
            seen = [next(events)]
            victim.restart()
            resumed = eventually(lambda: answers(cluster.stub.GetSession, name=session))
            while seen[-1]["step"] <= resumed.last_step.step:
                seen.append(next(events))
            stave("cancel", session)
            *steps, result = *seen, *events
        finally:
            watcher.kill()
    assert [step["step"] for step in steps] == list(range(1, result["step"] + 1))
    assert result["status"] == "cancelled"
    assert session in stave("list")


def test_the_manifests_agree_with_the_proxy_and_the_server():
    _, stateful_set = yaml.safe_load_all((ROOT / "deploy/kubernetes/replicas.yaml").read_text())
    spec = stateful_set["spec"]
    names = [f"stave-{number}" for number in range(spec["replicas"])]
    lines = [line.split() for line in (ROOT / "deploy/haproxy.cfg").read_text().splitlines()]
    assert [words[1] for words in lines if words[:1] == ["server"]] == names
    flags = [flag.split("=") for flag in spec["template"]["spec"]["containers"][0]["args"]]
    assert [value for flag, value in flags if flag == "--peers"] == [
        f"{name}.{spec['serviceName']}:7878" for name in names]
    known = subprocess.check_output([BIN_DIR / "stave-server", "--help"], text=True).split()
    assert {flag for flag, _ in flags} <= set(known)
