"""Creating, refining, watching, cancelling and deleting sessions."""

from concurrent.futures import ThreadPoolExecutor

import grpc
import pytest

from harness import pb
from jobs import (ENDLESS, Code, collect, hot_box, list_all, refine, refused, results, solve,
                  submit, wait_for, watch)


def test_a_session_waits_until_it_is_refined(server):
    problem = hot_box()
    problem.probes.add(name="middle", at=[0.5, 0.5])
    session = server.stub.CreateSession(problem=problem, display_name="plate\n<b>")
    assert session.state == pb.Session.CREATED
    assert session.display_name == "plate\n<b>"
    assert (session.summary.dimension, session.summary.high) == (2, [1, 1])
    assert session.probes[0].time == 0.5
    assert session.goal == pb.Goal(max_dofs=100000)
    assert watch(server.stub, session.name) == ([], session)
    assert server.stub.GetSession(name=session.name.split("/")[1]) == session


def test_refining_by_steps_goes_on_where_the_last_run_ended(server):
    name = server.stub.CreateSession(problem=hot_box()).name
    first, _ = refine(server.stub, name, steps=3)
    second, result = refine(server.stub, name, steps=2)
    assert [step.step for step in first + second] == [1, 2, 3, 4, 5]
    assert result.state == pb.Session.STEPS_DONE
    assert result.last_step == second[-1]
    assert watch(server.stub, name) == (first + second, result)
    assert watch(server.stub, name, after_step=3) == (second, result)
    assert watch(server.stub, name, after_step=99) == ([], result)
    for step in first + second:
        assert sum(count.dofs for count in step.counts) == step.dofs
        assert step.seconds > 0 and step.memory_bytes > 0


def test_a_converged_session_can_be_refined_further(server):
    _, result = solve(server.stub, hot_box(1, tolerance=0.3))
    assert result.state == pb.Session.CONVERGED
    assert not result.goal.HasField("max_dofs")
    steps, same = refine(server.stub, result.name, tolerance=0.3)
    assert (steps, same.state, same.last_step) == ([], pb.Session.CONVERGED, result.last_step)
    steps, finer = refine(server.stub, result.name, tolerance=0.1)
    assert finer.state == pb.Session.CONVERGED
    assert steps[0].step == result.last_step.step + 1
    assert steps[-1].relative_estimate <= 0.1
    assert len(refine(server.stub, result.name)[0]) == 1


def test_a_larger_budget_keeps_the_tolerance_that_was_not_met(server):
    steps, result = solve(server.stub, hot_box(1, tolerance=0.1, max_dofs=60))
    assert result.state == pb.Session.MAX_DOFS
    assert steps[-2].dofs < 60 <= steps[-1].dofs
    _, result = refine(server.stub, result.name, max_dofs=10**6)
    assert (result.state, result.goal.tolerance) == (pb.Session.CONVERGED, 0.1)


def test_further_steps_go_on_aiming_at_the_probes(server):
    problem = hot_box(probe_tolerance=1e-9, max_dofs=200)
    problem.probes.add(at=[0.3, 0.4], time=0.1)
    errors = []
    for goal in ({}, {"tolerance": 1e-9}):
        name = solve(server.stub, problem)[1].name
        steps, result = refine(server.stub, name, steps=99, max_dofs=5000, **goal)
        assert result.state == pb.Session.MAX_DOFS and not any(step.converged for step in steps)
        errors.append(steps[-1].probes[0].error)
    assert errors[0] < errors[1]


def test_max_seconds_ends_each_run_with_its_last_step(server):
    steps, result = solve(server.stub, hot_box(max_seconds=1e-9, **ENDLESS))
    assert (result.state, len(steps)) == (pb.Session.MAX_SECONDS, 1)
    steps, result = refine(server.stub, result.name, max_seconds=0.3)
    assert result.state == pb.Session.MAX_SECONDS
    assert result.seconds >= 0.3
    assert result.last_step == steps[-1]


