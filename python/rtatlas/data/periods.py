"""Cutting a stream to a period, and leaving reports out of it."""

import datetime
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from rtatlas.data.arrays import Dates, Mask
from rtatlas.data.published import published
from rtatlas.data.repairs import merge_negatives
from rtatlas.data.series import Series, only_reports
from rtatlas.errors import InputError
from rtatlas.notes.interfaces import Option
from rtatlas.notes.message import Message

Day = str | datetime.date | np.datetime64


def as_day(value: Day, place: Option | str) -> np.datetime64:
    """A date given in an option. Text must be year first, so that it has one meaning."""
    try:
        if isinstance(value, str):
            value = datetime.datetime.fromisoformat(value.strip())
        if isinstance(value, datetime.datetime):
            value = value.date()
        if isinstance(value, datetime.date | np.datetime64):
            day = np.datetime64(str(value)[:10], "D")
            if not np.isnat(day):
                return day
    except (ValueError, TypeError):
        pass
    raise InputError(
        Message(
            "{place}: {value:quoted} is not a date. Write it like 2020-03-31.",
            place=place,
            value=value,
        )
    )


def as_days(given: Day | Iterable[Day], place: Option) -> Dates:
    """In order and each once, from one date, several, or text with commas between them."""
    if isinstance(given, str):
        given = [part for part in given.split(",") if part.strip()]
    days = given if isinstance(given, Iterable) else [given]
    return np.unique(np.array([as_day(day, place) for day in days], dtype="M8[D]"))


def cut(series: Series, start: np.datetime64 | None, until: np.datetime64 | None) -> Series:
    """One stream's reports from `start` to `until`. Running totals still count the earlier ones."""
    if until is not None:
        series = _until(series, until)
    if start is not None:
        first = int(np.searchsorted(series.dates, start))
        ledger, revisions = series.ledger, series.revisions
        if revisions is not None and first < len(series.dates):
            revisions = revisions.of_reports(revisions.dates >= series.starts[first])
        series = replace(
            only_reports(series, slice(first, None)),
            earlier=series.earlier + float(series.counts[:first].sum()),
            opening_total=series.opening_total and first == 0,
            ledger=ledger and ledger.take(slice(np.searchsorted(ledger.dates, start), None)),
            revisions=revisions,
        )
    return series


def without_reports(series: Series, dropped: Mask) -> Series:
    """One stream with the days of some reports unobserved, and their counts out of its totals."""
    if not dropped.any():
        return series
    ledger = series.ledger
    if ledger is not None:
        report = published(series).joined_in
        lost = np.cumsum(series.counts * dropped)[report]
        ledger = replace(ledger, cases=ledger.cases - lost).take(~dropped[report])
    opening = series.opening_total and not dropped[0]
    return replace(only_reports(series, ~dropped), opening_total=opening, ledger=ledger)


def _until(series: Series, until: np.datetime64) -> Series:
    """Reports that the usual view joins with one after `until` are shown as published."""
    count = int(np.searchsorted(series.dates, until, side="right"))
    ledger, revisions = series.ledger, series.revisions
    known = replace(
        only_reports(series, slice(count)),
        ledger=ledger and ledger.take(slice(np.searchsorted(ledger.dates, until, side="right"))),
        revisions=revisions and revisions.of_reports(revisions.dates <= until),
    )
    if count == len(series.dates) or series.starts[count] > until:
        return known
    reports = published(series)
    tail = (reports.joined_in == count) & (reports.dates <= until)
    imported, below, added = known.imported, known.below, (0, int(tail.sum()))
    return merge_negatives(
        replace(
            known,
            dates=np.concatenate([known.dates, reports.dates[tail]]),
            days=np.concatenate([known.days, reports.days[tail]]),
            counts=np.concatenate([known.counts, reports.counts[tail]]),
            imported=None if imported is None else np.pad(imported, added),
            below=None if below is None else np.pad(below, added, constant_values=np.nan),
        )
    )
