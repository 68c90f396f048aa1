"""Replications on this machine or on a Dask cluster. Each outcome is given as it ends."""

from collections.abc import Generator, Mapping

from railmarket.errors import InputError

from ..processes import DIED, as_they_end
from .measuring import Job, Outcome, replicate

Outcomes = Generator[tuple[str, Outcome], None, None]
_CONNECT_SECONDS, _WORKER_SECONDS = 10, 600


def on_this_machine(jobs: Mapping[str, Job], workers: int | None) -> Outcomes:
    return as_they_end({key: _Task(job) for key, job in jobs.items()}, workers, lambda _, cause: {"cause": cause})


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
                outcome = {"cause": DIED}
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
