"""What procedures may ask of any RF signal generator."""

from abc import abstractmethod
from dataclasses import asdict, dataclass
from typing import Any

from drivers.errors import UnsupportedError
from drivers.instrument import Instrument


@dataclass(frozen=True)
class Modulation:
    """Sine-wave AM from the generator's own source."""

    depth: float  # 0.01 is 1 %
    rate: float


@dataclass(frozen=True)
class GeneratorCapabilities:
    min_frequency: float
    max_frequency: float
    min_level: float  # dBm
    max_level: float

    def refusal(self, frequency: float, level: float) -> str | None:
        """Why this cannot be sent, with the cure; None if it can."""
        if not self.min_frequency <= frequency <= self.max_frequency:
            return (
                f"covers {self.min_frequency / 1e6:g} to {self.max_frequency / 1e6:g} MHz but the plan "
                f"needs {frequency / 1e6:g} MHz; choose frequencies within that"
            )
        if not self.min_level <= level <= self.max_level:
            return (
                f"gives {self.min_level:g} to {self.max_level:g} dBm but the plan needs {level:.1f} dBm; "
                "choose a level within that"
            )
        return None


class Generator(Instrument):
    """Levels are in dBm at the connector. Only what has changed is sent."""

    kind = "generator"
    capabilities: GeneratorCapabilities

    _held: dict[str, Any]

    def describe(self) -> dict[str, Any]:
        return asdict(self.capabilities)

    def open(self) -> None:
        self._held = {}
        super().open()

    def emit(self, frequency: float, level: float, am: Modulation | None = None) -> None:
        """Send this carrier, and return once it has settled. The output goes on last."""
        if refusal := self.capabilities.refusal(frequency, level):
            raise UnsupportedError(f"The {self.identity.model} {refusal}.")
        held, self._held = self._held, {}  # after a failure nothing is known
        wanted = {"frequency": frequency, "level": level, "am": am, "on": True}
        if not held:
            self._preset()
        if held.get("level") != level:
            self._set_level(level)
        if held.get("frequency") != frequency:
            self._set_frequency(frequency)
        if not held or held["am"] != am:
            self._set_modulation(am)
        if not held.get("on"):
            self._set_output(True)
        if held != wanted:
            self._settle()
        self._held = wanted

    def silence(self) -> None:
        self._outputs_off()

    def _outputs_off(self) -> None:
        self._held = {}  # someone may turn a knob while the output is off
        self._set_output(False)

    @abstractmethod
    def _preset(self) -> None:
        """Output off, levels in dBm, no offset, no sweep and no modulation."""

    @abstractmethod
    def _set_frequency(self, frequency: float) -> None: ...

    @abstractmethod
    def _set_level(self, level: float) -> None: ...

    @abstractmethod
    def _set_modulation(self, am: Modulation | None) -> None: ...

    @abstractmethod
    def _set_output(self, on: bool) -> None: ...

    @abstractmethod
    def _settle(self) -> None:
        """Wait for the carrier, and object if it is not levelled."""
