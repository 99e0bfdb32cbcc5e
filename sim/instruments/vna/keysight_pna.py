"""The dialect of the Keysight PNA and E5080."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from sim.instruments.vna.hardware import Parameter
from sim.instruments.vna.scpi_vna import ScpiVna
from sim.scpi.instrument import command
from sim.scpi.settings import Number, Word
from sim.scpi.syntax import ScpiError, parse_number, parse_word, unquote


@dataclass
class Measurement:
    name: str
    parameter: Parameter


class KeysightPna(ScpiVna):
    family = "keysight-pna"
    identity = "Keysight Technologies,{model},{serial},A.15.20.07"
    default_model = "E5080B"
    hardware_limits: ClassVar = {
        "ports": 4,
        "min_frequency": 9e3,
        "max_frequency": 20e9,
        "max_points": 100001,
    }
    settings = (
        Word("TRIGger[:SEQuence]:SOURce", "trigger_source", "IMMediate|EXTernal|MANual"),
        Word("SENSe#:AVERage:MODE", "average_mode", "SWEep|POINt"),
        Number("SENSe#:SWEep:GROups:COUNt", "group_count", 1, 2e6, whole=True),
        Number("SENSe#:CORRection:IMPedance:INPut:MAGNitude", "system_impedance", 0.001, 1000),
    )

    @command("SYSTem:PRESet")
    def preset(self) -> None:
        super().preset()
        self.trigger_source, self.average_mode, self.group_count = "IMM", "SWE", 1
        self.system_impedance = self.impedance
        self.measurements = {1: Measurement("CH1_S11_1", (1, 1))}

    @command("SYSTem:FPReset")
    def _preset_without_traces(self) -> None:
        self.preset()
        self.measurements = {}

    @command("SYSTem:CAPability:HARDware:PORTs:COUNt?")
    def _port_count(self) -> str:
        return f"{self.ports:+d}"

    @command("SYSTem:CAPability:FREQuency:MINimum?")
    def _lowest_frequency(self) -> str:
        return f"{self.min_frequency:+.11E}"

    @command("SYSTem:CAPability:FREQuency:MAXimum?")
    def _highest_frequency(self) -> str:
        return f"{self.max_frequency:+.11E}"

    @command("FORMat[:DATA]")
    def _set_format(self, kind: str, bits: str = "32") -> None:
        if parse_word(kind, "ASCii", "REAL") == "ASC":
            self.data_bits = 0
        else:
            self.data_bits = int(parse_word(f"{parse_number(bits):g}", "32", "64"))

    @command("FORMat[:DATA]?")
    def _format(self) -> str:
        return f"REAL,+{self.data_bits}" if self.data_bits else "ASC,+0"

    def defined_parameters(self) -> list[Parameter]:
        return sorted({measurement.parameter for measurement in self.measurements.values()})

    def _addressed(self) -> Measurement:
        if self.suffixes[1] not in self.measurements:
            raise ScpiError(103, "CALC measurement selection set to none")
        return self.measurements[self.suffixes[1]]

    @command("CALCulate#:MEASure#:DEFine")
    def _define(self, parameter: str) -> None:
        number = self.suffixes[1]
        if number in self.measurements:
            raise ScpiError(110, "Duplicate measurement number")
        self.measurements[number] = Measurement(
            f"CH1_{unquote(parameter)}_{number}", self.parse_parameter(parameter)
        )

    @command("CALCulate#:MEASure#:DELete")
    def _delete(self) -> None:
        self._addressed()
        del self.measurements[self.suffixes[1]]

    @command("SYSTem:MEASurement:CATalog?")
    def _measurement_numbers(self, channel: str = "1") -> str:
        return '"' + ",".join(map(str, sorted(self.measurements))) + '"'

    @command("CALCulate#:MEASure#:CORRection:INDicator?")
    def _correction_state(self) -> str:
        self._addressed()
        return "MAST" if self.correction else "NONE"

    @command("SENSe#:AVERage:CLEar")
    def _restart_average(self) -> None:
        """Every group of sweeps here starts a new average."""

    @command("SENSe#:SWEep:TIME?")
    def _sweep_time(self) -> str:
        return f"{self.pass_seconds():+.11E}"

    @command("SENSe#:SWEep:MODE")
    def _set_sweep_mode(self, mode: str) -> None:
        mode = parse_word(mode, "HOLD", "CONTinuous", "GROups", "SINGle")
        self.continuous = mode == "CONT"
        if mode in ("GRO", "SING") and self.trigger_source == "IMM":
            self.start_sweeps(self.group_count if mode == "GRO" else 1)

    @command("SENSe#:SWEep:MODE?")
    def _sweep_mode(self) -> str:
        return "CONT" if self.continuous else "SING" if self.sweeping else "HOLD"

    @command("CALCulate#:MEASure#:X[:VALues]?", "SENSe#:X[:VALues]?")
    def _stimulus(self) -> bytes:
        return self.numbers(self.frequencies())

    @command("CALCulate#:MEASure#:DATA:SDATA?")
    def _complex_data(self) -> bytes:
        """Measurements are held in 32 bits, whatever the transfer format."""
        return self.numbers(self.trace(self._addressed().parameter).astype(np.complex64).astype(complex))
