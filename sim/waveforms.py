"""Low-frequency signals, as an oscilloscope finds them on a terminal."""

from abc import ABC, abstractmethod
from collections.abc import Iterable

import numpy as np

from sim.circuit import Circuit
from sim.world import Floats, World

Line = tuple[float, complex]  # a frequency and a peak phasor


class Signal(ABC):
    probe = 1.0  # the attenuation of the probe that a technician would use on it

    @abstractmethod
    def waveform(self, circuit: Circuit, time: Floats, coupling: float) -> Floats:
        """Volts at evenly spaced seconds since the bench started. `coupling` is a high-pass corner."""


def mains_frequency(world: World) -> float:
    return 50 + world.error("mains frequency", 0.05)


def sum_of(lines: Iterable[Line], time: Floats, coupling: float) -> Floats:
    volts = np.zeros(len(time))
    for frequency, phasor in lines:
        volts += (phasor / (1 - 1j * coupling / frequency) * np.exp(2j * np.pi * frequency * time)).real
    return volts


def seen_at(circuit: Circuit, terminal: str, time: Floats, coupling: float) -> Floats:
    for ours, theirs in (*circuit.links, *(link[::-1] for link in circuit.links)):
        part = circuit.parts.get(theirs.partition(":")[0])
        if ours == terminal and isinstance(part, Signal):
            return part.waveform(circuit, time, coupling) / part.probe
    return np.zeros(len(time))
