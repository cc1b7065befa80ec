"""Starting and stopping the server, access to it, and what it tells its operator."""

import os
import signal
import stat
import subprocess
from pathlib import Path

import pytest

from api import Stub
from harness import BIN_DIR, connect, eventually, pb
from jobs import ENDLESS, Code, hot_box, list_all, refine, refused, solve, submit, watch
from secrets_folder import Secrets


def run(*flags):
    """The exit status and message of a server that is not expected to serve."""
    done = subprocess.run([BIN_DIR / "stave-server", "--log-level=off", *flags],
                          capture_output=True, text=True, timeout=60)
    return done.returncode, done.stderr


def assert_refuses(status, words, *flags):
    code, message = run(*flags)
    assert code == status and words in message


@pytest.fixture
def secrets(tmp_path):
    return Secrets(tmp_path / "secrets")


def test_a_second_server_gets_neither_the_directory_nor_the_address(start_server, tmp_path):
    first = start_server("--data", tmp_path)
    local = start_server("--listen", f"unix:{tmp_path}/socket")
    assert_refuses(1, "in use", "--data", tmp_path, "--listen", "127.0.0.1:0")
    for address in (first.address, first.address.replace("127.0.0.1", "localhost"), local.address):
        assert_refuses(1, "in use", "--listen", address)
    assert_refuses(1, "in use", "--listen", "127.0.0.1:0", "--metrics", first.address)
    local.restart()
    assert list_all(first.stub) == list_all(local.stub) == []


@pytest.mark.parametrize("flag, value", [
    ("--listen", "7878"), ("--listen", "127.0.0.1:99999"), ("--threads", "0"), ("--data", ""),
    ("--max-memory", "lots"), ("--max-memory", "100"), ("--idle-seconds", "nan"),
    ("--replica", "a.b"), ("--log-level", "loud"), ("--tls-cert", "alone"),
    ("--tokens", "missing")])
def test_a_bad_flag_is_named(flag, value):
    assert_refuses(2, flag, flag, value)


def test_listening_beyond_loopback_needs_tls_and_tokens(secrets):
    for flags in ([], secrets.tls_flags, ["--tokens", secrets.folder / "tokens"]):
        assert_refuses(2, "--allow-insecure", "--listen", "0.0.0.0:0", *flags)


@pytest.mark.parametrize("text", ["", "only-a-token-and-no-owner", "owner short",
                                  "a 0123456789abcdef\nb 0123456789abcdef"])
def test_a_bad_tokens_file_is_refused_and_not_quoted(tmp_path, text):
    (tmp_path / "tokens").write_text(text)
    code, message = run("--tokens", tmp_path / "tokens")
    assert code == 2 and "--tokens" in message
    assert not any(word in message for word in text.split()[-1:])


def test_a_key_that_does_not_fit_is_named(secrets, tmp_path):
    other = Secrets(tmp_path / "other")
    assert_refuses(2, "not the certificate's key", *secrets.tls_flags[:2], *other.tls_flags[2:])


