"""One job from another: with some answers changed, or for the next specimen."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from bench.jobs.given_results import with_answers
from bench.jobs.job import Job, Task
from bench.jobs.question import Question
from procedures.by_hand.entries import TakesEntries
from procedures.model import tidy_key


def revised(job: Job, answers: Mapping[str, Any]) -> Job:
    """`answers` are settings in base units, or choices of the spec."""

    def changed(task: Task) -> Task:
        model = type(task.settings)
        own = {key: value for key, value in answers.items() if key in model.model_fields}
        return replace(
            task, settings=model.of_values(task.settings.stored() | own, f"Settings of {task.label}")
        )

    job = replace(job, tasks=tuple(map(changed, job.tasks))).choosing(job.stated_choices, answers)
    return replace(job, tasks=tuple(with_answers(task, {}, job.variant) for task in job.tasks))


def for_next_specimen(job: Job) -> Job:
    """A result that was given with `--set` was the last specimen's."""

    def cleared(task: Task) -> Task:
        if not isinstance(settings := task.settings, TakesEntries):
            return task
        kept = {name: answer for name, answer in settings.answers.items() if name in job.planned_results}
        return replace(task, settings=settings.model_copy(update={"answers": kept}))

    return replace(job, tasks=tuple(map(cleared, job.tasks)))


def setting_question(job: Job, key: str) -> Question:
    return Question.of_setting(key, (type(task.settings) for task in job.tasks))


def choice_questions(job: Job) -> dict[Question, str]:
    """With their suggestions. They are for the choices that decide, and that no plan or option has made."""
    unmade = [choice for choice in job.variant if choice in job.assumed or tidy_key(choice) in job.asked]
    wanted = [choice for choice in deciding_choices(job) if choice in unmade] if unmade else []
    return {Question.of_choice(choice, job.spec): job.variant[choice] for choice in wanted if job.spec}


def deciding_choices(job: Job) -> list[str]:
    """The spec's choices on which it depends what this job measures, or what it must meet."""
    if (spec := job.spec) is None:
        return []

    def owed(variant: Mapping[str, str]) -> object:
        measured = {name for task in job.tasks for name in with_answers(task, {}, variant).quantities}
        tests = [found for found in spec.for_variant(variant) if found.kind == "test"]
        return measured, [found for found in tests if job.whole_spec or found.quantity in measured]

    return [
        choice
        for choice, allowed in spec.choices.items()
        if any(owed({**job.variant, choice: other}) != owed(job.variant) for other in allowed)
    ]
