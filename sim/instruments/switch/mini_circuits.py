"""A Mini-Circuits RC series switch box, of the size that the bench file states."""

import re

from sim.instruments.mini_circuits import MiniCircuitsInstrument
from sim.instruments.switch.hardware import SwitchBox


class MiniCircuitsSwitch(MiniCircuitsInstrument, SwitchBox):
    family = "mini-circuits"

    @property
    def model(self) -> str:
        return f"RC-{len(self.names)}SP{'D' if self.throws == 2 else self.throws}T-A18"

    def answer(self, line: str) -> str | None:
        if line == "SWPORT?":
            return str(self._port_bits())
        if self.throws == 4 and (found := re.fullmatch(r"SETP=(\d{1,3})", line)):
            return self._set_nibbles(int(found[1]))
        if self.throws == 2 and (found := re.fullmatch(r"SET([A-H])=(\d)", line)):
            return self._set(found[1], int(found[2]) + 1)
        if self.throws > 2 and (
            found := re.fullmatch(rf"SP{self.throws}T([A-H]):STATE(?:\?|:(\d\d?))", line)
        ):
            return self._set(found[1], int(found[2])) if found[2] else str(self.positions.get(found[1], 0))
        return None

    def _set(self, name: str, throw: int) -> str:
        if name not in self.names or throw > self.throws:
            return "0"
        self.move(name, throw)
        return "1"

    def _port_bits(self) -> int:
        places = enumerate(self.positions.values())
        if self.throws == 2:
            return sum(throw - 1 << place for place, throw in places)
        return sum(1 << throw >> 1 << 4 * place for place, throw in places)

    def _set_nibbles(self, bits: int) -> str:
        nibbles = {name: bits >> 4 * place & 0xF for place, name in enumerate(self.names[:2])}
        if any(nibble.bit_count() > 1 for nibble in nibbles.values()):
            return "4"
        for name, nibble in nibbles.items():
            self.move(name, nibble.bit_length())
        return "1"
