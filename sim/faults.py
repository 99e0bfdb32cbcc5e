"""Things that go wrong on purpose. Each is declared beside the code that acts it out."""

from collections import Counter
from collections.abc import Iterable

from sim.errors import SimError

FAULTS: dict[str, str] = {}


def fault(name: str, summary: str) -> str:
    FAULTS[name] = summary
    return name


class Faults:
    def __init__(self, names: Iterable[str], seed: int = 0) -> None:
        self._seed = seed
        self._names = set(names)
        self._chances: Counter[str] = Counter()
        for name in self._names - set(FAULTS):
            raise SimError(f"There is no fault '{name}'; choose from {', '.join(sorted(FAULTS))}.")

    def present(self, name: str) -> bool:
        """For a fault that is there all the time."""
        return name in self._names

    def strikes(self, name: str, at_chance: int = 1) -> bool:
        """For a fault that happens once. Call it at every chance."""
        self._chances[name] += 1
        return name in self._names and self._chances[name] == at_chance
