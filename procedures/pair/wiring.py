"""Wiring faults of the cable, and sweeps that were made on another pair than they should have been."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from procedures.calibration.baluns import converted
from procedures.calibration.correction import TURNED
from procedures.calibration.measured import Measured
from procedures.equipment.tables import Equipment
from procedures.errors import MissingReading, WrongHookup
from procedures.pair.impedance import pair_impedance
from procedures.pair.pair_ends import PairEnd, pair_name, path_of
from procedures.pair.settings import PairSweep
from procedures.pair.survey import Survey
from procedures.readings import Reading, Readings
from procedures.results import YES_NO, Finding, Note, not_tested, single
from procedures.rf.network import Complexes, Floats, loss_db

WIRING = "wiring"  # the group of the quick sweeps

_BROKEN_LOSS = 3.5  # dB at DC. One open wire costs 6 dB, and a sound pair next to nothing.
_BROKEN_ECHO = 0.2
_NO_SIGNAL = 45.0  # dB at the low end
_SPLIT_NEXT = 35.0  # dB at the low end: 45 dB worse than the limit
_SPLIT_IMPEDANCE = 1.12  # of nominal
_BARE = 0.35  # a lead with one wire of the two left off reflects half of the wave
_ALIKE = 0.05  # the echoes of two pairs never agree this closely
_NEARER = 0.5
_LEAST_CONVERSION = 75.0  # dB: no balun and cable are balanced this well at the top of the sweep


def _low_end(values: Floats) -> Floats:
    return values[: max(len(values) // 100, 5)]


def _has_no_signal(through: Measured) -> bool:
    return bool(np.median(_low_end(through.loss(2, 1)[0])) > _NO_SIGNAL)


def _broken(through: Measured) -> str:
    """What the through sweep of one pair says is wrong with it, if anything."""
    if _has_no_signal(through):
        return "passes no signal: it is cut, shorted, or crossed with another pair"
    loss = _low_end(through.loss(2, 1)[0])
    if len(loss) < 2 or not np.isfinite(loss).all():
        return ""
    at_dc = np.polyfit(np.sqrt(_low_end(through.frequency) / 1e6), loss, 1)[1]
    echo = max(_low_end(np.abs(through.network.parameter(port, port))).max() for port in (1, 2))
    if min(at_dc, loss.min()) > _BROKEN_LOSS and echo > _BROKEN_ECHO:
        return "has an open wire, or one that touches the screen"
    return ""


def _split_with(survey: Survey, pair: int) -> str:
    for other in range(1, survey.settings.pair_count + 1):
        for end in "AB" * (other != pair):
            with suppress(MissingReading):
                crosstalk = survey.between(PairEnd(pair, end), PairEnd(other, end)).loss(2, 1)[0]
                if np.median(_low_end(crosstalk)) < _SPLIT_NEXT:
                    return f"is a split pair: it has swapped a wire with {pair_name(other)}"
    return ""


def wire_map(survey: Survey, quick: Survey) -> Iterator[Finding]:
    """From the long sweeps or, if the run ended before them, from the quick ones."""
    throughs = dict(quick.throughs()) | dict(survey.throughs())
    for pair in range(1, survey.settings.pair_count + 1):
        if pair not in throughs:
            yield not_tested("wire_map", YES_NO, path=str(pair))
            continue
        fault = _split_with(survey, pair) or _broken(throughs[pair])
        details = {"fault": f"It {fault}."} if fault else {}
        yield single("wire_map", YES_NO, not fault, path=str(pair), title="Wired correctly", details=details)
        if fault:
            yield Note(f"Wiring fault: {pair_name(pair)} {fault}.")


class Inspector:
    """Checks each sweep as it is taken. A pair's echo from its own irregularities is its fingerprint."""

    def __init__(self, settings: PairSweep, equipment: Equipment) -> None:
        self.settings, self.equipment = settings, equipment
        self._echoes: dict[Reading, list[Complexes]] = {}
        self._raised: set[tuple[str, str]] = set()

    def _once(self, key: str, kind: str, problem: str) -> None:
        """What stays after the technician has checked the hookup is the cable's own."""
        if (key, kind) not in self._raised:
            self._raised.add((key, kind))
            raise WrongHookup(
                f"{problem} Check the connections; if it reads the same again, the test goes on."
            )

    def _sweep(self, key: str, readings: Readings) -> Measured:
        return Survey(readings, key.partition("/")[0], self.settings, self.equipment).sweep(key)

    def _echoes_of(self, key: str, readings: Readings) -> dict[PairEnd, Complexes]:
        if (reading := readings[key]) not in self._echoes:
            self._echoes[reading] = [self._sweep(key, readings).network.parameter(n, n) for n in (1, 2)]
        return dict(zip(path_of(key), self._echoes[reading], strict=True))

    def check_sweep(self, key: str, readings: Readings) -> None:
        path, sweep = path_of(key), self._sweep(key, readings)
        echoes = {end: sweep.network.parameter(n, n) for n, end in enumerate(path, 1)}
        self._echoes[readings[key]] = list(echoes.values())
        for end, echo in echoes.items():
            if np.percentile(np.abs(echo), 10) > _BARE:
                raise WrongHookup(f"The lead is open or shorted at {end.label}; connect both wires there.")
        self._identify(key, echoes, readings)
        if path[0].pair == path[1].pair:
            self._check_through(key, sweep, pair_name(path[0].pair))

    def _identify(self, key: str, echoes: dict[PairEnd, Complexes], readings: Readings) -> None:
        known: dict[PairEnd, tuple[str, Complexes]] = {}
        earlier = dict(readings.under(f"{WIRING}/")) or dict(readings.under(f"{key.partition('/')[0]}/"))
        for other in earlier:
            if other != key and not other.endswith(TURNED):
                with suppress(MissingReading):
                    known = {end: (other, e) for end, e in self._echoes_of(other, readings).items()} | known
        for end, echo in echoes.items():
            distances = {other: float(np.linalg.norm(echo - print_)) for other, (_, print_) in known.items()}
            nearest = min(distances, key=distances.__getitem__, default=end)
            if nearest == end:
                continue
            problem = f"The lead for {end.label}, reads like {nearest.label}."
            if end in known and distances[nearest] < _NEARER * distances[end]:
                raise WrongHookup(f"{problem[:-1]}; move it.", [known[end][0]])
            if end not in known and distances[nearest] < _ALIKE * np.linalg.norm(echo):
                self._once(key, "alike", problem)

    def _check_through(self, key: str, through: Measured, name: str) -> None:
        if _has_no_signal(through):
            raise WrongHookup(f"Wiring fault: {name} {_broken(through)}; check both ends.")
        if np.median(np.abs(through.network.parameter(2, 1) - 1)) < 0.01:
            raise WrongHookup("The leads still read as joined to each other; put the cable between them.")
        if not key.startswith(f"{WIRING}/"):
            return
        if fault := _broken(through):
            self._once(key, "fault", f"Wiring fault: {name} {fault}.")
            return
        impedance, nominal = pair_impedance(through), self.settings.impedance
        if impedance > _SPLIT_IMPEDANCE * nominal:
            problem = (
                f"{name} reads {impedance:.0f} ohm, so it is a split pair, or not a {nominal:g} ohm cable."
            )
            self._once(key, "fault", f"Wiring fault: {problem}")

    def check_unbalance(self, key: str, readings: Readings) -> None:
        wave, own = converted(readings, key)
        top = slice(-max(len(wave) // 4, 1), None)
        if np.median(loss_db(wave + own)[top]) > _LEAST_CONVERSION:
            raise WrongHookup("Nothing arrives from the balun's common-mode port; put VNA port 2 on it.")
        raw = {other: reading.arrays["s"][:, 0, 0] for other, reading in readings.under("tcl/")}
        load, converter = (readings[readings[key].facts[name]].arrays["s"] for name in ("load", "converter"))
        echo = raw[key] - load[:, 0, 0]
        if np.median(np.abs(echo / converter[:, 1, 0])) > _BARE:
            raise WrongHookup("The balun reads as open or shorted; connect both wires of the pair.")
        for other in raw.keys() - {key}:
            if np.linalg.norm(raw[key] - raw[other]) < _ALIKE * np.linalg.norm(echo):
                self._once(key, "alike", "The balun reads as it did on another pair.")
