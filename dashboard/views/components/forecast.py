"""The forecast and its backtest, two views of the page Rt over time."""

import io
from collections.abc import Callable
from typing import Any

import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

import rtatlas
from rtatlas import Cases, Forecast
from rtatlas.charts.forecasts import backtest_chart, forecast_chart, parts_chart, scores_chart
from rtatlas.charts.overview import rows_of
from rtatlas.narrative import planning
from rtatlas.narrative.sentences import backtest_sentence, forecast_sentence
from rtatlas.narrative.tables import weeks_table
from rtatlas.storage.tables import table_bytes
from rtatlas.text import counted
from shell import chosen_data, results, ui, url
from views.components import disease, downloads, hub, late_reports, remarks

_HISTORIES = {"none": "None", "ilinet": "ILINet: influenza in the US since 2010", "file": "A file"}
_CALENDARS = {
    "data": "On the last reported day",
    "iso": "On Sunday (ISO)",
    "mmwr": "On Saturday (MMWR)",
}


def show(view: str, regions: list[str], lead: DeltaGenerator) -> None:
    cases = chosen_data.current().cases
    shown = cases.select(regions)
    first = max(series.dates[0] for series in shown.values()).item()
    last = max(series.dates[-1] for series in shown.values()).item()
    threshold = None
    with ui.settings():
        left, right = st.columns(2, gap="medium")
        with left:
            options = disease.setting(shown) | _reporting(view)
            history, named = _history()
        with right:
            about = "Later reports are left out: those not yet complete, or to try a past date."
            until = url.date(
                ui.label("until"),
                first,
                last,
                key="until",
                default=last,
                widget=st.date_input,
                help=about,
            )
            options["weeks"] = url.number("Weeks ahead", 1, 8, key="weeks", default=4)
            if view == "forecast":
                ends = url.select(
                    "Weeks end", _CALENDARS, key="calendar", format_func=_CALENDARS.get
                )
                options["calendar"] = None if ends == "data" else ends
                threshold = _threshold()
            else:
                about = "A forecast is made from each of the last weeks, with the data up to then."
                options["origins"] = url.number(
                    "Weeks to try", 4, 104, key="origins", default=26, help=about
                )
    selection = ""
    if until < last:
        cases, regions = cases.select(until=until), shown.select(until=until).regions
        selection = f"cases = cases.select(until='{until}')\n"
    options["regions"] = regions
    code = f"{selection}{view} = {downloads.call(f'rtatlas.{view}', **options, history=named)}"
    options["history"] = history
    if view == "forecast":
        sentence = _forecast(cases, code, options, threshold)
    else:
        sentence = _backtest(cases, code, options)
    with lead:
        ui.lead(sentence)


def _reporting(view: str) -> dict[str, Any]:
    return late_reports.options() if view == "forecast" else {"holidays": late_reports.holidays()}


def _history() -> tuple[Cases | None, str | None]:
    """Also what Python calls it."""
    about = "Earlier seasons of this or a related signal, from which the forecast learns too."
    choice = url.select(
        ui.label("history"), _HISTORIES, key="history", format_func=_HISTORIES.get, help=about
    )
    if choice == "ilinet":
        return results.compute("Loading ILINet", rtatlas.load, "ilinet"), "ilinet"
    if choice == "file" and (file := st.file_uploader("A table with region, date and value")):
        return results.compute("Reading the history", _read, file.getvalue(), file.name), file.name
    return None, None


def _read(content: bytes, name: str) -> Cases:
    return rtatlas.read(io.BytesIO(content), name=name)


def _threshold() -> float | None:
    text = url.text(
        ui.label("threshold"),
        key="above",
        placeholder="None",
        help="A week's count, such as what the wards can take. The chance of passing it is shown.",
    ).strip()
    try:
        return float(text) if text else None
    except ValueError:
        url.complain(f"The threshold {text[:40]} is not a number. Write it like 1500.")
        return None


def _forecast(cases: Cases, code: str, options: dict[str, Any], threshold: float | None) -> str:
    names = chosen_data.current().names
    result = results.compute("Forecasting", rtatlas.forecast, cases, **options)
    history, intervals = result.history(), result.intervals()
    chances = results.quick(result.chances, threshold)
    with st.container(horizontal=True, key="wide-panels"):
        for region in result.regions:
            results.chart(
                forecast_chart,
                rows_of(history, region),
                rows_of(intervals, region),
                name=chosen_data.current().title_names[region],
            )
    st.caption("The view Backtest shows how far such forecasts could be trusted in the past.")
    remarks.of_result(result)
    if regions := result.regions:
        region = regions[0]
        if len(regions) > 1:
            region = url.select("A closer look at", regions, key="closer", format_func=names.get)
        weeks = weeks_table(rows_of(intervals, region))
        ui.table(planning.with_chances(weeks, rows_of(chances, region), threshold))
        st.markdown(ui.text(planning.peak_sentence(rows_of(results.quick(result.peak), region))))
        _parts(result, region, rows_of(history, region))
        hub.offer(cases, options)
    ui.assumptions(result.assumptions)
    downloads.offer(
        "forecast", result.table(), f"{code}\ntable = forecast.table()", report=[result]
    )
    with st.container(horizontal=True):
        _download("Sample paths", "paths", result.paths)
        _download("Chances", "chances", lambda: chances)
    first = result.cases.regions[0]
    sentence = forecast_sentence(rows_of(history, first), rows_of(intervals, first), names[first])
    odds = planning.chances_sentence(rows_of(chances, first), threshold)
    return disease.opened(result, f"{sentence} {odds}".strip())


def _parts(result: Forecast, region: str, history: pd.DataFrame) -> None:
    st.subheader("The parts of the ensemble", anchor=False)
    record = rows_of(result.record(), region)
    left, right = st.columns(2, gap="medium")
    with left:
        results.chart(parts_chart, history, rows_of(result.parts(), region))
    with right:
        ui.table(planning.record_table(record))
        st.caption(planning.record_caption(record))


def _download(label: str, name: str, table: Callable[[], pd.DataFrame]) -> None:
    st.download_button(
        f"{label} as CSV",
        lambda: table_bytes(table(), "csv"),
        file_name=f"forecast-{name}.csv",
        mime="text/csv",
        on_click="ignore",
        icon=":material/download:",
    )


def _backtest(cases: Cases, code: str, options: dict[str, Any]) -> str:
    names = chosen_data.current().names
    result = results.compute("Trying past forecasts", rtatlas.backtest, cases, **options)
    table, scores = result.table(), results.quick(result.scores)
    horizon = url.switch(
        "Forecasts made",
        range(1, options["weeks"] + 1),
        key="horizon",
        format_func=lambda weeks: f"{counted(weeks, 'week')} before",
    )
    for region in result.regions:
        st.subheader(ui.text(names[region]), anchor=False)
        left, right = st.columns([3, 2], gap="medium")
        with left:
            results.chart(backtest_chart, rows_of(table, region), horizon=horizon)
        with right:
            results.chart(scores_chart, rows_of(scores, region), height=300)
    remarks.of_result(result)
    ui.assumptions(result.assumptions)
    downloads.offer("backtest", scores, f"{code}\ntable = backtest.scores()", report=[result])
    first = result.cases.regions[0]
    return disease.opened(result, backtest_sentence(rows_of(scores, first), names[first]))
