"""A job: a plan with every setting known. It is stored with its run, so that the run stands alone."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

from bench.config.run_settings import RunSettings
from procedures.errors import InputError, suggest
from procedures.limits.spec import Spec
from procedures.model import Model
from procedures.procedure import Procedure, find_procedure


@dataclass(frozen=True)
class Task:
    label: str  # the scope of its readings' keys
    procedure: Procedure[Any]
    settings: Model
    part: str = ""

    @property
    def quantities(self) -> Mapping[str, str]:
        return self.procedure.quantities(self.settings)


@dataclass(frozen=True)
class Job:
    plan: str
    title: str
    tasks: tuple[Task, ...]
    run_settings: RunSettings
    spec: Spec | None
    variant: Mapping[str, str]
    grades: tuple[Spec, ...] = ()
    whole_spec: bool = False  # every clause is in scope, not only those that the tasks measure

    @property
    def quantities(self) -> dict[str, str]:
        return {quantity: unit for task in self.tasks for quantity, unit in task.quantities.items()}

    def first_sitting(self) -> Self:
        """With the tasks that the setting `only` names."""
        wanted = {name.strip().lower() for name in self.run_settings.only.split(",")} - {""}
        names = [{task.label.lower(), task.part.lower()} - {""} for task in self.tasks]
        for name in wanted.difference(*names):
            known = {task.part or task.label for task in self.tasks}
            raise InputError(f"This plan has no part '{name}'; {suggest(name, known)}")
        tasks = tuple(task for task, own in zip(self.tasks, names, strict=True) if own & wanted)
        return replace(self, tasks=tasks or self.tasks)

    def setting(self, key: str) -> Any:
        """Its value in the first task that has it, or None."""
        return next((getattr(task.settings, key) for task in self.tasks if hasattr(task.settings, key)), None)

    def stored(self) -> dict[str, Any]:
        return {
            "plan": self.plan,
            "title": self.title,
            "tasks": [
                {"label": task.label, "procedure": task.procedure.name, "settings": task.settings.stored()}
                | {"part": task.part}
                for task in self.tasks
            ],
            "run_settings": self.run_settings.stored(),
            "spec": self.spec and self.spec.stored(),
            "variant": dict(self.variant),
            "grades": [grade.stored() for grade in self.grades],
            "whole_spec": self.whole_spec,
        }

    @classmethod
    def restore(cls, stored: Mapping[str, Any]) -> Self:
        def task(data: Mapping[str, Any]) -> Task:
            procedure = find_procedure(data["procedure"])
            return Task(
                data["label"], procedure, procedure.settings.restore(data["settings"]), data.get("part", "")
            )

        return cls(
            stored["plan"],
            stored["title"],
            tuple(map(task, stored["tasks"])),
            RunSettings.restore(stored["run_settings"]),
            stored["spec"] and Spec.restore(stored["spec"]),
            stored["variant"],
            tuple(map(Spec.restore, stored["grades"])),
            stored["whole_spec"],
        )
