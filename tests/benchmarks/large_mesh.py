#!/usr/bin/python3
"""Heats a part with a large Gmsh mesh until the probes are known to 1% of the largest rise.

It prints the time and the peak memory for each size and number of threads, with default options
otherwise. To measure another build on the same files, set STAVE_BIN_DIR and name the same folder.
It needs the `gmsh` command.
"""
from __future__ import annotations

import argparse
import re
import resource
import subprocess
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import runs

# A steel block of 100 mm with a bore, and a heater of 10 mm let into it.
GEOMETRY = """SetFactory("OpenCASCADE");
Box(1) = {0, 0, 0, 100, 60, 30}; Cylinder(2) = {65, 30, -1, 0, 0, 32, 12};
Box(3) = {20, 25, 10, 10, 10, 10};
BooleanDifference(4) = {Volume{1}; Delete;}{Volume{2}; Delete;};
BooleanFragments{Volume{4}; Delete;}{Volume{3}; Delete;}
Physical Volume("steel") = Volume{:}; Physical Volume("heater") = {3};
"""
PROBLEM = """domain = {{ mesh = "{mesh}", scale = 0.001 }}
time = {{ end = 120 }}
equation = {{ capacity = 3.6e6, conductivity = 45, initial = 20 }}
region = [{{ on = "heater", power = 100, conductivity = 20 }}]
boundary = [{{ on = "all", transfer = 50, ambient = 20 }}]
probe = [{{ at = [0.025, 0.03, 0.015] }}, {{ at = [0.052, 0.03, 0.03] }},
         {{ mean = "heater", time = 30 }}]
solver = {{ probe_tolerance = 0.76 }}
"""
# With edges of h mm, Gmsh makes about INNER / h^3 + OUTER / h^2 vertices.
INNER, OUTER = 125_000, 13_700


def vertex_count(mesh: Path) -> int:
    """From the head of the nodes' section in Gmsh's format 4.1."""
    return int(re.findall(r"\$Nodes\n\d+ (\d+)", mesh.read_text())[0])


def make_problem(folder: Path, wanted: int) -> tuple[Path, int]:
    """A problem file, and the vertices of its mesh. One that the folder has already is kept."""
    path, mesh = folder / f"part-{wanted}.toml", folder / f"part-{wanted}.msh"
    if not path.exists():
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "part.geo").write_text(GEOMETRY)
        size = 1.0
        for _ in range(20):
            size = ((INNER + OUTER * size) / wanted) ** (1 / 3)
        for _ in range(4):
            subprocess.run(["gmsh", "-3", "-clmax", str(size), "-clmin", str(size), "part.geo",
                            "-o", mesh.name], cwd=folder, capture_output=True, check=True)
            ratio = vertex_count(mesh) / wanted
            if abs(ratio - 1) <= 0.05:
                break
            size *= ratio ** (1 / 3)
        path.write_text(PROBLEM.format(mesh=mesh.name))
    return path, vertex_count(mesh)


def measure(path: Path, threads: int, timeout: float) -> tuple[runs.Run, int]:
    """The run, and the peak resident bytes of the largest process. Call it in a fresh process."""
    run = runs.solve(path, "--threads", threads, timeout=timeout)
    return run, 1024 * resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss


def report(path: Path, vertices: int, threads: int, timeout: float) -> list[object]:
    try:
        with ProcessPoolExecutor(1) as pool:
            run, peak = pool.submit(measure, path, threads, timeout).result()
    except runs.RunError as error:
        return [vertices, threads, str(error), *[""] * 6]
    return [vertices, threads, run.result["status"], run.result["step"], run.result["dofs"],
            run.wall_seconds, peak / 1e6, 1e3 * run.wall_seconds / vertices, peak / 1e3 / vertices]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--vertices", nargs="+", type=int, default=[21_000, 200_000])
    parser.add_argument("--threads", nargs="+", type=int, default=[1, 2])
    parser.add_argument("--folder", type=Path, help="keeps the meshes and the problem files")
    parser.add_argument("--write", action="store_true", help="only write those files")
    parser.add_argument("--timeout", type=float, default=900, help="seconds for one run")
    options = parser.parse_args()
    if options.write and not options.folder:
        parser.error("--write needs --folder")
    with tempfile.TemporaryDirectory() as scratch:
        problems = [make_problem(options.folder or Path(scratch), wanted)
                    for wanted in options.vertices]
        if options.write:
            print(*(f"{path}: {vertices} vertices" for path, vertices in problems), sep="\n")
            return
        print(runs.markdown_table(["Vertices", "Threads", "Status", "Steps", "Dofs", "Seconds",
                                   "Peak MB", "ms a vertex", "kB a vertex"], []), end="")
        for path, vertices in problems:
            for threads in options.threads:
                print(runs.markdown_row(report(path, vertices, threads, options.timeout)), end="",
                      flush=True)


if __name__ == "__main__":
    main()
