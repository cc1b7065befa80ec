"""Solids, curved cells and periodic sides, on meshes that Gmsh makes."""

import math
import subprocess
from pathlib import Path
from typing import Any

import pytest

from command import events, write

OCC = 'SetFactory("OpenCASCADE");'
SECOND_ORDER = "Mesh.ElementOrder = 2;"
BALL = OCC + "Sphere(1) = {0, 0, 0, 1}; Mesh.MeshSizeMin = 0.4; Mesh.MeshSizeMax = 0.4;"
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


@pytest.mark.parametrize("options", ["", SECOND_ORDER, "Mesh.MshFileVersion = 2.2; Mesh.Binary = 1;"
                                     + SECOND_ORDER + "Mesh.SecondOrderIncomplete = 1;"],
                         ids=["first order", "second order", "incomplete"])
def test_mixed_solids_keep_their_groups(tmp_path: Path, server: Any, options: str) -> None:
    summary = checked(part(tmp_path, MIXED + options), server)
    assert summary["warnings"] == []
    expected = dict(measure=3, boundary_measure=14, hexahedra=1, prisms=1, tetrahedra=1, floor=2)
    assert {key: summary[key] for key in expected} == pytest.approx(expected)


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
