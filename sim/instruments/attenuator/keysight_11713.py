"""A Keysight 11713C with an 8494 and an 8496 on its first bank."""

from sim.instruments.attenuator.hardware import StepAttenuator
from sim.scpi.instrument import ScpiInstrument, command
from sim.scpi.syntax import ScpiError, parse_number


def _position(argument: str, positions: range) -> float:
    if (value := parse_number(argument)) not in positions:
        raise ScpiError(-222, "Data out of range")
    return value


class Keysight11713(ScpiInstrument, StepAttenuator):
    family = "keysight-11713"
    identity = "Agilent Technologies,{model},{serial},1.04"
    default_model = "11713C"

    @command("CONFigure:BANK1:X?")
    def _fitted_x(self) -> str:
        return "AG8494"

    @command("CONFigure:BANK1:Y?")
    def _fitted_y(self) -> str:
        return "AG8496"

    @command("ATTenuator:BANK1:X")
    def _set_units(self, argument: str) -> None:
        self.turn(_position(argument, range(12)), self.tens)

    @command("ATTenuator:BANK1:Y")
    def _set_tens(self, argument: str) -> None:
        self.turn(self.units, _position(argument, range(0, 111, 10)))

    @command("ATTenuator:BANK1:X?")
    def _units(self) -> str:
        return f"{self.units:g}"

    @command("ATTenuator:BANK1:Y?")
    def _tens(self) -> str:
        return f"{self.tens:g}"
