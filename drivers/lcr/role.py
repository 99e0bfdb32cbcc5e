"""What procedures may ask of any LCR meter. A short circuit raises `drivers.meter.OverRange`.

In hookups its terminals are "hi", "lo" and "guard". Capacitance to the guard is not counted.
"""

from abc import abstractmethod

from drivers.instrument import Instrument


class LcrMeter(Instrument):
    kind = "lcr"

    @abstractmethod
    def capacitance(self, frequency: float = 1e3) -> float:
        """Parallel capacitance in farads, the leads' included: read them open too, and subtract."""
