"""A Rohde & Schwarz FSV."""

from sim.instruments.analyser.scpi_analyser import ScpiAnalyser
from sim.scpi.instrument import command
from sim.scpi.settings import Number, Switch, Word

_ADAPTER_LOSS = 1.76  # that the 75 ohm setting adds to every reading


class RsFsv(ScpiAnalyser):
    family = "rs-fsv"
    identity = "Rohde&Schwarz,{model},{serial},2.30 SP1"
    default_model = "FSV-7"
    no_error = '0,"No error"'
    max_frequency, preset_points, noise_density = 7e9, 691, -152.0
    settings = (
        Number("INPut:ATTenuation", "attenuation", 0, 75, "DB", steps=range(0, 76, 5)),
        Switch("INPut:GAIN:STATe", "preamplifier"),
        Word("INPut:IMPedance", "assumed_impedance", "50|75"),
        Number("DISPlay[:WINDow#]:TRACe#:Y[:SCALe]:RLEVel", "reference", -130, 30, "DBM"),
        Word("[SENSe]:DETector#[:FUNCtion]", "detector", "APEak|POSitive|NEGative|SAMPle|RMS|AVERage"),
    )

    def reset(self) -> None:
        super().reset()
        self.assumed_impedance, self.byte_order = "50", "SWAP"

    def shown_format(self) -> str:
        return f"REAL,{self.data_bits}" if self.data_bits else "ASC,0"

    @command("TRACe#[:DATA]?")
    def _trace(self, name: str) -> bytes:
        return self.numbers(self.trace() + _ADAPTER_LOSS * (self.assumed_impedance == "75"))

    @command("STATus:QUEStionable:POWer:CONDition?")
    def _power_condition(self) -> str:
        underload = self._coming.max() < self.reference - 40
        return str(self.mixer_overloaded + 2 * underload + 4 * self.off_scale)
