"""Measures a server under load: the delay of status calls and cancels, and memory afterwards."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

from api import Stub
from harness import Server, connect, eventually, pb
from jobs import ENDLESS, MIB, hot_box, solve, submit, wait_for, watch


def timed(call):
    start = time.perf_counter()
    call()
    return 1000 * (time.perf_counter() - start)


def report(label, text):
    print(f"{label:<56}{text}", flush=True)


def report_status_calls(label, stub, name, busy=lambda: False):
    delays = []
    while len(delays) < 500 or busy():
        delays.append(timed(lambda: stub.GetSession(name=name)))
        time.sleep(0.005)
    cuts = statistics.quantiles(delays, n=100)
    report(f"Status call, {label}",
           f"median {cuts[49]:.1f} ms, 99% {cuts[98]:.1f} ms, worst {max(delays):.0f} ms")


def report_memory(label, server, key="VmRSS"):
    report(f"Memory {label}", f"{server.memory(key) / MIB:.0f} MiB")


def reserved(server):
    return server.metrics()["stave_memory_reserved_bytes"]


def settle(server, at_rest):
    while reserved(server) > at_rest:
        time.sleep(0.1)
    time.sleep(3)


def crowd(server, probe):
    start = time.perf_counter()
    names = [submit(server.stub, hot_box(max_dofs=20000)) for _ in range(200)]
    with ThreadPoolExecutor(200) as pool:
        watchers = [pool.submit(watch, server.stub, name) for name in names]
        report_status_calls("beside 200 sessions and watchers", server.stub, probe,
                            lambda: not all(watcher.done() for watcher in watchers))
    assert all(watcher.result()[1].state == pb.Session.MAX_DOFS for watcher in watchers)
    report("200 sessions to 20,000 dofs", f"{time.perf_counter() - start:.0f} s")
    report_memory("at its peak", server, "VmHWM")


def many_watchers(server, probe):
    """They have a process of their own, so that reading them holds up no status call."""
    name = submit(server.stub, hot_box(**ENDLESS))
    with subprocess.Popen([sys.executable, __file__, server.address, name],
                          stdout=subprocess.PIPE) as watchers:
        watchers.stdout.readline()
        threads = len(os.listdir(f"/proc/{server.process.pid}/task"))
        report_status_calls(f"beside 2,000 watchers, {threads} threads", server.stub, probe)
        server.stub.CancelSession(name=name)


def hold_watchers(address, name):
    stub, streams = Stub(connect(address)), []
    for _ in range(2000):
        streams.append(stub.WatchSession(name=name, after_step=1000))
        if len(streams) % 500 == 0:
            next(streams[-1])
    print("watching", flush=True)
    for events in streams:
        list(events)


def large_jobs(server, probe):
    stub = server.stub

    def small_job():
        problem = hot_box(max_dofs=2000)
        return statistics.median(timed(lambda: solve(stub, problem)) for _ in range(5))

    alone = small_job()
    names = [submit(stub, hot_box(**ENDLESS)) for _ in range(2)]
    for name in names:
        wait_for(stub, name, lambda event: event.step.dofs > 300_000)
    report_status_calls("beside 2 jobs of over 300,000 dofs", stub, probe)
    report("A job to 2,000 dofs", f"{alone:.0f} ms alone, {small_job():.0f} ms beside them")
    for name in names:
        held = reserved(server)
        answered = timed(lambda: stub.CancelSession(name=name))
        freed = timed(lambda: eventually(lambda: reserved(server) < held - 100 * MIB))
        report("Cancelling one, mid-step",
               f"{answered:.0f} ms; its memory is free after {answered + freed:.0f} ms")


def on_grid(dimension, lines):
    problem = hot_box(dimension, **ENDLESS)
    problem.domain.CopyFrom(pb.Domain(**{axis: range(lines) for axis in "xyz"[:dimension]}))
    return problem


def memory_budget(data):
    problems = [hot_box(1, "FULL", **ENDLESS), hot_box(2, **ENDLESS), hot_box(3, **ENDLESS),
                on_grid(2, 200), on_grid(3, 36)]
    with closing(Server("--data", data, "--max-memory", "512M")) as server:
        for name in [submit(server.stub, problem) for problem in problems]:
            steps, result = watch(server.stub, name)
            assert result.state == pb.Session.MAX_MEMORY, result
            if steps:
                list(server.stub.ReadField(name=name, time=0))
        report_memory("at its peak, 5 jobs run into --max-memory 512M", server, "VmHWM")


def main():
    with tempfile.TemporaryDirectory() as data:
        flags = "--data", f"{data}/load", "--idle-seconds", 2, "--metrics", "127.0.0.1:0"
        with closing(Server(*flags)) as server:
            at_rest = reserved(server)
            probe = solve(server.stub, hot_box(steps=10))[1].name
            report_memory("after one small job", server)
            report_status_calls("idle", server.stub, probe)
            many_watchers(server, probe)
            crowd(server, probe)
            settle(server, at_rest)
            report_memory("once they are idle", server)
            large_jobs(server, probe)
            settle(server, at_rest)
            report_memory("once those are idle too", server)
        memory_budget(f"{data}/budget")


if __name__ == "__main__":
    if sys.argv[1:]:
        hold_watchers(*sys.argv[1:])
    else:
        main()
