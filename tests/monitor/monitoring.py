"""A running monitor, and a browser to look at it."""

import contextlib
import http.client
import os
import re
import shutil
import signal
import subprocess
import urllib.parse

from selenium import webdriver
from selenium.webdriver.chrome.service import Service

from harness import BIN_DIR, pb


class Monitor:
    """A `stave` process that serves the page."""

    def __init__(self, *arguments):
        self.process = subprocess.Popen(
            [BIN_DIR / "stave", *map(str, arguments)], text=True, stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE, stderr=subprocess.PIPE)
        addresses = (re.search(r"monitor at (\S+)", line) for line in self.process.stderr)
        self.url = next(filter(None, addresses))[1]
        self.host = urllib.parse.urlsplit(self.url).netloc

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.process.kill()
        self.process.communicate()

    def interrupt(self):
        """Sends Ctrl-C, and returns the exit status."""
        self.process.send_signal(signal.SIGINT)
        return self.process.wait(60)

    def request(self, path, body=None, **headers):
        """Sends the page's own headers, but for those given; None leaves one out."""
        headers = {"X_Stave_Monitor": "1", "Content_Type": "application/json", **headers}
        with contextlib.closing(http.client.HTTPConnection(self.host, timeout=60)) as connection:
            connection.request(
                "GET" if body is None else "POST", path, body,
                {name.replace("_", "-"): value for name, value in headers.items() if value})
            response = connection.getresponse()
            response.body = response.read()
            return response


def submit(server, dimension=2, name="", **goal):
    """Starts to cool a unit cube from its side xmin, and returns the session's id."""
    problem = pb.Problem(
        domain={axis: [0, 1] for axis in "xyz"[:dimension]}, end=0.1, goal=goal,
        equation={"initial": "100"}, boundaries=[{"on": ["xmin"], "value": "0"}],
        probes=[{"name": name, "at": [0.5] * dimension}])
    session = server.stub.CreateSession(problem=problem, display_name=name, start=True)
    return session.name.removeprefix("sessions/")


def finished(server, session):
    return list(server.stub.WatchSession(name=session))[-1].result


def open_browser(width=1400, height=860):
    """Headless Chromium, from the PATH, which stays off the network."""
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    for flag in ("headless", "disable-gpu", "disable-quic", "no-first-run", "no-proxy-server",
                 "disable-background-networking", "disable-component-update", "disable-sync",
                 "disable-dev-shm-usage", f"window-size={width},{height}",
                 "host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"):
        options.add_argument(f"--{flag}")
    if os.geteuid() == 0:
        options.add_argument("--no-sandbox")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    options.ignore_local_proxy_environment_variables()
    return webdriver.Chrome(service=Service(shutil.which("chromedriver")), options=options)
