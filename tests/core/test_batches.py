"""Many problems at once: streams, failures, progress and interruption."""

import os
import signal
import subprocess
import sys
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


def run_with(instruction_set):
    program = """
import hashlib, rtatlas
table = rtatlas.simulate("sir-ramp", days=50, population=1e6, seed=1)
cases = rtatlas.read(table[["date", "cases", "population"]])
print(rtatlas.core.instruction_sets()[0])
for model in ("sir-ramp", "seir-tanh"):
    draws = rtatlas.fit(cases, model, samples=300).draws()["r0"]
    print(hashlib.sha256(draws.to_numpy().tobytes()).hexdigest())
"""
    settings = os.environ | {"RTATLAS_INSTRUCTION_SET": instruction_set}
    return subprocess.run(
        [sys.executable, "-c", program], env=settings, capture_output=True, text=True
    )


def test_processors_with_fused_multiply_adds_give_the_same_draws():
    paths = [path for path in core.instruction_sets() if path != "portable"]
    if len(paths) < 2:
        pytest.skip("this processor has one such path at most")
    printed = [run_with(path).stdout.split() for path in paths]
    assert [lines[0] for lines in printed] == paths
    assert len(printed[0]) == 3
    assert all(lines[1:] == printed[0][1:] for lines in printed)


def test_an_instruction_set_that_the_processor_lacks_is_refused():
    assert "RTATLAS_INSTRUCTION_SET is set, but this processor has no" in run_with("vax").stderr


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
