"""A Rohde & Schwarz SMB100A."""

from sim.instruments.generator.scpi_generator import UNLEVELLED, ScpiGenerator
from sim.scpi.settings import Number, Switch
from sim.scpi.syntax import ScpiError


class RsSmb(ScpiGenerator):
    family = "rs-smb100a"
    identity = "Rohde&Schwarz,{model},{serial},3.1.19.15-3.20.390.24"
    default_model = "SMB100A"
    no_error = '0,"No error"'
    min_level, max_level, max_frequency, preset_level = -145.0, 30.0, 3.2e9, -30.0
    settings = (
        Number("[SOURce#]:LFOutput:FREQuency", "am_rate", 0.1, 1e6, "HZ"),
        Switch("[SOURce#]:MODulation[:ALL][:STATe]", "modulation_on"),
    )

    def finish(self) -> None:
        super().finish()
        if self.rf_on and self.world.faults.present(UNLEVELLED):
            self.queue_error(ScpiError(110, "Output unleveled"))
