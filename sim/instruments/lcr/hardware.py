"""A guarded bridge, with the stray capacitance of its leads."""

import math

from sim.conductors import Conductors, clips
from sim.instruments.instrument import SimInstrument
from sim.instruments.multimeter.hardware import OVERLOAD
from sim.world import Table

_TYPICAL: Table = {"capacitance": 0.1, "capacitance_floor": 0.05e-12}
_STRAY = 1.8e-12
_LARGEST_ADMITTANCE = 1e3


class LcrHardware(SimInstrument):
    kind = "lcr"
    terminals = clips("hi", "lo", "guard")

    def admittance(self, frequency: float) -> complex | None:
        """None when the bridge cannot balance."""
        world, accuracy = self.world, {**_TYPICAL, **self.table.get("accuracy", {})}
        true = Conductors(self.circuit, frequency).admittance(*(f"{self.role}:{t}" for t in self.terminals))
        if abs(true) > _LARGEST_ADMITTANCE:
            return None
        gain = 1 + world.error(f"{self.role} gain", accuracy["capacitance"]) / 100
        stray = (0 if world.ideal else _STRAY) + world.complex_noise(accuracy["capacitance_floor"] / 4, 1)[0]
        return complex((true + 2j * math.pi * frequency * stray) * gain)


class ManualLcrMeter(LcrHardware):
    family = "manual"
    link = "hand"

    def read_by_eye(self, display: str) -> float:
        if display != "capacitance":
            return super().read_by_eye(display)
        admittance = self.admittance(1e3)
        return OVERLOAD if admittance is None else admittance.imag / (2 * math.pi * 1e3)
