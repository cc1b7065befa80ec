"""Problems, and the calls that most of the service's tests make."""

import contextlib
import uuid

import grpc
import pytest

from harness import pb

Code = grpc.StatusCode
ENDLESS = {"tolerance": 1e-12}
MIB = 1 << 20


def hot_box(dimension=2, refinement="ADAPTIVE", **goal):
    """A unit box that starts hot and has cold walls, which gives irregular lower sets."""
    return pb.Problem(
        domain={axis: [0, 0.5, 1] for axis in "xyz"[:dimension]},
        end=0.5,
        equation={"initial": "1 + x"},
        boundaries=[{"on": ["all"], "value": "0"}],
        options={"refinement": refinement},
        goal=goal)


def submit(stub, problem, **fields):
    """Creates a session that starts at once, and returns its name."""
    fields.setdefault("request_id", uuid.uuid4().hex)
    return stub.CreateSession(problem=problem, start=True, **fields).name


def collect(events):
    """The steps and the result of a stream."""
    events = [event for event in events if not event.HasField("heartbeat")]
    assert all(event.HasField("step") for event in events[:-1]) and events[-1].HasField("result")
    return [event.step for event in events[:-1]], events[-1].result


def watch(stub, name, after_step=0):
    return collect(stub.WatchSession(name=name, after_step=after_step))


def refine(stub, name, **goal):
    return collect(stub.RefineSession(name=name, goal=goal))


def solve(stub, problem):
    return watch(stub, submit(stub, problem))


def wait_for(stub, name, condition):
    """Follows a session until an event meets the condition, and returns that event."""
    events = stub.WatchSession(name=name)
    try:
        return next(event for event in events if condition(event))
    finally:
        events.cancel()


def results(steps):
    """The steps without what depends on the machine."""
    copies = [pb.Step.FromString(step.SerializeToString()) for step in steps]
    for step in copies:
        step.seconds = step.memory_bytes = 0
    return copies


def chunks(request):
    data = request.SerializeToString()
    return (pb.RequestChunk(data=data[at:at + MIB]) for at in range(0, len(data), MIB))


def list_all(stub, page_size=0):
    pages = [stub.ListSessions(page_size=page_size)]
    while pages[-1].next_page_token:
        pages.append(stub.ListSessions(page_size=page_size, page_token=pages[-1].next_page_token))
    return [session for page in pages for session in page.sessions]


@contextlib.contextmanager
def refused(code, *words):
    """Expects a call to fail with this code, and with these words in its message."""
    with pytest.raises(grpc.RpcError) as caught:
        yield
    assert caught.value.code() == code, caught.value.details()
    for word in words:
        assert word in caught.value.details()