def test_max_seconds_holds_within_a_step_that_takes_minutes(server):
    problem = hot_box(1, max_seconds=0.1, **ENDLESS)
    problem.equation.source = "sin(1 / (x * t + 1e-9))"
    assert solve(server.stub, problem)[1].state == pb.Session.MAX_SECONDS


def test_a_repeated_create_makes_one_session(server):
    def create(_):
        return submit(server.stub, hot_box(steps=2), request_id="once")

    with ThreadPoolExecutor(8) as pool:
        assert len(set(pool.map(create, range(16)))) == 1
    assert len(list_all(server.stub)) == 1
    with refused(Code.ALREADY_EXISTS, "request_id"):
        submit(server.stub, hot_box(1), request_id="once")


def test_a_repeated_refine_starts_one_run(server):
    request = {"name": server.stub.CreateSession(problem=hot_box()).name, "goal": {"steps": 4},
               "request_id": "once"}
    steps, result = collect(server.stub.RefineSession(**request))
    assert collect(server.stub.RefineSession(**request, after_step=1)) == (steps[1:], result)


def test_a_run_outlives_the_call_that_started_it(server):
    name = server.stub.CreateSession(problem=hot_box()).name
    events = server.stub.RefineSession(name=name, goal={"max_dofs": 3000})
    assert next(events).HasField("heartbeat")
    events.cancel()
    steps, _ = watch(server.stub, name)
    assert results(steps) == results(solve(server.stub, hot_box(max_dofs=3000))[0])


def test_a_long_step_sends_heartbeats_and_can_be_cancelled(server):
    name = submit(server.stub, hot_box(**ENDLESS))
    phases = {"refining", "setting up", "solving", "estimating"}
    wait_for(server.stub, name, lambda event: event.heartbeat.phase in phases)
    assert server.stub.GetSession(name=name).state == pb.Session.RUNNING
    with refused(Code.FAILED_PRECONDITION, "running"):
        refine(server.stub, name, steps=1)
    cancelled = server.stub.CancelSession(name=name)
    assert cancelled.state == pb.Session.CANCELLED
    steps, result = watch(server.stub, name)
    assert (result, steps[-1]) == (cancelled, cancelled.last_step)
    assert server.stub.CancelSession(name=name) == cancelled
    answer = server.stub.EvaluateSolution(name=name, times=[0.1], coordinates=[0.5, 0.5])
    assert answer.step == steps[-1].step


def test_a_cancelled_run_resumes_as_if_it_had_not_been(server):
    problem = hot_box(max_dofs=10000)
    name = submit(server.stub, problem)
    wait_for(server.stub, name, lambda event: event.step.step == 3)
    server.stub.CancelSession(name=name)
    refine(server.stub, name, max_dofs=10000)
    assert results(watch(server.stub, name)[0]) == results(solve(server.stub, problem)[0])


def test_deleting_a_running_session_ends_its_watchers_and_files(start_server, tmp_path):
    stub = start_server("--data", tmp_path).stub
    name = submit(stub, hot_box(**ENDLESS))
    events = stub.WatchSession(name=name)
    next(events)
    stub.DeleteSession(name=name)
    with refused(Code.NOT_FOUND):
        list(events)
    with refused(Code.NOT_FOUND):
        stub.GetSession(name=name)
    assert list((tmp_path / "sessions").iterdir()) == []


@pytest.mark.parametrize("page_size", [0, 1, 3, 7])
def test_pages_cover_all_sessions_in_order(server, page_size):
    names = [server.stub.CreateSession(problem=hot_box()).name for _ in range(7)]
    assert [session.name for session in list_all(server.stub, page_size)] == names


def test_data_that_is_not_finite_fails_only_its_session(server):
    problem = hot_box(1, max_dofs=5000)
    problem.equation.source = "sqrt(abs(t - 0.3137) - 0.01)"
    try:
        _, result = solve(server.stub, problem)
        assert result.state == pb.Session.FAILED
        code, message = result.error_code, result.error_message
    except grpc.RpcError as error:
        code, message = error.code().value[0], error.details()
    assert code == Code.INVALID_ARGUMENT.value[0] and "source" in message
    assert solve(server.stub, hot_box(steps=1))[1].state == pb.Session.STEPS_DONE
