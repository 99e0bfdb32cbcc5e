"""Things that go wrong on purpose. Each is declared beside the code that acts it out."""

import random
from collections import Counter
from collections.abc import Iterable

from sim.errors import SimError

FAULTS: dict[str, str] = {}

_RARITY = 12  # in the random mix, a fault first comes about this many times later than it does when named
_CALMING = 1.4  # each fault makes the next one rarer, so that a step of any length gets through in the end
_RAREST = 200


def fault(name: str, summary: str) -> str:
    FAULTS[name] = summary
    return name


RANDOM = fault("random", "a mix of the faults that pass, at moments picked by --seed")


class Faults:
    def __init__(self, names: Iterable[str], seed: int = 0) -> None:
        self._names, self._dice = set(names), random.Random(seed)
        self._chances: Counter[str] = Counter()
        self.struck: Counter[str] = Counter()
        for name in self._names - set(FAULTS):
            raise SimError(f"There is no fault '{name}'; choose from {', '.join(sorted(FAULTS))}.")

    def present(self, name: str) -> bool:
        """For a fault that is there all the time."""
        return name in self._names

    def strikes(self, name: str, at_chance: int = 1, at_random: float = 1) -> bool:
        """For a fault that happens once. Call it at every chance. `at_random` is its weight in the mix."""
        self._chances[name] += 1
        now = name in self._names and self._chances[name] == at_chance
        if at_random and RANDOM in self._names:
            calm = min(_CALMING ** min(self.struck.total(), 50), _RAREST)
            now |= self._dice.random() * _RARITY * at_chance * calm < at_random
        if now:
            self.struck[name] += 1
        return now
