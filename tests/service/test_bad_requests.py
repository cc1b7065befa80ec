"""The server checks each request for itself, and names the key or the limit."""

import math

import pytest

from harness import pb
from jobs import MIB, Code, chunks, hot_box, list_all, refine, refused, solve, submit, watch

FAULTS = [
    ("time.end", {"end": -1}),
    ("equation.source", {"equation": {"source": "1 +"}}),
    ("equation.source", {"equation": {"source": "(" * 50000 + "1" + ")" * 50000}}),
    ("equation.source", {"equation": {"source": "é" * 50000}}),
    ("domain.coordinates", {"domain": {"coordinates": 9}}),
    ("limit", {"domain": {axis: range(2, 3000) for axis in "xyz"}}),
    ("limit", {"probes": [{"at": [0.5, 0.5]}] * 20000}),
    ("tables.oven", {"tables": {"oven": pb.Table(abscissas=[0, 1], values=[1])}}),
    ("take", {"probes": [{"at": [0.5, 0.5], "take": 9}]}),
    ("mesh_rules", {"mesh_rules": 99}),
    ("position -7", {"domain": {"x_formulas": {-7: "1"}}}),
    ("no numeric key", {"solver_formulas": {"method": "1"}}),
    ("depends on itself", {"parameter_formulas": {"a": "a"}}),
    ("cannot state equation.source", {"equation": {"source": "u^2"},
                                      "options": {"method": "WAVELET"}}),
    ("theta", {"options": {"theta": 2}}),
    ("solver.refinement", {"options": {"refinement": -4}}),
    ("solver.tolerance", {"goal": {"tolerance": math.nan}}),
    ("solver.probe_tolerance", {"goal": {"probe_tolerance": 0.1}}),
    ("solver.max_dofs", {"goal": {"max_dofs": 0}}),
    ("solver.max_seconds", {"goal": {"max_seconds": math.inf}}),
]


@pytest.mark.parametrize("word, fault", FAULTS, ids=[word for word, _ in FAULTS])
def test_a_bad_problem_is_refused_and_makes_no_session(server, word, fault):
    problem = hot_box()
    problem.MergeFrom(pb.Problem(**fault))
    for call in (server.stub.CheckProblem, server.stub.CreateSession):
        with refused(Code.INVALID_ARGUMENT, word):
            call(problem=problem)
    assert list_all(server.stub) == []


def test_bad_fields_of_a_request_are_named(server):
    stub = server.stub
    name = stub.CreateSession(problem=hot_box()).name
    for word, call in [
        ("", stub.CreateSession),
        ("name", stub.GetSession),
        ("display_name", lambda: submit(stub, hot_box(), display_name="x" * 257)),
        ("request_id", lambda: submit(stub, hot_box(), request_id="x" * 129)),
        ("steps", lambda: refine(stub, name, steps=0)),
        ("after_step", lambda: watch(stub, name, after_step=-1)),
        ("page_size", lambda: stub.ListSessions(page_size=-1)),
        ("page_token", lambda: stub.ListSessions(page_token="next")),
    ]:
        with refused(Code.INVALID_ARGUMENT, word):
            call()
    with refused(Code.FAILED_PRECONDITION, "no finished step"):
        list(stub.ReadField(name=name))


def test_bad_reads_are_refused(server):
    stub = server.stub
    name = solve(stub, hot_box(steps=2))[1].name
    for word, times, coordinates in [
        ("coordinates", [0], [0.5]),
        ("times", [0, 0], [0.5, 0.5]),
        ("limit of 100000", [0], [0.5] * 200002),
        ("", [0], [2, 2]),
        ("", [0], [math.nan, 0]),
        ("", [9], [0.5, 0.5]),
        ("", [math.nan], [0.5, 0.5]),
    ]:
        with refused(Code.INVALID_ARGUMENT, word):
            stub.EvaluateSolution(name=name, times=times, coordinates=coordinates)
    for time in (-1, math.nan):
        with refused(Code.INVALID_ARGUMENT):
            list(stub.ReadField(name=name, time=time))
    with refused(Code.INVALID_ARGUMENT, "probe"):
        list(stub.ReadProbeHistory(name=name, probe=0))


def test_a_name_is_never_a_path(start_server, tmp_path):
    stub = start_server("--data", tmp_path / "data").stub
    (tmp_path / "kept").mkdir()
    with refused(Code.NOT_FOUND):
        stub.DeleteSession(name="sessions/../../kept")
    assert (tmp_path / "kept").exists()


def test_a_message_is_weighed_before_it_is_parsed(start_server):
    server = start_server("--max-memory", "64M")
    create = server.channel.unary_unary("/stave.v1.Solver/CreateSession")
    probes = pb.CreateSessionRequest(problem={"probes": [{}] * 1000}).SerializeToString()
    with refused(Code.RESOURCE_EXHAUSTED, "--max-memory"):
        create(probes * 500)
    with refused(Code.INVALID_ARGUMENT, "limit of 1000000"):
        create(probes * 1001)
    with refused(Code.INVALID_ARGUMENT, "CreateSessionRequest"):
        create(probes[:-3])
    assert list_all(server.stub) == []


def test_bad_uploads_are_refused(server):
    upload = server.stub.CreateSessionChunked
    whole = next(chunks(pb.CreateSessionRequest(problem=hot_box()))).data
    with refused(Code.INVALID_ARGUMENT, "chunks"):
        upload(iter([pb.RequestChunk(data=whole[:-3])]))
    probes = pb.CreateSessionRequest(problem={"probes": [{}] * 1000}).SerializeToString()
    with refused(Code.INVALID_ARGUMENT, "limit of 1000000"):
        upload(iter([pb.RequestChunk(data=probes * 1001)]))
    with refused(Code.INVALID_ARGUMENT, "limit of 256 MiB"):
        upload(iter([pb.RequestChunk(data=bytes(MIB))] * 257))
    assert upload(iter([pb.RequestChunk(data=whole)])).state == pb.Session.CREATED
