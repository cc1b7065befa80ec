"""Runs the `stave` command, and problems for it."""

import json
import os
import subprocess
import threading

from harness import BIN_DIR

# u = exp(-t) sin(pi x), so the probe is 1/e.
ROD = """
[domain]
x = [0, 1]
[time]
end = 1
[parameters]
peak = 1
[equation]
conductivity = "1/pi^2"
initial = "peak*sin(pi*x)"
[[boundary]]
on = "all"
value = 0
[[probe]]
name = "middle"
at = [0.5]
"""

ENDLESS = ["--tolerance", "1e-9", "--max-seconds", "100"]


def environment(**more):
    kept = {key: value for key, value in os.environ.items() if not key.startswith("STAVE_")}
    return kept | {key: str(value) for key, value in more.items()}


def start(*arguments, env=None, program=BIN_DIR / "stave", **options):
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options
    return subprocess.Popen([program, *map(str, arguments)], text=True,
                            env=environment(**env or {}), **options)


def finish(process, status=0):
    """Waits for the exit status, and gives the rest of the output."""
    watchdog = threading.Timer(120, process.kill)
    watchdog.start()
    with process:
        out, err = process.stdout.read(), process.stderr.read()
    watchdog.cancel()
    assert process.returncode == status, out + err
    return subprocess.CompletedProcess(process.args, status, out, err)


def stave(*arguments, status=0, **options):
    return finish(start(*arguments, **options), status)


def events(*arguments, **options):
    return parse(stave(*arguments, "--json", **options).stdout)


def parse(output):
    def refuse(word):
        raise AssertionError(f"{word} is not JSON")

    return [json.loads(line, parse_constant=refuse) for line in output.splitlines()]


def write(path, text=ROD):
    path.write_text(text)
    return path
