"""IEC 60728-4, 4.8: intermodulation of two return-path carriers, before and after magnetising."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np
from pydantic import Field

from procedures.equipment.scalar import AnalyserTable, GeneratorTable
from procedures.equipment.tables import Equipment
from procedures.errors import WrongHookup
from procedures.hookup import End, Hookup, Link, specimen, termination
from procedures.procedure import Procedure, register
from procedures.quantities import DBUV_AT_0_DBM, Frequency, Level, Resistance
from procedures.readings import Readings
from procedures.results import AT_LEAST, AT_MOST, Fact, Finding, Note, Result, not_tested, single
from procedures.rf.network import Floats
from procedures.scalar.leads import Pad, PortSettings, pad_between
from procedures.scalar.product_levels import LIMIT, ProductLevels
from procedures.scalar.two_carriers import CARRIERS, GENERATORS, LevelCarriers, Magnetise, TakeProducts
from procedures.steps import CALIBRATION, SPECIMEN, Step

UNIT = "dBuV"
IMPEDANCE = 75.0

_SPACING = 5e6
_STAGES = {"before": SPECIMEN, "after": SPECIMEN + 20}
_QUANTITIES = {"before": "intermod_level_before", "after": "intermod_level"}
_SET_UP_MARGIN = 10.0  # dB below the limit
_PILOT_OF_A_MATCHED_PORT = (-6.0, 4.5)  # dB against a termination; an open port gives 6 dB more
_LEAST_ISOLATION = 2.0


class Settings(PortSettings):
    impedance: Resistance = Field(IMPEDANCE, gt=0)  # the device's; the set-up is always 75 ohm
    level: Level = 120 - DBUV_AT_0_DBM  # of each carrier, at the device
    return_band_top: Frequency = Field(65e6, ge=20e6, le=700e6)
    bandwidth: Frequency = Field(100.0, ge=100, le=3e3)

    @property
    def carriers(self) -> tuple[float, float]:
        return self.return_band_top - _SPACING, self.return_band_top

    def products(self, order: int) -> Floats:
        return order * self.carriers[0] + _SPACING * np.arange(order + 1.0)

    def paths(self) -> Iterator[tuple[str, int, int]]:
        """The driven port is read last: before it, a termination left in place would pass for the device."""
        for state, driven in product(_STAGES, self.outputs):
            for read in sorted(self.outputs, key=driven.__eq__):
                yield state, driven, read


def _key(state: str, driven: int, read: int) -> str:
    return f"{state} {driven}>{read}"


def _pad(equipment: Equipment) -> Pad:
    return pad_between(equipment.table("analyser", AnalyserTable).impedance, IMPEDANCE, 2)


def _diplexer(number: int, port: str) -> End:
    return End(f"diplexer {number}:{port}", f"diplexer {number} {port}")


def steps(settings: Settings, equipment: Equipment) -> Iterator[Step]:
    pad, load = _pad(equipment), termination(IMPEDANCE)
    analyser = End("analyser:1", "analyser", (pad.part,))
    combiner = f"combiner {equipment.table('generator', GeneratorTable).impedance:g}"
    common, high = _diplexer(1, "common"), _diplexer(1, "high")
    feed: tuple[Link, ...] = (
        (End("generator:1", "generator 1"), End(f"{combiner}:1", "combiner in 1")),
        (End("generator2:1", "generator 2"), End(f"{combiner}:2", "combiner in 2")),
        (End(f"{combiner}:out", "combiner out"), _diplexer(1, "low")),
    )
    take = TakeProducts(settings.carriers, settings.level, pad.loss, settings.bandwidth, search=True)

    levelling = LevelCarriers(settings.carriers, settings.level, pad.loss)
    filtered = "The combiner needs a low-pass filter on its output, against the generators' harmonics."
    hookup = Hookup((*feed, (common, analyser), (high, load)))
    yield Step(CARRIERS, "Level the two carriers", hookup, levelling, CALIBRATION, instruction=filtered)
    hookup, own = Hookup((*feed, (common, load), (high, analyser))), replace(take, search=False)
    yield Step("set-up", "Products of the set-up alone", hookup, own, CALIBRATION, (CARRIERS,), _check_set_up)

    for state, driven, read in settings.paths():
        receiving: tuple[Link, ...] = ((high, analyser),)
        if read != driven:
            second = partial(_diplexer, 2)
            receiving = (high, load), (second("common"), specimen(read)), (second("low"), load)
            receiving += ((second("high"), analyser),)
        links = (common, specimen(driven)), *receiving, *settings.terminations(IMPEDANCE, driven, read)
        key, title = _key(state, driven, read), f"Port {driven} to port {read}, {state} magnetising"
        action, check = (
            replace(take, third_order=state == "after"),
            partial(_check_device, key, driven == read),
        )
        step = Step(key, title, Hookup((*feed, *links)), action, _STAGES[state], check=check)
        yield replace(step, treated_by="magnetise") if state == "after" else step

    yield Step(
        "magnetise",
        "Magnetise the device",
        Hookup(feed),
        Magnetise(),
        SPECIMEN + 10,
        warning="A surge generator can kill, and destroys instruments. Take the device off the bench first, "
        "and follow the generator's own safety rules.",
    )


def _check_set_up(readings: Readings) -> None:
    if readings["set-up"].facts["pilot"] is None:
        raise WrongHookup(
            "A test tone at the diplexer's crossover does not reach the analyser; put the analyser on the "
            "high port, and check crossover under [diplexers] in the bench file."
        )


def _check_device(key: str, same_port: bool, readings: Readings) -> None:
    """A loose lead makes no products either, and must not pass for a clean device."""
    pilot, terminated = readings[key].facts["pilot"], readings["set-up"].facts["pilot"]
    least, most = _PILOT_OF_A_MATCHED_PORT if same_port else (-np.inf, -_LEAST_ISOLATION)
    if pilot is None:
        raise WrongHookup(
            "A test tone does not reach the analyser; check the leads of the device and diplexers."
        )
    if not least < pilot - terminated < most:
        raise WrongHookup(
            f"A test tone reads {pilot - terminated:+.1f} dB against the set-up alone, unlike this "
            "hookup; check that the diplexers are on the right ports and the others are terminated."
        )


def evaluate(readings: Readings, settings: Settings, equipment: Equipment) -> Iterator[Finding]:
    alone = readings["set-up"]  # first: beside saved sweeps there is no reading, and no bench either
    levels_of = partial(
        ProductLevels.of,
        pad_loss=_pad(equipment).loss,
        return_loss=settings.least_return_loss,
        equipment=equipment,
    )
    set_up = levels_of(alone, "second")
    second: dict[tuple[str, str], ProductLevels] = {}
    third: list[Result] = []
    for state, driven, read in settings.paths():
        path, quantity = f"{driven}>{read}", _QUANTITIES[state]
        named = {"path": path, "title": f"Second-order products, {state} magnetising"}
        if _key(state, driven, read) not in readings or (state == "after" and "magnetise" not in readings):
            yield replace(not_tested(quantity, UNIT, **named), limit_of="intermod_level")
            continue
        reading = readings[_key(state, driven, read)]
        second[state, path] = levels = levels_of(reading, "second", set_up=set_up)
        yield replace(_result(quantity, levels, settings.products(2), **named), limit_of="intermod_level")
        if state == "after":
            levels, title = levels_of(reading, "third"), "Third-order products"
            third.append(_result("third_order_level", levels, settings.products(3), path, title))

    if len(second) == len(list(settings.paths())):
        yield _greatest_carrier(second)
    yield from third
    if (own := float(set_up.value[0].max())) > LIMIT - _SET_UP_MARGIN:
        yield Note(
            f"The floor and products of the set-up reach {own:.1f} dB(uV), so readings near the limit are "
            "only bounds; filter the generators, or use a quieter analyser."
        )
    if any(levels.overdriven for levels in (set_up, *second.values())):
        yield Note(
            "The analyser made products of its own, so its input attenuation and its floor were raised; "
            "use diplexers with a better stop band."
        )
    if settings.impedance != IMPEDANCE:
        yield Note(f"This {settings.impedance:g} ohm device was tested, and its levels are given, in 75 ohm.")
    yield Fact("carrier_level", "Level of each carrier", settings.level + DBUV_AT_0_DBM, UNIT)
    for number, frequency in enumerate(settings.carriers, 1):
        yield Fact(f"f{number}", f"Carrier {number}", frequency, "Hz")
    yield Fact("set_up_products", "Floor and products of the set-up, at most", own, UNIT)


def _result(quantity: str, levels: ProductLevels, frequency: Floats, path: str, title: str) -> Result:
    return Result(
        quantity,
        UNIT,
        levels.value[0],
        frequency,
        path=path,
        title=title,
        budget={source: term[0] for source, term in levels.budget.items()},
        bound=(AT_MOST * levels.is_bound[0]).astype(np.int8),
    )


def _greatest_carrier(second: Mapping[tuple[str, str], ProductLevels]) -> Result:
    """The limit must hold on every path, before and after, so the least of them all is published."""
    found = {key: levels.greatest_carrier() for key, levels in second.items()}
    (_, path), (level, is_bound, budget) = min(found.items(), key=lambda item: item[1][0])
    details = {}
    for state in _STAGES:
        least, only_bound, _ = min(
            (one for key, one in found.items() if key[0] == state), key=lambda one: one[0]
        )
        details[f"{state}_magnetising"] = f"{'at least ' * only_bound}{least:.1f} {UNIT}"
    return single(
        "max_carrier_level",
        UNIT,
        level,
        path=path,
        title="Greatest carrier level",
        budget=budget,
        bound=np.array([AT_LEAST * is_bound], np.int8),
        details=details,
    )


register(
    Procedure(
        name="intermod",
        standard="IEC 60728-4",
        settings=Settings,
        roles=(*GENERATORS, "analyser"),
        quantities=lambda settings: dict.fromkeys([*_QUANTITIES.values(), "max_carrier_level"], UNIT),
        steps=steps,
        evaluate=evaluate,
    )
)
