"""Reading a solution: its coefficients, its field, points, and probes over time."""

import math

import numpy as np
import pytest

from harness import pb
from jobs import ENDLESS, MIB, Code, chunks, hot_box, refused, solve, submit, wait_for, watch
from rebuild import LowerSet, joined


def evaluate(stub, name, times, points):
    return np.array(
        stub.EvaluateSolution(name=name, times=times, coordinates=np.ravel(points)).values)


def assert_rebuilds(stub, result, stream):
    lower_set = LowerSet(stream)
    assert sum(map(len, lower_set.terms.values())) == result.last_step.dofs
    random = np.random.default_rng(1)
    # Half of the samples crowd towards the start and a corner, where the set is finest.
    samples = random.random((60, lower_set.dimension + 1)) ** np.repeat([[1], [4]], 30, axis=0)
    times, points = [0, 0.5, *(0.5 * samples[2:, 0])], samples[:, 1:]
    rebuilt = [lower_set(time, point) for time, point in zip(times, points)]
    assert np.ptp(rebuilt) > 0.2
    assert evaluate(stub, result.name, times, points) == pytest.approx(rebuilt, abs=1e-11)


@pytest.mark.parametrize("dimension", [1, 2, 3])
def test_a_client_rebuilds_the_solution_from_its_coefficients(server, dimension):
    _, result = solve(server.stub, hot_box(dimension, max_dofs=4000))
    assert_rebuilds(server.stub, result, list(server.stub.ReadLowerSet(name=result.name)))


@pytest.mark.parametrize("dimension", [1, 2, 3])
def test_the_field_fills_the_domain_with_the_solution(server, dimension):
    name = solve(server.stub, hot_box(dimension, max_dofs=2000))[1].name
    field = list(server.stub.ReadField(name=name, time=0.01))
    points = joined(field, "coordinates").reshape(-1, dimension)
    corners = points[joined(field, "cells").reshape(-1, dimension + 1)]
    volumes = abs(np.linalg.det(corners[:, 1:] - corners[:, :1])) / math.factorial(dimension)
    assert volumes.sum() == pytest.approx(1)
    assert len(joined(field, "generations")) == len(joined(field, "regions")) == len(volumes)
    assert joined(field, "values") == pytest.approx(evaluate(server.stub, name, [0.01], points))
    assert next(server.stub.ReadField(name=name)).time == 0.5


def test_a_probe_history_passes_through_the_probe(server):
    problem = hot_box(max_dofs=2000)
    problem.probes.add(at=[0.3, 0.4], time=0.05)
    _, result = solve(server.stub, problem)
    history = list(server.stub.ReadProbeHistory(name=result.name))
    times, values = joined(history, "times"), joined(history, "values")
    assert (times[0], times[-1]) == (0, 0.5)
    points = [0.3, 0.4] * len(times)
    assert values == pytest.approx(evaluate(server.stub, result.name, times, points))
    (chosen,) = server.stub.ReadProbeHistory(name=result.name, times=[0.05])
    assert chosen.values == pytest.approx([np.interp(0.05, times, values)])
    probe = result.last_step.probes[0]
    assert abs(chosen.values[0] - probe.value) <= probe.error


def test_a_running_session_can_be_read(start_server, tmp_path):
    stub = start_server("--data", tmp_path).stub
    name = submit(stub, hot_box(**ENDLESS))
    wait_for(stub, name, lambda event: event.HasField("step"))
    sizes = {}
    while max(sizes.values(), default=0) < 5000:
        stream = list(stub.ReadLowerSet(name=name))
        sizes[stream[0].step] = sum(len(part.vertices) for chunk in stream for part in chunk.slices)
    stub.CancelSession(name=name)
    assert sizes.items() <= {step.step: step.dofs for step in watch(stub, name)[0]}.items()


@pytest.mark.parametrize("dofs, size", [
    (60_000, MIB // 2), pytest.param(2_000_000, 16 * MIB, marks=pytest.mark.long)])
def test_a_large_solution_streams_out_in_chunks(server, dofs, size):
    name = submit(server.stub, hot_box(1, "FULL", max_dofs=dofs))
    result = list(server.stub.WatchSession(name=name, timeout=900))[-1].result
    stream = list(server.stub.ReadLowerSet(name=name))
    assert len(stream) > 1 and sum(chunk.ByteSize() for chunk in stream) > size
    assert_rebuilds(server.stub, result, stream)


def test_a_mesh_over_4_mib_goes_in_and_its_field_comes_out(server):
    cells = 320_000
    problem = hot_box(1, steps=1)
    problem.domain.CopyFrom(pb.Domain(mesh={
        "dimension": 1, "coordinates": np.linspace(0, 1, cells + 1).tolist(),
        "corners": np.repeat(np.arange(cells + 1), 2)[1:-1].tolist()}))
    assert problem.ByteSize() > 4 * MIB
    with refused(Code.RESOURCE_EXHAUSTED):
        server.stub.CheckProblem(problem=problem)
    summary = server.stub.CheckProblemChunked(chunks(pb.CheckProblemRequest(problem=problem)))
    assert summary.cells == cells
    request = pb.CreateSessionRequest(problem=problem, start=True)
    name = server.stub.CreateSessionChunked(chunks(request)).name
    assert watch(server.stub, name)[1].state == pb.Session.STEPS_DONE
    field = list(server.stub.ReadField(name=name))
    assert sum(chunk.ByteSize() for chunk in field) > 4 * MIB
    assert len(joined(field, "cells")) == 2 * cells
