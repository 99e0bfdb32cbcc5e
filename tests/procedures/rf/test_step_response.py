from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from bench.files.reader import read_network
from procedures.errors import InputError
from procedures.rf.line_survey import survey
from procedures.rf.network import SPEED_OF_LIGHT, Network
from procedures.rf.step_response import step_profile
from procedures.rf.time_sweep import step_grid
from sim.devices.coax import TYPE_75_047
from sim.devices.coax_model import Coax


def lossless(frequency, sections, end=50.0):
    """Sections of (ohms, one-way seconds), by the transmission-line equation."""
    seen = np.full(len(frequency), end, complex)
    for ohms, delay in reversed(sections):
        turn = 1j * np.tan(2 * np.pi * frequency * delay)
        seen = ohms * (seen + ohms * turn) / (ohms + seen * turn)
    return Network(frequency, ((seen - 50) / (seen + 50))[:, None, None], 50.0)


def between(profile, values, first_ns, last_ns):
    return np.median(values[(profile.time >= first_ns * 1e-9) & (profile.time <= last_ns * 1e-9)])


@pytest.mark.parametrize("start", [2e6, 3.3e6, 6e6])
def test_a_step_does_not_mask_the_ones_behind_it(start):
    sections = [(50, 3e-9), (25, 3e-9), (90, 3e-9), (50, 3e-9)]
    profile = step_profile(lossless(start + 2e6 * np.arange(1500), sections), 24e-9)
    found = [between(profile, profile.impedance, at - 1, at + 1) for at in (3, 9, 15, 21)]
    assert found == pytest.approx([50, 25, 90, 50], abs=0.3)
    assert between(profile, profile.plain, 14, 16) < 75


def test_a_step_at_the_connector_has_its_whole_size():
    profile = step_profile(lossless(2e6 * np.arange(1, 1501), [(60, 10e-9)]), 20e-9)
    assert profile.impedance[profile.inside()] == pytest.approx(60, abs=0.05)


def test_loss_does_not_tilt_a_thin_cable():
    narrow, grid = replace(TYPE_75_047, outer=0.8e-3), step_grid(8, 3e9, lowest=300e3)
    frequency = np.linspace(grid.start, grid.stop, grid.points)
    cable = Coax(SimpleNamespace(temperature=20), 75, [(TYPE_75_047, 3), (narrow, 1), (TYPE_75_047, 4)])
    network = Network(frequency, cable.scattering(frequency), 75.0)
    delay = 8 * TYPE_75_047.permittivity**0.5 / SPEED_OF_LIGHT
    profile = step_profile(network, 2 * delay, survey(network).loss)
    for place, geometry in ((1, TYPE_75_047), (3.5, narrow), (7.5, TYPE_75_047)):
        true = geometry.constants(np.array([200e6]), 20)[0][0].real
        assert np.interp(place, profile.distance(8), profile.impedance) == pytest.approx(true, abs=0.4)
    assert np.interp(7.5, profile.distance(8), profile.plain) > 85


@pytest.mark.parametrize(
    ("frequency", "fault"),
    [
        (np.linspace(5e6, 500e6, 100), "too coarse"),
        (np.geomspace(1e5, 500e6, 2001), "logarithmic"),
        (np.linspace(5e6, 500e6, 2001), "starts too high"),
        (np.linspace(1e4, 5e6, 500), "stops too low"),
    ],
)
def test_a_sweep_that_cannot_support_it_is_refused_with_one_that_can(frequency, fault):
    with pytest.raises(InputError, match=f"{fault}.*sweep linearly from 1 MHz to 500 MHz in 500 points"):
        step_profile(lossless(frequency, [(50, 40e-9)]), 80e-9)


def test_a_line_longer_than_was_said_is_caught_by_its_alias():
    with pytest.raises(InputError, match="echo before the step"):
        step_profile(lossless(5e6 * np.arange(1, 401), [(50, 90e-9)], end=1e6), 20e-9)


@pytest.mark.parametrize(
    ("name", "round_trip", "spans"),
    [
        ("100mm", 1.378, [(0.3, 1.1, 48.3)]),
        ("200mm", 2.598, [(0.3, 2.3, 48.0)]),
        ("stepped_140mm", 1.88, [(0.2, 0.55, 49.6), (0.75, 0.85, 24.8), (1.55, 1.8, 49.8)]),
    ],
)
def test_real_microstrips_have_their_published_impedances(measured, name, round_trip, spans):
    network = read_network(measured / "tdr" / f"microstrip_{name}.s2p").measurable()
    profile = step_profile(network, round_trip * 1e-9, survey(network).loss)
    for first, last, ohms in spans:
        assert between(profile, profile.plain, first, last) == pytest.approx(ohms, abs=1)
        assert between(profile, profile.impedance, first, last) == pytest.approx(ohms, abs=1.5)
