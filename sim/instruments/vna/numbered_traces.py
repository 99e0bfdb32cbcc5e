"""Traces that have numbers and no names, as on the ENA, the FieldFox and the Copper Mountain analysers."""

from sim.instruments.vna.scpi_vna import ScpiVna
from sim.instruments.vna.traces import Trace
from sim.scpi.instrument import command
from sim.scpi.syntax import ScpiError, parse_number


class NumberedTraceVna(ScpiVna):
    def preset(self) -> None:
        super().preset()
        self.layout = "D1"

    def in_first_channel(self) -> Trace:
        """Trace 1 of another channel must not pass for trace 1 of this one."""
        if self.suffixes[0] != 1:
            raise ScpiError(-114, "Header suffix out of range")
        return self.numbered(self.suffixes[1] if len(self.suffixes) > 1 else self.selected)

    @command("CALCulate#:PARameter:COUNt")
    def _set_trace_count(self, count: str) -> None:
        self.in_first_channel()
        wanted = round(min(max(parse_number(count), 1), self.limits["max_traces"]))
        self.traces = {number: self.traces.get(number) or Trace((1, 1)) for number in range(1, wanted + 1)}
        self.selected = min(self.selected, wanted)

    @command("CALCulate#:PARameter:COUNt?")
    def _trace_count(self) -> str:
        return str(len(self.traces) if self.suffixes[0] == 1 else 1)

    @command("CALCulate#:PARameter#:DEFine")
    def _define(self, parameter: str) -> None:
        self.in_first_channel().parameter = self.parse_parameter(parameter)

    @command("CALCulate#:PARameter#:DEFine?")
    def _parameter(self) -> str:
        return self.in_first_channel().label

    @command("CALCulate#:PARameter#:SELect")
    def _select(self) -> None:
        self.in_first_channel()
        self.selected = self.suffixes[1]

    @command("[SENSe#]:FREQuency:DATA?", "CALCulate#[:SELected]:DATA:XAXis?")
    def _stimulus(self) -> bytes:
        return self.numbers(self.frequencies())

    @command("CALCulate#[:SELected]:DATA:SDATa?", "CALCulate#:TRACe#:DATA:SDATa?")
    def _complex_data(self) -> bytes:
        return self.numbers(self.trace(self.in_first_channel().parameter))

    @command("DISPlay[:WINDow#]:SPLit")
    def _set_layout(self, layout: str) -> None:
        self.layout = layout.upper()

    @command("DISPlay[:WINDow#]:SPLit?")
    def _layout(self) -> str:
        return self.layout
