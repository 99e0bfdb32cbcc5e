"""A box of coaxial switches. Open throws are terminated inside, and leak a little."""

from collections.abc import Hashable
from string import ascii_uppercase

import numpy as np

from sim.circuit import Circuit
from sim.faults import fault
from sim.instruments.instrument import SimInstrument
from sim.world import Complexes, Floats, Table

STUCK_SWITCH = fault(
    "stuck-switch", "the switches have no coil supply: they read back as set but do not move"
)

_TYPICAL: Table = {"isolation": 80.0, "repeatability": 0.01, "return_loss": 30.0}
_SETTLING = 0.025
_DELAY = 0.15e-9


class SwitchBox(SimInstrument):
    """Terminal "A" is the common port of switch A, and "A1" its first throw. Position 0 joins nothing.

    In the role "matrix" it is a crossbar: the switches share their outputs, which are "1", "2" and so on.
    """

    kind = "switch"

    def __init__(self, circuit: Circuit, role: str) -> None:
        super().__init__(circuit, role)
        self.impedance = self.table.get("impedance", self.impedance)
        self.accuracy: Table = {**_TYPICAL, **self.table.get("accuracy", {})}
        self.names = list(ascii_uppercase[: self.table.get("switches") or 2])
        self.throws: int = self.table.get("throws") or 2
        self._outputs = {
            (name, throw): str(throw) if role == "matrix" else f"{name}{throw}"
            for name in self.names
            for throw in range(1, self.throws + 1)
        }
        labels = dict.fromkeys([*self.names, *self._outputs.values()])
        self.terminals = {label: (port,) for port, label in enumerate(labels)}
        self.positions = dict.fromkeys(self.names, 1)
        self._settled_at = dict.fromkeys(self.names, 0.0)
        self._contacts = dict.fromkeys(self.names, 0.0)

    def move(self, name: str, throw: int) -> None:
        if self.positions[name] != throw:
            self.positions[name] = throw
            self._settled_at[name] = self.world.clock.now() + _SETTLING
            self._contacts[name] = float(self.world.noise(self.accuracy["repeatability"] / 2)[0])

    def _closed(self, name: str) -> int:
        if self.world.faults.present(STUCK_SWITCH):
            return 1
        return 0 if self.world.clock.now() < self._settled_at[name] else self.positions[name]

    def state(self) -> Hashable:
        return tuple((self._closed(name), self._contacts[name]) for name in self.names)

    def scattering(self, frequency: Floats) -> Complexes:
        world, s = self.world, np.zeros((len(frequency), self.ports, self.ports), complex)
        echo, leak = (10 ** (-self.accuracy[key] / 20) for key in ("return_loss", "isolation"))
        for label, (port,) in self.terminals.items():
            s[:, port, port] = world.ripple(f"{self.role} {label} match", echo, frequency, 2 * _DELAY)
        for (name, throw), output in self._outputs.items():
            label, (common,), (port,) = f"{name}{throw}", self.terminals[name], self.terminals[output]
            if throw == self._closed(name):
                loss = 0.3 + world.error(f"{self.role} {label} loss", 0.03) + self._contacts[name]
                size = 10 ** (-(loss + 0.05 * np.sqrt(frequency / 1e9)) / 20)
                passed = np.asarray((1 if world.ideal else size) * np.exp(-2j * np.pi * frequency * _DELAY))
            else:
                passed = world.ripple(f"{self.role} {label} leak", leak, frequency)
            s[:, port, common] = s[:, common, port] = passed
        return s
