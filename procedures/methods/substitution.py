"""IEC 60728-4, 4.1 to 4.3: attenuation, isolation and through-loss by substitution."""

from collections.abc import Iterator, Mapping
from functools import partial
from itertools import permutations
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from procedures.equipment.lab import SafeLimits
from procedures.equipment.scalar import AnalyserTable, AttenuatorTable
from procedures.equipment.tables import Equipment
from procedures.errors import WrongHookup
from procedures.hookup import End, Hookup, Link, specimen
from procedures.procedure import Procedure, register
from procedures.quantities import Count, Frequency, Level, Resistance, show, show_band
from procedures.readings import Readings
from procedures.results import AT_LEAST, Fact, Finding, Note, Result, Validity, not_tested
from procedures.rf.network import Floats
from procedures.scalar.leads import MASKING_PAD_LOSS, PortSettings, masking_pad, pad_between
from procedures.scalar.null import ROLES, TakeNulls
from procedures.scalar.null_loss import Nulls, budget, direct_loss
from procedures.steps import CALIBRATION, Step
from procedures.uncertainty import expanded

Path = tuple[int, int]  # from, to

# With the edges of the standard's bands.
_SPOT_MEGAHERTZ = "5 10 15 22 32 47 65 85 120 170 240 340 470 600 750 862 950 1218 1500 1800 2150 2400 2700"
_MOST_LEAD_LOSS = 6.0  # dB by which the joined leads may differ from their pads' loss


class Settings(PortSettings):
    impedance: Resistance = Field(75.0, gt=0)
    start: Frequency = Field(5e6, ge=1e6)
    stop: Frequency = Field(1218e6, gt=0)
    points: Count | None = Field(None, ge=2, le=2001)  # evenly spaced; without it, the usual spot frequencies
    level: Level = -5.0  # at a generator that has no pads to make up for
    reverse: bool = False  # also measure from each output back to the input

    @model_validator(mode="after")
    def _start_below_stop(self) -> Self:
        if self.start >= self.stop:
            raise ValueError(f"start ({show(self.start, 'Hz')}) must be below stop ({show(self.stop, 'Hz')})")
        return self

    def paths(self) -> list[Path]:
        forward = [(self.input_port, port) for port in self.outputs]
        return [*forward, *(path[::-1] for path in forward if self.reverse), *permutations(self.outputs, 2)]

    def frequencies(self, highest: float) -> tuple[float, ...]:
        """As far as the instruments reach. A limit beyond that leaves the run incomplete."""
        stop = min(self.stop, highest) if highest > self.start else self.stop
        if self.points:
            return tuple(np.linspace(self.start, stop, self.points).tolist())
        spots = (1e6 * int(spot) for spot in _SPOT_MEGAHERTZ.split())
        return (self.start, *(spot for spot in spots if self.start < spot < stop), stop)


def _name(path: Path) -> str:
    return f"{path[0]}>{path[1]}"


def _level(settings: Settings, equipment: Equipment) -> float:
    """The generator makes up for the attenuator's pads, as far as the bench allows."""
    masking = 2 * MASKING_PAD_LOSS * equipment.table("attenuator", AttenuatorTable).pads
    most = min(
        equipment.table("limits", SafeLimits).rf_level, equipment.capabilities("generator")["max_level"]
    )
    return float(np.clip(most, settings.level, settings.level + masking))


def steps(settings: Settings, equipment: Equipment) -> Iterator[Step]:
    attenuator = equipment.table("attenuator", AttenuatorTable)
    masks = [(masking_pad(attenuator.impedance, number).part,) * attenuator.pads for number in (3, 4)]
    sending = pad_between(attenuator.impedance, settings.impedance, 1)
    receiving = pad_between(equipment.table("analyser", AnalyserTable).impedance, settings.impedance, 2)
    source = End("switch:A2", "switch A2", (sending.part,))
    detector = End("switch:B2", "switch B2", (receiving.part,))
    frame: tuple[Link, ...] = (
        (End("generator:1", "generator"), End("attenuator:1", "attenuator in", masks[0])),
        (End("attenuator:2", "attenuator out", masks[1]), End("switch:A", "switch A common")),
        (End("switch:A1", "switch A1"), End("switch:B1", "switch B1")),
        (End("switch:B", "switch B common"), End("analyser:1", "analyser")),
    )

    def check_set_up(readings: Readings) -> None:
        loss, pads = Nulls(readings["set-up"], equipment).loss[0], sending.loss + receiving.loss
        if abs(loss - pads) > _MOST_LEAD_LOSS:
            raise WrongHookup(
                f"The joined leads lose {loss:z.1f} dB where their pads should lose {pads:.1f} dB; join the "
                "two pads with nothing between them, and check that the switches move."
            )

    def check_path(key: str, readings: Readings) -> None:
        loss = Nulls(readings[key], equipment).loss - Nulls(readings["set-up"], equipment).loss
        if abs(loss.mean()) < 0.03 and np.abs(loss).max() < 0.08:
            raise WrongHookup("The leads still read as joined to each other; put the device between them.")

    highest = min(equipment.capabilities(role)["max_frequency"] for role in ("generator", "analyser"))
    nulls = TakeNulls(settings.frequencies(highest), _level(settings, equipment))
    joined = Hookup((*frame, (source, detector)))
    yield Step("set-up", "Null the set-up alone", joined, nulls, CALIBRATION, check=check_set_up)
    for path in settings.paths():
        leads = (source, specimen(path[0])), (detector, specimen(path[1]))
        hookup = Hookup((*frame, *leads, *settings.terminations(settings.impedance, *path)))
        title = f"Null from port {path[0]} to port {path[1]}"
        yield Step(_name(path), title, hookup, nulls, check=partial(check_path, _name(path)))


