"""Runs batches of jobs on a Dask cluster.

An outcome depends on its own job alone, so neither the batching nor the repeat of a batch whose
worker died can change a result.
"""

import functools
import math
import pickle
import queue
import time
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any, NamedTuple
from urllib.parse import urlsplit

import dask.config
import dask.system
import dask.utils
from distributed import Client, Future, KilledWorker, get_worker

from rtatlas import __version__
from rtatlas.errors import InputError, RtatlasError
from rtatlas.execution.batches import Batches
from rtatlas.execution.jobs import Found, Job, Progress, Work
from rtatlas.notes.message import Message

CONNECT_SECONDS = 10.0
_POLL_SECONDS = 0.1
_CENSUS_SECONDS = 1.0
# A slot is one thread of a Dask worker. Each has a batch running and the next one waiting, which
# hides the network's delay and bounds the results held anywhere, whatever the number of jobs.
_BATCHES_PER_SLOT = 2
_SAME_INSTALL = "Install the same rtatlas on the scheduler and on every worker."


class _Receipt(NamedTuple):
    outcomes: bytes
    """Pickled, each with its position in the batch."""
    seconds: float
    size: int
    """Of the outcomes and of the jobs, in bytes."""


def run_on_cluster(
    work: Work[Job, Found],
    jobs: Sequence[Job],
    deliver: Callable[[int, Found], None],
    progress: Progress | None,
    scheduler: object,
) -> None:
    with _connected(scheduler) as client:
        workers, batches = _Workers(client), Batches(len(jobs))
        running: dict[Future[Any], range] = {}
        ended: queue.SimpleQueue[Future[Any]] = queue.SimpleQueue()
        done = 0
        try:
            while done < len(jobs):
                slots = workers.slots()
                room = _BATCHES_PER_SLOT * max(sum(slots.values()), 1)
                while batch := batches.take(len(running), room):
                    future = _submit(client, work, jobs[batch.start : batch.stop], slots)
                    future.add_done_callback(ended.put)
                    running[future] = batch
                if not running:
                    break
                try:
                    future = ended.get(timeout=_POLL_SECONDS)
                except queue.Empty:
                    pass
                else:
                    batch = running.pop(future)
                    if receipt := _receipt(future):
                        batches.ended(batch, receipt.seconds, receipt.size)
                        for position, outcome in pickle.loads(receipt.outcomes):
                            deliver(batch[position], outcome)
                        done += len(batch)
                    else:
                        batches.killed(batch)
                if progress:
                    progress(done / len(jobs))
        finally:
            for future in running:
                future.release()
    if lost := len(jobs) - done:
        raise RtatlasError(
            Message(
                "{lost:count job} of {jobs:,} ended every worker that tried them, most likely for "
                "lack of memory. Give the workers more, or use fewer {samples=}.",
                lost=lost,
                jobs=len(jobs),
            )
        )


@contextmanager
def _connected(scheduler: object) -> Iterator[Client]:
    """The caller's client, which stays open, or one that is opened for this run."""
    if isinstance(scheduler, Client):
        if scheduler.status != "running" or scheduler.asynchronous:
            raise InputError("The Dask client is closed or asynchronous. Pass an open, plain one.")
        yield scheduler
        return
    if not isinstance(scheduler, str) or not scheduler.strip():
        raise InputError(
            Message(
                "{scheduler=} cannot be {given:quoted}; give an address such as tcp://HOST:8786, "
                "or in Python a Dask Client.",
                given=scheduler,
            )
        )
    try:
        client = Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(
            Message(
                "No Dask scheduler answers at {given:quoted} ({error}). Give the address that "
                "`dask scheduler` prints, or leave {scheduler=} out to run here.",
                given=scheduler,
                error=error,
            )
        ) from None
    with client:
        yield client


class _Workers:
    """Follows the workers as they come and go, and ends a wait that would never end."""

    def __init__(self, client: Client) -> None:
        self._client = client
        self._slots: Counter[str] = Counter()
        self._counted = -math.inf
        self._last_seen = time.monotonic()
        patience = dask.config.get("distributed.scheduler.no-workers-timeout", None) or "60s"
        self._patience = float(dask.utils.parse_timedelta(patience))

    def slots(self) -> Mapping[str, int]:
        """How many batches each host runs at once."""
        now = time.monotonic()
        if now - self._counted < _CENSUS_SECONDS:
            return self._slots
        if self._client.status != "running":
            raise _disconnected()
        try:
            threads = self._client.nthreads(callback_timeout=6 * CONNECT_SECONDS)
        except OSError:
            raise _disconnected() from None
        self._counted, self._slots = now, Counter()
        for address, number in threads.items():
            self._slots[_host(address)] += number
        if self._slots:
            self._last_seen = now
        elif now - self._last_seen > self._patience:
            raise RtatlasError(
                f"The Dask scheduler has had no worker for {self._patience:g} seconds. "
                "Start one with `dask worker ADDRESS`, then run this again."
            )
        return self._slots


def _submit(
    client: Client, work: Work[Job, Found], jobs: Sequence[Job], slots: Mapping[str, int]
) -> "Future[Any]":
    # As bytes, the jobs pass Dask unopened, and a worker can check its version before reading them.
    parcel = pickle.dumps((work, jobs, slots), pickle.HIGHEST_PROTOCOL)
    if client.status != "running":
        raise _disconnected()
    future: Future[Any] = client.submit(_run_batch, __version__, parcel, pure=False)
    return future


def _receipt(future: "Future[Any]") -> _Receipt | None:
    """None if the batch kills the workers that run it."""
    try:
        return _Receipt(*future.result())
    except KilledWorker:
        return None
    except (CancelledError, ConnectionError):
        raise _disconnected() from None
    except (ImportError, RuntimeError) as error:
        if isinstance(error, RuntimeError) and "deserialization" not in str(error):
            raise
        raise RtatlasError(f"The Dask cluster cannot load rtatlas. {_SAME_INSTALL}") from error
    finally:
        future.release()


def _run_batch(version: str, parcel: bytes) -> tuple[bytes, float, int]:
    """The task that runs on a worker."""
    worker = get_worker()
    if version != __version__:
        raise RtatlasError(
            f"The worker at {worker.address} has rtatlas {__version__}, not {version}. "
            + _SAME_INSTALL
        )
    work, jobs, slots = pickle.loads(parcel)
    if isinstance(work, functools.partial) and work.keywords.get("threads", 0) is None:
        sharers = slots.get(_host(worker.address), worker.state.nthreads)
        work = functools.partial(work, threads=max(dask.system.CPU_COUNT // sharers, 1))
    task = worker.state.tasks[worker.get_current_task()]

    def stop_if_unwanted(_: float) -> None:
        # Dask only marks a running task when its client releases it, or dies.
        if task.state == "cancelled":
            raise CancelledError

    outcomes: list[tuple[int, object]] = []
    start = time.perf_counter()
    work(jobs, lambda position, outcome: outcomes.append((position, outcome)), stop_if_unwanted)
    packed = pickle.dumps(outcomes, pickle.HIGHEST_PROTOCOL)
    return packed, time.perf_counter() - start, len(packed) + len(parcel)


def _host(address: str) -> str:
    return urlsplit(address).hostname or ""


def _disconnected() -> RtatlasError:
    return RtatlasError(
        "The connection to the Dask scheduler was lost, or the work was cancelled there. Check "
        "that it is running, then run this again; a fit into a folder resumes where it stopped."
    )
