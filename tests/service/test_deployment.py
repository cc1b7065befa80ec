"""Three replicas behind HAProxy, with the configuration that is shipped."""

import contextlib
import json
import os
import random
import shutil
import signal
import socket
import subprocess
import threading
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import grpc
import pytest
import yaml

from api import TIMEOUT
from harness import BIN_DIR, ROOT, eventually, pb
from jobs import (ENDLESS, Code, hot_box, list_all, refine, refused, results, submit, wait_for,
                  watch)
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
def cluster(start_server, tmp_path, request):
    """A parameter adds to the proxy's environment."""
    secrets = Secrets(tmp_path / "secrets")
    stem = free_ports()
    prefix = f"127.0.0.1:{stem}"
    peers = ",".join(f"{prefix}{number}" for number in range(3))
    replicas = [start_server("--listen", f"{prefix}{number}", "--replica", f"stave-{number}",
                             "--data", tmp_path / str(number), "--peers", peers, *secrets.flags)
                for number in range(3)]
    haproxy = shutil.which("haproxy") or "/usr/sbin/haproxy"
    settings = {"STAVE_BIND": f"{prefix}3", "STAVE_TLS": secrets.folder, "STAVE_PREFIX": prefix,
                "STAVE_SUFFIX": "", **getattr(request, "param", {})}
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


def test_a_draining_replica_hands_new_sessions_to_its_peers(cluster):
    stub, draining = cluster.stub, cluster.replicas[0]
    # With no data directory it drains for as long as a run lasts.
    del draining.flags[draining.flags.index("--data"):draining.flags.index("--data") + 2]
    draining.flags += ["--drain-seconds", "100", "--threads", "1"]
    draining.restart()
    key = "first"
    while not (made := answers(stub.CreateSession, problem=hot_box(), request_id=key)) or (
            replica_of(made.name) != 0):
        key = f"job-{random.random()}"
    busy = made.name
    events = stub.RefineSession(name=busy, goal=ENDLESS)
    next(events)
    draining.process.terminate()
    eventually(lambda: draining.events("draining"))

    def create():
        return [submit(stub, hot_box(steps=1), request_id=f"job-{n}") for n in range(24)]

    names = create()
    assert set(map(replica_of, names)) == {1, 2} and create() == names
    assert stub.CreateSession(problem=hot_box(), request_id=key).name == busy
    stub.CancelSession(name=busy)
    assert list(events)[-1].result.state == pb.Session.CANCELLED
    assert draining.process.wait(TIMEOUT) == 0


def test_a_rolling_restart_under_load_loses_no_call_and_no_step(cluster):
    restarted = threading.Event()

    def stave(*arguments):
        output = subprocess.check_output([BIN_DIR / "stave", *arguments, "--json"], text=True,
                                         env=cluster.client, timeout=TIMEOUT)
        return [json.loads(line) for line in output.splitlines()]

    def work():
        runs = []
        while not restarted.is_set():
            *steps, result = stave("solve", ROOT / "examples/singular.toml", "--tolerance=0.15")
            assert stave("status", result["session"])[-1]["status"] == "converged"
            runs.append([(step["step"], step["estimate"]) for step in steps])
        return runs

    with ThreadPoolExecutor(4) as pool:
        workers = [pool.submit(work) for _ in range(4)]
        try:
            for replica in cluster.replicas:
                created = len(replica.events("session_created"))
                eventually(lambda: len(replica.events("session_created")) > created + 1
                           or any(worker.done() for worker in workers))
                assert replica.stop() == 0
                replica.restart()
        finally:
            restarted.set()
    runs = [run for worker in workers for run in worker.result()]
    assert all(run == runs[0] for run in runs)
    assert [step for step, _ in runs[0]] == list(range(1, len(runs[0]) + 1))
    assert len(list_all(cluster.stub)) == len(runs)


def test_one_connection_holds_many_watchers_and_they_learn_of_a_frozen_replica(cluster):
    name = submit(cluster.stub, hot_box(**ENDLESS))
    watchers = [cluster.stub.WatchSession(name=name) for _ in range(150)]
    for events in watchers:
        next(events)
    frozen = cluster.replicas[replica_of(name)]
    frozen.process.send_signal(signal.SIGSTOP)
    try:
        for events in watchers:
            with pytest.raises(grpc.RpcError) as cut:
                list(events)
            assert cut.value.code() != Code.DEADLINE_EXCEEDED
    finally:
        frozen.kill()


@pytest.mark.parametrize("cluster", [{"STAVE_NAME": "another"}], indirect=True)
def test_the_proxy_refuses_a_replica_with_another_name(cluster):
    with refused(Code.UNAVAILABLE):
        cluster.stub.ListSessions()


def test_every_pod_is_confined_and_has_a_disruption_budget():
    listed = yaml.safe_load((ROOT / "deploy/kustomization.yaml").read_text())["resources"]
    objects = [item for file in listed
               for item in yaml.safe_load_all((ROOT / "deploy" / file).read_text())]
    pods = [item["spec"]["template"] for item in objects if "template" in item["spec"]]
    assert [pod["metadata"]["labels"] for pod in pods] == [
        item["spec"]["selector"]["matchLabels"] for item in objects
        if item["kind"] == "PodDisruptionBudget"]
    assert {pod["spec"]["securityContext"]["seccompProfile"]["type"] for pod in pods} == {
        "RuntimeDefault"}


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
