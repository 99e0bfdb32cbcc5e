"""A multimeter that the technician reads."""

from drivers.meter import HandOperatedMeter
from drivers.multimeter.role import Function, Multimeter

_FUNCTIONS: dict[Function, tuple[str, str, str, tuple[float, float]]] = {
    "ac_volts": ("AC volts", "V", "63.2 V", (0, 1e3)),
    "ac_amps": ("AC amperes", "A", "2.5 A", (0, 100)),
    "two_wire": ("two-wire resistance", "ohm", "7.25 ohm", (-0.1, 1e11)),
    "four_wire": ("four-wire resistance", "ohm", "7.25 ohm", (-0.1, 1e11)),
}


class ManualMultimeter(HandOperatedMeter, Multimeter):
    family = "manual"
    summary = "any multimeter, read by the technician"

    def _read(self, function: Function) -> float:
        name, unit, example, within = _FUNCTIONS[function]
        question = f"Set the multimeter to {name}. What does it show?"
        return self.read_display(question, function, unit, example, within)
