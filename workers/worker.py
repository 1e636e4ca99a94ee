"""The Celery worker."""

import threading

from celery import signals

from app.jobs.runner import run_job
from app.jobs.service import Service
from app.settings import Settings
from app.store.database import Database
from workers.broker import TASK, CeleryBroker


def run_worker(settings: Settings, database: Database, broker_url: str, concurrency: int) -> int:
    """Run until stopped, and return the exit status.

    Kernels release the GIL, so the slots are threads, which share one copy of the compiled code.
    """
    broker = CeleryBroker(broker_url)
    service, closing = Service(settings, database, broker), threading.Event()

    def deliver(job_id: str) -> None:
        run_job(service, job_id, closing)

    def on_shutdown(**_: object) -> None:
        closing.set()

    broker.celery.task(name=TASK, shared=False)(deliver)
    signals.worker_shutting_down.connect(on_shutdown, weak=False)
    worker = broker.celery.Worker(
        pool="threads",
        concurrency=concurrency,
        loglevel="INFO",
        quiet=True,
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
    )
    worker.start()
    return int(worker.exitcode or 0)
