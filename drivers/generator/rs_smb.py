"""Rohde & Schwarz SMB100A signal generators."""

from drivers.generator.role import GeneratorCapabilities
from drivers.generator.scpi_generator import Dialect, ScpiGenerator


class RsSmb(ScpiGenerator):
    family = "rs-smb100a"
    summary = "Rohde & Schwarz SMB100A"
    evidence = "vendor manual"
    models = r"SM[BC]100[AB]"
    dialect = Dialect(
        frequency=":SOUR:FREQ:CW",
        level=":SOUR:POW",
        am_rate=":LFO:FREQ",
        all_modulation=":MOD:STAT",
        words=((":UNIT:POW", "DBM"),),
    )

    def _take_over(self) -> None:
        self.capabilities = GeneratorCapabilities(9e3, self.ask_number(":SOUR:FREQ:CW? MAX"), -120, 18)

    def _unlevelled(self) -> bool:
        """This family reports it in the error queue."""
        return not self.link.query("SYST:ERR?").startswith("0,")
