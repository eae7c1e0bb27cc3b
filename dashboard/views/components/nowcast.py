"""The nowcast, a view of the page Late reports."""

import datetime
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

import rtatlas
from rtatlas import Cases, Nowcast, Series
from rtatlas.charts.nowcasts import completeness_chart, nowcast_chart
from rtatlas.narrative.nowcasts import completeness_sentence, nowcast_sentence
from rtatlas.nowcasts.completion import has_revisions
from shell import chosen_data, results, ui, url
from views.components import downloads, late_reports, remarks

NO_REVISIONS = (
    "These data do not say when each count was reported, so nothing shows how late reports come "
    "in. On the page Your data, upload a table with a column report_date, or a line list with "
    "dates of onset and report."
)
_SUMS = {"single": "Each day", "week": "7-day sums"}


def choose_region(bar: DeltaGenerator) -> str:
    chosen = chosen_data.current()
    names = chosen.names
    largest = max(names, key=lambda region: chosen.cases[region].counts.sum())
    if len(names) == 1:
        return largest
    with bar:
        return url.select(
            "Region",
            sorted(names, key=names.__getitem__),
            key="region",
            default=largest,
            format_func=names.__getitem__,
            label_visibility="collapsed",
            width=260,
        )


def show(lead: DeltaGenerator, bar: DeltaGenerator) -> None:
    chosen, region = chosen_data.current(), choose_region(bar)
    cases, series, name = chosen.cases, chosen.cases[region], chosen.names[region]
    window = None
    if series.days[-7:].min() == 1:
        with bar:
            sums = url.switch(
                "Counts", _SUMS, key="sums", format_func=_SUMS.get, label_visibility="collapsed"
            )
        window = 7 if sums == "week" else None
    revised = has_revisions(series)
    day, pictures = _wound_back(series) if revised else None, st.container()
    with ui.settings() if revised else st.container():
        options = _settings(revised=revised)
    if not (revised or options["reporting_lag"]):
        with lead:
            ui.lead(f"{NO_REVISIONS} Or, if you know the lag, give it below.")
        return

    def nowcast(known: Cases) -> Nowcast:
        # All regions are computed together, so another choice of one needs no new work.
        return results.compute("Nowcasting", rtatlas.nowcast, known, **options).with_window(window)

    with pictures:
        result = nowcast(cases if day is None else results.quick(Cases.as_of, cases, day))
        if region not in result.cases:
            st.info(f"Nothing was known of {ui.text(name)} on that day.")
            return
        rows, completeness = result.table(region), result.completeness(region)
        later = None if day is None else nowcast(cases).table(region)
        left, right = st.columns([2, 1], gap="medium")
        with left:
            earlier = result.earlier(region)
            where = chosen.title_names[region]
            results.chart(nowcast_chart, rows, earlier, later=later, window=window, name=where)
        with right:
            results.chart(completeness_chart, completeness)
        if len(rows):
            st.caption(completeness_sentence(completeness))
    with lead:
        ui.lead(nowcast_sentence(result, region, name))
    notes = (*result.notes, *result.cases.notes)
    remarks.show([note for note in notes if note.region in (None, region)])
    ui.assumptions(result.assumptions)
    call = downloads.call("rtatlas.nowcast", window=window, **options)
    code = f"cases = cases.as_of('{day}')\n" * bool(day)
    code += f"nowcast = {call}\ntable = nowcast.table({region!r})"
    downloads.offer("nowcast", rows, code, report=[result])


def _wound_back(series: Series) -> datetime.date | None:
    assert series.revisions
    releases = series.revisions.releases
    if len(releases) < 3:
        return None
    first, last = releases[1].item(), releases[-1].item()
    day = url.date(
        "Wind back to",
        first,
        last,
        key="day",
        default=last,
        help="Shows the nowcast as it would have been made on this day, beside what is known now.",
    )
    return day if day < last else None


def _settings(*, revised: bool) -> dict[str, Any]:
    lag = url.text(
        ui.label("reporting_lag"),
        key="reporting_lag",
        placeholder="Learnt from the revisions" if revised else "Such as gamma:6,3",
        help="The days from a case's date to its entry in the data, as gamma:MEAN,SD. The view "
        "Delay estimates it from a line list.",
    )
    options: dict[str, Any] = {"reporting_lag": lag.strip() or None}
    if not revised:
        return options
    holidays = late_reports.holidays()
    longest = url.number(
        ui.label("max_delay"),
        0,
        365,
        key="max_delay",
        default=0,
        widget=st.number_input,
        help="The days after which a count is final. With 0, as long as counts are seen to change.",
    )
    return options | {"holidays": holidays, "max_delay": longest or None}
