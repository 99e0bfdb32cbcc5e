"""Weinschel 8320 attenuator units."""

from drivers.attenuator.role import Attenuator
from drivers.scpi import ScpiInstrument, number


class Weinschel8320(ScpiInstrument, Attenuator):
    family = "weinschel-8320"
    summary = "Weinschel 8320; every channel is set alike"
    evidence = "a public driver; agrees with QCoDeS"
    models = r"832\d"
    error_query = None
    write_end = read_end = "\r"

    def _take_over(self) -> None:
        self.capabilities = self._stated(60, 2)

    def _move(self, attenuation: float) -> None:
        self.command(f"ATTN ALL {number(attenuation)}")
        if (actual := self.ask_number("ATTN? 1")) != attenuation:
            raise self._not_taken("ATTN ALL", number(attenuation), number(actual))
