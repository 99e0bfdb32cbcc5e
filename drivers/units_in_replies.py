"""For families that answer with a unit, as in "10.5 dBm" or "4.000 000 00MHz"."""

import re
from decimal import Decimal

from drivers.scpi import NOT_A_READING, ScpiInstrument

_REPLY = re.compile(r"([+-]?\d+\.?\d*(?:[eE][+-]?\d{1,3})?)(?:([kMG]?)Hz|dBm?|%)?")
_POWERS = {"k": 3, "M": 6, "G": 9}


class UnitsInReplies(ScpiInstrument):
    def ask_number(self, query: str, wait: float = 0) -> float:
        reply = self.link.query(query, wait)
        found = _REPLY.fullmatch(reply.replace(" ", ""))
        if not found or abs(float(found[1])) >= NOT_A_READING:
            raise self.nonsense(query, reply)
        return float(Decimal(found[1]).scaleb(_POWERS.get(found[2], 0)))
