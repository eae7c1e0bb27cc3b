"""Python's collector of cycles, set for a process that runs one command and ends.

Loading the libraries makes some 200,000 objects that live to the end. Searching them for cycles,
as they arrive and again on exit, would take a sixth of a short command's time.
"""

import atexit
import gc

_USUAL = gc.get_threshold()
_OBJECTS_BETWEEN_SEARCHES = 100_000


def collect_seldom() -> None:
    gc.set_threshold(_OBJECTS_BETWEEN_SEARCHES)
    atexit.register(gc.freeze)


def collect_as_usual() -> None:
    """For a server, whose memory matters more than its start."""
    gc.set_threshold(*_USUAL)
