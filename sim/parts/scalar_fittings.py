"""Masking pads, and the combiner and diplex filters of a two-carrier test."""

import numpy as np

from sim.faults import fault
from sim.part import SYSTEM_IMPEDANCE, Part, accessory, numbered, two_port
from sim.world import Complexes, Floats, World

LEAKY_DIPLEXERS = fault(
    "leaky-diplexers", "the diplex filters stop only 25 dB, so carriers overdrive the analyser"
)

_CATV_IMPEDANCE = 75.0
_USUAL_DIPLEXERS = {"crossover": 88.3e6, "loss": 0.5, "tolerance": 0.1, "stop_band": 85.0}
_STOP_BAND_EDGE = 1.358  # over the crossover, or under it
_LOW_PASS_ORDER = 15


@accessory("masking-pad")
class MaskingPad(Part):
    """6 dB. "masking-pad 1 75" is the first of those for 75 ohm."""

    terminals = numbered(2)

    def __init__(self, world: World, argument: str) -> None:
        self.world, self.name, self.impedance = world, f"masking pad {argument}", float(argument.split()[-1])
        self.stated = {"tolerance": 0.1, "return_loss": 34.0, **world.tables.get("pads", {})}

    def scattering(self, frequency: Floats) -> Complexes:
        limit = 10 ** (-self.stated["return_loss"] / 20)
        echoes = [self.world.ripple(f"{self.name} {end}", limit, frequency, 0.2e-9) for end in (1, 2)]
        loss = 6 + self.world.error(self.name, self.stated["tolerance"])
        return two_port(echoes[0], 10 ** (-loss / 20) * np.exp(-2j * np.pi * frequency * 0.1e-9), echoes[1])


@accessory("combiner")
class Combiner(Part):
    """A hybrid for the generators, then a low-pass filter against their harmonics and a transformer.

    Its argument is the impedance of the two inputs. The output is 75 ohm.
    """

    terminals = {"1": (0,), "2": (1,), "out": (2,)}  # noqa: RUF012

    def __init__(self, world: World, impedance: str) -> None:
        self.inputs = float(impedance)
        self.corner = 0.85 * {**_USUAL_DIPLEXERS, **world.tables.get("diplexers", {})}["crossover"]
        self.loss = 3.5 + world.error("combiner", 0.2)

    def scattering(self, frequency: Floats) -> Complexes:
        passed = 10 ** (-self.loss / 20) / np.sqrt(1 + (frequency / self.corner) ** (2 * _LOW_PASS_ORDER))
        s = np.zeros((len(frequency), 3, 3), complex)
        s[:, :2, 2] = s[:, 2, :2] = passed[:, None]
        s[:, 0, 1] = s[:, 1, 0] = 0.03
        own = np.array([self.inputs, self.inputs, _CATV_IMPEDANCE])
        return rereference_each(s, own, SYSTEM_IMPEDANCE)


def rereference_each(s: Complexes, old: Floats, new: float) -> Complexes:
    """For ports of unlike impedance."""
    step = (new - old) / (new + old)
    scale = 1 / np.sqrt(1 - step**2)
    moved = (s - np.diag(step)) @ np.linalg.inv(np.eye(len(old)) - step[:, None] * s)
    return np.asarray(scale[:, None] * moved / scale)


@accessory("diplexer")
class Diplexer(Part):
    """A low-pass and a high-pass whose powers add up to one, behind a little loss."""

    terminals = {"common": (0,), "low": (1,), "high": (2,)}  # noqa: RUF012
    impedance = _CATV_IMPEDANCE

    def __init__(self, world: World, number: str) -> None:
        stated = {**_USUAL_DIPLEXERS, **world.tables.get("diplexers", {})}
        stop_band = 25 if world.faults.present(LEAKY_DIPLEXERS) else stated["stop_band"]
        self.crossover, self.order = stated["crossover"], stop_band / (20 * np.log10(_STOP_BAND_EDGE))
        self.loss = max(stated["loss"] + world.error(f"diplexer {number}", stated["tolerance"]), 0)

    def scattering(self, frequency: Floats) -> Complexes:
        ratio = np.exp(np.clip(self.order * np.log(frequency / self.crossover), -14, 14))
        low, high = 1 / np.hypot(1, ratio), ratio / np.hypot(1, ratio)
        s = np.array([[0 * low, low, high], [low, -(high**2), low * high], [high, low * high, -(low**2)]])
        return np.asarray(np.moveaxis(s, 2, 0) * 10 ** (-self.loss / 20), dtype=complex)
