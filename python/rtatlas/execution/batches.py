"""Which jobs travel to a cluster together."""

import math
from collections import deque

# Dask spends some milliseconds on a batch, which vanish beside this much work. Longer batches would
# only make progress coarser, and lose more to an interruption.
_SECONDS = 1.0
# Of jobs and outcomes, which the worker, the scheduler and the client each hold whole.
_BYTES = 32e6
# However slow the jobs are, a batch has enough of them to keep a worker's cores busy. However quick
# they have been, it stays small enough for the next ones to be slow.
_USUAL, _MOST = 16, 256
# When this many jobs have ended workers on their own, the fault is not in a few odd jobs.
_MOST_FATAL = 3


class Batches:
    """Hands out ranges of jobs, sized by what earlier ones cost.

    The jobs of a batch that ends its workers are tried again last, each with the cluster to itself:
    Dask blames every batch that a dying worker held.
    """

    def __init__(self, jobs: int) -> None:
        self._jobs, self._sent, self._size = jobs, 0, _USUAL
        self._suspects: deque[int] = deque()
        self._singly, self._fatal = False, 0

    def take(self, running: int, room: int) -> range | None:
        """The next batch, if one should join those that are running. There is `room` for all."""
        if self._sent < self._jobs and running < room:
            # Batches shrink towards the end, so that the workers finish together.
            size = min(math.ceil((self._jobs - self._sent) / (2 * room)), self._size)
            self._sent += size
            return range(self._sent - size, self._sent)
        if self._suspects and not running and self._fatal < _MOST_FATAL:
            self._singly, job = True, self._suspects.popleft()
            return range(job, job + 1)
        return None

    def ended(self, batch: range, seconds: float, size: int) -> None:
        """`size` is in bytes."""
        timely = max(_SECONDS * len(batch) / max(seconds, 1e-6), _USUAL)
        light = _BYTES * len(batch) / size
        self._size = max(int(min(timely, light, 2 * self._size, _MOST)), 1)

    def killed(self, batch: range) -> None:
        if self._singly:
            self._fatal += 1
        else:
            self._suspects.extend(batch)
