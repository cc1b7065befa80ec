"""Meshes that Gmsh makes, in each of its formats."""

import struct
import subprocess

import pytest

from command import events, stave, write

LINE = """Point(1) = {0, 0, 0, 0.5}; Point(2) = {2, 0, 0, 0.5}; Line(1) = {1, 2};
Physical Point("hot end", 7) = {1}; Physical Line("body", 1) = {1}; Physical Line(2) = {1};
"""
PLATE = """SetFactory("OpenCASCADE"); Rectangle(1) = {0, 0, 0, 2, 1}; Mesh.MeshSizeMin = 0.5;
Physical Line("hot end", 7) = {4}; Physical Surface("body", 1) = {1}; Physical Surface(2) = {1};
"""
BLOCK = """SetFactory("OpenCASCADE"); Box(1) = {0, 0, 0, 2, 1, 1}; Mesh.MeshSizeMin = 1;
Physical Surface("hot end", 7) = {1}; Physical Volume("body", 1) = {1}; Physical Volume(2) = {1};
"""
# The heat that enters stays, so the mean ends at 3 / 2.
HEATED = """
[domain]
mesh = "part.msh"
[time]
end = 1
[[boundary]]
on = "hot end"
flux = 3
[[probe]]
mean = 2
"""
FORMATS = [(version, binary) for version in (2.2, 4.0, 4.1) for binary in (0, 1)]


def mesh(folder, geometry, *variants):
    """Writes one problem for each variant, which is Gmsh's script for what to do before saving."""
    script = geometry + "Mesh 3;\n"
    for i, variant in enumerate(variants):
        script += f'{variant}\nSave "{i}.msh";\n'
    subprocess.run(["gmsh", write(folder / "part.geo", script), "-parse_and_exit"], check=True,
                   capture_output=True, timeout=120)
    return [write(folder / f"{i}.toml", HEATED.replace("part", str(i)))
            for i in range(len(variants))]


@pytest.mark.parametrize("dimension, geometry", [(1, LINE), (2, PLATE), (3, BLOCK)],
                         ids=["line", "plate", "block"])
def test_every_format_gives_the_same_part(tmp_path, server, dimension, geometry):
    formats = [f"Mesh.MshFileVersion = {version}; Mesh.Binary = {binary};"
               for version, binary in FORMATS if (version, binary) != (4.0, 1)]
    problems = mesh(tmp_path, geometry, *formats,
                    "Mesh.MshFileVersion = 2.2; Mesh.SaveTopology = 1;",
                    "Mesh.MshFileVersion = 4.1; Mesh.SaveParametric = 1; Mesh.SaveAll = 1;",
                    "SetOrder 2;", "SetOrder 3; Mesh.Binary = 0;", "PartitionMesh 2;")
    seen = [events("check", problem, "--server", server.address)[0] for problem in problems]
    for problem in seen:
        assert (problem["dimension"], problem["measure"]) == (dimension, pytest.approx(2))
        assert (problem["vertices"], problem["cells"]) == (seen[0]["vertices"], seen[0]["cells"])
        assert [(g["name"], g["tag"], g["dimension"], g["measure"]) for g in problem["groups"]] == [
            ("hot end", 7, dimension - 1, pytest.approx(1)),
            ("body", 1, dimension, pytest.approx(2)), ("", 2, dimension, pytest.approx(2))]
    result = events("solve", problems[0], "--probe-tolerance", 0.01)[-1]
    assert result["probes"][0]["value"] == pytest.approx(1.5, abs=0.01)


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("version, size, nodes, elements", [
    ("4", 8, ("QQ iiiQ iddd iddd", 1, 2, 5, 1, 0, 2, 7, 1, 0, 0, 9, 3, 0, 0),
     ("QQ iiiQ iii", 1, 1, 5, 1, 1, 1, 1, 7, 9)),
    ("4.1", 4, ("4I iiiI II 6d", 1, 2, 7, 9, 1, 5, 0, 2, 7, 9, 1, 0, 0, 3, 0, 0),
     ("4I iiiI III", 1, 1, 1, 1, 1, 5, 1, 1, 1, 7, 9)),
], ids=["4.0", "4.1 with 32 bits"])
def test_binary_layouts_of_other_gmsh_builds(tmp_path, order, version, size, nodes, elements):
    def section(name, layout, *fields, head=""):
        body = struct.pack(order + layout, *fields)
        return f"${name}\n{head}".encode() + body + f"\n$End{name}\n".encode()

    (tmp_path / "part.msh").write_bytes(
        section("MeshFormat", "i", 1, head=f"{version} 1 {size}\n")
        + section("Nodes", *nodes) + section("Elements", *elements))
    [problem] = events("check", write(tmp_path / "a.toml", HEATED.split("[[")[0]))
    assert (problem["cells"], problem["low"], problem["high"]) == (1, [1], [3])


def test_quadrilaterals_solve(tmp_path):
    [problem] = mesh(tmp_path, PLATE + "Transfinite Line{:} = 3; Transfinite Surface{1};"
                     "Recombine Surface{1};", "")
    assert events("check", problem)[0]["cells"] == 4
    result = events("solve", problem, "--probe-tolerance", 0.01)[-1]
    assert result["probes"][0]["value"] == pytest.approx(1.5, abs=0.01)


def test_a_curved_surface_is_refused_with_the_remedy(tmp_path):
    geometry = 'SetFactory("OpenCASCADE"); Sphere(1) = {0, 0, 0, 1}; Physical Surface(1) = {1};'
    assert "Physical Volume" in stave("check", *mesh(tmp_path, geometry, ""), status=2).stderr


def test_a_periodic_mesh_draws_a_warning(tmp_path):
    geometry = PLATE + "Periodic Line{2} = {4} Translate{2, 0, 0};"
    for problem in mesh(tmp_path, geometry, "", "Mesh.Binary = 1;"):
        assert "$Periodic section is not honoured" in stave("check", problem).stderr


def test_a_cut_file_is_refused(tmp_path):
    [problem] = mesh(tmp_path, BLOCK, "Mesh.Binary = 1;")
    whole = (tmp_path / "0.msh").read_bytes()
    (tmp_path / "0.msh").write_bytes(whole[:-100])
    assert "in $Elements: the file ends early" in stave("check", problem, status=2).stderr
