"""One stream's rows to its series: repeats, releases, kind, parts and rhythm, in that order."""

from dataclasses import dataclass, replace

import numpy as np

from rtatlas.data.arrays import Ints
from rtatlas.data.series import Series
from rtatlas.errors import InputError
from rtatlas.notes import about_dates, about_files, about_measures
from rtatlas.notes.message import Message
from rtatlas.notes.note import Note
from rtatlas.reading import limits
from rtatlas.reading.assembly import kinds, signals, windows
from rtatlas.reading.assembly.absences import without_partial_sums
from rtatlas.reading.assembly.increments import are_increments
from rtatlas.reading.assembly.omissions import are_snapshots, with_withdrawals
from rtatlas.reading.assembly.records import Records, resolve_repeats, sum_parts
from rtatlas.reading.assembly.revisions import History, early_rows, newest
from rtatlas.reading.assembly.series import Assembler
from rtatlas.reading.assembly.spans import Rhythm, find_rhythm, has_gaps, in_batches
from rtatlas.reading.assembly.unlisted import gaps_are_zeros, omit_zeros
from rtatlas.reading.columns.measures import form
from rtatlas.reading.columns.stage import Observations
from rtatlas.reading.columns.streams import Stream
from rtatlas.reading.options import Options, ask
from rtatlas.reading.parsing.bounds import SLACK
from rtatlas.reading.parsing.timing import dating
from rtatlas.text import quoted


@dataclass(frozen=True)
class Rows:
    """The observations in order, which is the same for every stream."""

    seen: Observations
    keys: Records
    order: Ints


@dataclass
class Verdicts:
    """What is settled about a stream. The leading one's hold for the others."""

    repeats: str | None = None
    increments: bool = False
    snapshots: bool = False
    """Each release repeats the whole history, so what it omits is withdrawn."""
    sparse: bool = False
    """Only dates with cases are listed."""
    kind: str = "daily"


def stream_series(
    rows: Rows, stream: Stream, options: Options, leading: Verdicts | None, notes: list[Note]
) -> tuple[list[Series], Verdicts]:
    steps = _Steps(rows, stream, options, leading, notes)
    return steps.series(), steps.verdicts


