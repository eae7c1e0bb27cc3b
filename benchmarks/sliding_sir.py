"""The sliding SIR on all of world-2020, against the study's SciPy odeint and Powell.

Both do the study's own calculation, so their values can be compared too. SciPy fits every
`--stride`-th window (by default every one), and its time is scaled up to all of them.
"""

import argparse
import time

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.integrate import odeint
from scipy.optimize import minimize

import rtatlas
from harness import parse_with_datasets, print_table, seconds

Floats = NDArray[np.float64]
GAMMA, WINDOW = 1 / 30, 7


def scipy_r(cases: Floats, removed: float, population: float) -> float:
    times = np.linspace(0, len(cases), len(cases))
    start = [population - cases[0] - removed, cases[0], removed]
    new_cases = np.diff(cases)

    def slopes(state: Floats, _: float, beta: float) -> list[float]:
        infections = beta * state[0] * state[1] / population
        return [-infections, infections - GAMMA * state[1], GAMMA * state[1]]

    def misfit(beta: Floats) -> float:
        path = odeint(slopes, start, times, args=(float(beta[0]),))
        return float(np.linalg.norm(new_cases - np.diff(path[:, 1] + path[:, 2])))

    return float(minimize(misfit, [0.5], method="Powell").x[0]) / GAMMA


def study_windows(
    world: rtatlas.Cases,
) -> dict[tuple[str, pd.Timestamp], tuple[Floats, float, float]]:
    windows = {}
    for region, series in world.items():
        ledger = series.ledger
        if ledger is None or ledger.removed is None or series.population is None:
            continue
        cases, removed = (
            pd.Series(values).rolling(3).mean().to_numpy()
            for values in (ledger.cases, ledger.removed)
        )
        if (cases > 1000).any():
            for day in range(int((cases > 1000).argmax()), len(cases) - WINDOW):
                window = cases[day : day + WINDOW + 1], float(removed[day]), series.population
                windows[region, pd.Timestamp(ledger.dates[day])] = window
    return windows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stride", type=int, default=1)
    stride = parse_with_datasets(parser, "world-2020").stride
    world = rtatlas.load("world-2020")
    windows = study_windows(world)
    chosen = list(windows)[::stride]
    began = time.perf_counter()
    theirs = np.array([scipy_r(*windows[key]) for key in chosen])
    peer = (time.perf_counter() - began) * len(windows) / len(chosen)

    def ours(as_published: bool) -> pd.DataFrame:
        return rtatlas.estimate_rt(world, "sliding-sir", as_published=as_published).table()

    times = {
        "SciPy odeint and Powell, one core": peer,
        "rtatlas, as published": seconds(lambda: ours(True), 5),
        "rtatlas, default, with intervals": seconds(lambda: ours(False), 5),
    }
    print_table(
        f"Sliding SIR, {len(windows):,} windows of world-2020",
        ["Program", "Seconds", "Times as fast"],
        [(name, taken, peer / taken) for name, taken in times.items()],
    )
    values = ours(True).set_index(["region", "date"])["q50"].reindex(chosen).to_numpy()
    # Powell also returns negative values of R after corrections, which rtatlas leaves empty.
    gaps = np.abs(values - theirs)[theirs > 0]
    print_table(
        "Agreement with SciPy where its R is positive",
        ["Windows", "Median difference", "Share within 0.001"],
        [(len(gaps), float(np.nanmedian(gaps)), f"{np.mean(gaps < 1e-3):.4f}")],
    )


if __name__ == "__main__":
    main()