def test_owners_see_only_their_own_sessions(start_server, secrets, tmp_path):
    server = start_server("--data", tmp_path / "data", "--log-level", "debug", *secrets.flags)
    name = submit(secrets.stub(server.address, "design"), hot_box(steps=2), request_id="same")
    server.restart()
    own, other = (secrets.stub(server.address, owner) for owner in secrets.tokens)
    assert watch(own, name)[1].state == pb.Session.STEPS_DONE
    assert (len(list_all(own)), len(list_all(other))) == (1, 0)
    assert submit(other, hot_box(steps=2), request_id="same") != name
    strangers = [secrets.stub(server.address, token) for token in (None, "not-in-the-file-at-all")]
    for method in ("GetSession", "CancelSession", "DeleteSession", "EvaluateSolution", "ReadField",
                   "WatchSession", "RefineSession", "ReadLowerSet", "ReadProbeHistory"):
        for stub in (other, *strangers):
            with refused(Code.NOT_FOUND if stub is other else Code.UNAUTHENTICATED):
                next(getattr(stub, method)(name=name))
    for call in (strangers[0].ListSessions, strangers[0].CreateSession, strangers[0].CheckProblem):
        with refused(Code.UNAUTHENTICATED):
            call()
    with refused(Code.UNAUTHENTICATED):
        connect(server.address, secrets.folder / "ca.crt").unary_unary(
            "/stave.v1.Solver/CreateSession")(b"a stranger's bytes are never parsed")
    with refused(Code.UNAVAILABLE):
        Stub(server.channel, secrets.tokens["design"]).ListSessions()
    stored = b"".join(path.read_bytes() for path in tmp_path.glob("data/*/*/*"))
    assert server.events("call")
    for token in (*secrets.tokens.values(), "not-in-the-file-at-all"):
        assert token not in server.log and token.encode() not in stored


def test_health_has_a_port_without_tls_and_fails_while_draining(start_server, secrets):
    server = start_server("--health", "127.0.0.1:0", "--drain-seconds", 100, *secrets.flags)
    health = server.events("started")[0]["health"]
    assert run("--check-health", health) == (0, "")
    with refused(Code.UNIMPLEMENTED):
        Stub(connect(health)).ListSessions()
    stub = secrets.stub(server.address, "design")
    name = submit(stub, hot_box(**ENDLESS))
    server.process.terminate()
    eventually(lambda: server.events("draining"))
    assert_refuses(1, "not serving", "--check-health", health)
    with refused(Code.UNAVAILABLE, "stopping"):
        submit(stub, hot_box())
    stub.CancelSession(name=name)
    assert server.process.wait() == 0


def test_health_and_reflection_are_on(server):
    assert run("--check-health", server.address) == (0, "")
    reflect = server.channel.stream_stream(
        "/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo")
    list_services, file_containing_symbol = b"\x3a\x00", b"\x22\x0fstave.v1.Solver"
    services, file = reflect(iter([list_services, file_containing_symbol]))
    assert b"stave.v1.Solver" in services and b"WatchSession" in file


def test_metrics_and_logs_follow_the_work(start_server):
    server = start_server("--metrics", "127.0.0.1:0")
    name = solve(server.stub, hot_box(steps=3))[1].name
    with refused(Code.INVALID_ARGUMENT):
        refine(server.stub, name, steps=-1)
    eventually(lambda: server.metrics()["stave_steps_total"] == 3)
    metrics = server.metrics()
    assert metrics['stave_sessions{state="steps_done"}'] == 1
    assert metrics['stave_calls_total{code="INVALID_ARGUMENT",method="RefineSession"}'] == 1
    assert metrics['stave_call_seconds_count{method="CreateSession"}'] == 1
    (ended,) = server.events("run_ended")
    assert (f"sessions/{ended['session']}", ended["state"]) == (name, "steps_done")


@pytest.mark.parametrize("folder", ["tmp", "a folder with spaces and a long name " * 4])
def test_a_private_server_ends_with_its_input_and_leaves_nothing(tmp_path, folder):
    (tmp_path / folder).mkdir()
    with subprocess.Popen([BIN_DIR / "stave-server", "--private"], text=True, stdin=subprocess.PIPE,
                          stdout=subprocess.PIPE, stderr=subprocess.PIPE,
                          env={**os.environ, "TMPDIR": tmp_path / folder}) as process:
        address = process.stdout.readline().removeprefix("listening on ").strip()
        socket = Path(address.removeprefix("unix:"))
        assert stat.S_IMODE(socket.parent.stat().st_mode) == 0o700
        process.send_signal(signal.SIGINT)
        submit(Stub(connect(address)), hot_box(**ENDLESS))
        assert process.communicate(timeout=60) == ("", "")
    assert process.returncode == 0
    assert not socket.parent.exists()
