"""A Siglent SSA3032X, which starts in binary, keeps its 751 points and ends a trace with a comma."""

from sim.instruments.analyser.scpi_analyser import ScpiAnalyser
from sim.scpi.instrument import command
from sim.scpi.settings import Number, Switch, Word


class Dbm(Number):
    def show(self, value: float) -> str:
        return f"{value:g} dBm"


class SiglentSsa(ScpiAnalyser):
    family = "siglent-ssa3000x"
    identity = "Siglent Technologies,{model},{serial},1.2.9.2a"
    default_model = "SSA3032X"
    max_frequency, preset_points, noise_density, opc_waits = 3.2e9, 751, -144.0, False
    settings = (
        Number("[SENSe]:SWEep:POINts", "points", 751, 751, whole=True),
        Number("[SENSe]:POWer[:RF]:ATTenuation", "attenuation", 0, 50, "DB"),
        Switch("[SENSe]:POWer[:RF]:GAIN[:STATe]", "preamplifier"),
        Dbm("DISPlay:WINDow:TRACe:Y[:SCALe]:RLEVel", "reference", -100, 30, "DBM"),
        Word("[SENSe]:DETector:TRACe#[:FUNCtion]", "detector", "POSitive|NEGative|SAMPle|AVERage|NORMAL"),
    )

    def reset(self) -> None:
        super().reset()
        self.data_bits = 32

    @command("TRACe[:DATA]?")
    def _trace(self, number: str) -> bytes:
        return self.numbers(self.trace()) + (b"" if self.data_bits else b",\0")
