"""Calibration standards: what the kit's definition says, off by no more than its tolerances."""

import numpy as np

from sim.part import Part, accessory, line, numbered
from sim.world import Complexes, Floats, Table, World

_PLAIN_KIT: Table = {
    "open": {"delay": 0.0, "loss": 0.0, "capacitance": [], "phase_error": 1.0},
    "short": {"delay": 0.0, "loss": 0.0, "inductance": [], "phase_error": 1.0},
    "load": {"delay": 0.0, "loss": 0.0, "resistance": None, "resistance_error": 0.05, "return_loss": 40.0},
    "thru": {"delay": 0.0, "loss": 0.0},
}
_TOLERANCE_FREQUENCY = 3e9  # kit tolerances are stated here, and shrink towards DC


class Standard(Part):
    def __init__(self, world: World, kind: str, impedance: str) -> None:
        self.world, self.kind, self.impedance = world, kind, float(impedance)
        kits = world.tables.get("vna", {}).get("kits", [])
        self.definition = next((kit for kit in kits if kit["impedance"] == self.impedance), _PLAIN_KIT)[kind]
        self.terminals = numbered(2 if kind == "thru" else 1)

    def scattering(self, frequency: Floats) -> Complexes:
        frequency = np.maximum(frequency, 1.0)
        offset = self._offset(frequency)
        if self.kind == "thru":
            return offset
        end = self._load(frequency) if self.kind == "load" else self._reflector(frequency)
        seen = offset[:, 0, 0] + offset[:, 1, 0] ** 2 * end / (1 - offset[:, 1, 1] * end)
        return np.asarray(seen[:, None, None])

    def _offset(self, frequency: Floats) -> Complexes:
        """A length of air line whose conductors have skin resistance, and as much skin reactance."""
        omega = 2 * np.pi * frequency
        skin = self.definition["loss"] * np.sqrt(frequency / 1e9) * (1 + 1j) / (2 * self.impedance)
        exponent = self.definition["delay"] * (skin + 1j * omega)
        return line(self.impedance * (1 + skin / (1j * omega)), exponent, self.impedance)

    def _reflector(self, frequency: Floats) -> Complexes:
        terms = self.definition["capacitance" if self.kind == "open" else "inductance"]
        reactive = 2j * np.pi * frequency * sum(c * frequency**n for n, c in enumerate(terms))
        if self.kind == "open":
            end = (1 - reactive * self.impedance) / (1 + reactive * self.impedance)
        else:
            end = (reactive - self.impedance) / (reactive + self.impedance)
        slip = self.world.error(f"{self.kind} {self.impedance}", np.radians(self.definition["phase_error"]))
        return np.asarray(end * np.exp(1j * slip * frequency / _TOLERANCE_FREQUENCY))

    def _load(self, frequency: Floats) -> Complexes:
        name = f"load {self.impedance}"
        resistance = self.definition["resistance"] or self.impedance
        resistance += self.world.error(f"{name} resistance", self.definition["resistance_error"])
        stray = self.world.error(name, 10 ** (-self.definition["return_loss"] / 20))
        at_dc = (resistance - self.impedance) / (resistance + self.impedance)
        return np.asarray(at_dc + 1j * stray * frequency / _TOLERANCE_FREQUENCY)


def _register(kind: str) -> None:
    accessory(kind)(lambda world, impedance: Standard(world, kind, impedance))


for _kind in _PLAIN_KIT:
    _register(_kind)
