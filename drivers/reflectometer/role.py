"""What procedures may ask of a pulse instrument.

In hookups, terminal 1 is its input with the balance network, and terminal 2 its load network.
"""

from abc import abstractmethod
from dataclasses import dataclass

from drivers.instrument import Instrument


@dataclass(frozen=True)
class Echo:
    distance: float  # metres
    deflection: float  # divisions at the greatest gain; positive where the impedance rises


class Reflectometer(Instrument):
    kind = "reflectometer"

    @abstractmethod
    def set_pulse(self, seconds: float) -> None: ...

    @abstractmethod
    def is_quiet(self) -> bool:
        """Whether the lead and the load network alone give no echo."""

    @abstractmethod
    def balance(self) -> bool:
        """Match the input to the line. False if the balance network cannot."""

    @abstractmethod
    def null_far_end(self) -> float | None:
        """The load network's resistance at which the far end gives no echo, or None if there is none."""

    @abstractmethod
    def echoes(self, length: float) -> list[Echo]: ...
