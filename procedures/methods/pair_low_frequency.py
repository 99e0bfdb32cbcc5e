"""EN 50288-4-1, table 1: resistance, capacitance and their unbalance, by meter or typed in."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

from drivers.meter import OverRange
from procedures.by_hand.asking import Ask, result_of
from procedures.by_hand.entries import Entry
from procedures.equipment.meters import LcrTable, MultimeterTable
from procedures.equipment.tables import Equipment
from procedures.errors import WrongHookup
from procedures.hookup import NOTHING, End, Hookup, connect, specimen
from procedures.pair.pair_ends import pair_name
from procedures.pair.settings import STANDARD, PairCable
from procedures.pair.survey import if_measured
from procedures.procedure import Procedure, register
from procedures.readings import Reading, Readings
from procedures.resistance import per_metre_at_20
from procedures.results import Finding, Result, Validity, single
from procedures.steps import SPECIMEN, Action, Station, Step
from procedures.uncertainty import Budget, expanded, rectangular, scaled

_QUANTITIES = {
    "loop_resistance": ("Loop resistance at 20 degC", "ohm/100 m"),
    "resistance_unbalance": ("Resistance unbalance", "%"),
    "mutual_capacitance": ("Mutual capacitance", "nF/km"),
    "capacitance_unbalance": ("Capacitance unbalance to earth", "pF/km"),
}
_STAGE = SPECIMEN + 5
_PER_FARAD_A_METRE = {"nF/km": 1e12, "pF/km": 1e15}
_LEAST_RESISTANCE = 0.015  # ohms a metre: half that of the thickest wire allowed, 0.8 mm
_LEAST_CAPACITANCE = 2e-12  # farads a metre
_OPEN_LEADS = "open leads"
_SCREEN = specimen("screen", "screen")
# What the bridge has on hi, lo and guard, for the three capacitances of a pair.
_BRIDGE = {"between": ("a", "b", ""), "a": ("a", "", "b"), "b": ("b", "", "a")}


@dataclass(frozen=True)
class ReadMeter(Action):
    role: str
    least: float  # what is below this cannot be the cable

    @property
    def roles(self) -> tuple[str, ...]:
        return (self.role,)

    def run(self, station: Station) -> Reading:
        meter = station.instruments[self.role]
        try:
            value = meter.resistance() if self.role == "multimeter" else meter.capacitance()
        except OverRange:
            cause = "the wire is open" if self.role == "multimeter" else "the wires are shorted"
            raise WrongHookup(
                f"The {self.role} reads over range; check its clips, or else {cause}."
            ) from None
        if value < self.least:
            raise WrongHookup(
                f"The {self.role} reads too little for this cable; check its clips, and the length."
            )
        return Reading(facts={"value": value})


def _clip(settings: PairCable, pair: int, side: str, end: str = "A") -> End:
    wire = 2 * pair - (side == "a") + 2 * settings.pair_count * (end == "B")
    return specimen(f"wire {wire}", f"{pair_name(pair)}, end {end}, wire {side}")


def _on(role: str, *ends: End) -> Hookup:
    terminals = (End(f"{role}:{name}", f"{role} {name.upper()}") for name in ("hi", "lo", "guard"))
    return connect(*zip(terminals, ends, strict=False))


def _typed(pair: int, kind: str) -> tuple[Entry, ...]:
    """Of the specimen as it is, at its own length and temperature."""
    questions = {
        "resistance": (("wire_a", "ohm", "Resistance of wire a"), ("wire_b", "ohm", "Resistance of wire b")),
        "capacitance": (
            ("mutual", "nF", "Mutual capacitance"),
            ("to_earth", "pF", "Capacitance unbalance to earth"),
        ),
    }
    return tuple(
        Entry(
            quantity=name,
            unit=unit,
            path=str(pair),
            question=f"{what} in {pair_name(pair)}, for the whole length",
        )
        for name, unit, what in questions[kind]
    )


def steps(settings: PairCable, equipment: Equipment) -> Iterator[Step]:
    pairs = range(1, settings.pair_count + 1)
    for pair in pairs:
        title = f"Resistance of {pair_name(pair)}"
        if "multimeter" not in equipment:
            yield Step(f"resistance {pair}", title, None, Ask(_typed(pair, "resistance"), {}), _STAGE)
            continue
        for side in "ab":
            hookup = _on("multimeter", *(_clip(settings, pair, side, end) for end in "AB"))
            action = ReadMeter("multimeter", _LEAST_RESISTANCE * settings.length)
            yield Step(f"resistance {pair} {side}", f"{title}, wire {side}", hookup, action, _STAGE)
    if "lcr" in equipment:
        leads = _on("lcr", NOTHING, NOTHING, NOTHING)
        yield Step(_OPEN_LEADS, "Capacitance of the open leads", leads, ReadMeter("lcr", -math.inf), _STAGE)
    for pair in pairs:
        title = f"Capacitance of {pair_name(pair)}"
        if "lcr" not in equipment:
            yield Step(f"capacitance {pair}", title, None, Ask(_typed(pair, "capacitance"), {}), _STAGE)
            continue
        for name, sides in _BRIDGE.items():
            hookup = _on("lcr", *(_clip(settings, pair, side) if side else _SCREEN for side in sides))
            action = ReadMeter("lcr", _LEAST_CAPACITANCE * settings.length)
            what = "wire to wire" if name == "between" else f"wire {name} to the screen"
            yield Step(f"capacitance {pair} {name}", f"{title}, {what}", hookup, action, _STAGE)


Values = dict[
    str, tuple[float, Budget | None]
]  # by quantity, for the specimen as it is, in ohms, % and farads


def _typed_values(readings: Readings, pair: int, kind: str) -> list[tuple[float, float | None]]:
    """Each with its standard uncertainty, if one was typed."""
    results = [result_of(entry, readings[f"{kind} {pair}"]) for entry in _typed(pair, kind)]
    return [(float(r.value[0]), float(expanded(r.budget)[0]) / 2 if r.budget else None) for r in results]


def _resistances(readings: Readings, pair: int, equipment: Equipment) -> Values:
    if "multimeter" in equipment:
        a, b = (readings[f"resistance {pair} {side}"].facts["value"] for side in "ab")
        accuracy = equipment.table("multimeter", MultimeterTable).accuracy
        of_a, of_b = (float(rectangular(accuracy.resistance_limit(ohms))) for ohms in (a, b))
        spreads: tuple[float, float] | None = (of_a, of_b)
    else:
        (a, typed_a), (b, typed_b) = _typed_values(readings, pair, "resistance")
        spreads = None if typed_a is None or typed_b is None else (typed_a, typed_b)
    loop = a + b or math.nan
    return {
        "loop_resistance": (loop, {"Meter": sum(spreads)} if spreads else None),
        "resistance_unbalance": (
            100 * abs(a - b) / loop,
            {"Meter": 100 * math.hypot(*spreads) / loop} if spreads else None,
        ),
    }


def _capacitances(readings: Readings, pair: int, equipment: Equipment) -> Values:
    if "lcr" not in equipment:
        names = (("mutual_capacitance", 1e-9), ("capacitance_unbalance", 1e-12))
        return {
            name: (value * unit, None if spread is None else {"Meter": spread * unit})
            for (name, unit), (value, spread) in zip(
                names, _typed_values(readings, pair, "capacitance"), strict=True
            )
        }
    leads, limit = (
        readings[_OPEN_LEADS].facts["value"],
        equipment.table("lcr", LcrTable).accuracy.capacitance_limit,
    )
    between, a, b = (readings[f"capacitance {pair} {name}"].facts["value"] - leads for name in _BRIDGE)
    mutual = between + a * b / (a + b)
    return {
        "mutual_capacitance": (mutual, {"Meter": rectangular(limit(mutual))}),
        # Two readings this close share the meter's error of scale.
        "capacitance_unbalance": (abs(a - b), {"Meter": math.sqrt(2) * rectangular(limit(a - b))}),
    }


def _result(
    readings: Readings, settings: PairCable, equipment: Equipment, quantity: str, pair: int
) -> Result:
    values = _resistances if "resistance" in quantity else _capacitances
    value, budget = values(readings, pair, equipment)[quantity]
    title, unit = _QUANTITIES[quantity]
    if quantity == "loop_resistance":
        per_metre, whole = per_metre_at_20(value, budget or {}, settings)
        value, budget = 100 * per_metre, budget and scaled(whole, 100)
    elif unit in _PER_FARAD_A_METRE:
        factor = _PER_FARAD_A_METRE[unit] / settings.length
        value *= factor
        budget = budget and {
            **scaled(budget, factor),
            "Length": rectangular(value * settings.length_uncertainty / 100),
        }
    validity = _typed_exactly(readings, pair, "resistance" if "resistance" in quantity else "capacitance")
    if quantity == "loop_resistance":
        validity += (settings.temperature_is_plausible(),)
    return single(quantity, unit, value, path=str(pair), title=title, budget=budget, validity=validity)


def _typed_exactly(readings: Readings, pair: int, kind: str) -> tuple[Validity, ...]:
    """Typed from a meter that is over range, "> 9" must not be worked on as 9."""
    answers = readings[key].facts["answers"] if (key := f"{kind} {pair}") in readings else {}
    if not any(any(answer["bound"]) for answer in answers.values()):
        return ()
    detail = "One was typed with > or <; measure it on another range."
    return (Validity("", "Every reading is a value, not a bound", False, detail, voids=True),)


def evaluate(readings: Readings, settings: PairCable, equipment: Equipment) -> Iterator[Finding]:
    for quantity, (_, unit) in _QUANTITIES.items():
        for pair in range(1, settings.pair_count + 1):
            yield if_measured(
                quantity, unit, str(pair), partial(_result, readings, settings, equipment, quantity, pair)
            )


register(
    Procedure(
        name="pair-low-frequency",
        standard=STANDARD,
        settings=PairCable,
        roles=(),
        quantities=lambda settings: {quantity: unit for quantity, (_, unit) in _QUANTITIES.items()},
        steps=steps,
        evaluate=evaluate,
    )
)
