"""The bench at DC and low frequencies: resistors and capacitors between named conductors.

A part takes part by being `Conducting`. It lists the conductors that a clip can reach among its
terminals, and says what lies between them:

    terminals = numbered(2) | clips("inner A", "inner B", "screen A", "screen B")

    def netlist(self) -> Netlist:
        return Netlist(
            resistors=[("inner A", "inner B", 7.1), ("screen A", "screen B", 0.4)],
            capacitors=[("inner A", "screen A", 270e-12), ("inner B", "screen B", 270e-12)],
        )

A link of the hookup joins two conductors, as in ("multimeter:hi", "dut:inner A"). A shorting link is one
more of those, ("dut:inner B", "dut:screen B"). A conductor takes any number of clips. A name that is not a
terminal is a node inside the part.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from sim.circuit import Circuit

EARTH = "earth"  # the one node that all parts share

Element = tuple[str, str, float]


def clips(*names: str) -> dict[str, tuple[int, ...]]:
    """Terminals that carry no RF."""
    return dict.fromkeys(names, ())


@dataclass(frozen=True)
class Netlist:
    resistors: Sequence[Element] = ()  # ohms, above zero, at the temperature of the moment
    capacitors: Sequence[Element] = ()  # farads
    supplies: Sequence[tuple[str, float]] = ()  # a node inside the part, held at these volts rms to EARTH


class Conducting(ABC):
    @abstractmethod
    def netlist(self) -> Netlist: ...


class Conductors:
    """All netlists as they are wired at this moment. Nodes are written "part:conductor"."""

    def __init__(self, circuit: Circuit, frequency: float = 0.0) -> None:
        self._joined: dict[str, str] = {}
        for a, b in circuit.links:
            if (ours := self._node(a)) != (theirs := self._node(b)):
                self._joined[ours] = theirs
        self._branches: list[tuple[str, str, complex]] = []
        self._supplies: dict[str, complex] = {}
        for name, part in circuit.parts.items():
            if isinstance(part, Conducting):
                self._add(name, part.netlist(), 2j * math.pi * frequency)

    def admittance(self, high: str, low: str, guard: str | None = None) -> complex:
        """The current that arrives at `low` for one volt on `high`. What goes to `guard` is not counted."""
        high, low = self._node(high), self._node(low)
        if high == low:
            return complex(math.inf)
        shield = {self._node(guard): 0j} if guard else {}
        volts = self._solve(shield | {high: 1, low: 0})
        return sum((y * volts.get(a, 0) for a, b, y in self._both_ways() if b == low), 0j)

    def resistance(self, high: str, low: str) -> float:
        conductance = self.admittance(high, low).real
        return 1 / conductance if conductance > 1e-14 else math.inf

    def volts(self, high: str, low: str = EARTH) -> float:
        """What the supplies put between two nodes, rms."""
        volts = self._solve(self._supplies | {self._node(EARTH): 0})
        return abs(volts.get(self._node(high), 0) - volts.get(self._node(low), 0))

    def _node(self, name: str) -> str:
        while name in self._joined:
            name = self._joined[name]
        return name

    def _add(self, part: str, netlist: Netlist, j_omega: complex) -> None:
        def node(name: str) -> str:
            return self._node(name if name == EARTH else f"{part}:{name}")

        branches = [(a, b, complex(1 / ohms)) for a, b, ohms in netlist.resistors]
        branches += [(a, b, j_omega * farads) for a, b, farads in netlist.capacitors]
        self._branches += [(node(a), node(b), y) for a, b, y in branches if y and node(a) != node(b)]
        self._supplies |= {node(name): volts for name, volts in netlist.supplies}

    def _both_ways(self) -> Iterable[tuple[str, str, complex]]:
        return [*self._branches, *((b, a, y) for a, b, y in self._branches)]

    def _solve(self, held: Mapping[str, complex]) -> dict[str, complex]:
        """Node voltages. Nodes with no path to a held one float, and are left out."""
        branches, reached = self._both_ways(), set(held)
        while further := {b for a, b, _ in branches if a in reached} - reached:
            reached |= further
        row = {node: index for index, node in enumerate(sorted(reached - set(held)))}
        matrix, inflow = np.zeros((len(row), len(row)), complex), np.zeros(len(row), complex)
        for a, b, y in branches:
            if a in row:
                matrix[row[a], row[a]] += y
                if b in row:
                    matrix[row[a], row[b]] -= y
                else:
                    inflow[row[a]] += y * held[b]
        return {**held, **dict(zip(row, np.linalg.solve(matrix, inflow).tolist(), strict=True))}
