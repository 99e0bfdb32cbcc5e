"""What is wired to what, and the waves that follow from it.

A terminal is written "part:terminal", as in "vna:1" or "dut:2". A name alone, such as "load 75", is a
one-terminal accessory; the bench has as many of those as a hookup needs. "dut:1+2" takes two
terminals together, as a balanced pair.
"""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from itertools import accumulate

import numpy as np
from numpy.typing import NDArray

from sim.errors import SimError
from sim.part import ACCESSORIES, SYSTEM_IMPEDANCE, Part, rereference
from sim.world import Complexes, Floats, World

Port = tuple[Part, int]

_BARE_CAPACITANCE = 30e-15  # of a connector with nothing on it
_REPEATABILITY_FREQUENCY = 3e9  # where the bench file states it
_CHUNK = 4096  # frequencies solved at once, to bound memory
_KEPT_SOLUTIONS = 8
_KEPT_POINTS = 2000


@dataclass(frozen=True)
class Mating:
    """One joint between two ports. It is a little different each time it is made."""

    ends: tuple[Port, Port]
    loss: float  # nepers
    echo: float

    def waves(self, frequency: Floats) -> tuple[Complexes, Complexes]:
        scale = frequency / _REPEATABILITY_FREQUENCY
        echo = 1j * self.echo * scale
        return np.asarray(echo), np.exp(-self.loss * np.sqrt(scale) - echo)


def _step(impedance: float) -> float:
    return (impedance - SYSTEM_IMPEDANCE) / (impedance + SYSTEM_IMPEDANCE)


