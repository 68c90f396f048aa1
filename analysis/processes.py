"""Tasks in local processes, for studies and for the validation."""

import os
import signal
import threading
import time
from collections import Counter, deque
from collections.abc import Callable, Generator, Mapping
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from typing import Any, TypeVar

K = TypeVar("K")
T = TypeVar("T")
DIED = "Its process died each time, perhaps for lack of memory."
_TRIES = 2


def as_they_end(
    tasks: Mapping[K, Callable[[], T]], workers: int | None, failed: Callable[[K, str], T]
) -> Generator[tuple[K, T], None, None]:
    """The results of tasks that start in their order and catch their own errors. One worker is this process itself.

    Each process is a pool of its own, so that its death costs one task. ``failed`` makes its result from the cause.
    """
    from loky import ProcessPoolExecutor, cpu_count  # which heeds a container's limits

    if (workers := min(workers or cpu_count(), len(tasks))) <= 1:
        yield from ((key, task()) for key, task in tasks.items())
        return
    waiting, tries = deque(tasks), Counter[K]()
    idle: list[Any] = []
    running: dict[Future[T], tuple[K, Any]] = {}
    try:
        while waiting or running:
            while waiting and len(running) < workers:
                pool = idle.pop() if idle else ProcessPoolExecutor(1, initializer=_follow, initargs=(os.getpid(),))
                key = waiting.popleft()
                running[pool.submit(tasks[key])] = key, pool
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                key, pool = running.pop(future)
                if isinstance(error := future.exception(), BrokenExecutor):
                    pool.shutdown(kill_workers=True)
                    tries[key] += 1
                    if tries[key] < _TRIES:
                        waiting.append(key)
                    else:
                        yield key, failed(key, DIED)
                else:
                    idle.append(pool)
                    yield key, failed(key, f"It could not be sent to a worker: {error}") if error else future.result()
    finally:
        for pool in [*idle, *(pool for _, pool in running.values())]:
            pool.shutdown(kill_workers=bool(running))


def _follow(parent: int) -> None:
    """A worker leaves Ctrl-C and standard output to the first process, and ends when that is killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(1)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.dup2(2, 1)
    if os.getppid() == parent:
        threading.Thread(target=watch, daemon=True).start()
