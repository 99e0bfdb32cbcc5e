"""Hum modulation: a choke's core saturates a little at each peak of the current that it carries."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from sim.circuit import Circuit
from sim.conductors import Conducting, Conductors, Netlist
from sim.part import Part
from sim.world import Complexes

CHOKE_RESISTANCE = 0.015
RATED_AMPS = 10.0
LOWEST_FREQUENCY = 5e6

_CYCLE = np.arange(256) * 2 * np.pi / 256
_HARMONICS = 4


@dataclass(frozen=True)
class Choke:
    """`depth` is the AM that it makes at the rated current and the lowest frequency, as a fraction."""

    depth: float
    resonance: float = 0.0  # the same, at its self-resonance
    resonant_frequency: float = 600e6

    def depth_at(self, frequency: float, amps: float) -> float:
        """The choke shunts the line, so it matters most where its impedance is least."""
        shunting = 0.2 + 0.8 * (LOWEST_FREQUENCY / frequency) ** 0.6
        detuning = 2 * (frequency / self.resonant_frequency - self.resonant_frequency / frequency)
        return float((self.depth * shunting + self.resonance / (1 + detuning**2)) * (amps / RATED_AMPS) ** 2)


class PowerPassing(Part, Conducting):
    """Each choke joins the inner conductor of a port to the terminal "ac"."""

    chokes: Mapping[str, Choke]
    remanence = 0.15  # makes the two half cycles unlike, and so adds hum at the supply's own frequency

    def netlist(self) -> Netlist:
        return Netlist(resistors=[(port, "ac", CHOKE_RESISTANCE) for port in self.chokes])

    def harmonics(self) -> Complexes:
        """Of the envelope, from the first, for a current that is a sine and a depth of one."""
        current = np.sin(_CYCLE)
        dip = -(current**2 + 0.3 * current**4 + self.remanence * current)
        return np.asarray(np.fft.rfft(2 * dip / np.ptp(dip))[1 : 1 + _HARMONICS] * 2 / len(_CYCLE))

    def swing(self, circuit: Circuit, wiring: Conductors, frequency: float) -> Complexes:
        """How far each S-parameter moves. A path is modulated by the chokes at both its ends."""
        name = next(name for name, part in circuit.parts.items() if part is self)
        depths = np.zeros(self.ports)
        for port, choke in self.chokes.items():
            amps = wiring.volts(f"{name}:{port}", f"{name}:ac") / CHOKE_RESISTANCE
            depths[self.terminals[port][0]] = choke.depth_at(frequency, amps)
        return np.asarray(self.scattering(np.array([frequency]))[0] * (depths[:, None] + depths))
