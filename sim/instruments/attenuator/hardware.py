"""A step attenuator's resistors and contacts: a units dial and a tens dial, neither quite true."""

from collections.abc import Hashable

import numpy as np

from sim.circuit import Circuit
from sim.faults import fault
from sim.instruments.instrument import SimInstrument
from sim.part import numbered, two_port
from sim.world import Complexes, Floats, Table

STUCK_ATTENUATOR = fault(
    "stuck-attenuator", "the attenuator's tens stay at 0 dB, though they read back as set"
)

_TYPICAL: Table = {"step": 0.2, "slope": 1.5, "repeatability": 0.01, "return_loss": 23.0}
_DELAY = 1.5e-9


class StepAttenuator(SimInstrument):
    """A dial position that the bench file has calibrated is as that table says, within its uncertainty."""

    kind = "attenuator"
    terminals = numbered(2)
    maximum, step = 121.0, 1.0
    settling = 0.02
    own_loss = 1.2  # dB at 1 GHz

    def __init__(self, circuit: Circuit, role: str) -> None:
        super().__init__(circuit, role)
        self.impedance = self.table.get("impedance", self.impedance)
        self.accuracy: Table = {**_TYPICAL, **self.table.get("accuracy", {})}
        self.settling = max(self.settling, self.table.get("settling") or 0)
        self.maximum = self.table.get("maximum") or self.maximum
        self.step = self.table.get("step") or self.step
        self.units = self.tens = 0.0
        self.history: list[float] = []  # every value that it has passed through
        self._before, self._settled_at, self._contact = (0.0, 0.0), 0.0, 0.0

    @property
    def setting(self) -> float:
        return self.units + self.tens

    def turn(self, units: float, tens: float) -> None:
        if (units, tens) == (self.units, self.tens):
            return
        self._before, self.units, self.tens = self._dials(), units, tens
        self._settled_at = self.world.clock.now() + self.settling
        self._contact = float(self.world.noise(self.accuracy["repeatability"] / 2)[0])
        self.history.append(self.setting)

    def turn_to(self, attenuation: float) -> None:
        nearest = round(min(max(attenuation, 0), self.maximum) / self.step) * self.step
        self.turn(nearest % 10, nearest // 10 * 10)

    def _dials(self) -> tuple[float, float]:
        if self.world.clock.now() < self._settled_at:
            return self._before
        return self.units, 0.0 if self.world.faults.present(STUCK_ATTENUATOR) else self.tens

    def state(self) -> Hashable:
        return self._dials(), self._contact

    def _true_value(self, nominal: float, frequency: Floats) -> Floats:
        calibration = self.table.get("calibration") or {}
        row = next((row[1:] for row in calibration.get("table", ()) if row[0] == nominal), None)
        if row:
            value = np.interp(frequency, calibration["frequencies"], row)
            limit = calibration["uncertainty"]
        else:
            value = np.full(len(frequency), nominal)
            limit = self.accuracy["step"] / 2 + self.accuracy["slope"] / 100 * nominal if nominal else 0
        return np.asarray(
            value + self.world.ripple(f"{self.role} {nominal:g}", limit, frequency, 0.1e-9).real
        )

    def scattering(self, frequency: Floats) -> Complexes:
        units, tens = self._dials()
        listed = [row[0] for row in (self.table.get("calibration") or {}).get("table", ())]
        dials = [units + tens] if units + tens in listed else [units, tens]
        loss = sum(self._true_value(dial, frequency) for dial in dials) + self._contact
        if not self.world.ideal:
            loss += self.own_loss * (0.6 + 0.4 * frequency / 1e9)
        limit = 10 ** (-self.accuracy["return_loss"] / 20)
        ends = [  # each port has the match of the dial next to it
            self.world.ripple(f"{self.role} match {end} at {dial:g}", limit, frequency)
            for end, dial in ((1, units), (2, tens))
        ]
        return two_port(ends[0], 10 ** (-loss / 20) * np.exp(-2j * np.pi * frequency * _DELAY), ends[1])
