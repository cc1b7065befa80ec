"""Solids, curved cells and periodic sides, on meshes that Gmsh makes."""

import math
import subprocess
from pathlib import Path
from typing import Any

import numpy as np
import pytest
from scipy import optimize, special

from command import events, stave, write

OCC = 'SetFactory("OpenCASCADE");'
SECOND_ORDER = "Mesh.ElementOrder = 2;"
BALL = OCC + "Sphere(1) = {0, 0, 0, 1}; Mesh.MeshSizeMin = 0.35; Mesh.MeshSizeMax = 0.35;"
ANNULUS = OCC + """Disk(1) = {0, 0, 0, 2}; Disk(2) = {0, 0, 0, 1};
BooleanDifference(3) = {Surface{1}; Delete;}{Surface{2}; Delete;};
Mesh.MeshSizeMin = 0.45; Mesh.MeshSizeMax = 0.45;"""
# A quarter of a tube with the radii 1 and 2 and the length 1, in two layers.
TUBE = """Point(1) = {0, 0, 0}; Point(2) = {1, 0, 0, 0.5}; Point(3) = {2, 0, 0, 0.5};
Point(4) = {0, 2, 0, 0.5}; Point(5) = {0, 1, 0, 0.5};
Line(1) = {2, 3}; Circle(2) = {3, 1, 4}; Line(3) = {4, 5}; Circle(4) = {5, 1, 2};
Curve Loop(1) = {1:4}; Plane Surface(1) = {1};
tube[] = Extrude {0, 0, 1} {Surface{1}; Layers{2}; Recombine;};
Physical Volume("tube") = {tube[1]}; Physical Surface("outside") = {tube[3]};
"""
# A cube of hexahedra, one of prisms beside it, and one of tetrahedra and pyramids on top.
MIXED = """Point(1) = {0, 0, 0, 0.5};
Extrude {1, 0, 0} {Point{1}; Layers{2};}
a[] = Extrude {0, 1, 0} {Line{1}; Layers{2}; Recombine;};
b[] = Extrude {0, 1, 0} {Line{a[0]}; Layers{2};};
c[] = Extrude {0, 0, 1} {Surface{a[1]}; Layers{2}; Recombine;};
d[] = Extrude {0, 0, 1} {Surface{b[1]}; Layers{2}; Recombine;};
e[] = Extrude {0, 0, 1} {Surface{c[0]};};
Physical Volume("hexahedra") = {c[1]}; Physical Volume("prisms") = {d[1]};
Physical Volume("tetrahedra") = {e[1]}; Physical Surface("floor") = {a[1], b[1]};
"""


def part(folder: Path, geometry: str, problem: str = "", name: str = "part") -> Path:
    """Meshes the geometry, and writes a problem that goes on from the mesh's key."""
    script = write(folder / f"{name}.geo", f'{geometry}\nMesh 3;\nSave "{name}.msh";\n')
    subprocess.run(["gmsh", script, "-parse_and_exit"], check=True, capture_output=True,
                   timeout=120)
    text = f'[domain]\nmesh = "{name}.msh"\n{problem or "[time]"}'
    path: Path = write(folder / f"{name}.toml", text if problem else text + "\nend = 1\n")
    return path


def checked(problem: Path, server: Any) -> dict[str, Any]:
    summary: dict[str, Any] = events("check", problem, "--server", server.address)[0]
    return summary | {group["name"]: group["measure"] for group in summary["groups"]}


def solved(problem: Path, tolerance: float, *more: str) -> list[dict[str, float]]:
    result = events("solve", problem, "--probe-tolerance", tolerance, *more)[-1]
    assert result["status"] == "converged"
    probes: list[dict[str, float]] = result["probes"]
    return probes


def assert_within_bars(probes: list[dict[str, float]], values: list[float]) -> None:
    for probe, value in zip(probes, values, strict=True):
        assert abs(probe["value"] - value) <= probe["error"], (probe, value)


