"""Problems built in code, and those read through `stave check --emit`."""

import subprocess

import numpy as np
import pytest

import stave
from harness import ROOT

EVERY_KEY = """
domain = { x = [0, 1, 2], y = [0, 1], scale = 0.5, coordinates = "cylindrical" }
time.end = 3
parameters.a = 2
tables.ramp = [[0, 1], [3, 4]]
equation = { capacity = "2", conductivity = [["2", "1"], ["1", "3*a"]], initial = "x" }
region = [{ name = "core", where = "x < 0.5", power = "ramp(t)", reaction = "a" }]
boundary = [{ on = ["ymin", "ymax"], transfer = "5", ambient = "t" }, { on = "xmax", value = "1" }]
probe = [{ name = "p", at = [0.5, 0.25], time = 1 }, { mean = "core" }]
solver = { refinement = "sparse", theta = 0.7 }
"""


def test_code_gives_the_same_message_as_a_file(tmp_path):
    (tmp_path / "all.toml").write_text(EVERY_KEY)
    built = (stave.Problem(stave.grid([0, 1, 2], [0, 1], scale=0.5, coordinates="cylindrical"),
                           end=3, parameters={"a": 2}, capacity="2", initial="x",
                           conductivity=[["2", "1"], ["1", "3*a"]])
             .table("ramp", [0, 3], [1, 4])
             .region(name="core", where="x < 0.5", power="ramp(t)", reaction="a")
             .boundary(["ymin", "ymax"], transfer="5", ambient="t").boundary("xmax", value="1")
             .probe([0.5, 0.25], time=1, name="p").probe(mean="core")
             .options(refinement="sparse", theta=0.7))
    loaded = stave.load(tmp_path / "all.toml").message
    loaded.ClearField("goal")
    assert built.message == loaded


NONLINEAR_KEYS = """
domain = { x = [0, "w", "2*w"], scale = "mm", coordinates = "cartesian" }
time = { end = "60*w", periodic = true }
parameters = { w = 2, mm = "1/1000" }
constants = { absolute_zero = "-273.15", stefan_boltzmann = "5.7e-8" }
tables.relay = [[0, "w"], ["60*w", "w"], ["60*w", 0]]
equation = { conductivity = "1 + u^2", latent_heat = "w", melting = ["1", "2"], velocity = ["w"] }
region = [{ name = "a", where = "x < w*mm" }, { name = "b", where = "x > w*mm" }]
boundary = [{ name = "skin", on = "xmax", emissivity = "0.5", surroundings = "relay(t)" }]
contact = [{ between = ["a", "b"], conductance = "5*w" }]
probe = [{ flow = "skin", time = "w", tolerance = "w/10" }, { heat = ["skin", "xmin"] },
         { max = "a", during = ["0", "w"] }, { min = "b" }, { at = ["w*mm/4"], reaches = "3" },
         { at = [0], during = ["w", "2*w"], take = "mean" }]
"""


def test_code_states_nonlinear_problems_and_formulas_as_a_file_does(tmp_path):
    (tmp_path / "all.toml").write_text(NONLINEAR_KEYS)
    built = (stave.Problem(stave.grid([0, "w", "2*w"], scale="mm"), end="60*w", periodic=True,
                           parameters={"w": 2, "mm": "1/1000"}, conductivity="1 + u^2",
                           latent_heat="w", melting=["1", "2"], velocity=["w"])
             .constants(absolute_zero="-273.15", stefan_boltzmann="5.7e-8")
             .table("relay", [0, "60*w"], ["w", 0], hold=True)
             .region(name="a", where="x < w*mm").region(name="b", where="x > w*mm")
             .boundary("xmax", name="skin", emissivity="0.5", surroundings="relay(t)")
             .contact(["a", "b"], conductance="5*w")
             .probe(flow="skin", time="w", tolerance="w/10").probe(heat=["skin", "xmin"])
             .probe(max="a", during=["0", "w"]).probe(min="b").probe(["w*mm/4"], reaches="3")
             .probe([0], during=["w", "2*w"], take="mean"))
    loaded = stave.load(tmp_path / "all.toml").message
    loaded.ClearField("goal")
    assert built.message == loaded


def test_parameters_reach_every_number(client):
    problem = stave.Problem(stave.grid([0, "length"]), end="length^2",
                            parameters={"length": "2*half", "half": 1}).probe(["half"], time="half")
    for changes, length in (({}, 2), ({"half": 4}, 8), ({"length": 3}, 3), ({"half": "1/2"}, 1)):
        summary = client.check(problem.with_parameters(**changes))
        assert (summary.measure, summary.end) == (length, length**2)
        assert summary.parameters["length"] == length


