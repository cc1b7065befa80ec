"""Forks, odd addresses, and servers that send what they should not."""

import concurrent.futures
import subprocess
import sys

import grpc
import pytest

import stave
from stave.v1 import session_pb2, solver_pb2

FORKING = """
import multiprocessing, sys, stave
problem = stave.Problem(stave.grid([0, 1]), end=1, source="x")
client = stave.connect()
client.solve(problem, steps=1)
if sys.argv[1] == "closed":
    client.close()

def work():
    try:
        with client if sys.argv[1] == "inherited" else stave.connect() as used:
            return used.solve(problem, steps=1).status
    except stave.StaveError as error:
        return str(error)

with multiprocessing.get_context("fork").Pool(1) as pool:
    print(pool.apply_async(work).get(60))
if sys.argv[1] != "closed":
    assert client.solve(problem, steps=1).status == "steps_done"
"""


@pytest.mark.parametrize("client, outcomes", [
    ("closed", ["steps_done"]), ("inherited", ["spawn"]), ("own", ["steps_done", "spawn"])])
def test_a_call_after_a_fork_works_or_names_the_remedy(client, outcomes):
    output = subprocess.check_output([sys.executable, "-c", FORKING, client], text=True,
                                     timeout=120)
    assert any(outcome in output for outcome in outcomes)


def test_a_sockets_path_may_have_any_character(start_server, tmp_path_factory):
    address = f"unix:{tmp_path_factory.mktemp('s')}/a#b?c%20d"
    start_server("--listen", address)
    assert stave.connect(address).sessions() == []


@pytest.fixture
def odd_server():
    """Its answer depends on the session's name. Gives a client, and the names asked for."""
    asked = []

    def get(data, context):
        asked.append(solver_pb2.GetSessionRequest.FromString(data).name)
        if asked[-1] == "refused":
            context.abort(grpc.StatusCode.NOT_FOUND, "\x1b[2Jgone\n")
        name = "x" * (5 << 20) if asked[-1] == "large" else "\x1b[2J"
        return session_pb2.Session(name=name).SerializeToString()

    server = grpc.server(concurrent.futures.ThreadPoolExecutor(1), [
        grpc.method_handlers_generic_handler("stave.v1.Solver", {
            "GetSession": grpc.unary_unary_rpc_method_handler(get),
            "ListSessions": grpc.unary_unary_rpc_method_handler(lambda *_: b"")})])
    port = server.add_insecure_port("127.0.0.1:0")
    server.start()
    with stave.connect(f"127.0.0.1:{port}", reconnect_seconds=5) as client:
        yield client, asked
    server.stop(None).wait()


def test_a_message_that_is_too_large_is_not_asked_for_again(odd_server):
    client, asked = odd_server
    with pytest.raises(stave.StaveError, match="larger than max") as refusal:
        client.session("large")
    assert not isinstance(refusal.value, stave.Unavailable) and asked == ["large"]


def test_a_servers_control_characters_are_spelt_out(odd_server):
    client, _ = odd_server
    with pytest.raises(stave.NotFound) as refusal:
        client.session("refused")
    assert str(refusal.value) == r"\x1b[2Jgone\n"
    assert repr(client.session("named")).isprintable()