class _Steps:
    def __init__(
        self,
        rows: Rows,
        stream: Stream,
        options: Options,
        leading: Verdicts | None,
        notes: list[Note],
    ) -> None:
        self.seen, self.stream, self.options = rows.seen, stream, options
        self.leading, self.verdicts, self.notes = leading, Verdicts(), notes
        amounts = {role: values[rows.order] for role, values in stream.amounts.items()}
        self.written = replace(rows.keys, amounts=amounts).with_stand_ins()
        self.lines = rows.seen.lines[rows.order]
        shape = self.seen.reading.shape
        self.listed = shape == "line list"
        self.name = quoted(stream.name) if shape == "long" else stream.name.capitalize()

    def series(self) -> list[Series]:
        seen, notes, verdicts = self.seen, self.notes, self.verdicts
        records, released = self._newest(self._without_repeats())
        window, exact = None, records.without_stand_ins()
        if not self.listed:
            window = windows.find_window(
                exact, self.stream, self.name, seen.titles, self.options, notes
            )
        cumulative = not window and self._is_cumulative(exact)
        usable = not cumulative and self.stream.summable
        notes += self._suppression_notes(records, usable=usable)
        if not usable:
            records, released = exact, released and released.without_stand_ins()
        carry = cumulative and seen.divided and not seen.mixed_levels
        if seen.divided:
            records = self._summed(records, cumulative=cumulative, carry=carry)

        if not (cumulative or window):
            self.stream = signals.with_stock(self.stream, records.without_stand_ins(), self.options)
        stream, unit = self.stream, self.stream.unit
        notes += signals.account(stream, records, self.name, len(seen.places), self.options)
        self.options = options = replace(self.options, zeros="real") if unit else self.options

        rhythm, batched = self._rhythm(records, released, cumulative, rolling=bool(window))
        records = rhythm.folded(records, add=not cumulative and (not unit or unit.adds_up))
        if window:
            records, released, rhythm = window.undone(records, released, seen.owners, rhythm)
        elif rhythm.kind == "daily" and not (self.listed or cumulative or released or options.kind):
            records, rhythm = windows.gathered_weeks(records, rhythm, stream, self.name, notes)
        verdicts.kind = "cumulative" if cumulative else rhythm.kind

        history = None
        if released:
            notes += [] if self.leading else self._early_notes(rhythm)
            history = History.of(
                released,
                seen.owners,
                rhythm,
                increments=verdicts.increments,
                cumulative=cumulative,
                carry=carry,
            )
        only_cases = self.listed or verdicts.sparse
        calendar = (records.dates.min(), records.dates.max()) if only_cases else None
        return self._by_region(
            records,
            Assembler(stream.measure, rhythm, cumulative, options, calendar, history, batched),
        )

    def _summed(self, parts: Records, *, cumulative: bool, carry: bool) -> Records:
        """Where releases are kept, they show how late each part is, and the sums stay."""
        seen = self.seen
        whole = sum_parts(parts, seen.owners, carry=carry, notes=self.notes)
        if self.listed or seen.mixed_levels or seen.releases is not None:
            return whole
        if self.options.missing == "zero":
            return whole
        labels = [place.label for place in seen.places]
        return without_partial_sums(
            whole, parts, seen.owners, labels, cumulative=cumulative, notes=self.notes
        )

    def _without_repeats(self) -> Records:
        leading, stream = self.leading, self.stream
        rule = leading.repeats if leading else "sum" if self.listed else self.options.duplicates
        records, self.verdicts.repeats = resolve_repeats(
            self.written, self.lines, rule, itemised=self.seen.itemised, notes=self.notes
        )
        if self.verdicts.repeats == "sum" and not stream.summable and self.written.repeats.any():
            raise ask(
                f"{quoted(stream.name)} has several values for a day, which cannot be added up "
                "since they are not counts.",
                "duplicates",
                ("first", "last"),
            )
        return records

    def _newest(self, records: Records) -> tuple[Records, Records | None]:
        """The rows as known at the end, and those of all releases if there are any."""
        column = self.seen.reading.release_column
        if not column:
            return records, None
        leading, unit, notes, verdicts = self.leading, self.stream.unit, self.notes, self.verdicts
        if leading or self.options.revisions:
            said = leading.increments if leading else self.options.revisions == "increments"
            verdicts.increments = said and (unit is None or unit.adds_up)
        elif unit:
            notes.append(signals.newest_kept(records, column))
        else:
            verdicts.increments = are_increments(records, column, listed=self.listed, notes=notes)
        verdicts.snapshots = (
            leading.snapshots if leading else not verdicts.increments and are_snapshots(records)
        )
        if verdicts.snapshots:
            labels = [place.label for place in self.seen.places]
            records = with_withdrawals(records, self.seen.owners, labels, notes)
        return newest(records, increments=verdicts.increments, notes=notes), records

    def _is_cumulative(self, records: Records) -> bool:
        leading, said, kind = self.leading, self.stream.said, self.options.kind
        # A header that says nothing, beside running totals, is likely to stand over more of them.
        likely = bool(leading and form(said) >= (1 if leading.kind == "cumulative" else 2))
        added_up = self.verdicts.increments and kind != "cumulative" and not said.has("running")
        if self.listed or (added_up and not likely):
            return False
        return signals.may_accumulate(self.stream, self.options) and kinds.is_cumulative(
            records, self.name, said, kind, likely=likely, notes=self.notes
        )

    def _rhythm(
        self, records: Records, released: Records | None, cumulative: bool, *, rolling: bool
    ) -> tuple[Rhythm, bool]:
        """Also whether this is a line list whose cases may have come in batches."""
        options, timing, notes, verdicts = self.options, self.seen.timing, self.notes, self.verdicts
        weekly = self.stream.said.has("weekly") and not rolling
        rhythm = find_rhythm(
            records, timing, options, cumulative=cumulative, says_weekly=weekly, notes=notes
        )
        if released and verdicts.increments and not (self.listed or cumulative or options.missing):
            verdicts.sparse = self.leading.sparse if self.leading else omit_zeros(released)
            if verdicts.sparse and has_gaps(records):
                notes.append(about_dates.ONLY_CASES_LISTED())
        elif not (released or self.listed or cumulative or options.missing or rolling):
            counted = self.stream.unit is None and "days" not in records.amounts
            verdicts.sparse = counted and gaps_are_zeros(records, rhythm.kind)
            notes += [about_dates.ONLY_CASES_LISTED()] * verdicts.sparse
        if (self.listed or verdicts.sparse) and rhythm.kind == "irregular":
            rhythm = replace(rhythm, kind="daily")
        batched = self.listed and not (released or options.kind or options.missing)
        batched &= options.zeros != "real" and dating(timing.column.name) != "onset"
        if batched and rhythm.kind == "daily":
            rhythm = in_batches(records, rhythm, notes)
        return rhythm, batched

    def _suppression_notes(self, records: Records, *, usable: bool) -> list[Note]:
        """A running total under a bound says nothing of the new counts."""
        slack = records.amounts.get(SLACK, np.empty(0))
        hidden = np.flatnonzero(slack > 0)
        if not len(hidden):
            return []
        if not usable:
            return [about_measures.SUPPRESSED_LEFT_OUT(column=self.name, cells=len(hidden))]
        middle, half = records.counts[hidden[0]], slack[hidden[0]]
        note = about_measures.SUPPRESSED(
            column=self.name, cells=len(hidden), least=middle - half, most=middle + half
        )
        return [note]

    def _early_notes(self, rhythm: Rhythm) -> list[Note]:
        written = self.written
        early = early_rows(written, rhythm)
        if not len(early):
            return []
        note = about_files.REPORTED_EARLY(
            dates=written.dates[early[:1]],
            reported=written.released[early[0]].astype("M8[D]"),
            row=self.lines[early[0]],
            rows=len(early),
            column=self.seen.reading.release_column,
        )
        return [note]

    def _by_region(self, records: Records, assembler: Assembler) -> list[Series]:
        seen, stream, groups = self.seen, self.stream, list(records.by_group())
        bounds = (assembler.calendar or (one.dates[0], one.dates[-1]) for one in groups)
        limits.check_region_days(sum(int((last - first).astype(int)) + 1 for first, last in bounds))
        series, empty = [], []
        for one in groups:
            code = int(one.groups[0])
            built = assembler.series(one, seen.places[code])
            if built is None:
                empty.append(seen.places[code].label)
            else:
                disease = seen.places[code].disease
                series.append(
                    replace(built, unit=stream.unit, disease=disease)
                    if stream.unit or disease
                    else built
                )
        if not series:
            raise InputError(
                Message("None of the rows has a count. Check {count_column=} and {where=}.")
            )
        if empty:
            self.notes.append(about_files.NO_COUNTS(left_out=empty))
        return series
