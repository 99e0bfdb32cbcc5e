"""What a multimeter finds on its terminals, with the errors of its converter and its leads."""

from sim.conductors import Conducting, Conductors, Netlist, clips
from sim.faults import fault
from sim.instruments.instrument import SimInstrument
from sim.world import Table

OPEN_PROBE = fault("open-probe", "the thermometer's probe has a broken wire")

OVERLOAD = 9.9e37
_TYPICAL: Table = {"resistance": 0.02, "resistance_floor": 0.004, "ac": 0.3, "temperature": 0.3}
_SHUNT = 0.1  # ohms, between "amps" and "lo"
_LEADS = 0.08
_FULL_SCALE = {"ac_volts": 750, "dc_volts": 1000, "ac_amps": 3, "two_wire": 120e6, "four_wire": 120e6}


class MeterHardware(SimInstrument, Conducting):
    terminals = clips("hi", "lo", "amps")

    def netlist(self) -> Netlist:
        return Netlist(resistors=[("amps", "lo", _SHUNT)])

    def read_by_eye(self, display: str) -> float:
        if display == "temperature":
            broken = self.world.faults.present(OPEN_PROBE)
            return OVERLOAD if broken else self.world.temperature + self._error("temperature")
        if display not in _FULL_SCALE:
            return super().read_by_eye(display)
        true = self._true_value(display)
        if true > _FULL_SCALE[display]:
            return OVERLOAD
        if display.endswith("wire"):
            return true * (1 + self._error("resistance") / 100) + self._error("resistance_floor")
        return true * (1 + self._error("ac") / 100)

    def _true_value(self, function: str) -> float:
        wiring = Conductors(self.circuit)
        hi, lo, amps = (f"{self.role}:{terminal}" for terminal in self.terminals)
        if function == "dc_volts":
            return 0.0  # nothing on the bench makes any
        if function == "ac_volts":
            return wiring.volts(hi, lo)
        if function == "ac_amps":
            return wiring.volts(amps, lo) / _SHUNT
        return wiring.resistance(hi, lo) + (_LEADS if function == "two_wire" and not self.world.ideal else 0)

    def _error(self, name: str) -> float:
        limit = self.table.get("accuracy", {}).get(name, _TYPICAL[name])
        return self.world.error(f"{self.role} {name}", 0.9 * limit) + float(self.world.noise(limit / 50)[0])


class ManualMultimeter(MeterHardware):
    kind = "multimeter"
    family = "manual"
    link = "hand"
