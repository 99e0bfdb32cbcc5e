"""Reusing a stored calibration: the same instruments, settings and kit, within age and temperature."""

import hashlib
from collections.abc import Sequence

from bench.records.evaluation import DOUBT
from bench.running.planner import Planned
from bench.running.rack import Rack
from bench.store.codec import to_json
from bench.store.store import RETIRED, Store, StoredCalibration
from procedures.equipment.lab import CalibrationPolicy
from procedures.steps import CALIBRATION

_NO_BEARING = (
    "resource",
    "visa_library",
    "timeout",
    "calibration_due",
    "max_level",
    "max_voltage",
    "max_current",
)


class CalibrationShelf:
    """The calibration steps of one job. `private` keeps them from being shared beyond one session."""

    def __init__(
        self, store: Store, rack: Rack, steps: Sequence[Planned], temperature: float | None, private: str = ""
    ) -> None:
        self.store, self.temperature = store, temperature
        self.policy = rack.equipment.table("calibration", CalibrationPolicy)
        own = [planned for planned in steps if planned.step.stage == CALIBRATION]
        # A signature covers the sweep, the kit and the hookup.
        self.signatures = {planned.key: planned.step.signature for planned in own}
        roles = sorted({role for planned in own for role in planned.step.action.roles})
        instruments = [
            [
                repr(found.identity),
                {k: v for k, v in found.connection.options.items() if k not in _NO_BEARING},
            ]
            for found in map(rack.open, roles)
        ]
        self.fingerprint = hashlib.sha256(to_json([instruments, private]).encode()).hexdigest()

    def still_holds(self, calibration: StoredCalibration, now: float) -> bool:
        then, here = calibration.temperature, self.temperature
        if then is None or here is None:
            return then is here and 0 <= now - calibration.taken <= self.policy.max_age
        in_range = abs(then - here) <= self.policy.max_temperature_change
        return in_range and 0 <= now - calibration.taken <= self.policy.max_age

    def find(self, now: float) -> StoredCalibration | None:
        if self.signatures:
            for calibration in self.store.calibrations(self.fingerprint, now - self.policy.max_age, now):
                stored = self.store.signatures(calibration.run)
                if self.still_holds(calibration, now) and self.signatures.items() <= stored.items():
                    return calibration
        return None

    def offer(self, run: str) -> None:
        """Shelve this run's calibration, if it is whole and nobody had to overrule a check."""
        readings = self.store.readings(run)
        if any(RETIRED in key for key in readings):  # its steps may be of two calibrations
            return
        own = [readings.get(key) for key in self.signatures]
        if own and all(reading and DOUBT not in reading.facts for reading in own):
            taken = min(reading.taken for reading in own if reading)
            self.store.offer_calibration(StoredCalibration(run, taken, self.temperature), self.fingerprint)
