"""Fit simulated regions into a run folder: with threads, and with as many Dask workers."""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

import rtatlas
from harness import optional_imports, print_table

with optional_imports():
    import psutil
    from distributed import Client

DAYS = 60
# What each command is asked, besides the file.
NIGHTLY = {
    "fit": ["--samples", "1000", "--out", "run"],
    "rt": ["--out", "table.parquet"],
    "forecast": ["--out", "table.parquet"],
}


@dataclass
class Usage:
    seconds: float
    client_cpu: float
    cluster_cpu: float
    client_megabytes: float
    cluster_megabytes: float

    @property
    def cpu(self) -> float:
        return self.client_cpu + self.cluster_cpu


def write_regions(path: Path, count: int) -> None:
    random = np.random.default_rng(1)
    tables = [
        rtatlas.simulate(
            "sir-ramp",
            {
                "r0": random.uniform(1.8, 3.0),
                "k_int": random.uniform(0.2, 0.45),
                "t_int": random.uniform(12, 25),
            },
            days=DAYS,
            population=1_000_000,
            region=f"District {number}",
            seed=number,
        )[["region", "date", "cases", "population"]]
        for number in range(count)
    ]
    pd.concat(tables).to_csv(path, index=False)


@contextmanager
def confined(cores: int) -> Iterator[None]:
    """On Linux, keeps new processes to this many cores, with their checks and their writing."""
    if sys.platform != "linux":
        yield
        return
    usual = os.sched_getaffinity(0)
    os.sched_setaffinity(0, sorted(usual)[:cores])
    try:
        yield
    finally:
        os.sched_setaffinity(0, usual)


@contextmanager
def cluster(folder: Path, workers: int) -> Iterator[tuple[str, list[psutil.Process]]]:
    """The address and the processes of a scheduler and its workers, on loopback."""
    contact = folder / "scheduler.json"
    contact.unlink(missing_ok=True)
    shared = ["--host=127.0.0.1", "--dashboard-address=127.0.0.1:0", f"--scheduler-file={contact}"]
    roles = [["scheduler", "--port=0"], *[["worker", "--nthreads=1", "--no-nanny"]] * workers]
    processes = [
        subprocess.Popen(
            [sys.executable, "-m", "dask", *role, *shared, "--no-dashboard"],
            stderr=subprocess.DEVNULL,
        )
        for role in roles
    ]
    try:
        with Client(scheduler_file=str(contact)) as client:
            client.wait_for_workers(workers, timeout=60)
            address = client.scheduler_info()["address"]
        yield address, [psutil.Process(process.pid) for process in processes]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def measure(
    arguments: Sequence[object], folder: Path, helpers: Sequence[psutil.Process] = ()
) -> Usage:
    """Run rtatlas in an empty folder, and follow it and the cluster's processes."""

    def busy() -> float:
        return sum(sum(process.cpu_times()[:2]) for process in helpers)

    def megabytes(processes: Sequence[psutil.Process]) -> float:
        return sum(process.memory_info().rss for process in processes) / 1e6

    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    command = [sys.executable, "-m", "rtatlas", *map(str, arguments)]
    before, children, start = busy(), sum(os.times()[2:4]), time.perf_counter()
    run = subprocess.Popen(
        command, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    client = [psutil.Process(run.pid)]
    own_peak = helpers_peak = 0.0
    while run.poll() is None:
        with suppress(psutil.NoSuchProcess):
            own_peak = max(own_peak, megabytes(client))
        helpers_peak = max(helpers_peak, megabytes(helpers))
        time.sleep(0.05)
    seconds = time.perf_counter() - start
    if run.returncode:
        raise subprocess.CalledProcessError(run.returncode, command)
    return Usage(seconds, sum(os.times()[2:4]) - children, busy() - before, own_peak, helpers_peak)


def scaling(folder: Path, regions: int, samples: int, cores: Sequence[int]) -> None:
    write_regions(folder / "cases.csv", regions)
    fit = ["fit", folder / "cases.csv", "--samples", samples, "--out", "run", "--threads"]
    work, rows, summaries = folder / "work", [], set()
    for count in cores:
        with confined(count):
            local = measure([*fit, count], work)
        summaries.add((work / "run/summary.csv").read_bytes())
        with confined(count), cluster(folder, count) as (address, helpers):
            remote = measure([*fit, 1, "--scheduler", address], work, helpers)
        summaries.add((work / "run/summary.csv").read_bytes())
        rows += [
            [
                f"{label}: {count}",
                usage.seconds,
                regions / usage.seconds,
                usage.seconds / local.seconds,
                1000 * usage.cpu / regions,
                1000 * usage.client_cpu / regions,
                usage.client_megabytes,
                usage.cluster_megabytes or "",
            ]
            for label, usage in (("Threads", local), ("Dask workers", remote))
        ]
    if len(summaries) > 1:
        sys.exit("The summaries of the runs differ.")
    print_table(
        f"{regions:,} regions, {samples:,} samples each; the summaries are equal",
        [
            "Run",
            "Seconds",
            "Regions a second",
            "Time / threads'",
            "CPU ms a region",
            "Of which the client's",
            "Client's peak MB",
            "Cluster's peak MB",
        ],
        rows,
    )


def costs(folder: Path, regions: int) -> None:
    """What one more region costs: the difference between two sizes leaves start-up out."""
    few, work = regions // 2, folder / "work"
    found: dict[str, list[list[float]]] = {name: [] for name in NIGHTLY}
    for count in (few, regions):
        write_regions(folder / "cases.csv", count)
        for name, options in NIGHTLY.items():
            usage = measure([name, folder / "cases.csv", "--threads", 1, *options], work)
            written = sum(file.stat().st_size for file in work.rglob("*") if file.is_file())
            found[name].append([usage.cpu, usage.client_megabytes, written / 1e6])
    print_table(
        f"One more region of {DAYS} days, from {few:,} regions to {regions:,}",
        ["Command", "CPU ms", "Memory kB", "Disk kB"],
        [
            [name, *(1000 * np.subtract(large, small) / (regions - few))]
            for name, (small, large) in found.items()
        ],
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--regions", type=int, default=3000)
    parser.add_argument("--samples", type=int, default=1000)
    parser.add_argument(
        "--cores", type=int, nargs="+", default=[1, 2], help="numbers of threads, and of workers"
    )
    parser.add_argument(
        "--costs", action="store_true", help="give instead a region's cost in fit, rt and forecast"
    )
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        if options.costs:
            costs(Path(name), options.regions)
        else:
            scaling(Path(name), options.regions, options.samples, options.cores)


if __name__ == "__main__":
    main()
