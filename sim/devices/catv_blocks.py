"""The building blocks of CATV passives: connectors, hybrids, couplers, pads and filters."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sim.devices.catv_netlist import GROUND, IMPEDANCE, Netlist


@dataclass(frozen=True)
class Build:
    """How well a device is made. The defaults are a careful maker's."""

    core_inductance: float = 22e-6  # of a winding across 75 ohm
    core_loss: float = 4000.0
    leakage: float = 0.5e-9
    connector_capacitance: float = 0.3e-12
    balance: float = 1.1  # internal load resistors, over their right value


class Passive(Netlist):
    """Each block takes the node that feeds it, and returns the nodes that it feeds."""

    def __init__(self, build: Build) -> None:
        super().__init__()
        self.build = build

    def connector(self, port: int, inside: str | None = None) -> str:
        """A pin, with its blocking capacitor."""
        inside = inside or self.node()
        self.add(str(port), capacitance=self.build.connector_capacitance)
        self.add(str(port), inside, resistance=0.2, inductance=0.4e-9, capacitance=10e-9)
        return inside

    def outputs(self, nodes: Sequence[str]) -> None:
        for port, node in enumerate(nodes, 2):
            self.connector(port, node)

    def _core(self) -> str:
        return self.core(self.build.core_inductance, self.build.core_loss)

    def hybrid(self, feed: str) -> list[str]:
        """A transformer down to 37.5 ohm, then a centre-tapped winding with 150 ohm across it."""
        middle, left, right, leakage = self.node(), self.node(), self.node(), self.build.leakage
        matching, splitting = self._core(), self._core()
        self.winding(feed, GROUND, matching, 1, leakage / 2)
        self.winding(middle, GROUND, matching, 0.7, leakage / 4)
        self.winding(left, middle, splitting, 0.7, leakage)
        self.winding(middle, right, splitting, 0.705, leakage)
        self.add(left, right, resistance=2 * IMPEDANCE * self.build.balance, inductance=2 * leakage)
        return [left, right]

    def coupler(self, feed: str, turns: float) -> list[str]:
        """One transformer samples the current and one the voltage. Returns the through and tap nodes."""
        through, tap, dump, leakage = self.node(), self.node(), self.node(), self.build.leakage
        current, voltage = self._core(), self._core()
        self.winding(feed, through, current, 1 / turns, leakage)
        self.winding(tap, GROUND, current, 1, leakage)
        self.winding(through, GROUND, voltage, 1, leakage)
        self.winding(tap, dump, voltage, 1 / turns, leakage)
        self.add(dump, resistance=IMPEDANCE * self.build.balance)
        return [through, tap]

    def pad(self, feed: str, decibels: float) -> str:
        ratio, out = 10 ** (decibels / 20), self.node()
        self.add(feed, out, resistance=IMPEDANCE * (ratio - 1 / ratio) / 2, inductance=self.build.leakage)
        for end in (feed, out):
            self.add(end, resistance=IMPEDANCE * (ratio + 1) / (ratio - 1) * self.build.balance)
        return out

    def high_pass(self, feed: str, corner: float, order: int, quality: float = 120) -> str:
        """A Butterworth ladder of series capacitors and shunt coils."""
        omega = 2 * np.pi * corner
        for place in range(order):
            size = 2 * np.sin((2 * place + 1) * np.pi / (2 * order))
            if place % 2:
                reactance = IMPEDANCE / size * self.build.balance
                self.add(feed, resistance=reactance / quality, inductance=reactance / omega)
            else:
                start, feed = feed, self.node()
                self.add(start, feed, capacitance=1 / (omega * IMPEDANCE * size))
        return feed
