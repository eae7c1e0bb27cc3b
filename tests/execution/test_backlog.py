import threading
from functools import partial

import pytest

from rtatlas.execution.backlog import Backlog


@pytest.mark.parametrize("threads", [1, 3, None])
def test_every_outcome_arrives_once_on_the_callers_thread(threads):
    delivered = []
    with Backlog(lambda *pair: delivered.append((*pair, threading.get_ident())), threads) as log:
        for index in range(50):
            log.add(index, partial(pow, index, 2))
            assert threads is None or index + 1 - len(delivered) <= threads
    assert sorted(delivered) == [(n, n * n, threading.get_ident()) for n in range(50)]


def test_tasks_run_side_by_side():
    meeting, places = threading.Barrier(3, timeout=60), {}
    with Backlog(places.__setitem__, 3) as log:
        for index in range(3):
            log.add(index, meeting.wait)
    assert sorted(places.values()) == [0, 1, 2]


def test_an_error_in_a_task_reaches_the_caller():
    with pytest.raises(ZeroDivisionError), Backlog(print, 2) as log:
        log.add(0, lambda: 1 / 0)


def test_an_interruption_delivers_no_more_and_leaves_no_thread():
    delivered, before = {}, set(threading.enumerate())
    with pytest.raises(KeyboardInterrupt), Backlog(delivered.__setitem__, 2) as log:
        log.add(0, int)
        raise KeyboardInterrupt
    assert not delivered
    assert set(threading.enumerate()) <= before
