"""Stores a session in samples/VERSION, which every later release must be able to open."""

import shutil
import subprocess
from contextlib import closing
from pathlib import Path

from harness import BIN_DIR, Server, pb
from jobs import submit, watch

PROBLEM = pb.Problem(
    domain={"x": [0, 0.01, 0.03], "y": [0, 0.02]},
    end=60,
    parameters={"room": 20},
    tables={"oven": pb.Table(abscissas=[0, 20, 60], values=[20, 200, 200])},
    equation={"capacity": "3.6e6", "conductivity": ["45"], "initial": "room"},
    regions=[{"name": "coat", "where": "x < 0.01", "equation": {"conductivity": ["15"]}}],
    boundaries=[{"on": ["xmin"], "value": "oven(t)"},
                {"on": ["ymax"], "transfer": "300", "ambient": "room"}],
    probes=[{"at": [0.02, 0.01]}, {"mean": ["coat"], "time": 30}],
    goal={"probe_tolerance": 1e-6, "max_dofs": 400})


def main():
    banner = subprocess.check_output([BIN_DIR / "stave-server", "--version"], text=True)
    folder = Path(__file__).parent / "samples" / banner.split()[-1]
    shutil.rmtree(folder, ignore_errors=True)
    with closing(Server("--data", folder)) as server:
        _, result = watch(server.stub, submit(server.stub, PROBLEM, display_name="sample"))
        assert result.state == pb.Session.MAX_DOFS, result
        (history,) = server.stub.ReadProbeHistory(name=result.name, times=range(0, 61, 5))
    (folder / "session.binpb").write_bytes(result.SerializeToString())
    (folder / "history.binpb").write_bytes(history.SerializeToString())
    print(f"stored {folder}")


if __name__ == "__main__":
    main()
