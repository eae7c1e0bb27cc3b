"""The `sir-ramp` likelihood against scalar Numba, and against the processor's own limit."""

import argparse
import ctypes
import subprocess
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

import rtatlas
from harness import optional_imports, parse_with_datasets, print_table, seconds
from peers.outbreak import GAMMA, HIGH, LOW, for_ramp
from rtatlas import core

with optional_imports():
    import numba

    from peers import with_numba

PARTICLES = 16_384
# The multiplications, fused or not, that the equations as written need for one particle and day.
# Additions, comparisons, the division and every load and store are taken to be free.
MULTIPLICATIONS = {
    "R at two new times": 2,
    "R times gamma at three times": 3,
    "four evaluations of the rates": 12,
    "three intermediate states, and the next": 8,
    "the weighted sum of the rates": 4,
    "the flow in people": 2,
    "mean over dispersion, and the running product": 2,
    "a logarithm, and its weight": 11,
    "a logarithm of the product for eight days": 11 / 8,
}
ROUNDS = 100
# The compiler's options for the vectors of each path.
VECTORS = {
    "avx512": ["-DBYTES=64", "-mavx512f"],
    "avx2": ["-DBYTES=32", "-mavx2", "-mfma"],
    "neon": ["-DBYTES=16"],
}


def bound_of(path: str, multiplications: int) -> Callable[[], object]:
    """A loop of just as many multiplications, with the instructions of this path."""
    source = Path(__file__).parent / "peers/multiply.c"
    with tempfile.TemporaryDirectory() as folder:
        library = Path(folder) / "multiply.so"
        options = ["-O2", "-ffp-contract=fast", "-shared", "-fPIC", *VECTORS[path]]
        subprocess.run(["cc", *options, source, "-o", library], check=True)
        multiply = ctypes.CDLL(str(library)).multiply
    multiply.argtypes, multiply.restype = [ctypes.c_double, ctypes.c_long], ctypes.c_double
    return partial(multiply, 0.5, multiplications)


def main() -> None:
    parse_with_datasets(argparse.ArgumentParser(description=__doc__), "europe-2020")
    outbreak = for_ramp(rtatlas.load("europe-2020"), "CH")
    days = len(outbreak.counts)
    free = np.random.default_rng(1).uniform(LOW, HIGH, (PARTICLES, len(LOW)))
    rows = np.insert(free, [4, 4], [GAMMA, outbreak.start], axis=1)
    model = core.Model("sir", "ramp", population=outbreak.population)
    reports = core.Reports(np.arange(days), np.ones(days), outbreak.counts)
    ours = partial(core.log_likelihood, model, rows, reports, steps_per_day=1)

    numba.set_num_threads(1)
    np.testing.assert_allclose(ours(), with_numba.of_rows(free, outbreak), rtol=1e-8)
    multiplications = round(sum(MULTIPLICATIONS.values()) * days * PARTICLES)
    paths = core.instruction_sets()
    actions: dict[str, Callable[[], object]] = {}
    actions["Numba"] = partial(with_numba.of_rows, free, outbreak)
    for path in paths:
        actions[path] = partial(ours, instruction_set=path, threads=1)
        if path in VECTORS:
            actions[f"{path} bound"] = bound_of(path, multiplications)
    # On a shared processor, a short run finds a quiet moment more easily than a long one. So the
    # contenders take turns, and a bound is a run as long as the likelihood's.
    rounds = [[seconds(action, 2) for action in actions.values()] for _ in range(ROUNDS)]
    best = dict(zip(actions, np.min(rounds, axis=0) / PARTICLES * 1e9, strict=True))
    table: list[list[object]] = []
    for name in [*paths, "Numba"]:
        bound = best.get(f"{name} bound")
        against = [bound, best[name] / bound] if bound else ["", ""]
        table.append([name, best[name], best["Numba"] / best[name], *against])
    print_table(
        f"One core, {days} days",
        ["Likelihood", "ns a particle", "Times as fast as Numba", "Its bound, ns", "Times that"],
        table,
    )
    many = partial(core.log_likelihood, model, np.tile(rows, (4, 1)), reports, steps_per_day=1)
    pairs = [[seconds(partial(many, threads=n), 2) for n in (1, 2)] for _ in range(ROUNDS)]
    speed_up = np.divide(*np.min(pairs, axis=0))
    print(f"\nTwo threads are {speed_up:.2f} times as fast as one.")


if __name__ == "__main__":
    main()
