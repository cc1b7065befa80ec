"""The package as pip delivers it, with no network and no protoc."""

import os
import re
import shutil
import subprocess
import sys

import pytest
from google.protobuf import descriptor_pb2

import stave
from harness import ROOT, pb
from stave.v1 import solver_pb2

SOLVE = """
import pathlib, stave
folder = pathlib.Path(stave.__file__).parent
assert (folder / "py.typed").exists() and (folder / "v1/solver_pb2.pyi").exists()
assert [*folder.parent.glob("stave-*.dist-info/**/LICENSE")]
problems = [stave.Problem(stave.grid([0, 1]), end=1, source="x").options(method=method)
            for method in ("wavelet", "marching")]
print(folder, *(stave.solve(problem, steps=1).method for problem in problems))
"""


def run(*command, **options):
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True, **options).stdout


@pytest.mark.parametrize("source", ["checkout", "git"])
def test_pip_installs_it(source, tmp_path, monkeypatch):
    monkeypatch.delenv("PYTHONPATH")
    for name in [name for name in os.environ if name.startswith("GIT_")]:
        monkeypatch.delenv(name)
    checkout, venv = tmp_path / "checkout", tmp_path / "venv"
    target = shutil.copytree(ROOT / "client/python", checkout / "client/python",
                             ignore=shutil.ignore_patterns(".*", "build", "*.egg-info"))
    if source == "git":
        git = ["git", "-C", checkout, "-c", "user.name=test", "-c", "user.email=test@localhost"]
        for arguments in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "All"]):
            run(*git, *arguments)
        target = f"stave @ git+file://localhost{checkout}#subdirectory=client/python"
    run(sys.executable, "-m", "venv", "--system-site-packages", "--without-pip", venv)
    run(venv / "bin/python", "-m", "pip", "install", "--no-index", "--no-build-isolation", target)
    folder, *methods = run(venv / "bin/python", "-c", SOLVE, cwd=tmp_path).split()
    assert folder.startswith(str(venv)) and methods == ["wavelet", "marching"]


def test_the_generated_messages_are_those_of_proto():
    def described(file):
        message = descriptor_pb2.FileDescriptorProto.FromString(file.serialized_pb)
        return re.sub(r" *json_name: .*\n", "", str(message))

    ours, current = solver_pb2.DESCRIPTOR, pb.RequestChunk.DESCRIPTOR.file
    assert [*map(described, [ours, *ours.dependencies])] == [
        *map(described, [current, *current.dependencies])], "run client/python/generate"


def test_the_version_is_the_programs(bin_dir):
    assert run(bin_dir / "stave", "--version").split() == ["stave", stave.__version__]
    assert f'version = "{stave.__version__}"' in (ROOT / "client/python/pyproject.toml").read_text()
