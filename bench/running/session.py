"""A sitting at one bench: one run after another, on instruments that stay open."""

import secrets
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from typing import Any

from bench.document import timestamp
from bench.job import Job
from bench.records import close_run
from bench.running.planner import Planned, collect_steps, plan_visits
from bench.running.rack import Rack
from bench.running.reuse import CalibrationShelf
from bench.running.runner import Runner
from bench.running.technician import Quit, Technician
from bench.store.database import StorageError
from bench.store.store import Document, Event, Store
from drivers.connection import Clock
from procedures.quantities import show_duration


@dataclass(frozen=True)
class Labels:
    serial: str = ""
    operator: str = ""


class Session:
    """`dry_run` says how to build the virtual bench again; it is None for a bench that outlives us."""

    def __init__(
        self,
        store: Store,
        rack: Rack,
        technician: Technician,
        clock: Clock,
        dry_run: dict[str, Any] | None = None,
    ) -> None:
        self.store, self.rack, self.technician, self.clock, self.dry_run = (
            store,
            rack,
            technician,
            clock,
            dry_run,
        )
        self.runner = Runner(store, rack, technician, clock)
        self._token = secrets.token_hex(8)
        self._own_runs: set[str] = set()

    def run(self, job: Job, labels: Labels, series: str | None = None) -> Document:
        steps = collect_steps(job, self.rack.equipment)
        self.rack.open_all(role for planned in steps for role in planned.step.action.roles)
        simulated = self.rack.simulated or "simulator" in self.rack.equipment
        run = self.store.begin_run(
            self._setup(job, steps), self.clock.now(), labels.serial, labels.operator, simulated, series
        )
        self._own_runs.add(run)
        self._warn_of_overdue_instruments(run)
        return self.carry_out(run, job, steps)

    def carry_out(self, run: str, job: Job, steps: Sequence[Planned]) -> Document:
        temperature = job.setting("temperature")
        # Each dry run has a bench of its own, and without a temperature nobody can vouch for a later day.
        private = self._token if self.dry_run is not None or temperature is None else ""
        shelf = CalibrationShelf(self.store, self.rack, steps, temperature, private)
        reused = False
        try:
            reused = self._reuse_calibration(run, job, shelf)
            self.runner.run(run, plan_visits(steps, self.store.signatures(run)))
        except Quit:
            self._log(run, "note", "The technician ended the run.")
        except BaseException as error:
            with suppress(StorageError):
                self._log(run, "incident", str(error) or "Interrupted.")
                self.store.set_status(run, "stopped")
            raise
        finally:
            if not reused:
                with suppress(StorageError):
                    shelf.offer(run)
        self.rack.make_safe()
        return close_run(self.store, run, self.clock.now())

    def correct(self, run: str, job: Job, what: str) -> Document:
        """Evaluate a run again with a mistyped setting put right. Its readings stay as they are."""
        self.store.change_setup(run, self.store.setup(run) | {"job": job.stored()})
        self._log(run, "warning", f"{what} was corrected after the measurement.")
        return close_run(self.store, run, self.clock.now())

    def _setup(self, job: Job, steps: Sequence[Planned]) -> dict[str, Any]:
        return {
            "job": job.stored(),
            "equipment": self.rack.equipment.stored(),
            "instruments": self.rack.listing(),
            "steps": {planned.key: planned.step.title for planned in steps},
            "dry_run": self.dry_run,
        }

    def _reuse_calibration(self, run: str, job: Job, shelf: CalibrationShelf) -> bool:
        found = shelf.find(self.clock.now())
        if found is None:
            return False
        if found.run not in self._own_runs:
            age = show_duration(self.clock.now() - found.taken)
            question = f"The calibration from {age} ago is valid if the leads are the same. Use it?"
            if job.run_settings.recalibrate or not self.technician.agree(question):
                return False
            self._own_runs.add(found.run)
        self.store.borrow(run, found.run, shelf.signatures)
        self._log(run, "note", f"Calibration reused from run {found.run}, made {timestamp(found.taken)}.")
        return True

    def _warn_of_overdue_instruments(self, run: str) -> None:
        for role in self.rack.instruments:
            due = self.rack.bench.instruments[role].calibration_due
            if due and due < date.fromtimestamp(self.clock.now()):
                warning = f"The {role} was due for calibration on {due}."
                self.technician.tell(warning)
                self._log(run, "warning", warning)

    def _log(self, run: str, kind: str, text: str) -> None:
        self.store.add_event(run, Event(self.clock.now(), kind, text))
