"""The instruments of a bench file: opened when first needed, and made safe together."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import asdict
from typing import Any, Self

from bench.config.bench_file import BenchFile
from drivers.connection import Clock, Connection, Person
from drivers.errors import InstrumentError
from drivers.instrument import Identity, Instrument
from drivers.registry import find_driver
from procedures.equipment.lab import SafeLimits
from procedures.equipment.tables import Equipment, InstrumentTable
from procedures.errors import InputError


class Rack:
    def __init__(
        self,
        bench: BenchFile,
        clock: Clock,
        person: Person | None = None,
        listen: Callable[[str, str, str], None] | None = None,
    ) -> None:
        self.bench, self._clock, self._person, self._listen = bench, clock, person, listen
        self.instruments: dict[str, Instrument] = {}
        self.equipment = Equipment(bench.tables, self._describe, bench.label)
        self._identities: dict[str, Identity] = {}
        self._capabilities: Mapping[str, Mapping[str, Any]] = {}

    def expect(self, listing: Iterable[Mapping[str, Any]], capabilities: Mapping[str, Any]) -> None:
        """The units of a stored run. They need not be there to plan with, and no others will do."""
        self._capabilities = capabilities
        self._identities = {
            unit["role"]: Identity(unit["maker"], unit["model"], unit["serial"], unit["firmware"])
            for unit in listing
        }

    def _describe(self, role: str) -> Mapping[str, Any]:
        return self._capabilities[role] if role in self._capabilities else self.open(role).describe()

    def build(self, role: str) -> Instrument:
        """Its driver, not yet connected."""
        table = self.equipment.table(role, InstrumentTable)
        driver = find_driver(table.kind, table.driver)
        if not table.resource and not driver.hand_operated:
            raise InputError(
                f"{self.bench.label} [{role}] has no resource; add its address, or use --dry-run."
            )
        where = (role, table.resource, table.visa_library, table.timeout)
        limits = self.equipment.table("limits", SafeLimits)
        safe = {"max_level": limits.rf_level, "max_voltage": limits.voltage, "max_current": limits.current}
        return driver(Connection(*where, table.stored() | safe, self._clock, self._person, self._listen))

    def open(self, role: str) -> Instrument:
        if role not in self.instruments:
            instrument = self.build(role)
            instrument.identity = self._identities.get(role, instrument.identity)
            instrument.open()
            self.instruments[role] = instrument
        return self.instruments[role]

    def open_all(self, roles: Iterable[str]) -> None:
        """A role that the bench lacks is named before any instrument is contacted."""
        wanted = [role for role in roles if role not in self.instruments]
        for role in wanted:
            self.build(role)
        for role in wanted:
            self.open(role)

    @property
    def simulated(self) -> bool:
        return any(instrument.identity.simulated for instrument in self.instruments.values())

    def listing(self) -> list[Mapping[str, Any]]:
        """For the report."""
        keys = ("driver", "resource", "calibrated", "calibration_due")
        return [
            {"role": role, **asdict(instrument.identity)}
            | {key: instrument.connection.options[key] for key in keys}
            for role, instrument in self.instruments.items()
        ]

    def make_safe(self) -> None:
        """Every instrument is tried, whatever happens with the others."""
        unsafe = []
        for role, instrument in self.instruments.items():
            try:
                instrument.make_safe()
            except Exception:
                unsafe.append(role)
        if unsafe:
            raise InstrumentError(
                f"The output of the {' and the '.join(unsafe)} may still be on; switch it off by hand."
            )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        try:
            self.make_safe()
        except InstrumentError as unsafe:
            if error is None:
                raise
            error.add_note(str(unsafe))
        finally:
            for instrument in self.instruments.values():
                instrument.close()
