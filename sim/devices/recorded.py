"""A specimen that is a table of S-parameters, such as a Touchstone file."""

from dataclasses import dataclass

import numpy as np

from sim.errors import SimError
from sim.part import Device, numbered
from sim.world import Complexes, Floats


@dataclass(frozen=True, eq=False)
class Recording:
    name: str
    frequency: Floats
    s: Complexes
    impedance: float


def _input_port(s: Complexes) -> int:
    """The port that is isolated from no other. Unless another clearly is that one, port 1."""
    weakest = (np.percentile(np.abs(s), 10, axis=0) + np.eye(s.shape[1])).min(axis=0)
    return int(weakest.argmax()) + 1 if weakest.max() > 2 * weakest[0] else 1


class RecordedDevice(Device):
    """It stands for the whole specimen, so length and temperature do not change it."""

    def __init__(self, recording: Recording) -> None:
        self.recording, self.impedance = recording, recording.impedance
        self.terminals = numbered(recording.s.shape[1])
        frequency = recording.frequency[recording.frequency > 0]
        self.facts = {"start": frequency[0], "stop": frequency[-1], "temperature": 20.0}
        self.facts |= {"impedance": recording.impedance, "ports": self.ports}
        if self.ports > 2:
            self.facts |= {"input_port": _input_port(recording.s)}
        steps = np.diff(frequency)
        if len(steps) > 1 and np.ptp(steps) < 1e-4 * steps[0]:
            self.facts |= {"points": len(frequency)}

    def scattering(self, frequency: Floats) -> Complexes:
        known = self.recording.frequency
        if frequency.min() < known[0] - 2 or frequency.max() > known[-1] + 2:
            raise SimError(
                f"{self.recording.name} covers {known[0] / 1e6:g} to {known[-1] / 1e6:g} MHz and says "
                "nothing outside that; set start and stop within it."
            )
        columns = self.recording.s.reshape(len(known), -1).T
        s = np.stack([self._between_points(frequency, column) for column in columns], axis=1)
        return s.reshape(len(frequency), self.ports, self.ports)

    def _between_points(self, frequency: Floats, values: Complexes) -> Complexes:
        """In size and phase: a straight line between two points of a turning phasor would cut the corner."""
        known = self.recording.frequency
        size = np.interp(frequency, known, np.abs(values))
        return np.asarray(size * np.exp(1j * np.interp(frequency, known, np.unwrap(np.angle(values)))))
