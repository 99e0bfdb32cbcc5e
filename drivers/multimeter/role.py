"""What procedures may ask of any multimeter. An overload raises `drivers.meter.OverRange`.

In hookups its terminals are "hi", "lo" and "amps". With four wires, "hi" and "lo" are Kelvin clips.
"""

from abc import abstractmethod
from typing import Literal

from drivers.instrument import Instrument

Function = Literal["ac_volts", "ac_amps", "two_wire", "four_wire"]


class Multimeter(Instrument):
    kind = "multimeter"

    def ac_volts(self) -> float:
        return self._read("ac_volts")

    def ac_amps(self) -> float:
        return self._read("ac_amps")

    def resistance(self, wires: Literal[2, 4] = 4) -> float:
        """With two wires the leads are part of the reading."""
        return self._read("four_wire" if wires == 4 else "two_wire")

    @abstractmethod
    def _read(self, function: Function) -> float: ...
