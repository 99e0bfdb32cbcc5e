"""Keysight E4980A."""

import math

from sim.circuit import Circuit
from sim.faults import fault
from sim.instruments.lcr.hardware import LcrHardware
from sim.instruments.multimeter.hardware import OVERLOAD
from sim.scpi.instrument import ScpiInstrument, command
from sim.scpi.settings import Number, Switch, Word
from sim.scpi.syntax import parse_number, parse_word

LEVEL_CONTROL = fault("lcr-level", "the LCR meter loses its test level once, and says so only in its status")

_SECONDS = {"SHOR": 0.02, "MED": 0.11, "LONG": 0.24}
_OTHER_FIXTURE = 14e-12  # what the last user's open correction takes off


class KeysightE4980a(ScpiInstrument, LcrHardware):
    family = "keysight-e4980a"
    identity = "Keysight Technologies,{model},{serial},A.02.10"
    default_model = "E4980A"
    settings = (
        Word("FUNCtion:IMPedance[:TYPE]", "function", "CPD|CPG|RX"),
        Switch("FUNCtion:IMPedance:RANGe:AUTO", "autorange"),
        Number("FREQuency[:CW]", "frequency", 20, 2e6, "HZ"),
        Number("VOLTage[:LEVel]", "level", 0, 2, "V"),
        Word("FORMat[:DATA]", "data_format", "ASCii"),
        Word("TRIGger:SOURce", "trigger_source", "INTernal|HOLD|EXTernal|BUS"),
        Switch("INITiate:CONTinuous", "continuous"),
        Switch("COMParator[:STATe]", "comparator"),
        Switch("CORRection:OPEN:STATe", "open_correction"),
        Switch("CORRection:SHORt:STATe", "short_correction"),
        Switch("CORRection:LOAD:STATe", "load_correction"),
    )

    def __init__(self, circuit: Circuit, role: str) -> None:
        super().__init__(circuit, role)
        self.reset()
        self.continuous = True
        self.open_correction = not self.world.ideal
        self.short_correction = self.load_correction = False

    def reset(self) -> None:
        self.function, self.frequency, self.level, self.autorange = "CPD", 1e3, 1.0, True
        self.data_format, self.trigger_source, self.continuous, self.comparator = "ASC", "INT", False, False
        self.aperture, self.averages = "MED", 1
        self.reading = (OVERLOAD, OVERLOAD, -1)

    @command("APERture")
    def _set_aperture(self, time: str, averages: str = "1") -> None:
        self.aperture = parse_word(time, "SHORt", "MEDium", "LONG")
        self.averages = min(max(round(parse_number(averages)), 1), 256)

    @command("APERture?")
    def _aperture(self) -> str:
        return f"{self.aperture},{self.averages:+d}"

    @command("TRIGger[:IMMediate]")
    def _trigger(self) -> None:
        self.busy_until = self.world.clock.begin(_SECONDS[self.aperture] * self.averages)
        admittance, omega = self.admittance(self.frequency), 2 * math.pi * self.frequency
        if admittance is None:
            self.reading = (OVERLOAD, OVERLOAD, 1)
            return
        status = 4 if self.world.faults.strikes(LEVEL_CONTROL) else 0
        admittance = (admittance - 1j * omega * _OTHER_FIXTURE * self.open_correction) * (
            0.9 if status else 1
        )
        if self.function == "RX":
            impedance = 1 / admittance if admittance else complex(OVERLOAD, OVERLOAD)
            self.reading = (impedance.real, impedance.imag, status)
        else:
            loss = (
                admittance.real / (abs(admittance.imag) or 1) if self.function == "CPD" else admittance.real
            )
            self.reading = (admittance.imag / omega, loss, status)

    @command("FETCh[:IMPedance][:FORMatted]?")
    def _fetch(self) -> str:
        if self.trigger_source == "INT" and self.continuous:
            self._trigger()
        self.finish()
        primary, secondary, status = self.reading
        return f"{primary:+.5E},{secondary:+.5E},{status:+d}" + (",+0" if self.comparator else "")

    @command("*OPT?")
    def _installed_options(self) -> str:
        return "0"
