"""A variable transformer with a voltmeter and an ammeter, worked by the technician."""

from drivers.ac_source.role import AcSource
from drivers.meter import HandOperatedMeter


class ManualAcSource(HandOperatedMeter, AcSource):
    family = "manual"
    summary = "any isolated variable AC supply with a voltmeter and an ammeter, worked by the technician"

    _may_be_on = True  # until the technician has said otherwise

    def _supply(self, volts: float, current_limit: float, frequency: float) -> None:
        self._may_be_on = True
        self.person.do(
            f"Switch the AC source on and bring it slowly to {volts:.1f} V at {frequency:g} Hz. "
            f"Stop if the ammeter reaches {current_limit:.3g} A. Touch no cable while it is on.",
            f"{self.connection.role}.volts",
            volts,
        )

    def _outputs_off(self) -> None:
        if self._may_be_on:
            self.person.do(
                "Turn the AC source to zero and switch it off.", f"{self.connection.role}.volts", 0
            )
            self._may_be_on = False

    def _read_volts(self) -> float:
        return self.read_display("What does the AC voltmeter show?", "volts", "V", "59.5 V", (0, 500))

    def _read_amps(self) -> float:
        return self.read_display("What does the AC ammeter show?", "amps", "A", "6.02 A", (0, 100))
