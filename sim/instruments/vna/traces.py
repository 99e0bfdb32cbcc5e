"""A trace on an analyser's screen, and the formats that it can be shown in."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from sim.instruments.vna.hardware import Parameter
from sim.scpi.syntax import ScpiError, unquote
from sim.world import Complexes, Floats


def _group_delay(s: Complexes, frequency: Floats) -> Floats:
    if len(s) < 2 or frequency[0] == frequency[-1]:
        return np.zeros(len(s))
    return np.asarray(-np.gradient(np.unwrap(np.angle(s)), frequency) / (2 * np.pi))


FORMATS: dict[str, Callable[[Complexes, Floats], Floats | Complexes]] = {
    "MLOGarithmic": lambda s, _: 20 * np.log10(np.maximum(np.abs(s), 1e-10)),
    "MLINear": lambda s, _: np.abs(s),
    "PHASe": lambda s, _: np.angle(s, deg=True),
    "UPHase": lambda s, _: np.degrees(np.unwrap(np.angle(s))),
    "PPHase": lambda s, _: np.angle(s, deg=True) % 360,
    "GDELay": _group_delay,
    "SWR": lambda s, _: (1 + np.abs(s)) / np.maximum(1 - np.abs(s), 1e-10),
    "REAL": lambda s, _: s.real,
    "IMAGinary": lambda s, _: s.imag,
    "POLar": lambda s, _: s,
    "SCOMplex": lambda s, _: s,
    "COMPlex": lambda s, _: s,
}


def parse_parameter(argument: str, ports: int) -> Parameter:
    found = re.fullmatch(r"S([1-9])_?([1-9])", unquote(argument).upper())
    if not found or max(int(found[1]), int(found[2])) > ports:
        raise ScpiError(-224, "Illegal parameter value")
    return int(found[1]), int(found[2])


@dataclass
class Trace:
    parameter: Parameter
    name: str = ""
    format: str = "MLOG"
    delay: float = 0.0  # electrical delay, which acts on formatted data only
    markers: dict[int, float] = field(default_factory=dict)

    @property
    def label(self) -> str:
        return f"S{self.parameter[0]}{self.parameter[1]}"

    def formatted(self, s: Complexes, frequency: Floats, impedance: float) -> Floats | Complexes:
        """Complex where the format has two numbers for each point."""
        frequency = frequency[: len(s)]
        s = s * np.exp(2j * np.pi * frequency * self.delay)
        if self.format == "SMIT":
            return np.asarray(impedance * (1 + s) / np.where(s == 1, 1e-10, 1 - s))
        return next(show for name, show in FORMATS.items() if name.startswith(self.format))(s, frequency)
