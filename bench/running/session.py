"""A sitting at one bench: one run after another, on instruments that stay open."""

import json
import secrets
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from typing import Any

from bench.document import timestamp
from bench.given_results import with_later_answers
from bench.job import Job
from bench.records import close_run
from bench.running.planner import Planned, collect_steps, plan_visits
from bench.running.rack import Rack
from bench.running.resuming import Remainder
from bench.running.reuse import CalibrationShelf
from bench.running.runner import Runner
from bench.running.technician import Quit, Technician
from bench.simulation.link import SimulatorLink
from bench.store.database import StorageError
from bench.store.store import Document, Event, Store
from drivers.connection import Clock
from procedures.equipment.lab import CalibrationPolicy
from procedures.errors import InputError
from procedures.quantities import show, show_duration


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
        self._virtual_state: Any = None
        if dry_run is not None:
            self.runner.before_commit = self._note_virtual_state

    def run(self, job: Job, labels: Labels, series: str | None = None) -> Document:
        steps = collect_steps(job, self.rack.equipment)
        now = collect_steps(job.first_sitting(), self.rack.equipment) if job.run_settings.only else steps
        self.rack.open_all(role for planned in steps for role in planned.step.action.roles)
        simulated = self.rack.simulated or "simulator" in self.rack.equipment
        run = self.store.begin_run(
            self._setup(job, steps), self.clock.now(), labels.serial, labels.operator, simulated, series
        )
        self._own_runs.add(run)
        self._warn_of_overdue_instruments(run)
        return self.carry_out(run, job, now, now)

    def resume(self, run: str, given: Mapping[str, str] | None = None) -> Document:
        """Do the steps that have no reading, from the stored job. `given` results are not asked for."""
        setup = self.store.setup(run)
        job = with_later_answers(Job.restore(setup["job"]), given or {}, self.store.readings(run))
        self.rack.expect(setup["instruments"], setup["equipment"]["capabilities"])
        self._restore_virtual_state(run)
        steps = collect_steps(job, self.rack.equipment)
        _refuse_changed_steps(run, steps, self.store.signatures(run))
        if given:
            titles = {planned.key: planned.step.title for planned in steps}
            self.store.change_setup(run, setup | {"job": job.stored(), "steps": titles})
        left = Remainder(self.store, run, steps)
        self.rack.open_all(role for planned in left.pending for role in planned.step.action.roles)
        self._log(run, "note", "Resumed.")
        self._own_runs.add(run)
        try:
            self._review(run, job, left)
        except Quit:
            return close_run(self.store, run, self.clock.now())
        self.rack.open_all(role for planned in left.pending for role in planned.step.action.roles)
        self._warn_of_overdue_instruments(run)
        self.store.set_status(run, "running")
        return self.carry_out(run, job, steps, left.calibration if left.calibrated is None else ())

    def _review(self, run: str, job: Job, left: Remainder) -> None:
        """What the time since the run stopped has done to it."""
        policy, now = self.rack.equipment.table("calibration", CalibrationPolicy), self.clock.now()
        if left.calibrated is not None:
            age = now - left.calibrated
            question = (
                f"The calibration from {show_duration(age)} ago is valid if the leads are the same, and the "
                f"room is within {show(policy.max_temperature_change, 'degC')} of what it was. Use it?"
            )
            if not (0 <= age <= policy.max_age and self.technician.agree(question)):
                left.renew_calibration()
                self._log(run, "note", "Calibrated again. Earlier readings keep the earlier calibration.")
        temperature = job.setting("temperature")
        if temperature is not None and any(planned.step.action.roles for planned in left.pending):
            self.technician.tell(f"The run is stated at {show(temperature, 'degC')}; the rest must be too.")
        if late := dict.fromkeys(planned.step.title for planned in left.out_of_order):
            warning = f"Resumed after steps that the plan puts later: {'; '.join(late)}."
            self.technician.tell(warning)
            self._log(run, "warning", warning)

    def _note_virtual_state(self, run: str) -> None:
        """A dry run's bench ends with the process, and must be built again to resume."""
        assert isinstance(self.clock, SimulatorLink)
        state = run, self.clock.ask("history")
        if state != self._virtual_state:
            self.store.set_state(run, "virtual_bench", state[1])
            self._virtual_state = state

    def _restore_virtual_state(self, run: str) -> None:
        if self.dry_run is not None and isinstance(self.clock, SimulatorLink):
            history = self.store.state(run, "virtual_bench") or {}
            self.clock.ask("relive", not_before=self.store.last_active(run), **history)

    def carry_out(self, run: str, job: Job, steps: Sequence[Planned], shelved: Sequence[Planned]) -> Document:
        """The calibration among the `shelved` steps is borrowed if possible, and otherwise offered."""
        temperature = job.setting("temperature")
        # Each dry run has a bench of its own, and without a temperature nobody can vouch for a later day.
        private = self._token if self.dry_run is not None or temperature is None else ""
        shelf = CalibrationShelf(self.store, self.rack, shelved, temperature, private)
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
            "bench": {
                "label": self.rack.bench.label,
                "written": json.loads(json.dumps(self.rack.bench.written, default=str)),  # dates become text
            },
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


def _refuse_changed_steps(run: str, steps: Sequence[Planned], stored: dict[str, str]) -> None:
    if any(stored.get(planned.key, planned.step.signature) != planned.step.signature for planned in steps):
        raise InputError(
            f"Run {run} was started by a cablebench that measured in another way; run its plan anew."
        )
