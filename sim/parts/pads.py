"""Minimum-loss matching pads, and everyday terminations."""

import numpy as np

from sim.part import Part, accessory, cascade, line, numbered, two_port
from sim.world import Complexes, Floats, World

_LOW, _HIGH = 50.0, 75.0
_SERIES = np.sqrt(_HIGH * (_HIGH - _LOW))  # 43.3 ohm
_SHUNT = _LOW * _HIGH / _SERIES  # 86.6 ohm


@accessory("pad")
class MatchingPad(Part):
    """Terminal 1 is the 50 ohm side and terminal 2 the 75 ohm side."""

    terminals = numbered(2)

    def __init__(self, world: World, number: str) -> None:
        self.series = _SERIES * (1 + world.error(f"pad {number} series", 0.01))
        self.shunt = _SHUNT * (1 + world.error(f"pad {number} shunt", 0.01))
        self.inductance = abs(world.error(f"pad {number} inductance", 0.3e-9))

    def scattering(self, frequency: Floats) -> Complexes:
        omega = 2 * np.pi * frequency
        y = np.full(len(frequency), _LOW / self.shunt)
        z = (self.series + 1j * omega * self.inductance) / _LOW
        shunt = two_port(-y / (2 + y), 2 / (2 + y), -y / (2 + y))
        series = two_port(z / (2 + z), 2 / (2 + z), z / (2 + z))
        return cascade(cascade(shunt, series), line(_HIGH, 1j * omega * 100e-12, _LOW))


class ReversedPad(MatchingPad):
    """The same pad with its 75 ohm side as terminal 1, for a 50 ohm specimen on a 75 ohm instrument."""

    def scattering(self, frequency: Floats) -> Complexes:
        return super().scattering(frequency)[:, ::-1, ::-1]


accessory("reversed-pad")(ReversedPad)


@accessory("termination")
class Termination(Part):
    """A load for unused ports: good, but not of calibration grade."""

    def __init__(self, world: World, impedance: str) -> None:
        self.world, self.impedance = world, float(impedance)

    def scattering(self, frequency: Floats) -> Complexes:
        limit = 10 ** (-self.world.tables.get("connectors", {}).get("termination_return_loss", 40) / 20)
        return self.world.ripple(f"termination {self.impedance}", limit, frequency, 0.2e-9)[:, None, None]
