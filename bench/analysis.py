"""Evaluating saved files as if they had just been measured."""

import time
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from bench.evaluation import evaluate
from bench.files.reader import NetworkFile, read_network
from bench.order import Order
from bench.records import close_run
from bench.running.session import Labels
from bench.store.store import Document, Event, Store
from procedures.equipment.tables import Equipment
from procedures.errors import InputError
from procedures.procedure import SavedData
from procedures.readings import full_key
from procedures.rf.network import Network


def analyze_files(
    order: Order, paths: Sequence[Path], thru: Path | None, labels: Labels, results: Path
) -> Document:
    """One run from one specimen's files. Nothing is stored unless they can be evaluated."""
    tasks = {label: procedure for label, procedure in order.procedures.items() if procedure.from_files}
    if not tasks:
        raise InputError(f"{order.source.label} cannot work from saved files; use `cablebench run`.")
    if len(paths) > (most := max(procedure.files_per_run for procedure in tasks.values())):
        raise InputError(
            f"{order.source.label} takes {most} file{'s' * (most > 1)} for a specimen, not {len(paths)}."
        )
    files = [read_network(path) for path in (*paths, *filter(None, [thru]))]
    networks = [_in_band(file, order) for file in files]
    saved = SavedData(networks[: len(paths)], networks[-1] if thru else None)

    job, equipment, now = order.job({"ports": networks[0].ports}), Equipment({}), time.time()
    readings = {
        full_key(task.label, key): replace(reading, taken=now)
        for task in job.tasks
        if task.procedure.from_files
        for key, reading in task.procedure.from_files(saved, task.settings).items()
    }
    evaluate(job, equipment, readings)
    setup = {
        "job": job.stored(),
        "equipment": equipment.stored(),
        "files": [{"name": file.name, "sha256": file.sha256} for file in files],
    }
    with Store(results) as store:
        run = store.begin_run(setup, now, labels.serial or paths[0].stem, labels.operator, simulated=False)
        for key, reading in readings.items():
            store.add_reading(run, key, "file", reading)
        for warning in (warning for file in files for warning in file.warnings):
            store.add_event(run, Event(now, "warning", warning))
        return close_run(store, run, now)


def _in_band(file: NetworkFile, order: Order) -> Network:
    """The file's own frequencies, cut only to a start or stop that the user typed."""
    network, typed = file.measurable(), order.typed
    keep = (network.frequency >= typed.get("start", 0)) & (
        network.frequency <= typed.get("stop", float("inf"))
    )
    if not keep.any():
        raise InputError(f"{file.name} has no point between start and stop; widen them.")
    return network.at_points(keep)