def evaluate(readings: Readings, settings: Settings, equipment: Equipment) -> Iterator[Finding]:
    set_up = Nulls(readings["set-up"], equipment)
    taken = {
        path: Nulls(readings[_name(path)], equipment) for path in settings.paths() if _name(path) in readings
    }
    losses = {path: nulls.loss - set_up.loss for path, nulls in taken.items()}
    either_way = {path[::-1]: loss for path, loss in losses.items()} | losses
    for path in settings.paths():
        quantity = "insertion_loss" if settings.input_port in path else "isolation"
        title = f"{quantity.replace('_', ' ').capitalize()}, by substitution"
        if path not in taken:
            yield not_tested(quantity, "dB", path=_name(path), title=title)
            continue
        nulls, loss, unknown = taken[path], losses[path], np.zeros_like(losses[path])
        detours = [
            either_way.get((path[0], port), unknown) + either_way.get((port, path[1]), unknown)
            for port in range(1, settings.ports + 1)
            if port not in path
        ]
        terms = budget(nulls, set_up, settings.least_return_loss, detours)
        conditions = [_signal_gets_through(nulls), _analyser_agrees(nulls, set_up, expanded(terms))]
        if back := taken.get(path[::-1]):
            conditions.append(_directions_agree(nulls, back, expanded(terms)))
        yield Result(
            quantity,
            "dB",
            loss,
            nulls["frequency"],
            path=_name(path),
            title=title,
            budget=terms,
            bound=(AT_LEAST * nulls.out_of_range).astype(np.int8),
            validity=tuple(conditions),
            working_range=(settings.start, settings.stop),
        )

    yield from _notes(settings, set_up, either_way)
    yield Fact("impedance", "Nominal impedance", settings.impedance, "ohm")
    yield Fact("level", "Generator level", set_up.reading.facts["level"], "dBm")


def _signal_gets_through(nulls: Nulls) -> Validity:
    met = not nulls.out_of_range.all()
    detail = "It does." if met else "None was found, as with a loose lead; check both leads."
    return Validity("", "Some signal gets through the device", met, detail, voids=True)


def _analyser_agrees(nulls: Nulls, set_up: Nulls, uncertainty: Floats) -> Validity:
    """The analyser's scale is the coarser measure, but it shows up a section that sticks."""
    direct, limit = direct_loss(nulls, set_up)
    apart = np.abs(nulls.loss - set_up.loss - direct) * ~nulls.out_of_range
    wrong = apart > limit + uncertainty
    detail = f"They differ by up to {apart.max():.2f} dB"
    detail += "; check the attenuator's sections and its calibration table." if wrong.any() else "."
    return Validity(
        "", "The attenuator agrees with the analyser's scale", not wrong.any(), detail, wrong, True
    )


def _directions_agree(nulls: Nulls, back: Nulls, uncertainty: Floats) -> Validity:
    """A passive device loses the same both ways, so a difference means that a lead was on the wrong port."""
    apart = np.abs(nulls.loss - back.loss) * ~(nulls.out_of_range & back.out_of_range)
    wrong = apart > 1 + 3 * uncertainty
    detail = f"They differ by up to {apart.max():.2f} dB"
    detail += "; measure both again, minding the ports and the terminations." if wrong.any() else "."
    return Validity("4.2", "The two directions agree", not wrong.any(), detail, wrong, True)


def _notes(settings: Settings, set_up: Nulls, losses: Mapping[Path, Floats]) -> Iterator[Note]:
    if (reached := set_up["frequency"][-1]) < settings.stop:
        yield Note(f"{show_band(reached, settings.stop)} is beyond the instruments and was not measured.")
    if not set_up.steps.table.calibration:
        yield Note("The attenuator has no calibration table, so its nominal values were used.")
    worst: dict[int, float] = {}
    for (port, _), loss in losses.items():
        worst[port] = max(worst.get(port, 0), float(loss.max()))
    hub = min(worst, key=worst.__getitem__, default=settings.input_port)
    if len(losses) == settings.ports * (settings.ports - 1) and worst[hub] < worst[settings.input_port] - 3:
        yield Note(f"Port {hub} behaves as the input, not port {settings.input_port}; set input_port={hub}.")


register(
    Procedure(
        name="substitution",
        standard="IEC 60728-4",
        settings=Settings,
        roles=ROLES,
        quantities=lambda settings: (
            {"insertion_loss": "dB"} | ({"isolation": "dB"} if settings.ports > 2 else {})
        ),
        steps=steps,
        evaluate=evaluate,
    )
)
