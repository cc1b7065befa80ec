"""Real servers for tests."""

import json
import os
import select
import signal
import subprocess
import tempfile
import time
import urllib.parse
import urllib.request
from pathlib import Path

import grpc

from api import ROOT, TIMEOUT, Stub, pb

__all__ = ["BIN_DIR", "ROOT", "Server", "connect", "eventually", "pb"]

BIN_DIR = Path(os.environ.get("STAVE_BIN_DIR", ROOT / "build/bin"))


def connect(address, trusted=None):
    """A channel with a connection of its own; with TLS if given a certificate's path."""
    address = urllib.parse.quote(address, safe=":/[]")
    options = [("grpc.use_local_subchannel_pool", 1), ("grpc.enable_http_proxy", 0),
               ("grpc.initial_reconnect_backoff_ms", 100), ("grpc.max_reconnect_backoff_ms", 100)]
    if trusted is None:
        return grpc.insecure_channel(address, options)
    credentials = grpc.ssl_channel_credentials(Path(trusted).read_bytes())
    return grpc.secure_channel(address, credentials, options)


def eventually(condition, seconds=TIMEOUT):
    """Waits until `condition()` is true, and returns it."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never came to hold"
        time.sleep(0.01)
    return value


class Server:
    """A stave-server process, on a free loopback port unless `--listen` says otherwise.

    `prefix` goes before the command. `stub` talks to it with no token and no TLS.
    """

    def __init__(self, *flags, prefix=()):
        self.flags = [str(flag) for flag in flags]
        self.address = "127.0.0.1:0"
        if "--listen" in self.flags:
            at = self.flags.index("--listen")
            self.address = self.flags[at + 1]
            del self.flags[at:at + 2]
        self._log = tempfile.NamedTemporaryFile("a")
        self._start(prefix)

    def _start(self, prefix=()):
        self.process = subprocess.Popen(
            [*prefix, BIN_DIR / "stave-server", "--listen", self.address, *self.flags],
            stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=self._log, text=True)
        with self.process.stdout as out:
            line = out.readline() if select.select([out], [], [], TIMEOUT)[0] else ""
        if not line.startswith("listening on "):
            self.process.kill()
            self.process.wait()
            raise AssertionError(f"the server did not start: {self.log}")
        self.address = line.split()[-1]
        self.channel = connect(self.address)
        self.stub = Stub(self.channel)

    def kill(self):
        """As kill -9."""
        self.process.kill()
        self.process.wait()

    def stop(self):
        """Sends SIGTERM, and returns the exit status."""
        self.process.terminate()
        return self.process.wait(TIMEOUT)

    def restart(self):
        """Kills the server if it runs, and starts it again on the same address."""
        self.kill()
        self._start()

    def close(self):
        """Ends the server without draining, and fails if it has crashed."""
        self.channel.close()
        try:
            self.process.send_signal(signal.SIGINT)
            assert self.stop() in (0, -signal.SIGKILL), self.log
        finally:
            self.kill()

    @property
    def log(self):
        return Path(self._log.name).read_text()

    def events(self, name):
        """The log's entries of one kind."""
        entries = [json.loads(line) for line in self.log.split("\n")[:-1]]
        return [entry for entry in entries if entry["event"] == name]

    def metrics(self):
        """The samples, by name with labels, of a server that has `--metrics`."""
        address = eventually(lambda: self.events("started"))[-1]["metrics"]
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with opener.open(f"http://{address}/metrics") as reply:
            lines = reply.read().decode().splitlines()
        samples = [line.rsplit(" ", 1) for line in lines if not line.startswith("#")]
        return {name: float(value) for name, value in samples}

    def memory(self, key="VmRSS"):
        """An entry of /proc/PID/status, in bytes."""
        status = Path(f"/proc/{self.process.pid}/status").read_text()
        return int(status.split(f"{key}:")[1].split()[0]) << 10
