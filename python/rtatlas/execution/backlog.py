"""What remains to be done for a job once the kernel has ended it."""

import os
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from typing import Generic, Self

from rtatlas.execution.jobs import Found


class Backlog(Generic[Found]):
    """Runs tasks on threads, and delivers their outcomes on the caller's, in any order.

    The kernel hands its results to one thread. If that thread also ran tasks that call the kernel
    again, it would keep up with only a few cores.
    """

    def __init__(self, deliver: Callable[[int, Found], None], threads: int | None) -> None:
        self._deliver, self._threads = deliver, threads or os.cpu_count() or 1
        self._pool = ThreadPoolExecutor(self._threads)
        self._running: dict[Future[Found], int] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: object, *_: object) -> None:
        try:
            if failure is None:
                self._reduce_to(0)
        finally:
            self._pool.shutdown()

    def add(self, index: int, task: Callable[[], Found]) -> None:
        """Waits for a free thread, so that results cannot pile up."""
        if self._threads == 1:
            self._deliver(index, task())
            return
        self._reduce_to(self._threads - 1)
        self._running[self._pool.submit(task)] = index

    def deliver_ended(self) -> None:
        for future in [one for one in self._running if one.done()]:
            self._deliver(self._running.pop(future), future.result())

    def _reduce_to(self, most: int) -> None:
        while len(self._running) > most:
            wait(self._running, return_when=FIRST_COMPLETED)
            self.deliver_ended()
