"""`stave umbridge`, by plain HTTP, and with UM-Bridge's own client where that is installed."""

import concurrent.futures
import contextlib
import http.client
import json
import math
import signal

import pytest

from command import ROD, finish, start, stave, write


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    rod = write(tmp_path_factory.mktemp("model") / "rod.toml", ROD + "[[probe]]\nmean = 'all'\n")
    process = start("umbridge", rod, "--listen", "127.0.0.1:0", "--probe-tolerance", 2e-3,
                    "--vary", "parameters.peak", "--vary", "time.end")
    try:
        line = process.stdout.readline()
        assert line.startswith("listening on 127.0.0.1:")
        rod.unlink()  # The model is the file as it was.
        yield line.split()[-1]
    finally:
        process.send_signal(signal.SIGINT)
        finish(process)


def call(address, path, body=None, **headers):
    with contextlib.closing(http.client.HTTPConnection(address, timeout=60)) as connection:
        text = json.dumps({"name": "forward"} | body) if isinstance(body, dict) else body
        connection.request("GET" if body is None else "POST", path, text, headers)
        response = connection.getresponse()
        return response.status, json.loads(response.read())


def assert_exact(output, peak, end, tolerance=2e-3):
    exact = [peak * math.exp(-end), peak * math.exp(-end) * 2 / math.pi]
    for value, bar, true in zip(*output, exact, strict=True):
        assert abs(value - true) <= bar <= tolerance


def test_it_describes_itself(address):
    assert call(address, "/Info") == (200, {"protocolVersion": 1.0, "models": ["forward"]})
    assert call(address, "/InputSizes", {}) == (200, {"inputSizes": [2]})
    assert call(address, "/OutputSizes", {"config": {}}) == (200, {"outputSizes": [2, 2]})
    support = call(address, "/ModelInfo", {})[1]["support"]
    assert [name for name, supported in support.items() if supported] == ["Evaluate"]


def test_evaluations_run_side_by_side(address):
    inputs = [[1, 1], [-2.5, 0.5], [3, 2], [0.1, 0.25]]
    with concurrent.futures.ThreadPoolExecutor(4) as pool:
        replies = pool.map(lambda values: call(address, "/Evaluate", {"input": [values]}), inputs)
    for values, (_, reply) in zip(inputs, replies):
        assert_exact(reply["output"], *values)
    finer = {"input": [[1, 1]], "config": {"probe_tolerance": 1e-4}}
    assert_exact(call(address, "/Evaluate", finer)[1]["output"], 1, 1, 1e-4)


@pytest.mark.parametrize("path, body, kind, words", [
    ("/Evaluate", {"name": "other"}, "ModelNotFound", "forward"),
    ("/Gradient", {}, "UnsupportedFeature", "only Evaluate"),
    ("/Evaluate", {"input": [[1]]}, "InvalidInput", "[[parameters.peak, time.end]]"),
    ("/Evaluate", {"input": [[1, "2"]]}, "InvalidInput", "numbers"),
    ("/Evaluate", {"input": [[1, -1]]}, "InvalidInput", "time.end"),
    ("/Evaluate", {"input": [[1, 1]], "config": {"level": 2}}, "InvalidInput", "level"),
    ("/Evaluate", "{", "InvalidInput", "JSON"),
    pytest.param("/Evaluate", "[" * 20000 + "]" * 20000, "InvalidInput", "JSON", id="nested"),
])
def test_a_bad_request_gets_the_protocols_error(address, path, body, kind, words):
    status, reply = call(address, path, body)
    assert (status, reply["error"]["type"]) == (400, kind) and words in reply["error"]["message"]


def test_web_pages_are_refused(address):
    assert call(address, "/Evaluate", {"input": [[1, 1]]}, Origin="http://site.example")[0] == 403
    assert call(address, "/Info", Host="site.example")[0] == 403


def test_bad_options_are_refused_before_it_listens(tmp_path):
    command = ["umbridge", write(tmp_path / "rod.toml"), "--vary"]
    assert "did you mean" in stave(*command, "parameters.peek", status=2).stderr
    assert "--allow-remote" in stave(*command, "parameters.peak", "--listen", "0.0.0.0:0",
                                     status=2).stderr


def test_the_projects_own_client(address, monkeypatch):
    umbridge = pytest.importorskip("umbridge")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    model = umbridge.HTTPModel(f"http://{address}", "forward")
    assert (model.get_input_sizes(), model.get_output_sizes()) == ([2], [2, 2])
    assert model.supports_evaluate() and not model.supports_gradient()
    assert_exact(model([[2.0, 0.5]]), 2, 0.5)
    with pytest.raises(Exception, match="InvalidInput"):
        model([[2.0]])
