"""A Mini-Circuits RCDAT, which is solid state and has several dB of loss of its own."""

import re

from sim.instruments.attenuator.hardware import StepAttenuator
from sim.instruments.mini_circuits import MiniCircuitsInstrument


class MiniCircuitsAttenuator(MiniCircuitsInstrument, StepAttenuator):
    family = "mini-circuits"
    maximum, step, settling, own_loss = 90.0, 0.25, 0.001, 5.0

    @property
    def model(self) -> str:
        return f"RCDAT-6000-{self.maximum:.0f}"

    def answer(self, line: str) -> str | None:
        if found := re.fullmatch(r"SETATT=(\d+\.?\d*)", line):
            self.turn_to(float(found[1]))
            return "2" if float(found[1]) > self.maximum else "1"
        return str(self.setting) if line == "ATT?" else None
