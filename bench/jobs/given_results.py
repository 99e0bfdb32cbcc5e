"""Results that the plan file or `--set` gives beforehand, so that nobody is asked for them."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from bench.files.curve import read_curve
from bench.files.reader import is_network_file
from bench.jobs.job import Job, Task
from procedures.by_hand.entries import Answer, Entry, TakesEntries
from procedures.errors import InputError, suggest
from procedures.model import Model, tidy_key
from procedures.readings import Reading

FILLED_IN = ("answers", "variant")  # fields of `TakesEntries`, which are not for users to set


def declared_entries(
    models: Mapping[str, type[Model]], planned: Mapping[str, Mapping[str, Any]]
) -> dict[str, Entry]:
    return {
        entry.name: entry
        for label, model in models.items()
        if issubclass(model, TakesEntries)
        for entry in model.entries(planned[label])
    }


def split_answers(
    written: Mapping[str, Any], entries: Mapping[str, Entry], folder: Path, where: str
) -> tuple[dict[str, Answer], dict[str, Any]]:
    """The answers among some settings, and the rest. Files are read now, so that a bad one stops nothing."""
    answers, rest = {}, {}
    for key, value in written.items():
        if (entry := entries.get(tidy_key(key))) is None:
            rest[key] = value
        elif entry.trace and (not entry.at or is_network_file(Path(str(value)))):
            answers[entry.name] = read_curve(folder / str(value), entry)
        else:
            try:
                answers[entry.name] = entry.parse_all(value).model_copy(update={"source": "given"})
            except ValueError as error:
                raise InputError(f"{where or 'Setting '}{entry.name}: {error}.") from None
    return answers, rest


def with_answers(task: Task, answers: Mapping[str, Answer], variant: Mapping[str, str]) -> Task:
    if not isinstance(settings := task.settings, TakesEntries):
        return task
    own = {
        entry.name: answers[entry.name] for entry in settings.entries(dict(settings)) if entry.name in answers
    }
    update = {"answers": settings.answers | own, "variant": dict(variant)}
    return replace(task, settings=settings.model_copy(update=update))


def with_later_answers(job: Job, written: Mapping[str, Any], held: Mapping[str, Reading]) -> Job:
    """For a resumed run. What it has recorded already stays as it is."""
    models = {task.label: type(task.settings) for task in job.tasks}
    entries = declared_entries(models, {task.label: dict(task.settings) for task in job.tasks})
    answers, rest = split_answers(written, entries, Path(), "")
    for key in rest:
        cure = suggest(key, entries) if entries else "drop --set."
        raise InputError(f"A resumed run takes only results that would be typed in, not '{key}'; {cure}")
    for name in (
        name for reading in held.values() for name in reading.facts.get("answers", ()) if name in answers
    ):
        raise InputError(f"This run has recorded {name} already, and a record is not changed; drop it.")
    return replace(job, tasks=tuple(with_answers(task, answers, job.variant) for task in job.tasks))
