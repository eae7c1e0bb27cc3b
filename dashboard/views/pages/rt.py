"""Rt over time: R day by day for some regions, by three methods, and the weeks ahead."""

import datetime
from typing import Any

import pandas as pd
import streamlit as st

import rtatlas
from rtatlas import Cases
from rtatlas.charts.cases import incidence_chart, threshold_dates
from rtatlas.charts.fitted import fitted_charts
from rtatlas.charts.look import DISTINCT
from rtatlas.charts.rt import rt_chart, rt_overlay, rt_panels
from rtatlas.delays.timing import choose_timings
from rtatlas.narrative.answers import on_disease, on_ending
from rtatlas.narrative.sentences import rt_sentence
from rtatlas.narrative.wording import titled
from rtatlas.rt.flags import explain_flags
from rtatlas.text import listing, quoted
from shell import chosen_data, results, ui, url
from views.components import disease, downloads, forecast, remarks, rt_settings
from views.components.rt_settings import METHODS, Look

_VIEWS = {
    "r": "R",
    "panels": "Side by side",
    "methods": "Methods",
    "forecast": "Forecast",
    "backtest": "Backtest",
}
_MOST_REGIONS = 60
_SPANS = {8: "8 weeks", 20: "20 weeks", 52: "Year", 0: "All"}
_SHORT_SERIES = 56  # days, which need no zoom


def show() -> None:
    chosen = chosen_data.current()
    names = chosen.names
    largest = sorted(names, key=lambda region: -chosen.cases[region].counts.sum())
    lead = st.container()
    with st.container(horizontal=True, vertical_alignment="center"):
        view = url.switch(
            "View", _VIEWS, key="view", format_func=_VIEWS.__getitem__, label_visibility="collapsed"
        )
        regions = largest
        if len(names) > 1:
            regions = url.several(
                "Regions",
                sorted(names, key=names.__getitem__),
                key="region",
                default=largest[:3],
                format_func=names.__getitem__,
                max_selections=_MOST_REGIONS,
                placeholder="Those with the most cases",
                select_all=False,
                label_visibility="collapsed",
            )
    regions = regions or largest[: _MOST_REGIONS if view == "panels" else DISTINCT]
    if view in ("forecast", "backtest"):
        forecast.show(view, regions, lead)
        return
    cases = chosen.cases.select(regions[:1] if view == "methods" else regions)
    timed = view == "methods" or url.get("method") != ["sliding-sir"]
    if timed and disease.is_open(cases):
        disease.ask(cases)
        return
    with ui.settings("Method, disease and events"):
        methods, look = rt_settings.draw(cases, every_method=view == "methods")
    if view == "methods":
        sentence = _methods(regions[0], methods, look)
    else:
        sentence = _regions(regions, *methods.popitem(), look, apart=view == "panels")
    with lead:
        ui.lead(sentence)


def _estimate(regions: list[str], method: str, options: dict[str, Any]) -> "rtatlas.RtEstimate":
    cases, options = chosen_data.current().cases, dict(options)
    if streams := options.pop("streams", None):
        cases = cases.select(streams=streams)
    if options.get("pool") or any(one.revisions for one in cases.values()):
        options["regions"] = regions  # the others inform them
    else:
        cases = cases.select(regions)
    return results.compute("Estimating R", rtatlas.estimate_rt, cases, method, **options)


def _call(regions: list[str], method: str, options: dict[str, Any]) -> str:
    options = dict(options)
    streams = options.pop("streams", None)
    call = downloads.call("rtatlas.estimate_rt", method, regions=regions, **options)
    return call.replace("cases", f"cases.select(streams={streams!r})", 1) if streams else call


def _regions(
    regions: list[str], method: str, options: dict[str, Any], look: Look, *, apart: bool
) -> str:
    estimate = _estimate(regions, method, options)
    names, table = chosen_data.current().names, results.quick(estimate.table)
    since = _since(estimate.cases, look)
    pictures = st.container()
    first, last = (
        _days_shown(table) if since is None else (table["date"].min(), table["date"].max())
    )
    shown = table[table["date"].between(first, last)]
    drawn: dict[str, Any] = {"names": names, "since": since, "events": look.events}
    with pictures:
        if apart and since != {}:
            with st.container(horizontal=True, key="panels"):
                for panel in rt_panels(shown, **drawn).values():
                    st.vega_lite_chart(panel.to_dict(), width="stretch")
            st.caption(
                "R with its 90 % interval, on equal axes; dashed where provisional or flagged."
            )
        elif since != {}:
            if len(regions) > 1:
                results.chart(rt_overlay, shown, **drawn, height=320)
            else:
                day0 = since and since[regions[0]]
                results.chart(rt_chart, shown, events=look.events, day0=day0, height=320)
            if method == "renewal" and len(regions) == 1 and since is None and estimate.regions:
                _fitted(estimate, shown["date"], look)
            else:
                _incidence(estimate.cases, since, look, between=(first, last))
    st.caption(_basis(estimate, options))
    remarks.of_result(estimate)
    ui.assumptions([*estimate.assumptions, *explain_flags(table["flag"])])
    call = _call(regions, method, options)
    downloads.offer("rt", table, f"rt = {call}\ntable = rt.table()", report=[estimate])
    sentence = rt_sentence(table[table["region"] == regions[0]], names[regions[0]])
    return disease.opened(estimate, sentence)


