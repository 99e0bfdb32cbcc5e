"""Sets up a session on a real or a virtual bench, and takes an order through it, specimen after specimen."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from bench.config.bench_file import BenchFile
from bench.order import Order
from bench.running.rack import Rack
from bench.running.session import Labels, Session
from bench.running.technician import Quit, Technician
from bench.simulation.link import SimulatorLink
from bench.simulation.stand_in import Simulation, stand_in
from bench.simulation.technicians import GuidedOnVirtualBench, VirtualTechnician
from bench.store.store import Document, Store
from bench.terminal.absent import AbsentTechnician
from bench.terminal.guided import GuidedTechnician
from bench.terminal.screen import Screen
from drivers.connection import WallClock
from drivers.errors import InstrumentError
from procedures.equipment.lab import Simulator
from procedures.errors import InputError


@dataclass(frozen=True)
class Sitting:
    session: Session
    link: SimulatorLink | None  # to the virtual bench, if it is one

    @property
    def facts(self) -> Mapping[str, Any]:
        """What the virtual specimen's label says."""
        return self.link.ask("facts") if self.link else {}


@contextmanager
def sit_down(
    bench: BenchFile,
    roles: list[str],
    results: Path,
    screen: Screen,
    guided: bool,
    simulation: Simulation | None = None,
) -> Iterator[Sitting]:
    """With a `simulation` it is a dry run. However it ends, every output is switched off."""
    with ExitStack() as stack:
        if simulation:
            bench, _ = stack.enter_context(stand_in(bench, simulation))
        simulator, link = bench.tables.get("simulator"), None
        if isinstance(simulator, Simulator):
            link = stack.enter_context(SimulatorLink(simulator.port))
        technician = _technician(screen, link, guided)
        clock = link or WallClock()
        rack = stack.enter_context(Rack(bench, clock, technician))
        rack.open_all(roles)
        screen.simulated = bool(link) or rack.simulated
        if rack.simulated and not link:
            screen.warn(
                "Nobody moves this virtual bench's cables; use the bench file that `cablebench sim` names."
            )
        store = stack.enter_context(Store(results))
        try:
            yield Sitting(
                Session(store, rack, technician, clock, simulation.stored() if simulation else None), link
            )
        except InstrumentError:
            # The instrument could only queue an error code; the simulation knows the reason.
            if link and (problem := link.ask("problem")):
                raise InputError(problem) from None
            raise


def _technician(screen: Screen, link: SimulatorLink | None, guided: bool) -> Technician:
    if link:
        return GuidedOnVirtualBench(screen, link) if guided else VirtualTechnician(screen, link)
    return GuidedTechnician(screen) if guided else AbsentTechnician(screen)


def work_through(
    sitting: Sitting, order: Order, labels: Labels, show: Callable[[Document], None]
) -> list[Document]:
    """One run or, with a technician who asks for more, one for each specimen."""
    technician = sitting.session.technician
    if isinstance(technician, GuidedTechnician):
        return _guide(sitting, technician, order, labels, show)
    document = sitting.session.run(order.job(sitting.facts), labels)
    show(document)
    return [document]


def _guide(
    sitting: Sitting,
    technician: GuidedTechnician,
    order: Order,
    labels: Labels,
    show: Callable[[Document], None],
) -> list[Document]:
    session, documents = sitting.session, list[Document]()
    technician.hands_on = any(found.hand_operated for found in session.rack.instruments.values())
    technician.screen.heading(order.plan.title or order.source.name)
    labels = replace(labels, operator=labels.operator or technician.text("Operator"))
    answers: dict[str, Any] = {}
    again = "next"
    with suppress(Quit):
        while again != "finish":
            facts = sitting.facts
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
            if again == "next" and sitting.link:
                sitting.link.ask("next_specimen")
    return documents


def _doubted_setting(document: Document) -> str:
    checks = (check for result in document["results"] for check in result["validity"])
    return next((check["setting"] for check in checks if check["met"] is False and check["setting"]), "")
