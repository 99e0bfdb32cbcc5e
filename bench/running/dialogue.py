"""A guided sitting: the questions before a run, and the next specimen after it."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

from bench.jobs.order import Order
from bench.running.session import Labels, Session
from bench.running.technician import Quit
from bench.store.store import Document
from bench.terminal.guided import GuidedTechnician


def guide(
    session: Session,
    technician: GuidedTechnician,
    order: Order,
    labels: Labels,
    show: Callable[[Document], None],
) -> list[Document]:
    documents: list[Document] = []
    technician.hands_on = any(found.hand_operated for found in session.rack.instruments.values())
    technician.screen.heading(order.plan.title or order.source.name)
    labels = replace(labels, operator=labels.operator or technician.text("Operator"))
    answers: dict[str, Any] = {}
    again = "next"
    with suppress(Quit):
        while again != "finish":
            facts = session.link.ask("facts") if session.link else {}
            if again == "next":
                if documents or not labels.serial:
                    labels = replace(labels, serial=technician.text("Specimen's serial number"))
                # The last specimen's length may have been given as an option, and this one's may differ.
                job = documents and order.job(facts, answers)
                keys = [question.key for question in order.questions()]
                keys += [key for key in ("length", "temperature") if job and job.setting(key) is not None]
                for key in dict.fromkeys(keys):
                    answers[key] = technician.answer(
                        order.question(key), job.setting(key) if job else facts.get(key)
                    )
            document = session.run(order.job(facts, answers), labels)
            documents.append(document)
            show(document)
            if session.unattended:
                break
            while key := _doubted_setting(document):
                if not technician.choose({f"retype the {key}": True, "leave it": False}):
                    break
                answers[key] = technician.answer(order.question(key))
                documents[-1] = document = session.correct(
                    document["run"], order.job(facts, answers), f"The {key}"
                )
                show(document)
            if document["status"] != "finished":
                break
            again = technician.what_next()
            session.runner.present = session.runner.present if again == "repeat" else None
            if again == "next" and session.link:
                session.link.ask("next_specimen")
    return documents


def _doubted_setting(document: Document) -> str:
    checks = (check for result in document["results"] for check in result["validity"])
    return next((check["setting"] for check in checks if check["met"] is False and check["setting"]), "")