def test_formulas_give_the_goal_and_the_options(tmp_path, client):
    path = tmp_path / "rod.toml"
    path.write_text('domain.x = [0, 1]\ntime.end = 1\nequation.source = "x"\nparameters.n = 1\n'
                    'solver = { steps = "n + 1", theta = "n / 4" }\n')
    assert client.solve(stave.load(path, {"parameters.n": 2})).info.last_step.step == 3
    with pytest.raises(stave.InvalidInput, match="solver.steps: must be a whole number"):
        stave.load(path, {"parameters.n": 0.5})
    with pytest.raises(stave.InvalidInput, match="solver.theta"):
        client.check(stave.load(path).options(theta="8*n"))


def test_numpy_numbers_keep_all_their_digits():
    problem = stave.Problem(stave.grid(np.arange(3)), end=np.float32(1), source=np.float64(1) / 3,
                            conductivity=np.array([1e-300]))
    assert float(problem.message.equation.source) == 1 / 3
    assert list(problem.message.equation.conductivity) == ["1e-300"]


def test_overrides_are_like_set():
    problem = stave.load(ROOT / "examples/nafems-t3.toml",
                         {"time.end": np.float64(40), "equation.initial": "x + 1",
                          "domain.x": np.array([0, 0.05, 0.1])}).message
    assert (problem.end, problem.equation.initial) == (40, "x + 1")
    assert list(problem.domain.x) == [0, 0.05, 0.1]
    assert problem.goal.probe_tolerance == 0.005


def test_a_bad_file_raises_the_readers_message(tmp_path):
    (tmp_path / "bad.toml").write_text("domain.x = [0, 1]\ntime.end = 1\nequation.sorce = 1\n")
    with pytest.raises(stave.InvalidInput, match=r"bad\.toml.*sorce.*source"):
        stave.load(tmp_path / "bad.toml")
    with pytest.raises(stave.InvalidInput, match=r"missing\.msh"):
        stave.read_mesh(tmp_path / "missing.msh")


def test_a_gmsh_file_brings_its_groups(tmp_path, client):
    path = tmp_path / 'a "disc" ü.msh'
    subprocess.run(["gmsh", "-2", ROOT / "examples/tutorial/brake-disc.geo", "-o", path],
                   check=True, capture_output=True)
    summary = client.check(stave.Problem(stave.read_mesh(path, scale=0.001), end=1))
    measures = {group.name: group.measure for group in summary.groups}
    assert measures.keys() == {"disc", "hub", "rubbed"}
    assert measures["rubbed"] == pytest.approx(2 * 0.052)


def test_a_mesh_from_arrays(client):
    square = stave.mesh([[0, 0], [2, 0], [2, 1], [0, 1]], [[0, 1, 2], [0, 2, 3]],
                        groups={"lower": [0], "floor": [[0, 1]]})
    summary = client.check(stave.Problem(square, end=1).boundary("floor", value=1))
    assert {group.name: group.measure for group in summary.groups} == {"lower": 1, "floor": 2}
    quadrilateral = stave.mesh([[0, 0], [2, 0], [2, 1], [0, 1]], [[0, 1, 2, 3]])
    assert client.check(stave.Problem(quadrilateral, end=1)).measure == pytest.approx(2)


def test_a_mesh_beyond_the_message_limit_goes_in(client):
    count = 400_000
    line = stave.mesh(np.linspace(0, 1, count + 1), np.arange(count)[:, None] + [0, 1])
    assert line.ByteSize() > 4 << 20
    assert client.check(stave.Problem(line, end=1)).cells == count


@pytest.mark.parametrize("mistake, kind, words", [
    (lambda rod: rod.boundary("xmin", valu=1), TypeError, "valu.*value"),
    (lambda rod: rod.with_parameters(h=1), stave.InvalidInput, "no parameter 'h'"),
    (lambda rod: rod.options(refinement="fine"), stave.InvalidInput, "sparse"),
    (lambda rod: stave.grid([0, 1], coordinates="polar"), stave.InvalidInput, "cylindrical"),
    (lambda rod: stave.mesh([0, 1], [[0.0, 1.5]]), stave.InvalidInput, "whole numbers"),
    (lambda rod: stave.solve(rod, max_dofs=2.5), stave.InvalidInput, "whole number"),
    (lambda rod: stave.solve(rod.region(where="x <")), stave.InvalidInput, r"region\[1\]\.where"),
])
def test_mistakes_are_named(rod, mistake, kind, words):
    with pytest.raises(kind, match=words):
        mistake(rod)
