"""Any number of ports on a smaller analyser: which go on the leads, in what order, and is it so?"""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import combinations, pairwise

import numpy as np

from procedures.calibration.correction import corrected
from procedures.calibration.measured import Measured
from procedures.calibration.rig import Rig
from procedures.equipment.lab import Connectors
from procedures.equipment.tables import Equipment
from procedures.errors import InputError, MissingReading, WrongHookup
from procedures.hookup import specimen, termination
from procedures.passives.settings import PassiveSettings
from procedures.readings import Reading, Readings
from procedures.results import Note
from procedures.rf.network import Complexes
from procedures.steps import Step

Group = tuple[int, ...]  # the device's ports, in the order of the analyser's

_PREFIX = "ports "
_BARE_LEAD = 0.85  # a reflection that no port exceeds all over its range
_SAME_PORT = 0.02  # how far two readings of one reflection may differ, besides the terminations' share
_NO_DEVICE = 0.005
_DRIFT = 1e-5  # between one hookup and the next
_BLOCKS = 8
_FEWEST_TO_COMPARE = 400  # points


def key_of(group: Group) -> str:
    return _PREFIX + "+".join(map(str, group))


def groups_in(readings: Readings) -> list[Group]:
    """Those that have been swept, at least one way round."""
    names = {key.removeprefix(_PREFIX).partition("/")[0] for key, _ in readings.under(_PREFIX)}
    return sorted(tuple(map(int, name.split("+"))) for name in names)


def tour(ports: int, leads: int, turned: bool = False) -> list[Group]:
    """Groups that hold every pair of ports. With two leads, only one of them moves each time.

    `turned` says that each group ends with its leads exchanged, as on a forward-only analyser.
    """
    numbers = range(1, ports + 1)
    groups, candidates = [tuple(numbers[:leads])], list(combinations(numbers, leads))
    owed = set(combinations(numbers, 2))
    while owed := owed - set(combinations(sorted(groups[-1]), 2)):
        now = groups[-1][::-1] if turned else groups[-1]
        merit = {new: (len(owed & set(combinations(new, 2))), len(set(new) & set(now))) for new in candidates}
        chosen = max(candidates, key=merit.__getitem__)
        arriving = (port for port in chosen if port not in now)
        groups.append(tuple(port if port in chosen else next(arriving) for port in now))
    return groups


def steps(settings: PassiveSettings, equipment: Equipment) -> Iterator[Step]:
    leads = min(settings.vna_ports, settings.ports)
    if leads > 2 and equipment.capabilities("vna")["forward_only"]:
        raise InputError("This analyser drives only one port; set vna_ports=2.")
    if leads > 1 and settings.calibration == "response":
        raise InputError("A response calibration cannot measure return loss; set calibration=auto.")
    vna_ports = tuple(range(1, leads + 1))
    rig = Rig.plan(equipment, settings.sweep(), settings.impedance, settings.calibration, vna_ports)
    yield from rig.calibrate()
    for group in tour(settings.ports, leads, turned=rig.method == "one-path"):
        unused = (port for port in range(1, settings.ports + 1) if port not in group)
        yield from rig.measure(
            key_of(group),
            f"Measure {_named(group)}",
            list(map(specimen, group)),
            [(specimen(port), termination(settings.impedance)) for port in unused],
            check=partial(_check, group, settings, equipment),
        )


def _named(group: Sequence[int]) -> str:
    *first, last = map(str, sorted(group))
    return f"ports {', '.join(first)} and {last}" if first else f"port {last}"


def sweeps_in(readings: Readings, settings: PassiveSettings, equipment: Equipment) -> dict[Group, Measured]:
    """Unused ports are on the nominal impedance already, so each sweep can be referred to it alone."""
    sweeps = {}
    for group in groups_in(readings):
        try:
            sweeps[group] = corrected(readings, key_of(group), equipment).referred_to(settings.impedance)
        except MissingReading:
            continue
    return sweeps


def _check(group: Group, settings: PassiveSettings, equipment: Equipment, readings: Readings) -> None:
    others = sweeps_in(readings, settings, equipment)
    if (new := others.pop(group, None)) is None:
        return
    s = new.network.s
    for lead, port in enumerate(group):
        if np.abs(s[:, lead, lead]).min() > _BARE_LEAD:
            raise WrongHookup(f"Port {port} reflects everything, like a loose lead; fit it and tighten it.")
    if len(group) == 2:
        thru = new.kit.thru_response(new.frequency)[1] if new.kit else 1.0
        if np.abs(_smoothed(s[:, 1, 0] - thru)).max() < _NO_DEVICE:
            raise WrongHookup("The leads still read as joined to each other; put the device between them.")

    # Outputs may be alike, but a path from the input is not like one between outputs.
    source = settings.declared_input or 1
    for other in others:
        if (source in other) != (source in group) and _same(readings[key_of(other)], readings[key_of(group)]):
            raise WrongHookup(f"It reads just as {_named(other)} did; move the leads as shown.")

    stray = 10 ** (-equipment.table("connectors", Connectors).termination_return_loss / 20)
    for other, old in others.items():
        for port in sorted(set(group) & set(other)):
            here, there = group.index(port), other.index(port)
            change = np.abs(_smoothed(s[:, here, here] - old.network.s[:, there, there]))
            if np.median(change) > _SAME_PORT + stray:
                raise WrongHookup(
                    f"Port {port} reflects otherwise than with {_named(other)} on the leads; check that the "
                    "leads are on the right ports, and that every other port is terminated.",
                    [key_of(other)],
                )


def unmoved(readings: Readings) -> Iterator[Note]:
    """Only a warning, since a well-made device can be this symmetrical."""
    in_order = sorted(readings.under(_PREFIX), key=lambda found: found[1].taken)
    for (before, old), (key, new) in pairwise(in_order):
        if _same(old, new):
            names = (name.replace("+", " and ").replace("/", ", ") for name in (before, key))
            yield Note(
                f"The sweeps of {' and of '.join(names)} are alike; make sure that the leads were moved."
            )


def _same(old: Reading, new: Reading) -> bool:
    """Whether two raw sweeps differ by noise alone. Even a joint that is made again shows above that."""
    change = np.nan_to_num(new.arrays["s"] - old.arrays["s"]).reshape(len(new.arrays["s"]), -1)
    if len(change) < _FEWEST_TO_COMPARE:
        return False
    noise = np.diff(change, axis=0).std(axis=0) / np.sqrt(2 * len(change) / _BLOCKS)
    return bool(noise.any() and (np.abs(_smoothed(change)) <= 4 * noise + _DRIFT).all())


def _smoothed(values: Complexes) -> Complexes:
    """Means over a few stretches of the sweep, so that noise does not count as a difference."""
    return np.array([block.mean(axis=0) for block in np.array_split(values, min(_BLOCKS, len(values)))])
