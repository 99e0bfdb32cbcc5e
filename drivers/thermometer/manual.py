"""A thermometer that the technician reads."""

from drivers.meter import HandOperatedMeter
from drivers.thermometer.role import PLAUSIBLE, Thermometer


class ManualThermometer(HandOperatedMeter, Thermometer):
    family = "manual"
    summary = "any thermometer, read by the technician"

    def temperature(self) -> float:
        question = "What does the thermometer at the specimen show?"
        return self.read_display(question, "temperature", "degC", "23.4 degC", PLAUSIBLE)
