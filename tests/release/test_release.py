"""What was written against an earlier release keeps working, and what it stored still opens."""

import importlib
import json
import shutil

import pytest
from google.protobuf import descriptor_pb2

import surface
from api import DESCRIPTORS, load
from harness import ROOT, pb

RELEASES = sorted(surface.HERE.glob("[0-9]*"))
WAVELET = pb.SolverOptions(method="WAVELET").method
pytestmark = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)


def missing(release, part, now):
    then = set((release / f"{part}.txt").read_text().splitlines())
    assert then
    return sorted(then - now)


def as_seen_by(release, kind, data):
    """A message as a program reads it that was built against the release."""
    _, classes = load((release / "api.binpb").read_bytes())
    message = classes[f"stave.v1.{kind}"].FromString(data)
    message.DiscardUnknownFields()
    return getattr(pb, kind).FromString(message.SerializeToString())


def test_the_api_has_all_its_calls_and_fields(release):
    then, now = (surface.api(descriptor_pb2.FileDescriptorSet.FromString(data))
                 for data in ((release / "api.binpb").read_bytes(), DESCRIPTORS))
    assert sorted(then - now) == []


def test_the_programs_have_all_their_flags(release):
    assert missing(release, "flags", surface.flags()) == []


@pytest.mark.parametrize("method", ["wavelet", "marching"])
def test_the_output_has_all_its_fields_columns_and_arrays(release, server, tmp_path, method):
    now = surface.outputs(server.address, tmp_path, f"--set=solver.method={method}")
    assert missing(release, "outputs", now) == []


def test_the_python_package_has_all_its_names(release, monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "client/python")
    assert missing(release, "python", surface.python_names(importlib.import_module("stave"))) == []


@pytest.mark.parametrize("problem", surface.PROBLEMS, ids=lambda path: path.stem)
def test_the_keys_of_a_problem_file_mean_the_same(release, problem, tmp_path):
    surface.run("stave", "check", problem, "--emit", tmp_path / "now")
    then, now = (as_seen_by(release, "Problem", path.read_bytes())
                 for path in (release / f"{problem.stem}.binpb", tmp_path / "now"))
    assert now == then
    # A `where` that cuts cells now gets a grid line, so this one is put where the cells end.
    cut = ["--set=region[1].where=x < 0.01"] if problem.stem == "grid" else []
    readings = json.loads((release / "readings.json").read_text())[problem.stem]
    result = surface.events("solve", problem, *cut)[-1]
    for earlier, later in zip(readings, result["probes"], strict=True):
        assert abs(later["value"] - earlier["value"]) <= later["error"] + earlier["error"]


def expectations(release):
    return [[getattr(pb, kind).FromString((folder / f"{part}.binpb").read_bytes())
             for part, kind in (("request", "CreateSessionRequest"), ("session", "Session"),
                                ("field", "FieldChunk"))]
            for folder in sorted((release / "expected").iterdir())]


def test_stored_sessions_open_with_the_same_steps_and_fields(release, start_server, tmp_path):
    shutil.copytree(release / "sessions", tmp_path / "sessions")
    # It can write nothing, so the killed runs stay where they were.
    stub = start_server("--data", tmp_path, "--log-level=off", prefix=["prlimit", "--fsize=0"]).stub
    assert len(stub.ListSessions().sessions) == 12
    for request, then, field in expectations(release):
        now = as_seen_by(release, "Session", stub.GetSession(name=then.name).SerializeToString())
        for part in ("display_name", "create_time", "goal", "summary", "probes", "last_step"):
            assert getattr(now, part) == getattr(then, part), then.display_name
        assert now.state == then.state or then.state == pb.Session.RUNNING
        assert stub.CreateSession(request).name == then.name
        (chunk,) = stub.ReadField(name=then.name, time=field.time)
        chunk = as_seen_by(release, "FieldChunk", chunk.SerializeToString())
        assert chunk.values == pytest.approx(field.values, rel=1e-10, abs=1e-12)
        del chunk.values[:], field.values[:]
        assert chunk == field


def test_stored_sessions_go_on(release, start_server, tmp_path):
    shutil.copytree(release / "sessions", tmp_path / "sessions")
    server = start_server("--data", tmp_path)
    for _, then, _ in expectations(release):
        *_, resumed = server.stub.WatchSession(name=then.name)
        killed = then.state == pb.Session.RUNNING
        assert resumed.result.state == (pb.Session.MAX_DOFS if killed else then.state)
        *_, finer = server.stub.RefineSession(name=then.name, goal={"max_dofs": 4000})
        assert (finer.result.state, finer.result.summary.method) == (pb.Session.MAX_DOFS, WAVELET)
        before, after = then.last_step, finer.result.last_step
        assert after.estimate < before.estimate
        for earlier, later in zip(before.probes, after.probes, strict=True):
            assert abs(later.value - earlier.value) <= later.error + earlier.error
    listed = server.stub.ListSessions()
    server.restart()
    assert server.stub.ListSessions() == listed
