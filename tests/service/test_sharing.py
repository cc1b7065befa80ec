"""Many sessions and watchers share one server's cores and memory."""

from concurrent.futures import ThreadPoolExecutor

import grpc
import pytest

from api import Stub
from harness import eventually, pb
from jobs import (ENDLESS, MIB, Code, collect, hot_box, refine, refused, results, solve, submit,
                  wait_for, watch)


def stalling_stub(address):
    """Its window is so small that the server's writes block as soon as it stops reading."""
    return Stub(grpc.insecure_channel(address, [
        ("grpc.http2.bdp_probe", 0), ("grpc.http2.lookahead_bytes", 256),
        ("grpc.enable_http_proxy", 0)]))


def test_200_sessions_have_200_watchers_and_stalled_ones_hold_up_nobody(start_server, tmp_path):
    server = start_server("--data", tmp_path, "--metrics", "127.0.0.1:0")
    problem = hot_box(1, steps=12)
    expected = results(solve(server.stub, problem)[0])
    names = [server.stub.CreateSession(problem=problem).name for _ in range(200)]
    stalling = stalling_stub(server.address)
    stalled = [stalling.RefineSession(name=name) for name in names[:40]]
    for events in stalled:
        next(events)

    def follow(name):
        return watch(server.stub, name) if name in names[:40] else refine(server.stub, name)

    with ThreadPoolExecutor(200) as pool:
        streams = list(pool.map(follow, names))
    eventually(lambda: server.metrics()["stave_streams"] == len(stalled))
    for events in stalled[:10]:
        events.cancel()
    streams += map(collect, stalled[10:])
    for steps, result in streams:
        assert results(steps) == expected
        assert result.state == pb.Session.STEPS_DONE
    eventually(lambda: server.metrics()["stave_streams"] == 0)


def test_watchers_that_attach_at_any_time_see_the_same_steps(server):
    name = submit(server.stub, hot_box(max_dofs=10000))
    late = []
    for event in server.stub.WatchSession(name=name):
        after = event.step.step // 2
        late.append((after, server.stub.WatchSession(name=name, after_step=after)))
    steps, result = watch(server.stub, name)
    for after, events in late:
        assert collect(events) == (steps[after:], result)


def test_a_small_job_finishes_beside_large_ones(start_server):
    stub = start_server("--threads", 1).stub
    large = [submit(stub, hot_box(**ENDLESS)) for _ in range(3)]
    for name in large:
        wait_for(stub, name, lambda event: event.step.dofs > 5000)
    assert solve(stub, hot_box(1, tolerance=0.1))[1].state == pb.Session.CONVERGED
    assert {stub.GetSession(name=name).state for name in large} == {pb.Session.RUNNING}


def test_results_do_not_depend_on_the_threads(start_server):
    one, three = (solve(start_server("--threads", count).stub, hot_box(max_dofs=10000))[0]
                  for count in (1, 3))
    assert results(one) == results(three)


def test_jobs_that_outgrow_the_memory_budget_end_with_their_last_result(start_server, tmp_path):
    server = start_server("--max-memory", "48M", "--data", tmp_path)
    alone, result = solve(server.stub, hot_box(**ENDLESS))
    assert result.state == pb.Session.MAX_MEMORY
    assert "--max-memory" in result.warnings[-1]
    assert next(server.stub.ReadField(name=result.name)).step == alone[-1].step
    # Jobs that do not fit together take turns, and each gets about as far as it would alone.
    for name in [submit(server.stub, hot_box(**ENDLESS)) for _ in range(3)]:
        steps, result = watch(server.stub, name)
        assert result.state == pb.Session.MAX_MEMORY
        assert len(steps) >= len(alone) - 1
        assert results(steps[:len(alone) - 1]) == results(alone[:-1])


def test_a_problem_that_cannot_fit_is_refused(start_server):
    problem = hot_box(3)
    problem.domain.CopyFrom(pb.Domain(**{axis: range(60) for axis in "xyz"}))
    with refused(Code.RESOURCE_EXHAUSTED, "--max-memory", "64 MiB"):
        submit(start_server("--max-memory", 64 * MIB).stub, problem)


@pytest.mark.parametrize("flag, value", [("--max-sessions", 3), ("--max-memory", "32M")])
def test_a_full_server_refuses_sessions_until_one_is_deleted(start_server, flag, value):
    stub = start_server(flag, value).stub
    problem = hot_box()
    problem.tables["unused"].MergeFrom(pb.Table(abscissas=range(50000), values=range(50000)))
    names = []
    with refused(Code.RESOURCE_EXHAUSTED, "limit", "delete"):
        for _ in range(50):
            names.append(stub.CreateSession(problem=problem).name)
    stub.DeleteSession(name=names[0])
    assert stub.CreateSession(problem=problem).name
