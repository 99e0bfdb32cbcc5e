"""What procedures may ask of any thermometer."""

from abc import abstractmethod

from drivers.instrument import Instrument

PLAUSIBLE = (-100.0, 300.0)  # degC; a broken or shorted probe reads outside this


class Thermometer(Instrument):
    kind = "thermometer"

    @abstractmethod
    def temperature(self) -> float:
        """At the specimen, in degC."""
