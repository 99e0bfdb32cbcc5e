"""An LCR meter or capacitance bridge that the technician reads."""

from drivers.lcr.role import LcrMeter
from drivers.meter import HandOperatedMeter


class ManualLcrMeter(HandOperatedMeter, LcrMeter):
    family = "manual"
    summary = "any LCR meter or bridge, read by the technician"

    def capacitance(self, frequency: float = 1e3) -> float:
        question = f"Set the LCR meter to parallel capacitance at {frequency:g} Hz. What does it show?"
        return self.read_display(question, "capacitance", "F", "540 pF", (-1e-9, 1e-4))
