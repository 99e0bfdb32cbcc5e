"""Traces that are made, chosen and deleted by name, as on the PNA and the R&S analysers."""

from itertools import count
from typing import ClassVar

from sim.instruments.vna.scpi_vna import ScpiVna
from sim.instruments.vna.traces import Trace
from sim.scpi.instrument import command
from sim.scpi.syntax import ScpiError, parse_word, unquote


class NamedTraceVna(ScpiVna):
    quote: ClassVar[str]

    def quoted(self, *fields: object) -> str:
        return self.quote + ",".join(map(str, fields)) + self.quote

    def number_of(self, name: str) -> int | None:
        return next((number for number, trace in self.traces.items() if trace.name == unquote(name)), None)

    def existing(self, name: str) -> int:
        if (number := self.number_of(name)) is None:
            raise ScpiError(-224, "Illegal parameter value")
        return number

    def add_trace(self, name: str, parameter: str) -> int:
        number = next(free for free in count(1) if free not in self.traces)
        self.traces[number] = Trace(self.parse_parameter(parameter), unquote(name))
        return number

    def data_of(self, trace: Trace, kind: str) -> bytes:
        if parse_word(kind, "SDATa", "FDATa") == "FDAT":
            return self.numbers(self.shown(trace))
        return self.numbers(self.trace(trace.parameter))

    @command("CALCulate#:DATA?")
    def _active_data(self, kind: str) -> bytes:
        return self.data_of(self.active, kind)

    @command("CALCulate#:PARameter:CATalog[:EXTended]?")
    def _catalogue(self, listing: str = "") -> str:
        return self.quoted(*(f"{trace.name},{trace.label}" for trace in self.traces.values()))

    @command("CALCulate#:PARameter:SELect")
    def _select(self, name: str, fast: str = "") -> None:
        self.selected = self.existing(name)

    @command("CALCulate#:PARameter:SELect?")
    def selected_name(self) -> str:
        return self.quoted(self.active.name if self.selected in self.traces else "")

    @command("CALCulate#:PARameter:DELete[:NAME]")
    def _delete_named(self, name: str) -> None:
        del self.traces[self.existing(name)]

    @command("CALCulate#:PARameter:DELete:ALL")
    def _delete_all(self) -> None:
        self.traces = {}

    @command("DISPlay[:WINDow#]:TRACe#:FEED|EFEed")
    def _show(self, name: str) -> None:
        self.existing(name)
