"""A Keysight MXA in its swept mode."""

import numpy as np

from sim.instruments.analyser.scpi_analyser import ScpiAnalyser
from sim.scpi.instrument import command
from sim.scpi.settings import Number, Switch, Word


class KeysightXSeries(ScpiAnalyser):
    family = "keysight-xseries"
    identity = "Keysight Technologies,{model},{serial},A.13.15"
    default_model = "N9020A"
    max_frequency, preset_points, mode = 3.6e9, 1001, "SA"
    external_gain, corrections = 0.0, False  # a preset leaves both
    settings = (
        Number("[SENSe]:CORRection:SA[:RF]:GAIN", "external_gain", -120, 120, "DB"),
        Switch("[SENSe]:CORRection:CSET:ALL[:STATe]", "corrections"),
        Word("INSTrument[:SELect]", "mode", "SA"),
        Number("[SENSe]:POWer[:RF]:ATTenuation", "attenuation", 0, 70, "DB", steps=range(0, 71, 2)),
        Switch("[SENSe]:POWer[:RF]:GAIN[:STATe]", "preamplifier"),
        Number("DISPlay:WINDow#:TRACe:Y[:SCALe]:RLEVel", "reference", -170, 30, "DBM"),
        Word("[SENSe]:DETector:TRACe#", "detector", "NORMal|AVERage|POSitive|SAMPle|NEGative"),
    )

    @command("*OPT?")
    def _options(self) -> str:
        return '"503,B25,P03"'

    @command("INSTrument:CATalog?")
    def _modes(self) -> str:
        return '"SA 1"'

    @command("CONFigure:CATalog?")
    def _measurements(self) -> str:
        return '"SAN"'

    @command("CONFigure?")
    def _measurement(self) -> str:
        return "SAN"

    @command("CONFigure:SANalyzer")
    def _choose_swept_measurement(self) -> None:
        """It is the only one here."""

    @command("TRACe[:DATA]?")
    def _trace(self, name: str) -> bytes:
        return self.numbers(self.trace() - self.external_gain)

    @command("READ:SANalyzer#?")
    def _sweep_and_fetch(self) -> bytes:
        self.start_sweep()
        self.finish()
        return self._fetch()

    @command("FETCh:SANalyzer#?")
    def _fetch(self) -> bytes:
        levels = self.trace() - self.external_gain
        axis = self.frequencies() if self.span else np.linspace(0, self.sweep_time, self.points)
        return self.numbers(np.column_stack([np.resize(axis, len(levels)), levels]).ravel())

    @command("STATus:QUEStionable:INTegrity:CONDition?")
    def _integrity(self) -> str:
        return str(16 * self.mixer_overloaded + 32 * self.off_scale)