@pytest.mark.parametrize("options", ["", SECOND_ORDER, "Mesh.MshFileVersion = 2.2; Mesh.Binary = 1;"
                                     + SECOND_ORDER + "Mesh.SecondOrderIncomplete = 1;"],
                         ids=["first order", "second order", "incomplete"])
def test_mixed_solids_keep_their_groups(tmp_path: Path, server: Any, options: str) -> None:
    summary = checked(part(tmp_path, MIXED + options), server)
    assert summary["warnings"] == []
    expected = dict(measure=3, boundary_measure=14, hexahedra=1, prisms=1, tetrahedra=1, floor=2)
    assert {key: summary[key] for key in expected} == pytest.approx(expected)


@pytest.mark.parametrize("method", ["wavelet", "marching"])
def test_heat_crosses_mixed_solids(tmp_path: Path, method: str) -> None:
    problem = part(tmp_path, MIXED, f"""[time]\nend = 1
        [equation]\ninitial = "x + y + z"\nsource = 1
        [[boundary]]\non = "all"\nvalue = "x + y + z + t"
        [[probe]]\nmean = "prisms"\n[[probe]]\nat = [0.4, 0.7, 1.1]
        [solver]\nmethod = "{method}"\n""")
    values = [probe["value"] for probe in solved(problem, 0.01)]
    assert values == pytest.approx([3.5, 3.2], abs=0.01)


@pytest.mark.parametrize("cells", ["", "Recombine Surface{1};"], ids=["prisms", "hexahedra"])
@pytest.mark.parametrize("order", [SECOND_ORDER, SECOND_ORDER + "Mesh.SecondOrderIncomplete = 1;",
                                   "Mesh.ElementOrder = 3;"], ids=["2", "2 incomplete", "3"])
def test_curved_solids_keep_their_sides(tmp_path: Path, server: Any, cells: str,
                                        order: str) -> None:
    summary = checked(part(tmp_path, TUBE + cells + order), server)
    assert (summary["tube"], summary["outside"]) == pytest.approx((0.75 * math.pi, math.pi), 1e-4)


def test_a_ball_of_first_order_draws_a_warning_with_what_it_misses(tmp_path: Path,
                                                                   server: Any) -> None:
    summary = checked(part(tmp_path, BALL), server)
    [warning] = summary["warnings"]
    assert "-order 2" in warning
    said = float(warning.split("about ")[1].split("%")[0]) / 100
    assert said == pytest.approx(4 / 3 * math.pi / summary["measure"] - 1, rel=0.25)


def test_flat_pyramids_under_a_curved_surface_are_split(tmp_path: Path, server: Any) -> None:
    ball = OCC + "Sphere(1) = {0, 0, 0, 1}; Mesh.MeshSizeMin = 0.5; Mesh.RecombineAll = 1;"
    assert checked(part(tmp_path, ball), server)["measure"] == pytest.approx(4.0, abs=0.15)


QUENCH = """[time]\nend = 0.1\n[equation]\ninitial = 1\n[[boundary]]\non = "all"\nvalue = 0
[[probe]]\nmean = "all"\n[[probe]]\nat = {}\n"""


def test_a_quenched_ball_matches_its_series(tmp_path: Path, server: Any) -> None:
    problem = part(tmp_path, BALL + SECOND_ORDER, QUENCH.format([0, 0, 0]))
    share = checked(problem, server)["measure"] / (4 / 3 * math.pi)
    assert share == pytest.approx(1, abs=5e-4)
    # The bars are for the meshed body. To first order, it cools as the sphere of its volume does.
    n = np.arange(1, 50)
    decay = np.exp(-0.1 * (n * math.pi) ** 2 / share ** (2 / 3))
    assert_within_bars(solved(problem, 1e-3), [6 / math.pi**2 * np.sum(decay / n**2),
                                               -2 * np.sum((-1.0) ** n * decay)])


@pytest.mark.parametrize("cells", ["", "Mesh.RecombineAll = 1;"],
                         ids=["triangles", "quadrilaterals"])
