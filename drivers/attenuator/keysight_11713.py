"""Keysight 11713B and 11713C drivers, with an 8494 on X and an 8496 or 8495 on Y of bank 1."""

from drivers.attenuator.role import Attenuator, AttenuatorCapabilities
from drivers.errors import UnsupportedError
from drivers.scpi import ScpiInstrument

_TENS = {"AG8496": 110, "AG8495": 70}


def units_and_tens(attenuation: float, most_tens: float) -> tuple[int, int]:
    """One fixed split, because a calibration holds only for the sections that it was made with."""
    tens = min(attenuation // 10 * 10, most_tens)
    return round(attenuation - tens), round(tens)


class Keysight11713(ScpiInstrument, Attenuator):
    family = "keysight-11713"
    summary = "Keysight 11713B/C with 8494 and 8496 or 8495"
    evidence = "a public driver"
    models = r"11713[B-E]"
    error_query = None  # not known to exist; every setting is read back

    def _take_over(self) -> None:
        x, y = (self.link.query(f":CONF:BANK1:{axis}?").upper()[:6] for axis in "XY")
        if x != "AG8494" or y not in _TENS:
            raise UnsupportedError(
                f"The {self.connection} is set up for {x} on X and {y} on Y; on its front panel, "
                "declare an 8494 on X and an 8496 or 8495 on Y of bank 1."
            )
        self._most_tens = _TENS[y]
        self.capabilities = AttenuatorCapabilities(self._most_tens + 11, 1)

    def _move(self, attenuation: float) -> None:
        units, tens = units_and_tens(attenuation, self._most_tens)
        moves = [("ATT:BANK1:X", units), ("ATT:BANK1:Y", tens)]
        if tens > self.ask_number("ATT:BANK1:Y?"):  # so that 19 to 20 dB does not pass through 10
            moves.reverse()
        for header, value in moves:
            self.set_number(header, value)
