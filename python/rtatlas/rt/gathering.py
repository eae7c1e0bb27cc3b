"""The inputs of the renewal model that take the whole file to work out."""

from collections.abc import Mapping, Sequence

import numpy as np

from rtatlas.data.arrays import DAY
from rtatlas.data.collection import Cases
from rtatlas.data.holidays import Holidays
from rtatlas.data.series import CASES, Series, alone
from rtatlas.delays.days import Days
from rtatlas.delays.timing import Timings, choose_timings
from rtatlas.notes.note import Note
from rtatlas.nowcasts.completion import Completion, completions
from rtatlas.rt.inputs import Lateness, RegionInput, Signal

TESTS = "tests"
# Holidays this far before the first report may still be caught up on.
_CATCHING_UP = 14 * DAY


def gather(
    cases: Cases,
    timings: Timings,
    wanted: Sequence[str],
    *,
    disease: str | None,
    delays: Mapping[str, Days],
    holidays: Holidays,
    nowcast: Mapping[str, Completion] | None,
    threads: int | None,
) -> tuple[dict[str, RegionInput], list[str]]:
    """Each wanted region's input, and sentences on what those hold.

    The other regions only inform the nowcast. `delays` are those given by stream.
    """
    signals, notes = _signals(cases, timings, wanted, holidays, threads, nowcast)
    lag = timings.groups[0][0].reporting_lag
    further: dict[str, list[Signal]] = {region: [] for region in wanted}
    sentences = []
    for name in cases.chosen_streams[1:]:
        if name == TESTS or not any(name in cases[key].streams for key in wanted):
            continue
        some, delay = cases.select(streams=name), delays.get(name)
        own = choose_timings(
            some,
            disease,
            delay=delay.spec if delay else None,
            reporting_lag=lag.spec if lag else None,
            use="renewal",
        )
        for region, signal in _signals(some, own, wanted, holidays, threads)[0].items():
            further[region].append(signal)
        sentences += [
            f"The {name} inform R too, after a delay of {timing.delay}, {timing.delay_origin}. "
            "Their ratio to the first stream drifts slowly."
            for timing, _ in own.groups
        ]

    inputs = {}
    for region in wanted:
        series = cases[region]
        tests = series.streams.get(TESTS) if series.others and _is_count_of_cases(series) else None
        days = series.dates[:0]
        if len(series.dates):
            first, last = series.starts[0] - _CATCHING_UP, series.dates[-1] + 7 * DAY
            days = holidays.days(series, first, last)
        inputs[region] = RegionInput(
            (signals[region], *further[region]), days, tests and alone(tests), notes=notes[region]
        )
    if any(len(one.holidays) for one in inputs.values()):
        whose = "the given" if holidays.dates else holidays.place or "each country's"
        sentences.append(
            f"Fewer cases may be reported on holidays ({whose}), and more on the days after them."
        )
    if any(one.tests for one in inputs.values()):
        sentences.append(
            "More tests may find more cases, by an amount that is learned; the intervals hold the "
            "doubt about it."
        )
    return inputs, sentences


def _is_count_of_cases(series: Series) -> bool:
    return series.measure == CASES and (series.unit is None or series.unit.adds_up)


def _signals(
    cases: Cases,
    timings: Timings,
    wanted: Sequence[str],
    holidays: Holidays,
    threads: int | None,
    nowcast: Mapping[str, Completion] | None = None,
) -> tuple[dict[str, Signal], dict[str, tuple[Note, ...]]]:
    """The leading streams, with the nowcast's notes."""
    lag = timings.groups[0][0].reporting_lag
    complete = lag is not None and not lag.mean
    known = (
        {}
        if complete
        else nowcast or completions(cases, holidays=holidays, reporting_lag=lag, threads=threads)
    )
    signals, notes, kept = {}, {}, set(wanted)
    for timing, regions in timings.groups:
        for region in filter(kept.__contains__, regions):
            series, found, lateness = cases[region], known.get(region), None
            if complete:
                lateness = Lateness(series.dates, *np.outer([1.0, 0.0], np.ones(len(series.dates))))
            elif found and found.learnt:
                lateness = Lateness(found.dates, found.share, found.doubt)
            signals[region] = Signal(alone(series), timing.delay, lateness)
            notes[region] = found.notes if found else ()
    return signals, notes