class Circuit:
    def __init__(self, world: World) -> None:
        self.world = world
        self.parts: dict[str, Part] = {}
        self.links: list[tuple[str, str]] = []
        self._matings: dict[frozenset[str], list[Mating]] = {}
        self._solutions: dict[Hashable, Complexes] = {}
        self._points: dict[Hashable, Complexes] = {}
        self._hands = world.dice("matings")

    def connect(self, links: Iterable[Sequence[str]]) -> None:
        """Replace the wiring. Joints that stay as they were are not disturbed."""
        pairs = [(a, b) for a, b in links]
        matings = {frozenset(pair): self._matings.get(frozenset(pair)) or self._mate(*pair) for pair in pairs}
        used = [port for group in matings.values() for mating in group for port in mating.ends]
        if len(used) != len(set(used)):
            raise SimError("The hookup puts two things on one connector.")
        self.links, self._matings = pairs, matings
        self._solutions.clear()
        self._points.clear()

    def replace_part(self, name: str, part: Part) -> None:
        self.parts[name] = part
        self._matings = {
            link: group
            for link, group in self._matings.items()
            if all(end.partition(":")[0] != name for end in link)
        }
        self.connect(self.links)

    def ports_of(self, terminal: str) -> list[Port]:
        name, _, label = terminal.partition(":")
        if "+" in label:
            return [port for wire in label.split("+") for port in self.ports_of(f"{name}:{wire}")]
        part = self.parts.get(name)
        if part is None:
            kind, _, argument = name.partition(" ")
            if kind not in ACCESSORIES:
                raise SimError(f"The virtual bench has no '{name}'; add it to the bench file.")
            part = ACCESSORIES[kind](self.world, argument)
            if label:
                self.parts[name] = part
        if (label or "1") not in part.terminals:
            raise SimError(
                f"The simulated {name} has no port {label}, only {', '.join(part.terminals)}; "
                "choose a device that suits the plan."
            )
        return [(part, port) for port in part.terminals[label or "1"]]

    def _mate(self, a: str, b: str) -> list[Mating]:
        ours, theirs = self.ports_of(a), self.ports_of(b)
        if len(ours) != len(theirs):
            raise SimError(f"{a} and {b} have different connectors; choose a device that suits the plan.")
        connectors = self.world.tables.get("connectors")
        if self.world.ideal or not connectors:
            return [Mating(ends, 0, 0) for ends in zip(ours, theirs, strict=True)]
        loss, echo = connectors["repeatability"] / 8.686, 10 ** (-connectors["return_loss"] / 20)
        return [
            Mating(ends, self._hands.normal(0, loss), self._hands.normal(0, echo))
            for ends in zip(ours, theirs, strict=True)
        ]

    def between(self, terminals: Sequence[str], frequency: Floats) -> Complexes:
        """The S-parameters, at 50 ohm, that perfect ports in the place of these terminals would see."""
        probes = [port for terminal in terminals for port in self.ports_of(terminal)]
        parts = self._reached_from(probes)
        states = tuple(part.state() for part in parts)
        key = (tuple(terminals), frequency.tobytes(), self.world.temperature, states)
        if key not in self._solutions:
            if len(self._solutions) >= _KEPT_SOLUTIONS:
                del self._solutions[next(iter(self._solutions))]
            chunks = np.array_split(frequency, -(-len(frequency) // _CHUNK))
            self._solutions[key] = np.concatenate([self._solve(probes, parts, chunk) for chunk in chunks])
        return self._solutions[key]

    def wired_to(self, part: Part) -> list[Part]:
        """This part, and all that a wave from it can reach."""
        reached = self._reached_from([(part, port) for port in range(part.ports)])
        return [part, *(other for other in reached if other is not part)]

    def arrivals(self, sender: Part, frequency: float, sent: Complexes) -> dict[Part, Complexes]:
        """The waves that enter each part when `sender` sends these. Each is at its own part's impedance."""
        parts = self.wired_to(sender)
        key = (sender, frequency, self.world.temperature, tuple(part.state() for part in parts))
        entering = self._remembered(key, lambda: self._transfer(parts, frequency)) @ sent
        ends = accumulate(part.ports for part in parts)
        return {part: entering[end - part.ports : end] for part, end in zip(parts, ends, strict=True)}

    def _transfer(self, parts: Sequence[Part], frequency: float) -> Complexes:
        """To every port from the ports of the first part."""
        ports, point = [(part, n) for part in parts for n in range(part.ports)], np.array([frequency])
        joints = self._joints(ports, point)[0][:, :, 0]
        scattering = np.zeros_like(joints)
        for part, end in zip(parts, accumulate(part.ports for part in parts), strict=True):
            scattering[end - part.ports : end, end - part.ports : end] = self._scattering(part, point)[0]
        steps = np.array([[_step(part.impedance)] for part, _ in ports])
        own, identity = parts[0].ports, np.eye(len(ports))
        added = (identity - steps * scattering)[:, :own] / np.sqrt(1 - steps**2)
        leaving = np.linalg.solve(identity - scattering @ joints, added)
        return np.asarray((joints @ leaving - steps * leaving) / np.sqrt(1 - steps**2))

    def _remembered(self, key: Hashable, work_out: Callable[[], Complexes]) -> Complexes:
        """For single frequencies, which scalar instruments come back to again and again."""
        if key not in self._points:
            if len(self._points) >= _KEPT_POINTS:
                self._points.clear()
            self._points[key] = work_out()
        return self._points[key]

    def _scattering(self, part: Part, frequency: Floats) -> Complexes:
        def at_system_impedance() -> Complexes:
            return rereference(part.scattering(frequency), part.impedance, SYSTEM_IMPEDANCE)

        if len(frequency) > 1:
            return at_system_impedance()
        return self._remembered(
            (part, part.state(), frequency[0], self.world.temperature), at_system_impedance
        )

    def _all_matings(self) -> list[Mating]:
        return [mating for group in self._matings.values() for mating in group]

    def _reached_from(self, probes: Sequence[Port]) -> list[Part]:
        other_end = {a: b for mating in self._all_matings() for a, b in (mating.ends, mating.ends[::-1])}
        parts: list[Part] = []
        frontier = list(probes)
        while frontier:
            port = other_end.get(frontier.pop())
            if port and port not in probes and port[0] not in parts:
                parts.append(port[0])
                frontier += [(port[0], number) for number in range(port[0].ports)]
        return parts

    def _joints(self, ports: Sequence[Port], frequency: Floats) -> tuple[Complexes, NDArray[np.bool_]]:
        """The joints' scattering as `[to, from, point]`, and where it is not zero."""
        index = {port: row for row, port in enumerate(ports)}
        joints, linked = (
            np.zeros((len(ports), len(ports), len(frequency)), complex),
            np.eye(len(ports), dtype=bool),
        )
        fringe = 0 if self.world.ideal else 2j * np.pi * _BARE_CAPACITANCE * SYSTEM_IMPEDANCE
        joints[linked] = (1 - fringe * frequency) / (1 + fringe * frequency)
        for mating in self._all_matings():
            if all(port in index for port in mating.ends):
                a, b = (index[port] for port in mating.ends)
                joints[[a, b], [a, b]], joints[[a, b], [b, a]] = mating.waves(frequency)
                linked[a, b] = linked[b, a] = True
        return joints, linked

    def _solve(self, probes: Sequence[Port], parts: Sequence[Part], frequency: Floats) -> Complexes:
        """Parts are folded into the joints one by one, smallest first, so that no matrix gets large."""
        ports = [
            *probes,
            *((part, n) for part in parts for n in range(part.ports) if (part, n) not in probes),
        ]
        joints, linked = self._joints(ports, frequency)

        def block(rows: NDArray[np.intp], columns: NDArray[np.intp]) -> Complexes:
            return np.ascontiguousarray(joints[rows[:, None], columns].transpose(2, 0, 1))

        for part in sorted(parts, key=lambda part: part.ports):
            own = np.array([row for row, port in enumerate(ports) if port[0] is part and port not in probes])
            numbers = np.array([ports[row][1] for row in own])
            s = np.ascontiguousarray(self._scattering(part, frequency)[:, numbers[:, None], numbers])
            linked[:, own] = False
            rest = np.flatnonzero(linked[own].any(axis=0))
            incident = np.linalg.solve(np.eye(len(own)) - block(own, own) @ s, block(own, rest))
            joints[rest[:, None], rest] += (block(rest, own) @ (s @ incident)).transpose(1, 2, 0)
            linked[rest[:, None], rest] = True
        return block(np.arange(len(probes)), np.arange(len(probes)))
