"""Time and memory of `rtatlas.read` at 500,000 and 5,000,000 rows, beside `pandas.read_csv`.

A hub's 700,000 rows of vintages are read too.
Each measurement is a fresh process; what the same process needs for a tiny file is subtracted.
An argument replaces the smaller number of rows, for a quick trial.
"""

import sys
import tempfile
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd

from harness import print_table, run_process

DAYS = 1000
READERS = {
    "rtatlas": "import sys, rtatlas; rtatlas.read(sys.argv[1])",
    "pandas": "import sys, pandas; pandas.read_csv(sys.argv[1], sep=sys.argv[2])",
}


def tidy(rows: int) -> pd.DataFrame:
    row = np.arange(rows)
    dates = pd.date_range("2020-01-01", periods=DAYS).strftime("%Y-%m-%d")
    names = [f"District {number}" for number in range(rows // DAYS + 1)]
    return pd.DataFrame(
        {
            "date": pd.Categorical.from_codes(row % DAYS, dates),
            "region": pd.Categorical.from_codes(row // DAYS, pd.Index(names)),
            "cases": np.random.default_rng(1).negative_binomial(5, 0.02, rows),
        }
    )


def stratified(rows: int) -> pd.DataFrame:
    """Four age bands and their total, with German headers and dates."""
    base = tidy(rows // 5).set_axis(["Datum", "Landkreis", "Fälle"], axis=1)
    base["Datum"] = base["Datum"].cat.rename_categories(lambda day: f"{pd.Timestamp(day):%d.%m.%Y}")
    bands = [base.assign(Alter=band) for band in ("0-19", "20-39", "40-59", "60+")]
    return pd.concat([*bands, base.assign(Alter="Gesamt", Fälle=4 * base["Fälle"])])


def line_list(rows: int) -> pd.DataFrame:
    random = np.random.default_rng(1)
    people = tidy(DAYS * 50).sample(rows, replace=True, random_state=1).drop(columns="cases")
    return people.assign(id=np.arange(rows), age=random.integers(0, 100, rows))


def vintages(rows: int) -> pd.DataFrame:
    """A forecast hub's target data: 53 places, in weekly releases of all earlier weeks."""
    weeks = int(np.sqrt(2 * rows / 53)) + 1
    release, week = (np.repeat(index, 53) for index in np.tril_indices(weeks))
    place = np.arange(len(week)) % 53
    final = np.random.default_rng(1).negative_binomial(5, 0.02, (weeks, 53))
    days = pd.date_range("2022-02-05", periods=weeks, freq="7D")
    return pd.DataFrame(
        {
            "target_end_date": days[week],
            "location": [f"{number + 1:02}" for number in place],
            "observation": (final[week, place] * (1 - 0.2 ** (release - week + 1))).round(),
            "as_of": days[release] + pd.Timedelta(days=4),
        }
    )


def write(path: Path, make: Callable[[int], pd.DataFrame], rows: int, separator: str) -> None:
    make(rows).to_csv(path, index=False, sep=separator)


def measure(folder: Path, make: Callable[[int], pd.DataFrame], rows: int) -> dict[str, np.ndarray]:
    """Seconds and megabytes of each reader."""
    path, separator = folder / "cases.csv", ";" if make is stratified else ","
    # Written by another process, because a child's peak memory starts from its parent's.
    with ProcessPoolExecutor(1) as pool:
        pool.submit(write, path, make, rows, separator).result()
    return {
        name: np.min(
            [run_process([sys.executable, "-c", code, path, separator]) for _ in range(2)], axis=0
        )
        for name, code in READERS.items()
    }


def main(rows: int = 500_000) -> None:
    table = []
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        idle = measure(folder, tidy, 100)
        for make in (tidy, stratified, line_list):
            small, large = (measure(folder, make, size) for size in (rows, 10 * rows))
            few, many = (run["rtatlas"] - idle["rtatlas"] for run in (small, large))
            peer = large["pandas"] - idle["pandas"]
            table.append([make.__name__.replace("_", " "), *many, *(many / few), *(many / peer)])
        hub_rows = rows * 7 // 5
        hub = {key: cost - idle[key] for key, cost in measure(folder, vintages, hub_rows).items()}
    print_table(
        f"Reading {10 * rows:,} rows, and the growth from {rows:,}",
        ["Table", "Seconds", "MB", "Time growth", "Memory growth", "Time / pandas", "MB / pandas"],
        table,
    )
    print_table(
        f"Reading {hub_rows:,} rows of vintages",
        ["Table", "Seconds", "MB", "Time / pandas", "MB / pandas"],
        [["vintages", *hub["rtatlas"], *(hub["rtatlas"] / hub["pandas"])]],
    )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
