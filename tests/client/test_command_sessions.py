"""The commands that work with a shared server."""

import json
import signal
import subprocess

import pytest

from command import ENDLESS, ROD, events, finish, parse, start, stave, write
from harness import eventually


def submit(folder, server, *flags, text=ROD):
    problem = write(folder / "rod.toml", text)
    return stave("submit", problem, "--server", server.address, *flags).stdout.strip()


def test_a_session_from_submit_to_delete(tmp_path, server):
    env = {"STAVE_SERVER": server.address}
    session = submit(tmp_path, server, "--steps", 3, "--request-id", "once")
    assert submit(tmp_path, server, "--steps", 3, "--request-id", "once") == session
    watched = events("watch", session, env=env)
    assert [event["step"] for event in watched] == [1, 2, 3, 3]
    assert events("watch", session, "--after-step", 2, env=env) == watched[2:]
    assert events("status", session, env=env) == watched[3:]

    refined = events("refine", session, "--steps", 2, env=env)
    assert [event["step"] for event in refined] == [4, 5, 5]
    assert (refined[-1]["session"], refined[-1]["status"]) == (session, "steps_done")
    short = stave("refine", session, "--tolerance", 1e-9, "--max-dofs", 300, env=env, status=3)
    assert f"stave refine {session} --server {server.address} --max-dofs" in short.stdout

    assert [(e["session"], e["name"]) for e in events("list", env=env)] == [(session, "rod.toml")]
    assert session in stave("list", env=env).stdout
    stave("delete", session, env=env)
    assert events("list", env=env) == []
    assert session in stave("status", session, env=env, status=1).stderr
    assert "not the id" in stave("status", "é\n", env=env, status=2).stderr


def test_ctrl_c_leaves_a_watched_run_alone_and_cancels_a_refined_one(tmp_path, server):
    env = {"STAVE_SERVER": server.address}
    session = submit(tmp_path, server, *ENDLESS)

    def interrupt(*command):
        process = start(*command, "--json", env=env)
        process.stdout.readline()
        process.send_signal(signal.SIGINT)
        finish(process, 1)
        return events("status", session, env=env)[0]["status"]

    assert interrupt("watch", session) == "running"
    assert events("cancel", session, env=env)[0]["status"] == "cancelled"
    assert events("watch", session, env=env, status=1)[-1]["status"] == "cancelled"
    assert interrupt("refine", session, *ENDLESS) == "cancelled"


def test_solve_outlasts_a_restart_with_no_gap_or_repeat(tmp_path, start_server):
    server = start_server("--data", tmp_path / "data")
    process = start("solve", write(tmp_path / "rod.toml"), "--json", "--server", server.address,
                    *ENDLESS)
    first = json.loads(process.stdout.readline())
    server.kill()
    assert "reconnecting" in process.stderr.readline()
    server.restart()
    [before] = events("list", "--server", server.address)
    eventually(lambda: server.stub.GetSession(name=before["session"]).last_step.step
               > before["step"])
    stave("cancel", before["session"], "--server", server.address)
    *steps, result = [first, *parse(finish(process, 1).stdout)]
    assert [step["step"] for step in steps] == list(range(1, result["step"] + 1))


def test_a_server_that_stays_away_is_an_error(tmp_path, server):
    session = submit(tmp_path, server, *ENDLESS)
    process = start("watch", session, "--server", server.address, "--reconnect-seconds", 0.2)
    process.stdout.readline()
    server.kill()
    assert f"error: cannot reach the server at {server.address}" in finish(process, 1).stderr


def test_a_problem_over_4_mib_goes_in(tmp_path, server):
    (tmp_path / "f.csv").write_text("".join(f"{i},{i % 7}\n" for i in range(300_000)))
    session = submit(tmp_path, server, "--steps", 1, text=ROD + '[tables]\nf = "f.csv"')
    stave("check", tmp_path / "rod.toml", "--emit", tmp_path / "p.pb", "--server", server.address)
    assert (tmp_path / "p.pb").stat().st_size > 4 << 20
    assert events("watch", session, "--server", server.address)[-1]["status"] == "steps_done"


@pytest.fixture
def certificate(tmp_path):
    subprocess.run(
        ["openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:prime256v1",
         "-nodes", "-subj", "/CN=test", "-addext", "subjectAltName=IP:127.0.0.1",
         "-keyout", tmp_path / "key.pem", "-out", tmp_path / "cert.pem"],
        check=True, capture_output=True)
    return tmp_path / "cert.pem"


def test_tls_and_tokens(tmp_path, start_server, certificate):
    token = "0123456789abcdef0123"
    server = start_server("--tls-cert", certificate, "--tls-key", tmp_path / "key.pem",
                          "--tokens", write(tmp_path / "tokens", f"owner {token}\n"))
    env = {"STAVE_SERVER": server.address}
    plain, untrusting = start("list", env=env), start("list", "--tls", env=env)
    stave("solve", write(tmp_path / "rod.toml"), "--steps", 1,
          env=env | {"STAVE_TOKEN": token, "STAVE_CA": certificate})
    token_file = write(tmp_path / "token", token + "\r\n")
    assert len(events("list", "--tls-ca", certificate, "--token-file", token_file, env=env)) == 1
    assert "STAVE_TOKEN" in stave("list", "--tls-ca", certificate, env=env, status=1).stderr
    assert "add --tls" in finish(plain, 1).stderr
    assert "--tls-ca" in finish(untrusting, 1).stderr


def test_a_token_does_not_leave_loopback_unencrypted(server):
    port = server.address.rpartition(":")[2]
    address = f"[::ffff:127.0.0.1]:{port}"  # Our own server, under a name not known as loopback.
    run = stave("list", "--server", address, env={"STAVE_TOKEN": "secret"}, status=2)
    assert "unencrypted" in run.stderr and "secret" not in run.stderr
