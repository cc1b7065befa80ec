"""Problems with known answers: each probe is within the tolerance, and within its own bar."""
import tomllib

import pytest

import known
import runs
from known.draft import FileWriter

FILES = [path for folder in (runs.EXAMPLES, runs.CASES / "problems")
         for path in sorted(folder.glob("*.toml")) if runs.answers(path)]


def check_answers(path, factor=1):
    tolerance = factor * tomllib.loads(path.read_text())["solver"]["probe_tolerance"]
    result = runs.solve(path, "--probe-tolerance", tolerance).result
    assert result["status"] == "converged"
    for probe, answer in zip(result["probes"], runs.answers(path), strict=True):
        assert probe["error"] <= tolerance
        # The answers have eight digits.
        allowed = min(tolerance, probe["error"] + tolerance / 10) + 1e-7 * abs(answer)
        assert probe["value"] == pytest.approx(answer, abs=allowed)


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_case(path):
    check_answers(path)


# Beyond the first of each kind: 6 and 12 barely diffuse, so that early errors last; 68 has a
# conductivity that jumps twentyfold in time; 124 has a short pulse on irregular tetrahedra; 1026,
# 1045 and 1063 have probes on sides whose prescribed values change fast at another time or place.
@pytest.mark.parametrize("number", [*range(8), 9, 10, 11, 12, 68, 124, 1026, 1045, 1063])
def test_generated_problem(number, tmp_path):
    path = tmp_path / "generated.toml"
    path.write_text(FileWriter(*known.generate(number)).text())
    check_answers(path, 3 if number == 124 else 1)
