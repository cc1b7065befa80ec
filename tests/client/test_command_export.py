"""Exported files, read back with meshio and VTK and compared with the server's own values."""

import csv
import resource
import signal
from xml.etree import ElementTree

import meshio
import numpy as np
import pytest
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkFiltersVerdict import vtkCellSizeFilter
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader

from command import events, stave, write


def heated_box(dimension):
    lines = "\n".join(f"{axis} = [0, 0.5, 1]" for axis in "xyz"[:dimension])
    return f"""
        [domain]
        {lines}
        [time]
        end = 3
        [[region]]
        where = "x < 0.5"
        source = "1 + t"
        [[boundary]]
        on = "xmax"
        value = 0
        [[probe]]
        time = 1
        at = {[0.3] * dimension}
        [[probe]]
        mean = "all"
    """


def series(folder):
    frames = ElementTree.parse(folder / "solution.pvd").iter("DataSet")
    return {float(frame.get("timestep")): folder / frame.get("file") for frame in frames}


def table(path):
    with path.open() as file:
        return [{key: float(text) for key, text in row.items()} for row in csv.DictReader(file)]


@pytest.mark.parametrize("dimension, measure", [(1, "Length"), (2, "Area"), (3, "Volume")])
def test_the_files_hold_the_servers_solution(tmp_path, server, dimension, measure):
    out = tmp_path / "new" / "out"
    *steps, result = events("solve", write(tmp_path / "box.toml", heated_box(dimension)),
                            "--max-dofs", 1500, "--server", server.address, "--out", out,
                            "--frames", 3)

    def evaluate(times, points):
        return server.stub.EvaluateSolution(
            name=result["session"], times=times, coordinates=np.ravel(points)).values

    assert list(series(out)) == [0, 1, 1.5, 3]
    for time, path in series(out).items():
        mesh = meshio.read(path)
        values = mesh.point_data["temperature"]
        [cells] = mesh.cells
        centres = mesh.points[cells.data].mean(axis=1)[:, :dimension]
        assert np.allclose(values, evaluate([time], mesh.points[:, :dimension]), 0, 1e-12)
        assert np.allclose(values[cells.data].mean(axis=1), evaluate([time], centres), 0, 1e-12)
        assert np.array_equal(mesh.cell_data["region"][0], centres[:, 0] < 0.5)
        assert mesh.cell_data["cell_size"][0].min() > 0

        reader = vtkXMLUnstructuredGridReader()
        reader.SetFileName(str(path))
        sizes = vtkCellSizeFilter()
        sizes.SetInputConnection(reader.GetOutputPort())
        sizes.Update()
        grid = sizes.GetOutput()
        assert np.array_equal(vtk_to_numpy(grid.GetPointData().GetScalars()), values)
        assert vtk_to_numpy(grid.GetCellData().GetArray(measure)).sum() == pytest.approx(1)

    history = table(out / "history.csv")
    assert [(row["dofs"], row["estimate"], row["probe_2_error"]) for row in history] == [
        (step["dofs"], step["estimate"], step["probes"][1]["error"]) for step in steps]
    times, values = zip(*[row.values() for row in table(out / "probe-1.csv")])
    assert (times[0], times[-1]) == (0, 3)
    assert np.allclose(values, evaluate(times, [[0.3] * dimension] * len(times)), 0, 1e-12)
    # The history is the mean of the field, here in the last frame. The result is corrected.
    temperatures = mesh.point_data["temperature"][cells.data].mean(axis=1)
    mean = vtk_to_numpy(grid.GetCellData().GetArray(measure)) @ temperatures
    assert table(out / "probe-2.csv")[-1]["value"] == pytest.approx(mean)
    assert result["probes"][1]["value"] == pytest.approx(mean, abs=result["probes"][1]["error"])


def test_an_array_of_several_compressed_blocks_reads_back(tmp_path):
    problem = write(tmp_path / "box.toml", heated_box(2))
    lines = np.linspace(0, 1, 221).tolist()
    stave("solve", problem, "--set", f"domain.x={lines}", "--set", f"domain.y={lines}",
          "--steps", 1, "--out", tmp_path, "--times", 3)
    points = meshio.read(tmp_path / "solution-0000.vtu").points
    assert points.nbytes > 1 << 20 and points.mean(axis=0) == pytest.approx([0.5, 0.5, 0])


def test_an_export_replaces_the_last_one_whole_or_not_at_all(tmp_path, server):
    env = {"STAVE_SERVER": server.address}
    out = tmp_path / "out"
    session = events("solve", write(tmp_path / "box.toml", heated_box(2)), "--max-dofs", 2000,
                     "--out", out, env=env)[-1]["session"]
    write(out / "notes.txt", "mine")
    before = {path.name: path.read_bytes() for path in out.iterdir()}

    def fill_the_disk():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))

    failed = stave("export", session, "--out", out, "--times", "2,0.5", env=env, status=1,
                   preexec_fn=fill_the_disk)
    assert "cannot write" in failed.stderr
    assert {path.name: path.read_bytes() for path in out.iterdir()} == before

    stave("export", session, "--out", out, "--times", "2,0.5", env=env)
    assert list(series(out)) == [0.5, 2]
    assert sorted(path.name for path in out.iterdir()) == [
        "history.csv", "notes.txt", "probe-1.csv", "probe-2.csv", "solution-0000.vtu",
        "solution-0001.vtu", "solution.pvd"]


def test_what_would_stop_an_export_is_refused_before_the_solve(tmp_path):
    problem = write(tmp_path / "box.toml", heated_box(1))
    for flags, message in [(["--out", tmp_path, "--times", 4], "the run is from 0 to 3"),
                           (["--out", problem], "cannot make this folder"),
                           (["--times", 1], "need --out")]:
        run = stave("solve", problem, *flags, status=2)
        assert message in run.stderr and run.stdout == ""
