"""Steady flow through a layer that a formula puts inside cells. It doubles the resistance."""
import pytest

import runs

GRIDS = ["x = [0, 1]", "x = [0, 1], y = [0, 1]"]
INTERVAL = "vertices = [[1], [0.3], [0]], cells = [[0, 1], [2, 1]]"
SQUARE = "vertices = [[0, 0], [1, 0], [1, 1], [0, 1]], cells = [[0, 1, 2], [0, 2, 3]]"


def solve(tmp_path, domain, conductivity, *options):
    path = tmp_path / "wall.toml"
    path.write_text(f"""
domain = {{ {domain} }}
time = {{ end = 1 }}
equation = {{ capacity = 1e-6, conductivity = "{conductivity}" }}
boundary = [{{ where = "x < 1e-9", value = 1 }}, {{ where = "x > 1 - 1e-9", value = 0 }}]
probe = [{{ at = {[0.2, 0.4] if domain in (GRIDS[1], SQUARE) else [0.2]} }}]
solver = {{ probe_tolerance = 0.01, method = "wavelet" }}
""")
    return runs.solve(path, *options).result


@pytest.mark.parametrize("domain", [*GRIDS, INTERVAL])
def test_a_layer_across_an_axis_gets_mesh_lines(tmp_path, domain):
    result = solve(tmp_path, domain, "abs(x - 0.37) < 1e-4 ? 2e-4 : 1")
    assert (result["status"], result["step"]) == ("converged", 1)
    probe = result["probes"][0]
    assert probe["value"] == pytest.approx(1 - 0.2 / 1.9998, abs=probe["error"])


def test_a_smooth_dip_is_found_by_the_iteration(tmp_path):
    result = solve(tmp_path, GRIDS[0], "1 / (1 + exp(-((x - 0.37) / 1e-4)^2) / (1e-4 * sqrt(pi)))")
    assert result["status"] == "converged"
    probe = result["probes"][0]
    assert probe["value"] == pytest.approx(0.9, abs=probe["error"])


def test_a_layer_through_triangles_keeps_the_bar_wide(tmp_path):
    result = solve(tmp_path, SQUARE, "abs(x - 0.37) < 1e-3 ? 2e-3 : 1", "--max-dofs", 8000)
    assert result["status"] == "max_dofs"
    probe = result["probes"][0]
    assert probe["value"] == pytest.approx(1 - 0.2 / 1.998, abs=probe["error"])
    assert any("inside cells" in warning for warning in result["warnings"])


@pytest.mark.parametrize("conductivity, answer", [
    ("abs(x - 0.37) < 1e-4 ? 2e-4 : 1", 1 - 0.2 / 1.9998),
    ("1 / (1 + exp(-((x - 0.37) / 1e-4)^2) / (1e-4 * sqrt(pi)))", 0.9),
])
def test_marching_finds_a_layer(tmp_path, conductivity, answer):
    result = solve(tmp_path, GRIDS[0], conductivity, "--set", "solver.method=marching")
    assert result["status"] == "converged"
    probe = result["probes"][0]
    assert probe["value"] == pytest.approx(answer, abs=probe["error"] + 1e-9)
