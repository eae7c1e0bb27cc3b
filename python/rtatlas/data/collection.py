"""The series of several regions, with the account of how they were read."""

import html
import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from rtatlas.data import selection
from rtatlas.data.account import Reading
from rtatlas.data.edits import edited, replaced
from rtatlas.data.periods import Day
from rtatlas.data.revisions import Revisions
from rtatlas.data.selection import Exclusions
from rtatlas.data.series import CASES, Series, each_stream
from rtatlas.data.signals import counts_from_rate
from rtatlas.errors import InputError
from rtatlas.geography.countries import find_country
from rtatlas.notes import about_counts
from rtatlas.notes.groups import Group, grouped, note_table
from rtatlas.notes.interfaces import Option
from rtatlas.notes.note import Note
from rtatlas.text import counted, folded, one_line, quoted, suggestion


class Cases(Mapping[str, Series]):
    """Case reports by region. A region can be looked up by its code or its name."""

    def __init__(
        self,
        series: Iterable[Series],
        *,
        source: str = "data",
        notes: Iterable[str] = (),
        simulated: bool = False,
        reading: Reading | None = None,
    ) -> None:
        self._series = {one.region: one for one in series}
        self._notes = tuple(map(Note.from_text, notes))
        self._together: tuple[str, ...] = ()
        self.source = source
        self.simulated = simulated
        self.reading = reading
        """The sheet, columns and kind that were used, if the cases were read from a table."""

    def __getitem__(self, region: str) -> Series:
        found = self._find(region) if isinstance(region, str) else None
        if found is None:
            raise KeyError(region)
        return self._series[found]

    def __iter__(self) -> Iterator[str]:
        return iter(self._series)

    def __len__(self) -> int:
        return len(self._series)

    @property
    def regions(self) -> list[str]:
        """The codes of countries and the labels of other regions."""
        return list(self._series)

    @property
    def streams(self) -> list[str]:
        """The measures that the data hold. Estimates use the first; `select` picks another."""
        every = (one.measure for series in self.values() for one in (series, *series.others))
        return list(dict.fromkeys(every))

    @property
    def chosen_streams(self) -> list[str]:
        """The streams that `select` was told to keep together, the leading one first; or none."""
        return [name for name in self.streams if name in self._together]

    @property
    def notes(self) -> list[Note]:
        """What was read, guessed and repaired: first in the whole source, then in each region.

        Each is a string, and also has `code`, `severity`, `region`, `dates`, `values` and `remedy`.
        """
        return [
            *self._notes,
            *(
                Note.from_text(note).about(one.region, one.name)
                for one in self.values()
                for note in one.notes
            ),
        ]

    def note_groups(self) -> list[Group]:
        """The notes with each kind once, the gravest first. A group prints as a sentence."""
        return self._grouped(self.notes)

    def note_table(self) -> pd.DataFrame:
        """A row a note: `region, severity, code, first, last, finding, advice`."""
        return note_table(self.notes)

    def select(
        self,
        regions: str | Iterable[str] | None = None,
        *,
        start: Day | None = None,
        until: Day | None = None,
        as_of: Day | None = None,
        streams: str | Iterable[str] | None = None,
        exclude: Exclusions | None = None,
    ) -> "Cases":
        """A part of the data. Regions that are left with no report are left out, with a note.

        Args:
            regions: Names or codes; all by default.
            start: The first date to keep. Running totals go on counting the cases before it.
            until: The last date to keep, with its counts as they are known now.
            as_of: Winds the data back to how they stood on this day.
            streams: The measures to keep, such as "deaths". The first leads.
            exclude: Days to treat as unobserved: "FROM..TO", a date, or a list of these or of
                pairs of dates.

        Example:
            >>> import rtatlas
            >>> cases = rtatlas.load("hong-kong-2003")
            >>> part = cases.select(until="2003-03-31", exclude="2003-03-24..2003-03-26")
            >>> int(part.summary()["unobserved"].sum())
            3
        """
        wanted = [regions] if isinstance(regions, str) else list(() if regions is None else regions)
        series = [self._require(text) for text in wanted] or list(self.values())
        notes: list[Note] = []
        if streams:
            series = selection.of_streams(series, streams, notes)
        if as_of is not None:
            series = selection.as_known_on(series, as_of, notes)
        if exclude is not None:
            series = selection.excluding(series, exclude, notes)
        if start is not None or until is not None:
            series = selection.in_period(series, start, until, notes)
        if not streams:
            return self._with(series, notes)
        part = self._with(series)
        part._together = tuple(part.streams) if len(part.streams) > 1 else ()
        # The advice to pick a stream has been followed, and an earlier choice is over.
        kept = (note for note in self._notes if note.code != about_counts.ONE_STREAM_USED.code)
        part._notes = tuple(note for note in (*kept, *notes) if note.remedy != Option("streams"))
        return part

    def as_of(self, day: Day) -> "Cases":
        """The data as they stood on a day. Without revisions, they are cut off after it."""
        return self.select(as_of=day)

    def with_population(self, population: float | Mapping[str, float]) -> "Cases":
        """The same cases with one population for every region, or one for each region named.

        A rate per so many people becomes the counts that it stands for.
        """
        if isinstance(population, Mapping):
            sizes = {self._require(key).region: _people(size) for key, size in population.items()}
        else:
            sizes = dict.fromkeys(self, _people(population))
        return self._with(
            each_stream(replace(one, population=sizes[region]), counts_from_rate)
            if region in sizes
            else one
            for region, one in self.items()
        )

    def with_counts(self, region: str, counts: "Mapping[Any, float | None] | Cases") -> "Cases":
        """The same cases with one region's reports changed, or replaced by those of other cases.

        `counts` maps the last day of a report to its new count, or to None for "not observed".
        """
        old = self._require(region)
        new = replaced(old, counts) if isinstance(counts, Cases) else edited(old, counts)
        return self._with(new if one is old else one for one in self.values())

    def to_frame(self) -> pd.DataFrame:
        """A row for each report: `region`, `date` (its last day), `days` and `count`.

        Where the values are not counts, this table and `summary` also have `unit`. Where some are
        suppressed, `below` has their bounds.
        """
        series = list(self.values())
        regions = np.array(self.regions, dtype=object)
        table = pd.DataFrame(
            {
                "region": np.repeat(regions, [len(one.dates) for one in series]),
                "date": np.concatenate([np.empty(0, "M8[D]"), *(one.dates for one in series)]),
                "days": np.concatenate([np.empty(0, np.int64), *(one.days for one in series)]),
                "count": np.concatenate([np.empty(0), *(one.counts for one in series)]),
            }
        )
        if any(one.below is not None for one in series):
            table["below"] = np.concatenate(
                [one.counts * np.nan if one.below is None else one.below for one in series]
            )
        return self._labelled(table)

    def revisions(self) -> pd.DataFrame:
        """A row for each new or changed count: `region`, `date`, `report_date` and `count`.

        `count` is the total known for `date` on `report_date`. Without revisions it has no rows.
        """
        parts = [
            one.revisions.to_frame().assign(region=region)
            for region, one in self.items()
            if one.revisions
        ]
        table = pd.concat(parts or [Revisions.of([], [], []).to_frame()], ignore_index=True)
        return self._labelled(table.reindex(columns=["region", "date", "report_date", "count"]))

    def summary(self) -> pd.DataFrame:
        """A row for each region: its dates, reports, unobserved days, cases and population.

        Where regions are states or provinces, `place` has their ISO codes.
        """
        table = pd.DataFrame(
            [
                (
                    one.region,
                    one.name,
                    one.starts[0],
                    one.dates[-1],
                    len(one.dates),
                    int((one.dates[-1] - one.starts[0]).astype(int) + 1 - one.days.sum()),
                    np.nan if one.unit else one.counts.sum(),
                    np.nan if one.population is None else float(one.population),
                )
                for one in self.values()
                if len(one.dates)
            ],
            columns=[
                "region",
                "name",
                "first",
                "last",
                "reports",
                "unobserved",
                "cases",
                "population",
            ],
        )
        codes = {key: one.place.code for key, one in self.items() if one.place and one.place.whole}
        if codes:
            table["place"] = table["region"].map(codes).fillna("")
        return self._labelled(table)

    def __repr__(self) -> str:
        span = selection.span(self.values())
        return f"<Cases from {self.source}: {counted(len(self), 'region')}, {span}>"

    def _repr_html_(self) -> str:
        notes = "".join(f"<li>{html.escape(str(group))}</li>" for group in self.note_groups())
        table = self.summary().to_html(
            index=False, max_rows=20, na_rep="", float_format="{:,.0f}".format
        )
        return f"<p>{html.escape(repr(self)[1:-1])}</p>{table}<ul>{notes}</ul>"

    def _with(self, series: Iterable[Series], notes: Iterable[str] = ()) -> "Cases":
        made = Cases(
            series,
            source=self.source,
            notes=(*self._notes, *notes),
            simulated=self.simulated,
            reading=self.reading,
        )
        made._together = self._together
        return made

    def _labelled(self, table: pd.DataFrame, *, streams: bool = False) -> pd.DataFrame:
        """With a column `unit` where values are not counts or, with `streams`, not of cases."""
        if not any(one.unit or (streams and one.measure != CASES) for one in self.values()):
            return table
        return table.assign(unit=table["region"].map({key: one.label for key, one in self.items()}))

    def _grouped(self, notes: Iterable[Note]) -> list[Group]:
        countries = all(one.country for one in self.values())
        names = {region: one.name for region, one in self.items()}
        return grouped(notes, names, "countries" if countries else "regions")

    @cached_property
    def _aliases(self) -> dict[str, str]:
        every = self._series.items()
        others = {folded(alias): region for region, one in every for alias in one.aliases}
        names = {folded(one.name): region for region, one in every}
        return others | names | {folded(region): region for region in self._series}

    def _find(self, text: str) -> str | None:
        if text in self._series:
            return text
        found = self._aliases.get(folded(text))
        if found is None and (country := find_country(text)):
            one = self._series.get(country.code)
            return one.region if one and one.country else None
        return found

    def _require(self, text: str) -> Series:
        found = self._find(str(text))
        if found is None:
            for note in self._notes:
                if folded(str(text)) in map(folded, note.values.get("left_out", ())):
                    raise InputError(
                        f"{quoted(text)} cannot be used. {note} Choose another region."
                    )
            names = (one.name for one in self.values())
            raise InputError(
                f"{one_line(self.source)} has no region {quoted(text)}. "
                + suggestion(str(text), names)
            )
        return self._series[found]


def _people(size: float) -> float:
    try:
        number = float(size)
    except (TypeError, ValueError):
        number = math.nan
    if not 1 <= number < math.inf:
        raise InputError(f"A population must be a number of people, 1 or more, not {quoted(size)}.")
    return number
