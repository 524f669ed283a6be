"""Runs many independent jobs on one project: here, in local processes, or on a Dask cluster."""

import os
import pickle
import signal
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import as_completed
from dataclasses import replace
from typing import TypeVar

from forecasts.errors import InputError, Problem
from sim.services import Services

Job = TypeVar("Job")
Value = TypeVar("Value")

_CONNECT_SECONDS = 10


def run_jobs(
    work: Callable[[Services, Job], Value], jobs: Sequence[Job], services: Services, scheduler: str | None = None
) -> Iterator[Value]:
    """Yields each value as it finishes. Every job starts from what `services` has solved so far, and no more."""
    # One pickle keeps the remembered plans tied to the project's own technologies. It refers to no file.
    shared = pickle.dumps((services.project, replace(services.solving, jobs=1), services.memory))
    if scheduler is not None:
        yield from _on_cluster(work, jobs, shared, scheduler)
    elif (processes := min(services.solving.jobs, len(jobs))) > 1:
        yield from _in_processes(work, jobs, shared, processes)
    else:
        yield from (_run_job(work, shared, job) for job in jobs)


def _run_job(work: Callable[[Services, Job], Value], shared: bytes, job: Job) -> Value:
    with Services(*pickle.loads(shared)) as services:
        return work(services, job)


def _in_processes(
    work: Callable[[Services, Job], Value], jobs: Sequence[Job], shared: bytes, processes: int
) -> Iterator[Value]:
    # Unlike the standard library's pool, loky's needs no __main__ guard in the user's script, and can be killed.
    from loky import ProcessPoolExecutor

    pool = ProcessPoolExecutor(processes, initializer=_follow_parent, initargs=(os.getpid(),))
    try:
        for future in as_completed([pool.submit(_run_job, work, shared, job) for job in jobs]):
            yield future.result()
    finally:
        pool.shutdown(wait=True, kill_workers=True)


def _follow_parent(parent: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()


def _on_cluster(
    work: Callable[[Services, Job], Value], jobs: Sequence[Job], shared: bytes, scheduler: str
) -> Iterator[Value]:
    try:
        import distributed
    except ImportError:
        raise InputError(Problem("--scheduler", "Dask is not installed. Install hted's extra `cluster`.")) from None
    try:
        client = distributed.Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        message = f"no Dask scheduler answers at {scheduler} ({error}). Give the address that `dask scheduler` printed."
        raise InputError(Problem("--scheduler", message)) from None
    with client:
        # As a task and not scattered data, so that it can be made again if the worker that holds it is lost.
        on_workers = client.submit(bytes, shared)
        futures = [client.submit(_run_job, work, on_workers, job, pure=False) for job in jobs]
        for future in distributed.as_completed(futures, loop=client.loop):
            yield future.result()
