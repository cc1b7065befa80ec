#!/usr/bin/python3
"""Heats parts with large Gmsh meshes until the probes are known to 1% of the largest rise.

Every time wavelet carries the whole initial mesh; the table gives the share of the dofs that this
takes. It needs the `gmsh` command.
"""
from __future__ import annotations

import argparse
import json
import subprocess
import tempfile
from pathlib import Path

import runs

# A steel plate or block of 100 mm with a bore, and a heater of 10 mm let into it.
GEOMETRIES = {
    2: """SetFactory("OpenCASCADE");
Rectangle(1) = {0, 0, 0, 100, 60}; Disk(2) = {65, 30, 0, 12}; Rectangle(3) = {20, 25, 0, 10, 10};
BooleanDifference(4) = {Surface{1}; Delete;}{Surface{2}; Delete;};
BooleanFragments{Surface{4}; Delete;}{Surface{3}; Delete;}
Physical Surface("steel") = Surface{:}; Physical Surface("heater") = {3};
""",
    3: """SetFactory("OpenCASCADE");
Box(1) = {0, 0, 0, 100, 60, 30}; Cylinder(2) = {65, 30, -1, 0, 0, 32, 12};
Box(3) = {20, 25, 10, 10, 10, 10};
BooleanDifference(4) = {Volume{1}; Delete;}{Volume{2}; Delete;};
BooleanFragments{Volume{4}; Delete;}{Volume{3}; Delete;}
Physical Volume("steel") = Volume{:}; Physical Volume("heater") = {3};
""",
}
PROBLEM = """
domain = {{ mesh = "part.msh", scale = 0.001 }}
time = {{ end = 120 }}
equation = {{ capacity = 3.6e6, conductivity = 45, initial = 20 }}
region = [{{ on = "heater", power = {power}, conductivity = 20 }}]
boundary = [{{ on = "all", transfer = 50, ambient = 20 }}]
probe = [{{ at = {centre} }}, {{ at = {bore} }}, {{ mean = "heater", time = 30 }}]
"""


def make_problem(folder: Path, dimension: int, wanted: int) -> tuple[Path, int]:
    """A problem file whose mesh has the wanted number of vertices, or up to 5% more."""
    path = folder / "part.toml"
    (folder / "part.geo").write_text(GEOMETRIES[dimension])
    path.write_text(PROBLEM.format(power=5000 if dimension == 2 else 100,
                                   centre=[0.025, 0.03, 0.015][:dimension],
                                   bore=[0.052, 0.03, 0.03][:dimension]))
    size = ((6400 if dimension == 2 else 160_000) / wanted) ** (1 / dimension)
    vertices = 0
    for _ in range(8):
        subprocess.run(["gmsh", f"-{dimension}", "-clmax", str(size), "-clmin", str(size),
                        "part.geo"], cwd=folder, capture_output=True, check=True)
        checked = subprocess.check_output([runs.BIN / "stave", "check", path, "--json"])
        vertices = json.loads(checked)["vertices"]
        if wanted <= vertices <= 1.05 * wanted:
            break
        size *= (vertices / wanted / 1.025) ** (1 / dimension)
    return path, vertices


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--dimensions", nargs="+", type=int, choices=[2, 3], default=[2, 3])
    parser.add_argument("--sizes", nargs="+", type=float, default=[0.1, 1],
                        help="shares of 50,000 vertices in 2D and 20,000 in 3D")
    parser.add_argument("--timeout", type=float, default=900, help="seconds for one run")
    options = parser.parse_args()
    print(runs.markdown_table(["Mesh", "Vertices", "Status", "Steps", "Dofs", "On initial vertices",
                               "Time wavelets", "Seconds", "MB"], []), end="", flush=True)
    for dimension in options.dimensions:
        with tempfile.TemporaryDirectory() as folder:
            path, _ = make_problem(Path(folder), dimension, 500)
            rough = runs.solve(path, "--max-dofs", 5000).result
            tolerance = 0.01 * max(probe["value"] - 20 for probe in rough["probes"])
            for size in options.sizes:
                wanted = round(size * (50_000 if dimension == 2 else 20_000))
                path, vertices = make_problem(Path(folder), dimension, wanted)
                run = runs.solve(path, "--probe-tolerance", tolerance, timeout=options.timeout)
                result = run.result
                carried = sum(c["dofs"] for c in result["counts"] if c["space_generation"] == 0)
                print(runs.markdown_row([
                    f"{dimension}D", vertices, result["status"], result["step"], result["dofs"],
                    f"{carried / result['dofs']:.0%}", carried // vertices, run.wall_seconds,
                    result["memory_bytes"] / 1e6]), end="", flush=True)


if __name__ == "__main__":
    main()