def _days_shown(table: pd.DataFrame) -> tuple[pd.Timestamp, pd.Timestamp]:
    """For all charts at once. The estimate still rests on every day."""
    first, last = table["date"].min().date(), table["date"].max().date()
    if (last - first).days <= _SHORT_SERIES:
        return pd.Timestamp(first), pd.Timestamp(last)
    with st.container(horizontal=True, vertical_alignment="center"):
        weeks = url.switch(
            "Weeks shown",
            _SPANS,
            key="span",
            default=0,
            format_func=_SPANS.__getitem__,
            label_visibility="collapsed",
        )
        days = url.text(
            "Dates shown",
            key="days",
            placeholder=f"Or dates, as {first}..{last}",
            label_visibility="collapsed",
            width=300,
        ).strip()
    if weeks:
        first = max(first, last - datetime.timedelta(weeks=weeks))
    if days:
        try:
            start, end = sorted(map(datetime.date.fromisoformat, days.split("..")))
        except ValueError:
            url.complain(f"{quoted(days)} is not a range of dates, like {first}..{last}.")
        else:
            first, last = start, end
    return pd.Timestamp(first), pd.Timestamp(last)


def _methods(region: str, methods: dict[str, dict[str, Any]], look: Look) -> str:
    chosen = chosen_data.current()
    estimates = {method: _estimate([region], method, given) for method, given in methods.items()}
    tables = {method: results.quick(estimate.table) for method, estimate in estimates.items()}
    cases = estimates["renewal"].cases
    since = _since(cases, look)
    if since != {}:
        for method, estimate in estimates.items():
            title = titled(f"{METHODS[method]}: R", chosen.title_names[region])
            day0 = since and since[region]
            results.chart(
                rt_chart, tables[method], events=look.events, day0=day0, height=220, title=title
            )
            st.caption(_basis(estimate, methods[method]))
        _incidence(cases, since, look)
    notes = [
        note.about(method, METHODS[method])
        for method, estimate in estimates.items()
        for note in estimate.notes_of(region)
    ]
    remarks.show([*on_disease([estimates["renewal"]]), *notes, *cases.notes], names=METHODS)
    ui.assumptions(f"{METHODS[m]}. {' '.join(e.assumptions)}" for m, e in estimates.items())
    lines = []
    for method, given in methods.items():
        lines.append(f"tables[{method!r}] = {_call([region], method, given)}.table()")
    join = 'table = pd.concat(tables, names=["method"]).reset_index("method")'
    downloads.offer(
        "methods",
        pd.concat(tables, names=["method"]).reset_index("method"),
        "\n".join(["tables = {}", *lines, join]),
        report=list(estimates.values()),
    )
    return disease.opened(
        estimates["renewal"],
        f"{rt_sentence(tables['renewal'], chosen.names[region])} "
        "That is by the renewal model; the other methods "
        "date R differently, and assume other things.",
    )


def _basis(estimate: "rtatlas.RtEstimate", options: dict[str, Any]) -> str:
    """The period on which the size of R depends, to stand beside every chart of it."""
    if estimate.method == "sliding-sir":
        return f"Sliding SIR, assuming an infectious period of {1 / options['gamma']:.3g} days."
    given = options.get("disease"), options.get("generation_time")
    times = dict.fromkeys(
        f"{timing.generation.mean:.3g} days on average, {timing.generation_origin}"
        for timing, _ in choose_timings(estimate.cases, *given, use="cori").groups
    )
    dated = "by infection" if estimate.method == "renewal" else "by report"
    return ui.text(
        f"{METHODS[estimate.method]}, dated {dated}. The generation time is taken to be "
        f"{'; or '.join(times)}."
    )


def _since(cases: Cases, look: Look) -> dict[str, pd.Timestamp] | None:
    if look.threshold is None:
        return None
    since = threshold_dates(cases, look.threshold)
    if short := [series.name for region, series in cases.items() if region not in since]:
        st.info(
            f"Not drawn, with no more than {look.threshold:,} cases: {ui.text(listing(short))}. "
            "Lower the threshold in the settings, or go back to calendar dates."
        )
    return since


def _incidence(
    cases: Cases, since: dict[str, pd.Timestamp] | None, look: Look, **more: Any
) -> None:
    results.chart(
        incidence_chart,
        cases,
        per_million=look.per_million,
        since=since,
        events=look.events,
        log=look.log,
        height=220,
        **more,
    )


def _fitted(estimate: "rtatlas.RtEstimate", dates: "pd.Series[pd.Timestamp]", look: Look) -> None:
    (series,) = estimate.cases.values()
    fitted = results.quick(estimate.fitted)
    fitted = fitted[fitted["date"].between(dates.min(), dates.max())]
    options: dict[str, Any] = {"dates": dates, "log": look.log, "per_million": look.per_million}
    for chart in fitted_charts(fitted, series.streams, **options):
        st.vega_lite_chart(chart.to_dict(), width="stretch")
    if ending := on_ending(estimate):
        st.caption(ui.text(ending))
