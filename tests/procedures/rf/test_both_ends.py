from dataclasses import replace

import numpy as np
import pytest

from bench.files.reader import read_network
from procedures.rf.both_ends import levelled
from procedures.rf.line_survey import survey
from procedures.rf.network import Network
from procedures.rf.step_response import step_profile
from sim.devices.coax import TYPE_75_047
from sim.devices.coax_model import Coax
from sim.world import World

FOIL = replace(TYPE_75_047, wall=0.02e-3)


def profiles(network):
    line = survey(network)
    return [step_profile(network.of_ports(ports), line.round_trip, line.loss) for ports in ((1, 2), (2, 1))]


def swept(sections):
    frequency = 1e6 * np.arange(1, 1001)
    return Network(frequency, Coax(World({}), 75, sections).scattering(frequency), 75.0)


def ohms(geometry):
    return geometry.constants(np.array([200e6]), 23)[0][0].real


def at(profile, share):
    return np.interp(share, profile.distance(1), profile.impedance)


def test_the_tilt_that_a_foil_screen_leaves_is_taken_off():
    before = profiles(swept([(FOIL, 8)]))
    for tilted, level in zip(before, levelled(*before), strict=True):
        assert at(tilted, 0.9) > ohms(FOIL) + 0.7
        assert level.impedance[level.inside()] == pytest.approx(ohms(FOIL), abs=0.3)


def test_a_real_taper_is_kept():
    parts = [replace(TYPE_75_047, outer=TYPE_75_047.outer * (1 + 0.005 * n)) for n in range(10)]
    a, b = levelled(*profiles(swept([(part, 0.8) for part in parts])))
    rise = ohms(parts[-1]) - ohms(parts[0])
    assert at(a, 0.95) - at(a, 0.05) == pytest.approx(rise, rel=0.05)
    assert at(b, 0.95) - at(b, 0.05) == pytest.approx(-rise, rel=0.05)


def test_a_line_that_a_fault_hides_is_left_alone():
    a, b = profiles(swept([(FOIL, 8)]))
    hidden = replace(a, impedance=np.where(a.distance(1) > 0.5, np.nan, a.impedance))
    assert levelled(hidden, b) == (hidden, b)


def test_a_real_cable_has_one_shape_from_both_ends(measured):
    def apart(a, b):
        along = np.linspace(0.1, 0.9, 33)
        return np.ptp(at(a, along) - at(b, 1 - along))

    before = profiles(read_network(measured / "coax" / "coax_10m_anritsu.s2p").measurable())
    assert apart(*before) > 0.8
    assert apart(*levelled(*before)) < 0.06
