"""Memory of daily revisions, and the time of `Cases.as_of`, beside a long table in pandas.

This is the worst case: every count changes on each of the days after its date.
"""

import argparse
import tracemalloc

import numpy as np
import pandas as pd

import rtatlas
from harness import print_table, seconds

FIRST = np.datetime64("2022-01-01")
DAY = np.timedelta64(1, "D")


def triangle(region: int, days: int, delays: int) -> pd.DataFrame:
    """A row for each date and each report date, with the count known by then."""
    added = 1.0 + np.random.default_rng(region).poisson(3, (days, delays))
    dates = FIRST + np.repeat(np.arange(days), delays) * DAY
    reported = dates + np.tile(np.arange(delays), days) * DAY
    return pd.DataFrame({"date": dates, "report_date": reported, "count": added.cumsum(1).ravel()})


def series(region: int, days: int, delays: int) -> rtatlas.Series:
    rows = triangle(region, days, delays)
    revisions = rtatlas.Revisions.of(rows["date"], rows["report_date"], rows["count"])
    assert len(revisions.counts) == days * delays
    name, latest = f"District {region}", revisions.known_on(revisions.releases[-1])
    return rtatlas.Series(name, name, revisions.dates, revisions.days, latest, revisions=revisions)


def known_on(rows: pd.DataFrame, day: np.datetime64) -> "pd.Series[float]":
    return rows[rows["report_date"] <= day].groupby("date")["count"].last()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--regions", type=int, default=400)
    parser.add_argument("--days", type=int, default=1096)
    parser.add_argument("--delays", type=int, default=60)
    options = parser.parse_args()
    regions, shape = range(options.regions), (options.days, options.delays)
    day = FIRST + (options.days - 1) * DAY  # the last date: nearly all revisions are kept
    rtatlas.Cases([series(0, *shape)]).as_of(str(day))  # imports are not counted

    tracemalloc.start()  # which NumPy tells of its arrays
    cases = rtatlas.Cases(series(region, *shape) for region in regions)
    held, building = (size / 1e6 for size in tracemalloc.get_traced_memory())
    then = cases.as_of(str(day))
    both = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()

    their_time = their_size = 0.0
    for region, one in zip(regions, then.values(), strict=True):
        rows = triangle(region, *shape)
        np.testing.assert_array_equal(one.counts, known_on(rows, day))
        their_time += seconds(lambda: known_on(rows, day))  # noqa: B023 - called at once
        their_size += rows.memory_usage().sum() / 1e6
    taken = seconds(lambda: cases.as_of(str(day)))
    print_table(
        f"{options.regions} regions × {options.days:,} days × {options.delays} delays",
        ["Measure", "rtatlas", "Times that of pandas"],
        [
            ("MB held", held, held / their_size),
            ("Peak MB while building", building, ""),
            ("Peak MB with the result of as_of beside them", both, ""),
            ("Seconds for as_of", taken, taken / their_time),
        ],
    )


if __name__ == "__main__":
    main()