def test_a_quenched_annulus_matches_its_series(tmp_path: Path, cells: str) -> None:
    def mode(a: float, r: float) -> float:
        return float(special.j0(a * r) * special.y0(2 * a) - special.j0(2 * a) * special.y0(a * r))

    roots = np.array([optimize.brentq(mode, n * math.pi - 0.5, n * math.pi + 0.5, args=(1,))
                      for n in range(1, 12)])
    inner, outer, decay = special.j0(roots), special.j0(2 * roots), np.exp(-0.1 * roots**2)
    mean = 4 / 3 * np.sum((inner - outer) / (inner + outer) / roots**2 * decay)
    middle = math.pi * np.sum(inner / (inner + outer) * [mode(a, 1.5) for a in roots] * decay)
    problem = part(tmp_path, ANNULUS + SECOND_ORDER + cells, QUENCH.format([0.9, 1.2]))
    assert_within_bars(solved(problem, 1e-3), [mean, middle])


def test_the_wavelet_method_says_what_it_leaves_out(tmp_path: Path) -> None:
    disc = OCC + "Disk(1) = {0, 0, 0, 1}; Transfinite Curve{1} = 13;" + SECOND_ORDER
    problem = part(tmp_path, disc, QUENCH.format([0, 0]) + '[solver]\nmethod = "wavelet"\n')
    for command in (["check"], ["solve", "--steps", "1"]):
        assert stave(*command, problem).stderr.count("leaves out 4.5% of the measure") == 1


def row_of_cells(count: int, size: float) -> str:
    return OCC + f"""Rectangle(1) = {{0, 0, 0, {count}, 1}};
        Mesh.MeshSizeMin = {size}; Mesh.MeshSizeMax = {size};
        Periodic Curve{{2}} = {{4}} Translate{{{count}, 0, 0}};"""


# The source is not symmetric about the cell's sides, so heat crosses them.
CELL = """periodic = true\n[time]\nend = 0.2\n[equation]\nsource = "40*sin(2*pi*x)*sin(pi*y) + 4"
[[boundary]]\non = "all"\nvalue = 0\n[[probe]]\nat = [{}, 0.5]\n[[probe]]\nmean = "all"\n"""


@pytest.mark.parametrize("size", [1, 0.25])
def test_a_periodic_cell_is_like_three_in_a_row(tmp_path: Path, size: float) -> None:
    one = solved(part(tmp_path, row_of_cells(1, size), CELL.format(0.1), "one"), 1e-3)
    three = solved(part(tmp_path, row_of_cells(3, 0.25), CELL.format(1.1), "three"), 1e-3)
    for a, b in zip(one, three, strict=True):
        assert abs(a["value"] - b["value"]) <= a["error"] + b["error"]
    n = np.arange(1, 2001, 2) * math.pi
    layer = 16 / n**3 * (1 - np.exp(-0.2 * n**2))
    wave = 8 / math.pi**2 * (1 - math.exp(-math.pi**2)) * math.sin(0.2 * math.pi)
    assert_within_bars(one, [wave + np.sum(layer * np.sin(n / 2)), np.sum(2 * layer / n)])


@pytest.mark.parametrize("options", [
    "", "Mesh.Binary = 1;", "Mesh.MshFileVersion = 4.0;", SECOND_ORDER,
    "Mesh.MshFileVersion = 2.2; Mesh.Binary = 1; Mesh.SaveTopology = 1;"])
def test_joined_sides_are_no_boundary(tmp_path: Path, server: Any, options: str) -> None:
    geometry = OCC + """Box(1) = {0, 0, 0, 1, 2, 3}; Mesh.MeshSizeMin = 1;
        Periodic Surface{2} = {1} Translate{1, 0, 0};
        Periodic Surface{4} = {3} Translate{0, 2, 0};"""
    problem = part(tmp_path, geometry + options, "periodic = true\n[time]\nend = 1")
    summary = checked(problem, server)
    assert summary["warnings"] == [] and summary["method"] == "marching"
    assert (summary["measure"], summary["boundary_measure"]) == pytest.approx((6, 4))
