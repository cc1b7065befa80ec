"""Problems with known answers that `auto` solves, most of them by the marching method.

`physics` has nonlinear, steady and periodic problems, `hard` has linear ones with extreme scales
or data, and `edge` has small ones at the limits of what can be stated. An answer that is itself
uncertain says by how much, as `# expect VALUE +- DOUBT`.
"""
import math
import re
import tomllib

import pytest

import runs

LONG = {"ttnl02", "orbiting-pad", "wound-cell", "side-flows-3d"}
# Nothing enters or leaves these, so all the terms of their balance are rounding errors.
SEALED = {"sealed-step", "contact-pulse", "conductivity-pulse", "velocity-in-time"}
FILES = [pytest.param(path, id=path.stem, marks=[pytest.mark.long] * (path.stem in LONG))
         for folder in ("physics", "hard", "edge")
         for path in sorted((runs.CASES / folder).glob("*.toml"))]


def check_result(path):
    text = path.read_text()
    problem = tomllib.loads(text)
    answers = re.findall(r"# expect (\S+)(?: \+- (\S+))?", text)
    result = runs.solve(path, "--threads", 1, timeout=300).result
    assert result["status"] == "converged"
    for probe, entry, (answer, doubt) in zip(result["probes"], problem["probe"], answers,
                                             strict=True):
        tolerance = entry.get("tolerance") or problem["solver"]["probe_tolerance"]
        assert probe["error"] <= tolerance
        # The answers have eight digits, and a bar may be short by a tenth of the tolerance.
        allowed = min(tolerance, probe["error"] + tolerance / 10)
        allowed += float(doubt or 0) + 1e-7 * abs(float(answer))
        assert probe["value"] == pytest.approx(float(answer), abs=allowed), entry
    if result["method"] == "marching" and path.stem not in SEALED:
        energy = result["energy"]
        largest = max(map(abs, energy.values()))
        left = (energy["in"] - energy["out"] + energy["carried"] + energy["generated"]
                - energy["stored"])
        assert energy["left"] == pytest.approx(left, abs=1e-12 * largest)
        assert abs(left) <= 1e-6 * largest


@pytest.mark.parametrize("path", FILES)
def test_each_probe_is_within_its_bar_and_the_energy_balances(path):
    check_result(path)


def test_the_bar_holds_on_slivers(tmp_path):
    """A quarter of a quenched bar, as 400 triangles from its axis. Answer: Bessel series."""
    count = 400
    angles = [math.pi / 2 * k / count for k in range(count + 1)]
    vertices = [[0.03 * math.cos(angle), 0.03 * math.sin(angle)] for angle in angles]
    path = tmp_path / "slivers.toml"
    path.write_text(f"""
        domain.vertices = {vertices + [[0, 0]]}
        domain.cells = {[[k, k + 1, count + 1] for k in range(count)]}
        time.end = 20
        equation = {{ capacity = 3.6e6, conductivity = 45, initial = 800 }}
        boundary = [{{ where = "hypot(x, y) > 0.029", transfer = 3000, ambient = 20 }}]
        probe = [{{ at = [0.01, 0.01] }}]  # expect 462.08942 +- 0.01
        solver.probe_tolerance = 12
    """)
    check_result(path)
