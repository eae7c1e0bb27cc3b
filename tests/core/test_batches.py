"""Many problems at once: streams, failures, progress and interruption."""

import signal
import threading

import numpy as np
import pytest

from rtatlas import InputError, core

MODEL = core.Model("sir", "constant", population=1e6)
PRIORS = [core.Prior("uniform", 1, 4), *(core.Prior("fixed", value) for value in (0.2, 10, 5))]


def problem(stream, days=8):
    return MODEL, PRIORS, core.Reports(np.arange(days), np.ones(days), np.full(days, 4)), stream


def outcomes(problems, **options):
    found = {}
    core.sample_many(problems, found.__setitem__, samples=200, **options)
    return found


def test_draws_depend_on_seed_and_stream_alone():
    alone = outcomes([problem("CH")], threads=1)[0]["draws"]
    together = outcomes([problem("SE"), problem("CH")], threads=3)
    np.testing.assert_array_equal(together[1]["draws"], alone)
    assert not np.array_equal(together[0]["draws"], alone)
    assert not np.array_equal(outcomes([problem("CH")], seed=2)[0]["draws"], alone)


def test_one_failure_leaves_the_rest():
    model, priors, reports, _ = problem("")
    found = outcomes([(model, priors[:1], reports, "bad"), problem("good")])
    assert isinstance(found[0], InputError)
    assert found[1]["draws"].shape == (200, 4)


def test_progress_rises_to_one():
    shares = []
    outcomes([problem(name) for name in "abc"], progress=shares.append)
    assert shares == sorted(shares)
    assert shares[-1] == 1


@pytest.fixture
def interruptible():
    """A process that a script starts in the background ignores Ctrl-C."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.parametrize("sampler", ["tmcmc", "basis", "nested", "nuts"])
def test_ctrl_c_ends_a_fit_of_many_minutes(sampler, interruptible):
    """The timer's thread can only send the signal if the kernel has given up the GIL."""
    timer = threading.Timer(0.2, signal.raise_signal, [signal.SIGINT])
    timer.start()
    with pytest.raises(KeyboardInterrupt):
        core.sample(*problem("", days=20_000)[:3], samples=1_000_000, sampler=sampler)
    timer.join()
