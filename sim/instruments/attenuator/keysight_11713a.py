"""An 11713A with an 8494 and an 8496. It never answers."""

import re

from sim.instruments.attenuator.hardware import StepAttenuator

_UNITS = {"1": 1, "2": 2, "3": 4, "4": 4}
_TENS = {"5": 10, "6": 20, "7": 40, "8": 40}


class Keysight11713A(StepAttenuator):
    family = "keysight-11713a"
    link = "listener"
    inserted: frozenset[str] = frozenset()

    def respond(self, line: str) -> bytes:
        for letter, sections in re.findall(r"([AB])(\d+)", line.upper()):
            self.inserted = (
                self.inserted.union(sections) if letter == "A" else self.inserted.difference(sections)
            )
        self.turn(*(sum(dial.get(section, 0) for section in self.inserted) for dial in (_UNITS, _TENS)))
        return b""
