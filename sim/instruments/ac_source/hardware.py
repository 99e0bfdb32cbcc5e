"""A sine source behind a small resistance, with its meters and its current limit."""

import math

from sim.circuit import Circuit
from sim.conductors import EARTH, Conducting, Conductors, Netlist, clips
from sim.instruments.instrument import SimInstrument
from sim.waveforms import Signal, mains_frequency, sum_of
from sim.world import Floats, Table

_TYPICAL: Table = {"voltage": 1.0, "current": 1.0}
_RESISTANCE = 0.04
_BOND = 0.001  # to the screens, which carry the current back


class AcHardware(SimInstrument, Conducting, Signal):
    kind = "ac_source"
    terminals = clips("out", "return")
    probe = 10.0

    def __init__(self, circuit: Circuit, role: str) -> None:
        super().__init__(circuit, role)
        self.on, self.volts, self.current_limit = False, 0.0, math.inf
        self.frequency = mains_frequency(self.world)
        self._weighing_load = False

    @property
    def output_on(self) -> bool:
        return self.on

    def demand(self) -> float:
        """The current that would flow with no limit."""
        if not self.output_on:
            return 0.0
        self._weighing_load = True
        try:
            return self.volts / (_RESISTANCE + Conductors(self.circuit).resistance(f"{self.role}:out", EARTH))
        finally:
            self._weighing_load = False

    def netlist(self) -> Netlist:
        bond = ("return", EARTH, _BOND)
        if self._weighing_load or not self.output_on:
            return Netlist(resistors=[bond])
        demand = self.demand()
        volts = self.volts * (self.current_limit / demand if demand > self.current_limit else 1)
        return Netlist(resistors=[bond, ("emf", "out", _RESISTANCE)], supplies=[("emf", volts)])

    def waveform(self, circuit: Circuit, time: Floats, coupling: float) -> Floats:
        peak = math.sqrt(2) * Conductors(circuit).volts(f"{self.role}:out")
        return sum_of([(self.frequency, -1j * peak)], time, coupling)

    def read_by_eye(self, display: str) -> float:
        if display == "volts":
            return Conductors(self.circuit).volts(f"{self.role}:out") * self._gain("voltage")
        if display == "amps":
            return min(self.demand(), self.current_limit) * self._gain("current")
        return super().read_by_eye(display)

    def _gain(self, meter: str) -> float:
        limit = self.table.get("accuracy", {}).get(meter, _TYPICAL[meter]) / 100
        return 1 + self.world.error(f"{self.role} {meter}", 0.9 * limit) + self.world.noise(limit / 50).item()


class ManualAcSource(AcHardware):
    """A variable transformer on the mains. Nothing limits its current."""

    family = "manual"
    link = "hand"

    def set_by_hand(self, control: str, value: float | str | None) -> None:
        if control != "volts":
            super().set_by_hand(control, value)
        self.volts = float(value or 0)
        self.on = self.volts > 0
