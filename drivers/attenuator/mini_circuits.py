"""Mini-Circuits RCDAT attenuators, over telnet."""

import re

from drivers.attenuator.role import Attenuator
from drivers.mini_circuits import MiniCircuitsInstrument
from drivers.scpi import number


class MiniCircuitsAttenuator(MiniCircuitsInstrument, Attenuator):
    family = "mini-circuits"
    summary = "Mini-Circuits RCDAT"
    evidence = "public drivers"
    models = r"RCDAT-\w+-(\d+)"  # top frequency, then range
    settling = 0.005

    def _take_over(self) -> None:
        (maximum,) = re.findall(self.models, self.identity.model.upper())
        self.capabilities = self._stated(int(maximum), 0.25)

    def _move(self, attenuation: float) -> None:
        self.command(f":SETATT={number(attenuation)}")
        if (actual := self.ask_number(":ATT?")) != attenuation:
            raise self._not_taken("SETATT", number(attenuation), number(actual))
