import numpy as np
import pytest

from sim import catalogue
from sim.mixing import mixed
from sim.part import DEVICES
from sim.signals import Tone
from sim.world import World

catalogue.load()
LUMPED = [name for name, (_, make) in DEVICES.items() if make.__module__ == "sim.devices.catv"]


def make(name):
    return DEVICES[name][1](World({}), {})


def losses(name, frequency):
    return -20 * np.log10(abs(make(name).scattering(np.atleast_1d(frequency))))


@pytest.mark.parametrize("name", LUMPED)
def test_passive_and_reciprocal(name):
    s = make(name).scattering(np.geomspace(1e5, 6e9, 60))
    assert np.linalg.svd(s, compute_uv=False).max() <= 1 + 1e-9
    np.testing.assert_allclose(s, s.transpose(0, 2, 1), atol=1e-9)


@pytest.mark.parametrize(
    ("name", "port", "ideal"),
    [("splitter", 2, 3.01), ("splitter-4way", 5, 6.02), ("tap", 3, 12.04), ("fixed-attenuator", 2, 10)],
)
def test_loss_is_near_the_textbook_value(name, port, ideal):
    assert losses(name, 100e6)[0, port - 1, 0] == pytest.approx(ideal, abs=0.45)


@pytest.mark.parametrize(
    ("name", "least", "most"),
    [
        ("splitter", 4, 20),
        ("splitter-grade2", 0.1, 0.6),
        ("tap-grade2", 0.1, 0.6),
        ("splitter-poor", -20, -4),
    ],
)
def test_margin_to_grade_2(name, least, most):
    frequency = np.geomspace(10e6, 950e6, 200)
    loss, limit = losses(name, frequency), 18 - 1.5 * np.log2(np.maximum(frequency / 47e6, 1))
    worst = loss[:, [0, 1, 2, 2], [0, 1, 2, 1]].min(axis=1)
    assert least < (worst - limit).min() < most


def test_mixing_agrees_with_a_fourier_transform():
    time, phasors = np.arange(1000) / 1000, np.array([[1 + 1j], [0.5 - 0.2j]])
    signal = (phasors * np.exp(2j * np.pi * np.outer([60, 65], time))).real.sum(axis=0)
    expected = np.fft.rfft(0.1 * signal**2 + 0.02 * signal**3) / 500
    found = np.zeros_like(expected)
    for frequency, phasor in mixed(np.array([60.0, 65.0]), phasors, {2: 0.1, 3: 0.02}).items():
        found[int(frequency)] = phasor[0]
    np.testing.assert_allclose(found[1:], expected[1:], atol=1e-12)


def test_magnetising_raises_only_the_even_products():
    splitter, carriers = make("splitter-grade2"), [Tone(f, np.array([0, 1, 0])) for f in (60e6, 65e6)]
    before = {tone.frequency: abs(tone.waves[1]) for tone in splitter.products(carriers)}
    splitter.treat("magnetise")
    after = {tone.frequency: abs(tone.waves[1]) for tone in splitter.products(carriers)}
    assert after[125e6] > 10 * before[125e6]
    assert after[70e6] == before[70e6]
