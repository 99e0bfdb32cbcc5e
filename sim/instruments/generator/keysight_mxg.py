"""A Keysight MXG."""

from sim.instruments.generator.scpi_generator import ScpiGenerator
from sim.scpi.instrument import command
from sim.scpi.settings import Number, Switch


class KeysightMxg(ScpiGenerator):
    family = "keysight-mxg"
    identity = "Agilent Technologies, {model}, {serial}, B.01.96"
    default_model = "N5181B"
    settings = (
        Number("[SOURce]:AM:INTernal:FREQuency", "am_rate", 0.1, 2e6, "HZ"),
        Switch("OUTPut:MODulation[:STATe]", "modulation_on"),
    )

    @command("*OPT?")
    def _options(self) -> str:
        return f"5{round(self.max_frequency / 1e9):02d},UNT"
