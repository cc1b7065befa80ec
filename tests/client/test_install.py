"""The installed programs and libraries, used from outside the checkout."""

import math
import os
import re
import subprocess

import pytest

from command import events, write
from harness import BIN_DIR, ROOT

BUILD = BIN_DIR.parent
pytestmark = pytest.mark.skipif(
    not re.search("^STAVE_SANITIZE:STRING=$", (BUILD / "CMakeCache.txt").read_text(), re.M),
    reason="a build with sanitizers is not for installing")


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, timeout=600, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def solves(prefix, folder):
    def outcome(method):
        result = events("solve", write(folder / "rod.toml"), "--probe-tolerance", 0.01, "--set",
                        f"solver.method={method}", cwd=folder, program=prefix / "bin/stave",
                        env={"PATH": "/nowhere"})[-1]
        return result["status"], result["method"]

    return all(outcome(method) == ("converged", method) for method in ("wavelet", "marching"))


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    """An installation that has been moved, so that no path in it can be absolute."""
    folder = tmp_path_factory.mktemp("install")
    run("cmake", "--install", BUILD, "--prefix", folder / "first")
    return (folder / "first").rename(folder / "moved")


def test_the_installed_programs_run(prefix, tmp_path):
    assert solves(prefix, tmp_path)


@pytest.mark.skipif("CONDA_PREFIX" in os.environ, reason="its libraries are not Debian's")
def test_the_debian_package_has_programs_that_run(tmp_path):
    run("cpack", "--config", BUILD / "CPackConfig.cmake", "-B", tmp_path, cwd=tmp_path)
    [package] = tmp_path.glob("stave_*.deb")
    assert "libgrpc++" in run("dpkg-deb", "--field", package, "Depends")
    run("dpkg-deb", "--extract", package, tmp_path / "root")
    assert solves(tmp_path / "root/usr", tmp_path)
    manual = tmp_path / "root/usr/share/doc/stave"
    assert "MPL-2.0" in (manual / "NOTICE.md").read_text()
    assert "Apache" in (manual / "licences/libgrpc-dev").read_text()


def test_programs_written_against_the_first_release_still_run(prefix, tmp_path):
    run("cmake", "-S", ROOT / "tests/release/program", "-B", tmp_path, "-G", "Ninja",
        f"-DCMAKE_PREFIX_PATH={prefix}")
    run("cmake", "--build", tmp_path)
    for program in ("engine", "client"):
        run(tmp_path / program, ROOT / "tests/release/problems", cwd=tmp_path,
            env={"PATH": prefix / "bin"})


@pytest.mark.parametrize("part", ["client", "engine"])
def test_the_manuals_project_builds_and_solves(prefix, tmp_path, part):
    section = (ROOT / "docs/api.md").read_text().split(f"\n## The {part}\n")[1]
    for name, language in [("CMakeLists.txt", "cmake"), ("main.cc", "cpp")]:
        write(tmp_path / name, re.search(f"```{language}\n(.*?)```", section, re.S)[1])
    unneeded = ["-DCMAKE_DISABLE_FIND_PACKAGE_gRPC=ON"] if part == "engine" else []
    run("cmake", "-S", tmp_path, "-B", tmp_path / "build", "-G", "Ninja",
        f"-DCMAKE_PREFIX_PATH={prefix}", *unneeded)
    run("cmake", "--build", tmp_path / "build")
    write(tmp_path / "rod.toml")
    output = run(tmp_path / "build/rod", cwd=tmp_path, env={"PATH": prefix / "bin"})
    value, error, elsewhere = map(float, re.findall(r"-?\d[\d.e-]*", output.splitlines()[-1]))
    assert abs(value - 1 / math.e) <= error <= 1e-3
    assert elsewhere == pytest.approx(math.exp(-0.5) * math.sin(math.pi / 4), abs=0.02)
