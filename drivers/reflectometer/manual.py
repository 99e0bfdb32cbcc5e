"""A classic pulse instrument, whose networks the technician turns and whose screen they read."""

from functools import partial

from drivers.meter import HandOperatedMeter, parse_display
from drivers.reflectometer.role import Echo, Reflectometer

_MOST_ECHOES = 50
_SCREEN = 1000  # divisions: more than any instrument has, with its attenuator allowed for


def _bare(typed: str, unit: str, example: str, within: tuple[float, float], whole: bool = False) -> float:
    """A number within a range, which an overload is not."""
    try:
        value = parse_display(typed, unit, example, within)
    except ValueError:
        value = float("inf")
    if value > within[1] or (whole and value != int(value)):
        raise ValueError(f"write a number from {within[0]:g} to {within[1]:g}, like {example}")
    return value


class ManualReflectometer(HandOperatedMeter, Reflectometer):
    family = "manual"
    summary = "any pulse instrument with a balance and a load network, worked by the technician"

    def _topic(self, name: str) -> str:
        return f"{self.connection.role}.{name}"

    def set_pulse(self, seconds: float) -> None:
        self.person.do(f"Select the {seconds * 1e6:g} us pulse.", self._topic("pulse"), seconds)

    def is_quiet(self) -> bool:
        return self.person.confirm("Adjust both networks. Is the trace flat?", self._topic("quiet"))

    def balance(self) -> bool:
        question = "Adjust the balance network until the near end gives no echo. Did it balance?"
        return self.person.confirm(question, self._topic("balanced"))

    def null_far_end(self) -> float | None:
        question = "Adjust the load network's resistance and capacitance. Is the far end's echo gone?"
        if not self.person.confirm(question, self._topic("nulled")):
            return None
        parse = partial(_bare, unit="ohm", example="74.45", within=(30, 150))
        return self.person.read("The load network's resistance, in ohm", self._topic("resistance"), parse)

    def echoes(self, length: float) -> list[Echo]:
        self.person.do(
            "Turn to the greatest gain, and photograph or trace the echo curve for the record.",
            self._topic("gain"),
        )
        how_many = partial(_bare, unit="", example="2", within=(0, _MOST_ECHOES), whole=True)
        metres = partial(_bare, unit="m", example=f"{length / 2:g}", within=(0, 1.02 * length))
        divisions = partial(_bare, unit="div", example="-3.5", within=(-_SCREEN, _SCREEN))
        read, topic = self.person.read, self._topic
        count = round(read("How many irregularities does the curve show?", topic("count"), how_many))
        return [
            Echo(
                read(f"Irregularity {n}: its distance, in m", topic(f"distance {n}"), metres),
                read(
                    f"Irregularity {n}: its deflection, in divisions (up is +)",
                    topic(f"deflection {n}"),
                    divisions,
                ),
            )
            for n in range(1, count + 1)
        ]
