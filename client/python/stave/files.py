"""Problem files and meshes. They have one reader: this module calls `stave check --emit`."""

from __future__ import annotations

import json
import os
import subprocess
import tempfile
from pathlib import Path
from typing import Mapping

from .domain import Coordinates, empty_domain
from .errors import InvalidInput, StaveError
from .problem import Problem
from .programs import find_program
from .v1 import problem_pb2 as pb

_BAD_INPUT = 2  # The exit status of `stave`.


def load(path: str | os.PathLike[str], overrides: Mapping[str, object] | None = None) -> Problem:
    """Reads a problem file. `overrides` is like `--set`, as in {"parameters.ambient": 25}."""
    settings = [f"--set={key}={_toml(value)}" for key, value in (overrides or {}).items()]
    # Reading a file is a local matter, also where the environment names a server.
    environment = {key: value for key, value in os.environ.items() if key != "STAVE_SERVER"}
    with tempfile.TemporaryDirectory() as folder:
        emitted = Path(folder, "problem.pb")
        command = [find_program("stave"), "check", "--emit", str(emitted), *settings,
                   os.path.abspath(path)]
        done = subprocess.run(command, env=environment, stdin=subprocess.DEVNULL,
                              capture_output=True, encoding="utf-8", errors="replace")
        if done.returncode != 0:
            kind = InvalidInput if done.returncode == _BAD_INPUT else StaveError
            raise kind(done.stderr.strip().removeprefix("stave: "))
        return Problem.from_message(pb.Problem.FromString(emitted.read_bytes()))


def read_mesh(path: str | os.PathLike[str], *, scale: float = 1,
              coordinates: Coordinates = "cartesian") -> pb.Domain:
    """Reads a Gmsh file with its groups, as the domain of a problem built in code."""
    domain = empty_domain(scale, coordinates)
    with tempfile.TemporaryDirectory() as folder:
        wrapper = Path(folder, "mesh.toml")
        wrapper.write_text(f"domain.mesh = {_toml(os.path.abspath(path))}\ntime.end = 1\n", "utf-8")
        try:
            domain.mesh.CopyFrom(load(wrapper).message.domain.mesh)
        except InvalidInput as error:
            raise InvalidInput(str(error).replace(str(wrapper), "read_mesh")) from None
    return domain


def _toml(value: object) -> str:
    """JSON's numbers, strings and arrays are TOML's too."""
    return json.dumps(value, ensure_ascii=False,
                      default=lambda x: x.tolist() if hasattr(x, "tolist") else os.fspath(x))
