"""Matching and masking pads, as good as [pads] says, and everyday terminations."""

import numpy as np

from sim.part import Part, accessory, cascade, numbered, two_port
from sim.world import Complexes, Floats, World

_USUAL_PADS = {"tolerance": 0.1, "return_loss": 34.0}
_LOW, _HIGH = 50.0, 75.0
_LEAST_MATCHING_LOSS = 20 * np.log10(np.sqrt(_HIGH / _LOW) + np.sqrt(_HIGH / _LOW - 1))  # 5.72 dB


class Pad(Part):
    terminals = numbered(2)
    loss = 6.0

    def __init__(self, world: World, name: str) -> None:
        self.world, self.name, self.stated = world, name, {**_USUAL_PADS, **world.tables.get("pads", {})}

    def scattering(self, frequency: Floats) -> Complexes:
        limit = 10 ** (-self.stated["return_loss"] / 20)
        echoes = [self.world.ripple(f"{self.name} {end}", limit, frequency, 0.2e-9) for end in (1, 2)]
        loss = self.loss + self.world.error(self.name, self.stated["tolerance"])
        return two_port(echoes[0], 10 ** (-loss / 20) * np.exp(-2j * np.pi * frequency * 0.1e-9), echoes[1])


@accessory("masking-pad")
class MaskingPad(Pad):
    """The first of those for 75 ohm is "masking-pad 1 75"."""

    def __init__(self, world: World, argument: str) -> None:
        super().__init__(world, f"masking pad {argument}")
        self.impedance = float(argument.split()[-1])


@accessory("pad")
class MatchingPad(Pad):
    """Terminal 1 is the 50 ohm side and terminal 2 the 75 ohm side."""

    loss = _LEAST_MATCHING_LOSS

    def __init__(self, world: World, number: str) -> None:
        super().__init__(world, f"pad {number}")

    def scattering(self, frequency: Floats) -> Complexes:
        step = np.full(len(frequency), (_LOW - _HIGH) / (_LOW + _HIGH))  # refers the 75 ohm side to 50 ohm
        return cascade(super().scattering(frequency), two_port(step, np.sqrt(1 - step**2), -step))


@accessory("reversed-pad")
class ReversedPad(MatchingPad):
    """The same pad with its 75 ohm side as terminal 1, for a 50 ohm specimen on a 75 ohm instrument."""

    def scattering(self, frequency: Floats) -> Complexes:
        return super().scattering(frequency)[:, ::-1, ::-1]


@accessory("termination")
class Termination(Part):
    """A load for unused ports: good, but not of calibration grade."""

    def __init__(self, world: World, impedance: str) -> None:
        self.world, self.impedance = world, float(impedance)

    def scattering(self, frequency: Floats) -> Complexes:
        limit = 10 ** (-self.world.tables.get("connectors", {}).get("termination_return_loss", 40) / 20)
        return self.world.ripple(f"termination {self.impedance}", limit, frequency, 0.2e-9)[:, None, None]
