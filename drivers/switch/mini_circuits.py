"""Mini-Circuits RC series switch boxes, over telnet."""

import re
from collections.abc import Mapping

from drivers.mini_circuits import MiniCircuitsInstrument
from drivers.switch.role import Switch, SwitchCapabilities


class MiniCircuitsSwitch(MiniCircuitsInstrument, Switch):
    family = "mini-circuits"
    summary = "Mini-Circuits RC-xSPDT, RC-xSP4T and RC-xSP6T"
    evidence = "public drivers for SPDT and SP4T; larger boxes follow SP4T and are read back"
    models = r"RC-(\d)SP(D|\d+)T"

    def _take_over(self) -> None:
        ((switches, throws),) = re.findall(self.models, self.identity.model.upper())
        self.capabilities = SwitchCapabilities(int(switches), 2 if throws == "D" else int(throws))

    def _move(self, positions: Mapping[str, int]) -> None:
        fitted = self.capabilities
        for name, throw in positions.items():
            place = fitted.names.index(name)
            if fitted.throws == 2:
                self.command(f"SET{name}={throw - 1}")
                actual = (self._port_bits() >> place & 1) + 1
            elif fitted.throws == 4 and fitted.switches <= 2:
                # Works on every firmware, but writes both switches at once.
                others = self._port_bits() & ~(0xF << 4 * place)
                self.command(f"SETP={others | 1 << throw - 1 + 4 * place}")
                actual = (self._port_bits() >> 4 * place & 0xF).bit_length()
            else:
                self.command(f"SP{fitted.throws}T{name}:STATE:{throw}")
                actual = int(self.ask_number(f"SP{fitted.throws}T{name}:STATE?"))
            if actual != throw:
                raise self._not_taken(f"switch {name} to", str(throw), str(actual))

    def _port_bits(self) -> int:
        return int(self.ask_number("SWPORT?"))
