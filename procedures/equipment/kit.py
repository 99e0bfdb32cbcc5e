"""Calibration kits, defined as their makers publish them: an offset line ending in a termination."""

import numpy as np
from pydantic import Field

from procedures.model import Model
from procedures.quantities import Angle, Decibels, Duration, Number, Resistance
from procedures.rf.network import Complexes, Floats, reflection

TOLERANCE_FREQUENCY = 3e9  # tolerances are stated here, and are proportional to frequency


class Offset(Model):
    delay: Duration = Field(0.0, ge=0, le=1e-8)  # one way
    loss: Number = Field(0.0, ge=0)  # ohms per second, at 1 GHz

    def line(self, frequency: Floats, impedance: float) -> tuple[Complexes, Complexes]:
        """The offset's reflection against `impedance`, and its one-way transmission."""
        frequency = np.maximum(frequency, 1.0)
        skin = self.loss * np.sqrt(frequency / 1e9)
        nepers = skin * self.delay / (2 * impedance)
        own_impedance = impedance + (1 - 1j) * skin / (4 * np.pi * frequency)
        passed = np.exp(-nepers - 1j * (2 * np.pi * frequency * self.delay + nepers))
        return reflection(own_impedance, impedance), passed


class Open(Offset):
    capacitance: tuple[Number, ...] = ()  # C0, C1, ... in F, F/Hz, ...
    phase_error: Angle = Field(1.0, ge=0)


class Short(Offset):
    inductance: tuple[Number, ...] = ()  # L0, L1, ... in H, H/Hz, ...
    phase_error: Angle = Field(1.0, ge=0)


class Load(Offset):
    resistance: Resistance | None = Field(None, gt=0)  # as measured at DC; nominal if left out
    resistance_error: Resistance = Field(0.05, ge=0)
    return_loss: Decibels = Field(40.0, gt=0)


class Kit(Model):
    name: str
    serial: str = ""
    impedance: Resistance = Field(gt=0)
    open: Open = Field(default_factory=Open)
    short: Short = Field(default_factory=Short)
    load: Load = Field(default_factory=Load)
    thru: Offset = Field(default_factory=Offset)  # with no delay, the two leads mate directly

    def reflection(self, standard: str, frequency: Floats) -> Complexes:
        """Of the "open", "short" or "load", against the kit's impedance."""
        omega = 2j * np.pi * frequency
        if standard == "open":
            admittance = omega * np.polyval(self.open.capacitance[::-1], frequency)
            end = -reflection(admittance, 1 / self.impedance)
        elif standard == "short":
            end = reflection(omega * np.polyval(self.short.inductance[::-1], frequency), self.impedance)
        else:
            end = reflection(np.full(len(frequency), self.load.resistance or self.impedance), self.impedance)
        step, passed = getattr(self, standard).line(frequency, self.impedance)
        inside = (end - step) / (1 - step * end) * passed**2
        return np.asarray((inside + step) / (1 + step * inside))

    def thru_response(self, frequency: Floats) -> tuple[Complexes, Complexes]:
        """Its reflection and its transmission, the same from either end."""
        step, passed = self.thru.line(frequency, self.impedance)
        bounce = 1 - (step * passed) ** 2
        return step * (1 - passed**2) / bounce, passed * (1 - step**2) / bounce

    def residual_directivity(self, frequency: Floats) -> Floats:
        """The rms stray reflection that the load's tolerances leave after a calibration."""
        at_dc = self.load.resistance_error / (2 * self.impedance)
        reactive = 10 ** (-self.load.return_loss / 20) * frequency / TOLERANCE_FREQUENCY
        return np.asarray(np.hypot(at_dc, reactive) / np.sqrt(3))

    def residual_phase(self, frequency: Floats) -> Floats:
        """The rms error in source match, and in reflection tracking, that the open and short leave."""
        errors = np.radians(np.hypot(self.open.phase_error, self.short.phase_error))
        return np.asarray(errors / 2 * frequency / TOLERANCE_FREQUENCY / np.sqrt(3))
