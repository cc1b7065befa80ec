"""The accuracy study itself: its references agree with other ways to the same numbers, and it
judges the right steps."""
import dataclasses
import math
import random
import subprocess

import numpy as np
import pytest
from scipy import special

import accuracy_study
import known
import runs
from known import films, melting, shapes, signals
from known.draft import Draft, FileWriter, Units
from known.laplace import Backflow, End, Layer, Wall


def two_layers(signal, **keys):
    layers = [Layer(0.5, 0.8, 2, 0.3), Layer(0.8, 1, 1, 0.05, resistance=3)]
    return Wall(layers, (End(transfer=0.7), End(datum=signal)), curvature=1, **keys)


def test_a_contact_drops_u_by_the_flux_over_its_conductance():
    wall = two_layers(signals.constant(1))
    drop = wall.solution(0.8 + 1e-13, 0.6) - wall.solution(0.8, 0.6)
    assert drop == pytest.approx(3 * wall.solution(Backflow(0.8), 0.6), rel=1e-9)
    assert wall.solution(Backflow(1), 0.6) == pytest.approx(1, rel=1e-9)


def test_a_periodic_state_is_the_sum_of_its_harmonics():
    signal = signals.Signal([[0, 0], [0.3, 1], [0.3, 0.2], [1, 0.2]], "")
    wall = two_layers(signal, periodic=True)
    s = 2j * np.pi * np.arange(1, 400)
    sizes = sum((jump + bend / s) / s * np.exp(-s * time)
                for time, jump, bend in signal.events(closed=True))
    waves = 2 * (sizes * wall.transform("high", 0.9, s) * np.exp(0.31 * s)).real.sum()
    resistance = 1 / 0.35 + math.log(1.6) / 0.3 + 3 / 0.8 + math.log(0.9 / 0.8) / 0.05
    assert wall.solution(0.9, 0.31) == pytest.approx(signal.mean() * resistance + waves, abs=1e-8)


def test_a_noisy_log_drives_a_slab_as_its_cosine_series_says():
    signal = signals.logged(random.Random(1), Draft([[0, 1]]), 3000)
    wall = Wall([Layer(0, 1, 1, 2)], (End(datum=signal), End()))
    # Each mode is advanced exactly from row to row. What it holds in a steady state is summed
    # in closed form.
    n = np.arange(1, 3000)
    rates, lags = 2 * (np.pi * n) ** 2, np.zeros(len(n))
    lags -= signal.rows[0][1]
    for (start, low), (stop, high) in zip(signal.rows, signal.rows[1:]):
        decay = rates * (stop - start) + 1e-300
        lags = lags * np.exp(-decay) + (high - low) * np.expm1(-decay) / decay
    steady = signal.rows[-1][1] * (1 / 3 - 0.1 + 0.1**2 / 2) / 2
    series = signal.mean() + steady + (2 * np.cos(0.1 * np.pi * n) * lags / rates).sum()
    assert wall.solution(0.1, 1) == pytest.approx(series, abs=1e-8)


def test_a_sine_is_the_limit_of_its_tables():
    sine = signals.Signal([[0, 0], [1, 0]], "", swing=1, frequency=40)
    table = signals.Signal([[t, math.sin(40 * t)] for t in np.linspace(0, 1, 20_001)], "")
    assert two_layers(sine).solution(0.95, 1) == pytest.approx(
        two_layers(table).solution(0.95, 1), abs=1e-7)


@pytest.mark.parametrize("flat", [False, True])
def test_a_spot_on_one_material_heats_it_as_a_half_space(flat):
    film = films.Film(Layer(0, 1e-3, 1, 2e-3), Layer(1e-3, 1, 1, 2e-3), 0.02, flat, round=True)
    depth = 2 * math.sqrt(2e-3)
    b = 0.02 / depth
    if flat:
        centre = depth / 2e-3 * (-math.expm1(-b * b) / math.sqrt(math.pi) + b * math.erfc(b))
    else:
        centre = 0.02 / 2e-3 / math.sqrt(math.pi) * math.atan(1 / b)
    assert film.step_response(0, False, np.ones(1))[0] == pytest.approx(centre, rel=1e-8)


def test_a_right_angled_wedge_is_a_product_of_error_functions():
    product = math.erf(0.3 * math.cos(0.5) / 0.2) * math.erf(0.3 * math.sin(0.5) / 0.2)
    assert shapes.wedge_survival(2, 0.3, 0.5, 0.01) == pytest.approx(product, abs=1e-12)


def test_the_front_of_freezing_obeys_neumanns_equation():
    solid = melting.Zone(0, 1, 1, latent_heat=2)
    solution = melting.Similarity([solid, dataclasses.replace(solid, top=math.inf)], -1, 0.5)
    erf = 1 / (solution.flux * math.sqrt(math.pi))
    front = special.erfinv(erf)
    assert math.exp(-front**2) * (1 / erf - 0.5 / (1 - erf)) == pytest.approx(
        2 * front * math.sqrt(math.pi), rel=1e-10)


def test_a_sealed_body_keeps_its_heat_for_ever():
    layers = [Layer(0, 0.3, 2, 1e8, initial=1), Layer(0.3, 1, 1, 3e7)]
    level = 2 * 0.3**3 / (1 + 0.3**3)
    for place in (None, 0, 0.7):
        wall = Wall(layers, (End(), End()), curvature=2)
        assert wall.solution(place, 1) == pytest.approx(level, abs=1e-9)


def test_every_step_that_could_have_been_the_last_is_judged():
    steps = [{"step": k + 1, "probes": [{"value": 5, "error": error}]}
             for k, error in enumerate([1.7976931348623157e308, 8, 9, 2, 2, 1])]
    bars = list(accuracy_study.judged_bars(steps, [1], [2]))
    assert [bar.step for bar in bars] == [2, 4, 6]
    assert [bar.shortfall for bar in bars] == pytest.approx([0.5, 2, 4], rel=1e-3)


@pytest.mark.parametrize("kind", known.KINDS)
def test_a_generated_file_is_valid(kind, tmp_path):
    path = accuracy_study.write_problem(kind, 0, tmp_path)
    assert all(map(math.isfinite, runs.answers(path)))
    subprocess.run([runs.BIN / "stave", "check", path], check=True, capture_output=True)


def test_a_default_coefficient_is_scaled_like_a_given_one():
    units = Units(length=2, time=3, capacity=5)
    given = Draft([[0, 1]], equation={"capacity": 1, "conductivity": 1})
    assert FileWriter(Draft([[0, 1]]), units).text() == FileWriter(given, units).text()
