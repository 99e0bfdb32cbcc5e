"""Lumped circuits of resistors, coils, capacitors and windings on ferrite cores, solved at their nodes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import count
from typing import Any

import numpy as np

from sim.mixing import mixed
from sim.part import Device, numbered
from sim.signals import Distorter, Tone
from sim.world import Complexes, Floats

IMPEDANCE = 75.0
GROUND = "ground"

_VOLTS_PER_WAVE = np.sqrt(2e-3 * IMPEDANCE)  # peak, for one milliwatt
_FLUX_FREQUENCY = 60e6  # where a volt on a core is one unit of flux


@dataclass(frozen=True)
class Branch:
    """R, L and C in series. The voltage across it is a weighted sum of node voltages."""

    weights: Mapping[str, float]
    resistance: float = 0.0
    inductance: float = 0.0
    capacitance: float = np.inf


@dataclass(frozen=True)
class Ferrite:
    """A core's current has terms in its flux squared and cubed, in amperes at one unit of flux."""

    square: float
    square_magnetised: float
    cube: float = 2e-8


class Netlist:
    """Every branch is passive, so every circuit is. Nodes "1", "2" and so on are the ports."""

    def __init__(self) -> None:
        self.branches: list[Branch] = []
        self.cores: list[str] = []
        self._numbers = count()

    def node(self) -> str:
        return f"node {next(self._numbers)}"

    def add(self, a: str, b: str = GROUND, **values: float) -> None:
        self.branches.append(Branch({a: 1, b: -1}, **values))

    def core(self, inductance: float, loss: float) -> str:
        """A node whose voltage is that of one turn."""
        self.cores.append(core := self.node())
        self.add(core, inductance=inductance)
        self.add(core, resistance=loss)
        return core

    def winding(self, a: str, b: str, core: str, turns: float, leakage: float) -> None:
        self.branches.append(Branch({a: 1, b: -1, core: -turns}, resistance=0.3, inductance=leakage))


class LumpedDevice(Device, Distorter):
    impedance = IMPEDANCE

    def __init__(self, netlist: Netlist, ferrite: Ferrite | None = None, **facts: Any) -> None:
        self.netlist, self.ferrite, self.magnetised = netlist, ferrite, False
        names = {node for branch in netlist.branches for node in branch.weights} - {GROUND}
        self.terminals = numbered(sum(name.isdecimal() for name in names))
        driven = [*self.terminals, *netlist.cores]
        nodes = [*driven, *sorted(names - set(driven))]
        weights = np.array([[branch.weights.get(node, 0) for node in nodes] for branch in netlist.branches])
        self._stamps = np.einsum("bi,bj->bij", weights, weights)
        self._values = np.array([(b.resistance, b.inductance, 1 / b.capacitance) for b in netlist.branches]).T
        self.facts = {"ports": self.ports, "impedance": IMPEDANCE, **facts}

    def treat(self, treatment: str) -> None:
        self.magnetised |= treatment == "magnetise"

    def _transfer(self, frequency: Floats) -> Complexes:
        """Volts per ampere between ports and cores, with every port terminated."""
        s = 2j * np.pi * np.maximum(frequency, 1e3)[:, None]
        resistance, inductance, elastance = self._values
        admittance = np.tensordot(1 / (resistance + s * inductance + elastance / s), self._stamps, 1)
        ports, driven = np.arange(self.ports), self.ports + len(self.netlist.cores)
        admittance[:, ports, ports] += 1 / IMPEDANCE
        return np.asarray(np.linalg.solve(admittance, np.eye(admittance.shape[1])[:, :driven])[:, :driven])

    def scattering(self, frequency: Floats) -> Complexes:
        ports = self.ports
        return np.asarray(2 / IMPEDANCE * self._transfer(frequency)[:, :ports, :ports] - np.eye(ports))

    def products(self, arriving: Sequence[Tone]) -> list[Tone]:
        if not self.ferrite or not arriving:
            return []
        frequency, ports = np.array([tone.frequency for tone in arriving]), self.ports
        drive = 2 / IMPEDANCE * _VOLTS_PER_WAVE * np.array([tone.waves for tone in arriving])
        volts = np.einsum("fcp,fp->fc", self._transfer(frequency)[:, ports:, :ports], drive)
        flux = volts * _FLUX_FREQUENCY / (1j * frequency[:, None])
        square = self.ferrite.square_magnetised if self.magnetised else self.ferrite.square
        currents = mixed(frequency, flux, {2: square, 3: self.ferrite.cube})
        if not currents:
            return []
        outward = self._transfer(np.array(list(currents)))[:, :ports, ports:] / _VOLTS_PER_WAVE
        return [
            Tone(f, -path @ current) for (f, current), path in zip(currents.items(), outward, strict=True)
        ]
