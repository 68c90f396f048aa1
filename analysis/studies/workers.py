"""Replications in this process, in local processes or on a Dask cluster. Each outcome is given as it ends."""

import os
import signal
import threading
import time
from collections import Counter, deque
from collections.abc import Generator, Mapping
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from typing import Any

from railmarket.errors import InputError

from .measuring import Job, Outcome, replicate

Outcomes = Generator[tuple[str, Outcome], None, None]
_DIED = "Its process died each time, perhaps for lack of memory."
_TRIES, _CONNECT_SECONDS, _WORKER_SECONDS = 2, 10, 600


def in_this_process(jobs: Mapping[str, Job]) -> Outcomes:
    for key, job in jobs.items():
        yield key, replicate(job)


def in_processes(jobs: Mapping[str, Job], workers: int) -> Outcomes:
    """Each process is a pool of its own, so that its death costs one replication and no other."""
    from loky import ProcessPoolExecutor

    waiting, tries = deque(jobs), Counter[str]()
    idle: list[Any] = []
    running: dict[Future[Outcome], tuple[str, Any]] = {}
    try:
        while waiting or running:
            while waiting and len(running) < workers:
                pool = idle.pop() if idle else ProcessPoolExecutor(1, initializer=_follow, initargs=(os.getpid(),))
                key = waiting.popleft()
                running[pool.submit(replicate, jobs[key])] = key, pool
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                key, pool = running.pop(future)
                if isinstance(error := future.exception(), BrokenExecutor):
                    pool.shutdown(kill_workers=True)
                    tries[key] += 1
                    if tries[key] < _TRIES:
                        waiting.append(key)
                    else:
                        yield key, {"cause": _DIED}
                else:
                    idle.append(pool)
                    yield key, {"cause": f"It could not be sent to a worker: {error}"} if error else future.result()
    finally:
        for pool in [*idle, *(pool for _, pool in running.values())]:
            pool.shutdown(kill_workers=bool(running))


def on_cluster(jobs: Mapping[str, Job], scheduler: str) -> Outcomes:
    """Jobs and outcomes travel as data, so no disk is shared. Dask repeats the work of a worker that dies."""
    try:
        from distributed import Client, KilledWorker, as_completed
    except ImportError:
        raise InputError("--scheduler needs Dask. In the clone, run: pip install '.[cluster]'") from None
    try:
        client = Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        remedy = "Give the address that 'dask scheduler' prints, such as tcp://host:8786."
        raise InputError(f"--scheduler {scheduler}: no scheduler answers there ({error}). {remedy}") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=_WORKER_SECONDS)
        except TimeoutError:
            raise InputError(f"--scheduler {scheduler}: has no workers. Start 'dask worker {scheduler}'.") from None
        # Dask would look inside a tuple for tasks of its own.
        keys = {client.submit(_Task(job), pure=False): key for key, job in jobs.items()}
        for future in as_completed(keys, loop=client.loop):
            key = keys.pop(future)
            if future.cancelled():
                raise InputError(f"--scheduler {scheduler}: was lost. Run the same command again to resume.")
            try:
                outcome = future.result()
            except KilledWorker:
                outcome = {"cause": _DIED}
            except Exception as error:
                outcome = {"cause": f"The worker could not run it: {type(error).__name__}: {error}"}
            yield key, outcome
            future.release()


class _Task:
    __name__ = "replication"

    def __init__(self, job: Job) -> None:
        self._job = job

    def __call__(self) -> Outcome:
        return replicate(self._job)


def _follow(parent: int) -> None:
    """A worker leaves Ctrl-C to the study's process, and ends when that is killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(1)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.getppid() == parent:
        threading.Thread(target=watch, daemon=True).start()
