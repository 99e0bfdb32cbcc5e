"""Anything that a cable can be connected to, and the arithmetic of its waves."""

from collections.abc import Callable, Hashable, Mapping
from typing import Any

import numpy as np

from sim.errors import SimError
from sim.world import Complexes, Floats, World

SYSTEM_IMPEDANCE = 50.0

Observation = float | bool | list[list[float]]  # a trace is its frequencies and its values


def numbered(ports: int) -> dict[str, tuple[int, ...]]:
    return {str(port + 1): (port,) for port in range(ports)}


class Part:
    """`terminals` names groups of ports: one port for a coaxial connector, two for a balanced pair."""

    terminals: Mapping[str, tuple[int, ...]] = numbered(1)
    impedance: float = SYSTEM_IMPEDANCE  # the reference of `scattering`

    @property
    def ports(self) -> int:
        return 1 + max((port for group in self.terminals.values() for port in group), default=-1)

    def scattering(self, frequency: Floats) -> Complexes:
        """`s[point, to, from]`. Unless overridden, every port is matched."""
        return np.zeros((len(frequency), self.ports, self.ports), complex)

    def state(self) -> Hashable:
        """Whatever `scattering` depends on besides frequency and temperature. Solutions are cached by it."""
        return None


class Device(Part):
    """A specimen. `facts` are the settings that a technician would read off its label, in base units."""

    facts: Mapping[str, Any] = {}

    def treat(self, treatment: str) -> None:
        """Undergo something, such as "bend" or "magnetise". What does not apply leaves no mark."""

    def observe(self, topic: str) -> Observation:
        """What a technician would find by a test that the bench has no instrument for."""
        raise SimError(f"This simulated device has no '{topic}'; see `cablebench list devices` for another.")


DeviceMaker = Callable[[World, Mapping[str, Any]], Device]
AccessoryMaker = Callable[[World, str], Part]
DEVICES: dict[str, tuple[str, DeviceMaker]] = {}
ACCESSORIES: dict[str, AccessoryMaker] = {}


def device(name: str, summary: str) -> Callable[[DeviceMaker], DeviceMaker]:
    """Register a specimen. Its maker gets the settings that the user gave, such as `length`."""

    def register(maker: DeviceMaker) -> DeviceMaker:
        DEVICES[name] = summary, maker
        return maker

    return register


def accessory(kind: str) -> Callable[[AccessoryMaker], AccessoryMaker]:
    """Register an accessory. For "load 75" in a hookup, the maker of "load" gets "75"."""

    def register(maker: AccessoryMaker) -> AccessoryMaker:
        ACCESSORIES[kind] = maker
        return maker

    return register


def two_port(s11: Any, s21: Any, s22: Any) -> Complexes:
    """A reciprocal two-port. At least one argument is an array over frequency."""
    s11, s21, s22 = np.broadcast_arrays(s11, s21, s22)
    return np.stack([s11, s21, s21, s22], axis=-1).astype(complex).reshape(-1, 2, 2)


def cascade(first: Complexes, second: Complexes) -> Complexes:
    """Two reciprocal two-ports, one after the other."""
    bounce = 1 / (1 - first[:, 1, 1] * second[:, 0, 0])
    return two_port(
        first[:, 0, 0] + first[:, 1, 0] ** 2 * second[:, 0, 0] * bounce,
        first[:, 1, 0] * second[:, 1, 0] * bounce,
        second[:, 1, 1] + second[:, 1, 0] ** 2 * first[:, 1, 1] * bounce,
    )


def line(impedance: Any, exponent: Any, reference: float) -> Complexes:
    """A uniform line. `exponent` is its propagation constant times its length."""
    step, passed = (impedance - reference) / (impedance + reference), np.exp(-exponent)
    bounce = 1 / (1 - (step * passed) ** 2)
    echo = step * (1 - passed**2) * bounce
    return two_port(echo, passed * (1 - step**2) * bounce, echo)


def rereference(s: Complexes, old: float, new: float) -> Complexes:
    if old == new:
        return s
    step, identity = (new - old) / (new + old), np.eye(s.shape[1])
    return np.asarray(np.linalg.solve(identity - step * s, s - step * identity))
