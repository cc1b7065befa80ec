"""What the manual quotes outside its commands: validated values, messages and examples."""

import json
import re
import subprocess

import pytest

from harness import BIN_DIR, ROOT

DOCS = ROOT / "docs"
ROW = re.compile(r"^\|(?: \[.*?\]\((.*?)\))? \| (\d+): .* \| ([\d.]+) \| ([\d.]+) ± ([\d.]+) \|$",
                 re.MULTILINE)
CYLINDER = "tests/cases/physics/frank-kamenetskii.toml"
STEEL = "examples/steel-in-fire.toml"


def solve(path, *options):
    return subprocess.run([BIN_DIR / "stave", "solve", ROOT / path, *options],
                          capture_output=True, text=True, timeout=120)


def validation_rows():
    """For each file: its probes' numbers, exact values as written, and quoted values and bars."""
    cases = {}
    for link, probe, exact, value, bar in ROW.findall((DOCS / "validation.md").read_text()):
        if link:
            rows = cases.setdefault(link.removeprefix("../"), [])
        rows.append((int(probe), exact, float(value), float(bar)))
    return cases


def test_every_value_of_the_validation_is_read():
    count = sum(map(len, validation_rows().values()))
    assert count == (DOCS / "validation.md").read_text().count("±") > 0


@pytest.mark.parametrize("path", validation_rows())
def test_the_validation_quotes_true_values(path):
    result = json.loads(solve(path, "--json").stdout.splitlines()[-1])
    assert result["status"] == "converged"
    answers = re.findall(r"# expect (\S+)", (ROOT / path).read_text())
    for number, exact, value, bar in validation_rows()[path]:
        probe = result["probes"][number - 1]
        assert abs(probe["value"] - value) <= probe["error"] + bar
        assert float(exact) == round(float(answers[number - 1]), len(exact.partition(".")[2]))


@pytest.mark.parametrize("delta, status", [(1.999, 0), (2.001, 1)])
def test_the_cylinder_ignites_at_the_published_value(delta, status):
    assert solve(CYLINDER, "--set", f"parameters.delta={delta}").returncode == status


@pytest.mark.parametrize("path, setting, message", [
    (CYLINDER, "parameters.delta=2.1", "there is no stable steady state"),
    (STEEL, "equation.source=1e4 * exp(u / 50)", "the solution runs away at t ="),
    (STEEL, "equation.conductivity=50 - u / 10", "turns negative at u ="),
    (STEEL, "tables.k_steel=[[20, 53.3], [500, 37]]", "leaves this table"),
    ("examples/nafems-t3.toml", "solver.probe_tolerance=1e-14", "the tolerance cannot be met"),
    ("tests/cases/physics/iso10211-1.toml", "probe[5].flow=ymax",
     "the finest resolution that the solver has")])
def test_troubleshooting_quotes_real_messages(path, setting, message):
    assert f"`{message}`" in (DOCS / "troubleshooting.md").read_text()
    done = solve(path, "--set", setting)
    assert message in done.stdout + done.stderr


def test_the_list_of_examples_has_them_all():
    examples = ROOT / "examples"
    links = re.findall(r"\]\((\S+?)\)", (examples / "README.md").read_text())
    assert all((examples / link).exists() for link in links)
    assert {path.name for path in examples.glob("*.toml")} <= set(links)
