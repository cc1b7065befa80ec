"""Neither the units nor the zero of the temperature scale change the work or the answer."""
import pytest

import runs

# A coated plate with a heater, a hot side and convection. `m` is a metre and `zero` is 0 C.
PLATE = """
[domain]
x = [0, 2, 12]
y = [0, 3, 7]
scale = {scale}

[time]
end = 20

[parameters]
m = {metre}
zero = {zero}

[equation]
capacity = "3.6e6/m^3"
conductivity = "45/m"
initial = "zero + 20"

[[region]]
where = "x < 0.002*m"
conductivity = "(4 + 300*y/m)/m"

[[region]]
where = "x < 0.002*m && y < 0.003*m"
power = "t < 7 ? 900/m : 0"

[[boundary]]
on = "xmax"
value = "zero + 60 + t"

[[boundary]]
on = "ymax"
transfer = "2000/m^2"
ambient = "zero + 5"

[[probe]]
time = 6
at = [{probe}, {probe}]

[[probe]]
mean = "all"
"""


@pytest.mark.parametrize("goal", [("--probe-tolerance", 0.3), ("--tolerance", 0.1)])
@pytest.mark.parametrize("metre, zero", [(1000, 0), (1, 273.15)], ids=["millimetres", "kelvin"])
def test_same_dofs_and_answer_as_in_metres_and_celsius(metre, zero, goal, tmp_path):
    def solve(metre, zero):
        path = tmp_path / "plate.toml"
        path.write_text(PLATE.format(metre=metre, zero=zero, scale=metre / 1000, probe=metre / 800))
        return runs.solve(path, *goal).result

    plain, other = solve(1, 0), solve(metre, zero)
    assert plain["status"] == other["status"] == "converged"
    assert other["dofs"] == pytest.approx(plain["dofs"], rel=0.05)
    assert other["relative_estimate"] == pytest.approx(plain["relative_estimate"], rel=0.05)
    for probe, same in zip(plain["probes"], other["probes"], strict=True):
        assert same["value"] - zero == pytest.approx(probe["value"], abs=probe["error"] / 10)
