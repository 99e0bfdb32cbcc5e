"""Any number of ports on a smaller analyser: which go on the leads, in what order, and is it so?"""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import combinations

import numpy as np

from procedures.calibration.correction import corrected
from procedures.calibration.measured import Measured
from procedures.calibration.rig import Rig
from procedures.equipment.lab import Connectors
from procedures.equipment.tables import Equipment
from procedures.errors import InputError, MissingReading, WrongHookup
from procedures.hookup import specimen, termination
from procedures.passives.settings import PassiveSettings
from procedures.readings import Readings
from procedures.rf.network import Complexes
from procedures.steps import Step

Group = tuple[int, ...]  # the device's ports, in the order of the analyser's

_PREFIX = "ports "
_BARE_LEAD = 0.85  # a reflection that no port exceeds all over its range
_SAME_PORT = 0.02  # how far two readings of one reflection may differ, besides the terminations' share
_NO_DEVICE = 0.005
_BLOCKS = 8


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


def _smoothed(values: Complexes) -> Complexes:
    """Means over a few stretches of the sweep, so that noise does not count as a difference."""
    return np.array([block.mean() for block in np.array_split(values, min(_BLOCKS, len(values)))])
