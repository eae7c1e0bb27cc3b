"""How complete each report is, and what it will come to. R, forecasts and nowcasts all ask here."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from rtatlas.data.arrays import DAY, Dates, Floats, Ints
from rtatlas.data.collection import Cases
from rtatlas.data.holidays import Holidays, HolidaysSpec
from rtatlas.data.series import Series
from rtatlas.delays.days import Days, DaysSpec, parse_days
from rtatlas.execution.jobs import Progress
from rtatlas.execution.outcome import Outcome
from rtatlas.notes import about_nowcasts
from rtatlas.notes.note import Note
from rtatlas.nowcasts import ages, thresholds
from rtatlas.nowcasts.ages import ByAge, Run
from rtatlas.nowcasts.grid import Grid

SAMPLES = 1000


@dataclass(frozen=True, eq=False)
class Completion(Outcome):
    """The first four have a value for each report of the region's leading stream."""

    dates: Dates
    counts: Floats
    """As they stand."""
    share: Floats
    """The part of the final count that is expected to be in; over 1 where counts tend to fall."""
    doubt: Floats
    """The sd of its logarithm, beyond counting noise. Neighbouring reports err alike."""
    added: NDArray[np.float32]
    """A row of draws for each of the last reports: its final count, less that in `counts`."""
    now: np.datetime64
    """The day of the last release."""
    learnt: bool = True
    """False if the revisions show nothing, so that the last reports are as doubtful as without."""
    delays: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    """Days from a report's date."""
    completeness: Floats = field(default_factory=lambda: np.zeros(0))
    """The share of a count that is usually in after each of the `delays`."""

    @property
    def draws(self) -> Floats:
        """Final counts: a row a draw, a column for each of the last reports; there may be none.

        A row belongs together with the same row of every other region.
        """
        return np.asarray(self.counts[len(self.counts) - len(self.added) :] + self.added.T)

    @property
    def is_total(self) -> bool:
        """Whether the region is the sum of the others."""
        return any(note.code == about_nowcasts.SUM_OF_PARTS.code for note in self.notes)


def completions(
    cases: Cases,
    *,
    holidays: Holidays | HolidaysSpec | None = None,
    reporting_lag: Days | DaysSpec | None = None,
    seed: int = 1,
    max_delay: int | None = None,
    samples: int = SAMPLES,
    threads: int | None = None,
    progress: Progress | None = None,
) -> dict[str, Completion]:
    """By region; one with neither revisions nor a `reporting_lag` is absent.

    A given lag goes before the revisions. Regions borrow from each other, so pass them all.
    """
    if not (reporting_lag is None or isinstance(reporting_lag, Days)):
        reporting_lag = parse_days(reporting_lag, "reporting_lag")
    calendar = holidays if isinstance(holidays, Holidays) else Holidays.of(holidays)
    run = Run(calendar, samples, seed, threads, progress)
    alike: dict[tuple[float, str], list[Grid]] = {}
    for series in cases.values():
        if has_revisions(series) or (reporting_lag and len(series.dates)):
            grid = Grid.of(series, published=reporting_lag is None)
            alike.setdefault((grid.step, series.label), []).append(grid)

    found: dict[str, Completion] = {}
    for grids in alike.values():
        if reporting_lag:
            results = ages.from_lag(grids, reporting_lag, run)
        elif ages.observable(grids):
            results = ages.from_revisions(grids, max_delay, run)
        else:
            for grid in grids:
                why = about_nowcasts.ONE_RELEASE(dates=[grid.now])
                found[grid.series.region] = unlearnt(grid.series, grid.now, samples, why)
            continue
        for grid in reversed(grids):
            found[grid.series.region] = _by_report(grid, results.pop(), reporting_lag)
    return {region: found[region] for region in cases if region in found}


def has_revisions(series: Series) -> bool:
    return bool(series.revisions and len(series.revisions.dates) and len(series.dates))


def unlearnt(series: Series, now: np.datetime64, samples: int, why: Note) -> Completion:
    counts, none = series.counts, np.empty((0, samples), np.float32)
    share, doubt = np.ones(len(counts)), np.zeros(len(counts))
    return Completion(series.dates, counts, share, doubt, none, now, learnt=False, notes=(why,))


def _by_report(grid: Grid, found: ByAge, lag: Days | None) -> Completion:
    """The series may have joined some published reports, and left others out."""
    series, size = grid.series, len(grid.series.dates)
    report = np.minimum(np.searchsorted(series.dates, grid.dates), size - 1)
    inside = (series.starts[report] <= grid.dates) & (grid.dates <= series.dates[report])
    recent = inside & (grid.ages < len(found.share))
    recent &= np.append(grid.ages[1:] != grid.ages[:-1], True)
    report, age = report[recent], grid.ages[recent]
    first = int(report[0]) if len(report) else size

    added = np.zeros((size - first, found.added.shape[1]), np.float32)
    for place, row in zip(report.tolist(), age.tolist(), strict=True):
        added[place - first] += found.added[row]
    added = np.maximum(added, -series.counts[first:, None].astype(np.float32))
    # Days that were joined weigh alike, since their own counts are what is in doubt.
    parts = np.maximum(np.bincount(report, grid.days[recent], size), series.days)
    lacking, doubt = (
        np.bincount(report, values[age] * grid.days[recent], size) / parts
        for values in (1 - found.share, found.doubt)
    )
    share = np.maximum(1 - lacking * (np.abs(lacking) > 1e-6), 1e-6)

    last = (grid.now - grid.dates[-1]) // DAY
    delays = np.rint(last + (np.arange(len(found.completeness)) - grid.ages[-1]) * grid.step)
    shown = slice(_first_delay(grid, lag), None)
    return Completion(
        series.dates,
        series.counts,
        share,
        doubt,
        added,
        grid.now,
        delays=delays.astype(np.int64)[shown],
        completeness=found.completeness[shown],
        notes=(*_account(series, share, lag), *found.notes),
    )


def _first_delay(grid: Grid, lag: Days | None) -> int:
    """In steps: no count was ever published sooner."""
    if lag:
        return 0 if grid.step == 1 else int(grid.ages[-1])
    delays = grid.ages[grid.revisions.report] - grid.agos[grid.revisions.release]
    return max(int(delays.min(initial=grid.ages[-1])), 0)


def _account(series: Series, share: Floats, lag: Days | None) -> list[Note]:
    changing = np.flatnonzero(np.abs(share - 1) > thresholds.INCOMPLETE)
    if not len(changing):
        return []
    days = (series.dates[-1] - series.starts[changing[0]]) // DAY + 1
    kind = about_nowcasts.COMPLETED_BY_LAG if lag else about_nowcasts.COMPLETED
    return [kind(days=int(days), share=float(share[-1]))]
