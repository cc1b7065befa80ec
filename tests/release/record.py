"""Records a release in the folder of its version. Later releases are tested against it.

    PYTHONPATH=tests STAVE_BIN_DIR=BIN /usr/bin/python3 tests/release/record.py SOURCE

BIN has the release's programs, and SOURCE is its checkout. A record is never made again.
"""

import importlib
import itertools
import json
import resource
import subprocess
import sys
import tempfile
from contextlib import closing
from pathlib import Path

import surface
from harness import Server, eventually, pb

SOLUTION_BYTES = 10_000  # A limit on the size of files holds a run up after its first steps.


def store_sessions(folder):
    """Finished, cancelled and killed ones; on a grid and on a mesh; with probes and without."""
    with closing(Server("--data", folder, "--log-level=off")) as server:
        stub = server.stub
        for fate, shape, probed in itertools.product(("finished", "cancelled", "killed"),
                                                     ("grid", "mesh"), (True, False)):
            label = f"{fate}-{shape}{'-probes' * probed}"
            problem = pb.Problem.FromString((folder / f"{shape}.binpb").read_bytes())
            problem.goal.CopyFrom(pb.Goal(max_dofs=100 if fate == "finished" else 1500))
            if probed:
                problem.goal.probe_tolerance = 1e-9
            else:
                del problem.probes[:]
            request = pb.CreateSessionRequest(problem=problem, display_name=label,
                                              request_id=label, start=True)
            if fate != "finished":
                resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE,
                                 (SOLUTION_BYTES, resource.RLIM_INFINITY))
            name = stub.CreateSession(request).name
            eventually(lambda: stub.GetSession(name=name).phase in ("", "waiting for the disk"))
            if fate == "cancelled":
                stub.CancelSession(name=name)
            (field,) = stub.ReadField(name=name, time=0.3 * problem.end)
            expected = folder / "expected" / label
            expected.mkdir(parents=True)
            for part, message in (("request", request), ("session", stub.GetSession(name=name)),
                                  ("field", field)):
                (expected / f"{part}.binpb").write_bytes(message.SerializeToString())
        server.kill()


def main(source):
    folder = surface.HERE / surface.run("stave", "--version").split()[-1]
    folder.mkdir()
    subprocess.run(["protoc", f"-I{source}/proto", "--include_imports", f"-o{folder}/api.binpb",
                    "stave/v1/solver.proto"], check=True)
    sys.path.insert(0, f"{source}/client/python")
    with tempfile.TemporaryDirectory() as out, closing(Server()) as server:
        parts = {"flags": surface.flags(), "outputs": surface.outputs(server.address, Path(out)),
                 "python": surface.python_names(importlib.import_module("stave"))}
    for name, lines in parts.items():
        (folder / f"{name}.txt").write_text("".join(f"{line}\n" for line in sorted(lines)))
    readings = {}
    for problem in surface.PROBLEMS:
        surface.run("stave", "check", problem, "--emit", folder / f"{problem.stem}.binpb")
        readings[problem.stem] = surface.events("solve", problem)[-1]["probes"]
    (folder / "readings.json").write_text(json.dumps(readings, indent=1) + "\n")
    store_sessions(folder)


if __name__ == "__main__":
    main(*sys.argv[1:])
