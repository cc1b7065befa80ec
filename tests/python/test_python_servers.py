"""Private and remote servers: their lifetime, credentials, and lost connections."""

import concurrent.futures
import csv
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import stave
from harness import ROOT, eventually
from service.secrets_folder import Secrets

EXAMPLES = ROOT / "client/python/examples"
ENDLESS = """
import stave
problem = stave.Problem(stave.grid([0, 1], [0, 1]), end=1, initial=1).boundary("all", value=0)
client = stave.connect()
print(client.address, flush=True)
client.solve(problem, tolerance=1e-9, max_seconds=60, progress=True)
"""


def start_endless_solve():
    process = subprocess.Popen([sys.executable, "-c", ENDLESS], text=True,
                               stdout=subprocess.PIPE, stderr=subprocess.PIPE)
    address = process.stdout.readline().strip()
    assert any("step" in line for line in process.stderr)
    return process, address


def test_a_private_server_goes_with_its_last_user(rod):
    client = stave.connect(threads=1)
    socket = Path(client.address.removeprefix("unix:"))
    session = client.solve(rod, steps=1)
    del client
    assert session.refresh().status == "steps_done"
    del session
    assert not socket.parent.exists()


def test_a_private_server_goes_when_python_is_killed():
    process, address = start_endless_solve()
    process.kill()
    process.communicate()
    eventually(lambda: not Path(address.removeprefix("unix:")).parent.exists())


def test_an_interrupt_cancels_the_run(server, monkeypatch):
    monkeypatch.setenv("STAVE_SERVER", server.address)
    process, _ = start_endless_solve()
    process.send_signal(signal.SIGINT)
    assert "KeyboardInterrupt" in process.communicate(timeout=60)[1]
    assert [session.status for session in stave.connect().sessions()] == ["cancelled"]


def test_tls_and_a_token_need_no_local_program(start_server, tmp_path, monkeypatch, rod):
    secrets = Secrets(tmp_path / "secrets")
    address, ca = start_server(*secrets.flags).address, secrets.folder / "ca.crt"
    monkeypatch.setenv("STAVE_BIN_DIR", str(tmp_path))
    with pytest.raises(stave.StaveError, match="STAVE_BIN_DIR"):
        stave.connect()

    session = stave.connect(address, ca=ca, token=secrets.tokens["design"]).solve(rod, steps=2)
    assert session.status == "steps_done"
    monkeypatch.setenv("STAVE_TOKEN", secrets.tokens["testing"])
    with pytest.raises(stave.NotFound):
        stave.connect(address, ca=ca).session(session.id)
    with pytest.raises(stave.StaveError) as refusal:
        stave.connect(address, ca=ca, token="not-one-of-the-tokens")
    assert refusal.value.code == "UNAUTHENTICATED"
    with pytest.raises(stave.Unavailable, match=address):
        stave.connect(address, tls=False)


def test_a_stream_resumes_after_a_restart(start_server, tmp_path):
    server = start_server("--data", tmp_path)
    problem = stave.Problem(stave.grid([0, 1], [0, 1]), end=1, initial=1).boundary("all", value=0)
    session = stave.connect(server.address).submit(problem, tolerance=1e-9, max_seconds=60)
    steps = session.watch()
    seen = [next(steps).step]
    server.kill()
    with concurrent.futures.ThreadPoolExecutor() as pool:
        rest = pool.submit(lambda: [step.step for step in steps])
        server.restart()
        resumed_at = server.stub.GetSession(name=session.id).last_step.step
        eventually(lambda: session.info.last_step.step > resumed_at)
        session.cancel()
        seen += rest.result(timeout=60)
    assert seen == [*range(1, session.info.last_step.step + 1)]


def test_a_server_that_stays_away_is_given_up(server, rod):
    session = stave.connect(server.address, reconnect_seconds=0.3).solve(rod, steps=1)
    server.kill()
    with pytest.raises(stave.Unavailable, match=server.address):
        session.wait()


def test_the_sweep_example_uses_every_replica(start_server):
    addresses = [start_server("--replica", name).address for name in ("one", "two")]
    done = subprocess.run([sys.executable, EXAMPLES / "sweep.py", *addresses], check=True,
                          stdout=subprocess.PIPE, text=True, timeout=120)
    rows = list(csv.DictReader(done.stdout.splitlines()))
    cores = [float(row["core"]) for row in rows]
    assert len(cores) == 6 and cores == sorted(cores, reverse=True)
    assert {row["session"].split(".")[0] for row in rows} == {"one", "two"}


def test_the_quickstart_example():
    done = subprocess.run([sys.executable, EXAMPLES / "quickstart.py"], check=True,
                          stdout=subprocess.PIPE, text=True, timeout=120)
    name, value, _, error = done.stdout.split()[:4]
    assert name == "core:"
    assert abs(float(value) - quenched_core()) <= float(error) <= 0.5


def quenched_core():
    """The product of two slabs' series, each of which is down to its first terms by then."""
    share = 1
    for half in (0.02, 0.01):
        roots = np.pi * np.arange(4) + 1
        for _ in range(200):  # Of root tan(root) = the Biot number.
            roots = np.pi * np.arange(4) + np.arctan(3000 * half / 44 / roots)
        decay = np.exp(-roots**2 * 44 / (7850 * 475) * 20 / half**2)
        share *= np.sum(4 * np.sin(roots) / (2 * roots + np.sin(2 * roots)) * decay)
    return 20 + 830 * share
