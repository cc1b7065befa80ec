"""Problems with known answers: each probe is within the tolerance, and within its own bar."""
import re
import subprocess
import tomllib

import pytest

import known
import runs
from known.draft import FileWriter

FILES = [path for folder in (runs.EXAMPLES, runs.CASES / "problems")
         for path in sorted(folder.glob("*.toml")) if runs.answers(path)]


def check_answers(path, factor=1):
    tolerance = factor * tomllib.loads(path.read_text())["solver"]["probe_tolerance"]
    result = runs.solve(path, "--probe-tolerance", tolerance).result
    assert runs.fault(path, result, factor) == ""


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_case(path):
    check_answers(path)


def gmsh_box(domain):
    """The geometry of a grid's box, with its sides under their usual names."""
    ends = [(domain[axis][0], domain[axis][-1]) for axis in "xyz" if axis in domain]
    low = [a for a, _ in ends] + [0] * (3 - len(ends))
    sizes = [b - a for a, b in ends]
    shape, body, side, tags = (("Rectangle", "Surface", "Line", [4, 2, 1, 3]) if len(ends) == 2
                               else ("Box", "Volume", "Surface", range(1, 7)))
    names = [axis + end for axis in "xyz" for end in ("min", "max")]
    return "\n".join([
        f'SetFactory("OpenCASCADE"); Mesh.MeshSizeMax = {max(sizes) / 3};',
        f'Mesh.MeshSizeFromPoints = 0; {shape}(1) = {{{", ".join(map(str, low + sizes))}}};',
        f'Physical {body}("body") = {{1}};',
        *(f'Physical {side}("{name}") = {{{tag}}};' for name, tag in zip(names, tags)), ""])


def on_gmsh_mesh(text, folder):
    domain = tomllib.loads(text)["domain"]
    (folder / "box.geo").write_text(gmsh_box(domain))
    subprocess.run(["gmsh", "-3", "box.geo"], cwd=folder, check=True, capture_output=True)
    path = folder / "box.toml"
    path.write_text(re.sub(r"(?m)^[xyz] = \[.*\n", "", text)
                    .replace("[domain]", '[domain]\nmesh = "box.msh"'))
    return path


@pytest.mark.parametrize("name", ["nafems-t4", "quench", "cooling-billet", "moving-laser"])
def test_case_on_an_unstructured_mesh(name, tmp_path):
    check_answers(on_gmsh_mesh(runs.case_path(name).read_text(), tmp_path))


# Beyond the first of each kind: 6 and 12 barely diffuse, so that early errors last; 68 has a
# conductivity that jumps twentyfold in time; 124 has a short pulse on irregular tetrahedra; 1026,
# 1045 and 1063 have probes on sides whose prescribed values change fast at another time or place.
@pytest.mark.parametrize("number", [*range(8), 9, 10, 11, 12, 68, 124, 1026, 1045, 1063])
def test_generated_problem(number, tmp_path):
    path = tmp_path / "generated.toml"
    path.write_text(FileWriter(*known.generate(number)).text())
    check_answers(path, 3 if number == 124 else 1)
