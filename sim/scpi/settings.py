"""Rows of a command table: a header that sets an attribute of the instrument, and its query."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from sim.scpi.syntax import ScpiError, parse_number, parse_switch, parse_word


@dataclass(frozen=True)
class Setting(ABC):
    notation: str
    attribute: str

    @abstractmethod
    def parse(self, instrument: Any, argument: str) -> Any: ...

    def show(self, value: Any) -> str:
        return str(value)


@dataclass(frozen=True)
class Number(Setting):
    """A limit is a number, or the name of the attribute that holds it."""

    low: float | str
    high: float | str
    unit: str = ""
    whole: bool = False
    steps: Sequence[float] = ()  # a value between two steps is rounded up
    clamps: bool = True  # silently, as most instruments do; otherwise it is an error

    def parse(self, instrument: Any, argument: str) -> float:
        low, high = (
            getattr(instrument, end) if isinstance(end, str) else end for end in (self.low, self.high)
        )
        if argument[0].isalpha():
            value = low if parse_word(argument, "MINimum", "MAXimum") == "MIN" else high
        else:
            value = parse_number(argument, self.unit)
        if not self.clamps and not low <= value <= high:
            raise ScpiError(-222, "Data out of range")
        value = min(max(value, low), high)
        value = next((step for step in self.steps if step >= value), value)
        return round(value) if self.whole else float(value)

    def show(self, value: float) -> str:
        return f"{value:+d}" if self.whole else f"{value:+.11E}"


@dataclass(frozen=True)
class Switch(Setting):
    def parse(self, instrument: Any, argument: str) -> bool:
        return parse_switch(argument)

    def show(self, value: bool) -> str:
        return str(int(value))


@dataclass(frozen=True)
class Word(Setting):
    keywords: str  # "LINear|LOGarithmic"; the attribute holds the short form

    def parse(self, instrument: Any, argument: str) -> str:
        return parse_word(argument, *self.keywords.split("|"))
