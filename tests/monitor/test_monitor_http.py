"""The monitor's commands and its web server, without a browser."""

import json
import socket
import subprocess

import pytest

from harness import BIN_DIR, ROOT, eventually, pb
from monitoring import Monitor, finished, submit


@pytest.fixture
def monitor(server):
    with Monitor("monitor", "--server", server.address) as running:
        yield running


def test_it_serves_on_loopback_under_a_strict_policy(monitor):
    assert monitor.host.startswith("127.0.0.1:")
    page = monitor.request("/", X_Stave_Monitor=None)
    assert page.status == 200 and b"//" not in page.body
    policy = page.getheader("Content-Security-Policy")
    assert "default-src 'none'" in policy and "frame-ancestors 'none'" in policy
    assert "unsafe" not in policy
    assert monitor.request("/CMakeLists.txt").status == 404
    assert monitor.interrupt() == 0


def test_requests_from_other_sites_are_refused(server, monitor):
    session = submit(server, steps=1)
    finished(server, session)
    refine = f"/api/sessions/{session}/refine"
    for headers in ({"Origin": "http://site.example"}, {"Origin": "null"},
                    {"Origin": "http://127.0.0.1:1"}, {"X_Stave_Monitor": None},
                    {"Host": "site.example", "Origin": "http://site.example"},
                    {"Host": "127.0.0.1.site.example"}):
        assert monitor.request(refine, '{"steps": 1}', **headers).status == 403, headers
        assert monitor.request("/api/sessions", **headers).status == 403, headers
    assert monitor.request(refine).status == 404
    assert finished(server, session).last_step.step == 1

    tunnel = {"Host": "localhost:9", "Origin": "http://localhost:9"}
    assert monitor.request(refine, '{"steps": 1}', **tunnel).status == 200
    assert finished(server, session).last_step.step == 2


def test_a_refusal_ends_the_connection_and_with_it_the_unread_body(monitor):
    head = (f"POST /api/sessions HTTP/1.1\r\nHost: {monitor.host}\r\n"
            f"Origin: http://site.example\r\nContent-Length: 100\r\n\r\n")
    with socket.create_connection(tuple(monitor.host.split(":")), timeout=60) as connection:
        connection.sendall(head.encode())
        answer = connection.makefile("rb").read()
    assert answer.startswith(b"HTTP/1.1 403") and b"Connection: close" in answer


@pytest.mark.parametrize("header", [
    "Transfer-Encoding: chunked", "Content-Encoding: gzip\r\nContent-Length: 20", "Accept: */*"])
def test_a_body_of_unknown_size_is_not_read(monitor, header):
    head = (f"POST /api/sessions/a/refine HTTP/1.1\r\nHost: {monitor.host}\r\n"
            f"X-Stave-Monitor: 1\r\n{header}\r\n\r\n")
    with socket.create_connection(tuple(monitor.host.split(":")), timeout=60) as connection:
        connection.sendall(head.encode())
        assert connection.makefile("rb").read().startswith(b"HTTP/1.1 411")


def test_steps_come_after_the_given_one(server, monitor):
    session = submit(server, steps=4)
    finished(server, session)
    for after in (0, 3, 4):
        answer = json.loads(monitor.request(f"/api/sessions/{session}?after={after}").body)
        assert [step["step"] for step in answer["steps"]] == [*range(after + 1, 5)]


def test_bad_requests_get_their_cause(server, monitor):
    path = f"/api/sessions/{submit(server, steps=1)}"
    finished(server, path.rpartition("/")[2])
    for request, status, words in [((f"{path}?after=x",), 400, b"after"),
                                   ((f"{path}/field?time=7",), 400, b"time"),
                                   ((f"{path}/refine", '{"steps": 1.5}'), 400, b"whole number"),
                                   ((f"{path}/refine", '{"tolerance": -1}'), 400, b"tolerance"),
                                   (("/api/sessions/a%0Ab?after=0",), 400, b"not the id"),
                                   ((f"{path[:-4]}0000?after=0",), 404, b"session")]:
        answer = monitor.request(*request)
        assert answer.status == status and words in answer.body, answer.body
    assert finished(server, path.rpartition("/")[2]).state == pb.Session.STEPS_DONE


def test_bad_places_to_listen_are_refused(server, monitor):
    for listen, status, words in [("0.0.0.0:0", 2, "--allow-remote"), ("8080", 2, "HOST:PORT"),
                                  (monitor.host, 1, "in use")]:
        done = subprocess.run([BIN_DIR / "stave", "monitor", "--server", server.address,
                               "--listen", listen], capture_output=True, text=True, timeout=60)
        assert done.returncode == status and words in done.stderr


def test_solve_serves_its_own_run_and_keeps_its_exit_status():
    with Monitor("solve", ROOT / "examples/nafems-t3.toml", "--monitor", "--json",
                 "--max-dofs", 10, "--set", "solver.method=wavelet") as monitor:
        path = f"/api/sessions/{monitor.url.partition('#')[2]}?after=0"
        eventually(lambda: b'"MAX_DOFS"' in monitor.request(path).body)
        assert monitor.process.wait(60) == 3
        assert json.loads(monitor.process.stdout.readlines()[-1])["status"] == "max_dofs"
