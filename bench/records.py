"""Turning a stored run into its document, and filing that."""

import json
from dataclasses import replace

from bench.document import build_document
from bench.evaluation import evaluate
from bench.job import Job
from bench.store import codec
from bench.store.store import Document, Store
from procedures.equipment.tables import Equipment


def document_of(store: Store, run_id: str, job: Job | None = None, ended: float | None = None) -> Document:
    """Evaluate from what is stored alone. `job` replaces the stored one, to judge by another spec."""
    run, setup, readings = store.run(run_id), store.setup(run_id), store.readings(run_id)
    job = job or Job.restore(setup["job"])
    not_done = [title for key, title in setup.get("steps", {}).items() if key not in readings]
    if ended is not None:
        run = replace(run, finished=ended, status="stopped" if not_done else "finished")
    evaluation = evaluate(job, Equipment.restore(setup["equipment"]), readings, not_done)
    document = build_document(run, job, setup, evaluation, store.events(run_id))
    document |= {"data_sha256": codec.data_hash(readings), "report": f"{run_id}.html"}
    return dict(json.loads(codec.to_json(document)))


def close_run(store: Store, run_id: str, ended: float) -> Document:
    """A run with steps not done is left "stopped", and can be resumed."""
    document = document_of(store, run_id, ended=ended)
    store.add_document(document)
    return document


def latest_document(store: Store, run_id: str | None) -> Document:
    """As the run printed it. A run that was cut off is evaluated as far as it got."""
    run = store.run(run_id)
    printed = store.document(run.id) if run.status != "running" else None
    return printed or document_of(store, run.id)
