"""Whole fits: the continent, start-up, threads, growth with size, and Ctrl-C."""

import argparse
import signal
import statistics
import sys
import tempfile
import threading
import time
from functools import partial
from itertools import count
from pathlib import Path

import pandas as pd

import rtatlas
from harness import parse_with_datasets, print_table, run_process, seconds

COMMAND = [sys.executable, "-m", "rtatlas"]


def simulated(days: int, regions: int) -> pd.DataFrame:
    """The same epidemic, stretched over the days."""
    stretch = days / 80
    parameters = {"r0": 2.3, "k_int": 0.3, "t_int": 25 * stretch, "delta_int": 10 * stretch}
    parameters["gamma"] = 1 / (5.2 * stretch)
    one = rtatlas.simulate("sir-ramp", parameters, days=days, population=5_000_000)
    one = one[["date", "cases", "population"]]
    return pd.concat(one.assign(region=f"District {number}") for number in range(regions))


def fit_seconds(days: int = 80, regions: int = 8, samples: int = 5000) -> float:
    cases, stretch = rtatlas.read(simulated(days, regions)), days / 80
    priors = {"t_int": f"uniform:0,{days}", "delta_int": f"uniform:{stretch},{30 * stretch}"}
    fix = {"gamma": 1 / (5.2 * stretch)}
    return seconds(lambda: rtatlas.fit(cases, samples=samples, priors=priors, fix=fix), 2)


def from_the_shell(folder: Path) -> None:
    folders = (folder / f"run-{number}" for number in count())

    def fit(source: str | Path, *options: str, repeats: int = 1) -> tuple[float, float]:
        command = [*COMMAND, "fit", source, *options, "--out"]
        return min(run_process([*command, next(folders)]) for _ in range(repeats))

    pandas = min(run_process([sys.executable, "-c", "import pandas"]) for _ in range(7))
    runs = {
        "import pandas": pandas,
        "fit Switzerland": fit("europe-2020", "--region=CH", repeats=7),
        "fit 51 countries": fit("europe-2020", repeats=3),
    }
    for regions in (50, 500):
        simulated(80, regions).to_csv(folder / "districts.csv", index=False)
        runs[f"fit {regions} simulated regions"] = fit(folder / "districts.csv")
    print_table(
        "From the shell, writing a run folder",
        ["Command", "Seconds", "Times importing pandas", "Peak MB"],
        [[name, time, time / pandas[0], memory] for name, (time, memory) in runs.items()],
    )


def seconds_to_stop(cases: rtatlas.Cases, sampler: str) -> float:
    delay = 2.0
    threading.Timer(delay, signal.raise_signal, [signal.SIGINT]).start()
    start = time.perf_counter()
    try:
        rtatlas.fit(cases, regions=cases.regions[:10], samples=1_000_000, sampler=sampler)
    except KeyboardInterrupt:
        return time.perf_counter() - start - delay
    raise RuntimeError("the fit ended before it was interrupted")


def main() -> None:
    parse_with_datasets(argparse.ArgumentParser(description=__doc__), "europe-2020")
    with tempfile.TemporaryDirectory() as folder:
        from_the_shell(Path(folder))

    cases = rtatlas.load("europe-2020")
    rows = []
    for name, regions, repeats in (("51 countries", None, 9), ("Switzerland", ["CH"], 99)):
        fit = partial(rtatlas.fit, cases, regions=regions)
        # Taking turns gives both the same share of a shared processor's slow spells.
        pairs = [[seconds(partial(fit, threads=n), 1) for n in (1, 2)] for _ in range(repeats)]
        one, two = map(statistics.median, zip(*pairs, strict=True))
        rows.append([name, one, two, one / two])
    print_table("Threads", ["rtatlas.fit", "One (s)", "Two (s)", "Ratio"], rows)

    base = fit_seconds()
    larger = {"samples": 50_000, "days": 800, "regions": 80}
    print_table(
        "Ten times the size",
        ["Of", "Times the time"],
        [[name, fit_seconds(**{name: size}) / base] for name, size in larger.items()],
    )
    print_table(
        "Ctrl-C in a fit of a million samples",
        ["Sampler", "Seconds to stop"],
        [[sampler, seconds_to_stop(cases, sampler)] for sampler in ("tmcmc", "nested", "nuts")],
    )


if __name__ == "__main__":
    main()
