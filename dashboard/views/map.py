"""Every region at once: on a map where they have outlines, and ranked."""

import datetime
from dataclasses import dataclass
from typing import Any

import pandas as pd
import streamlit as st

import rtatlas
from rtatlas import Fit
from rtatlas.charts import findings, maps, measures, regions, shapes
from rtatlas.charts.measures import Measure
from rtatlas.text import listing
from shell import ask, data, frame, offer, ui, url
from views import fitting, mobility

_SHOWN = {
    "r": "R before and after",
    "reduction": "Reduction",
    "onset": "Onset",
    "delay": "Mobility delay",
    "rt": "R by date",
}

_SHORT_RANKING = 14


@dataclass(frozen=True)
class _View:
    sentence: str
    measures: list[Measure]
    basis: str
    table: pd.DataFrame
    code: str
    result: Any
    """What a report is made of."""


def show() -> None:
    cases = data.current().cases
    lead = st.container()
    shown = url.switch(
        "Show",
        _SHOWN,
        key="show",
        default="r" if measures.one_wave(cases) else "rt",
        format_func=_SHOWN.__getitem__,
        label_visibility="collapsed",
    )
    slider, pictures, settings = st.container(), st.container(), st.container()
    if shown == "rt":
        view = _by_date(lead, slider)
    else:
        with settings, ui.settings():
            default = "seir-tanh" if shown == "delay" else "sir-ramp"
            dated = None if shown == "r" else ("ramp", "tanh")
            request = fitting.settings(fitting.choose_model(default, shapes=dated), len(cases))
            request = fitting.priors(fitting.structure(request))
        with lead:
            view = _fitted(shown, request)
    with lead:
        ui.lead(view.sentence)
    if not any(len(measure.rows) for measure in view.measures) and not ask.unfinished():
        return
    with pictures:
        _draw(view, "rt" if shown == "rt" else "interventions")
    if ask.unfinished():
        return
    if isinstance(view.result, Fit):
        fitting.account(view.result)
    else:
        ui.assumptions(view.result.assumptions)
    offer.view(f"map-{shown}", view.table, view.code, report=[view.result])


def _fitted(shown: str, request: fitting.Request) -> _View:
    if shown == "delay":
        return _delays(request)
    fit = request.fit(partial=True)
    if shown == "r":
        drawn = measures.before_and_after(fit)
        sentence, parameters = findings.atlas_sentence(fit), ["r0", "r_after"]
    else:
        drawn = [measures.reduction(fit) if shown == "reduction" else measures.onset(fit)]
        sentence = findings.measure_sentence(fit, drawn[0])
        parameters = ["reduction" if shown == "reduction" else str(measures.change_time(fit))]
    if ask.unfinished():
        sentence = f"{len(fit.cases)} of {len(data.current().cases)} are fitted so far."
    summary, checked = measures.tables_of(fit)
    summary = summary.merge(checked[["region", "name", "status"]].reset_index(drop=True))
    code = (
        f"fit = {request.call()}\n"
        'summary = fit.summary().merge(fit.diagnostics()[["region", "name", "status"]])\n'
        f'table = summary[summary["parameter"].isin({parameters})]'
    )
    table = summary[summary["parameter"].isin(parameters)]
    return _View(sentence, drawn, fitting.basis(fit), table, code, fit)


def _delays(request: fitting.Request) -> _View:
    try:
        source = mobility.source()
    except mobility.Missing as reason:
        return _View(str(reason), [], "", pd.DataFrame(), "", None)
    fit, delays = mobility.delays(request, source, source.regions)
    measure = measures.mobility_delay(fit, delays)
    sentence = findings.measure_sentence(fit, measure)
    code = mobility.delays_code(request, source, source.regions)
    return _View(sentence, [measure], fitting.basis(fit), delays, code, fit)


def _by_date(lead: Any, slider: Any) -> _View:
    chosen = data.current()
    with lead:
        estimate = ask.compute("Estimating R", rtatlas.estimate_rt, chosen.cases)
    table = ask.compute("Tabulating R", estimate.table)
    known = table.dropna(subset="q50")
    if known.empty:
        reason = estimate.diagnostics()["message"].iloc[0]
        return _View(f"R cannot be estimated for any region. {reason}", [], "", table, "", estimate)
    first, last = known["date"].min().date(), known["date"].max().date()
    with slider:
        date = url.date(
            "Date",
            first,
            max(last, first + datetime.timedelta(1)),
            key="date",
            default=ask.quick(measures.settled_date, table) or last,
            format="D MMM YYYY",
            label_visibility="collapsed",
        )
    measure = measures.rt_on(table, date, chosen.names)
    code = f'table = rtatlas.estimate_rt(cases).table()\ntable = table[table["date"] == "{date}"]'
    return _View(
        findings.rt_map_sentence(measure, len(chosen.cases)),
        [measure],
        "Renewal model, dated by infection; the page Rt over time has its settings.",
        table[table["date"] == pd.Timestamp(date)],
        code,
        estimate,
    )


def _draw(view: _View, page: str) -> None:
    chosen = data.current()
    placed = shapes.locate(chosen.cases, chosen.geojson)
    *before, measure = view.measures
    if not placed.shapes:
        st.info(
            "These regions have no outlines. Add a GeoJSON file on the page Your data to see them "
            "on a map.",
            icon=":material/map:",
        )
        st.caption(view.basis)
    else:
        wide = placed.wide
        if not (before or wide):
            left, right = st.columns([3, 2], gap="medium")
            with left:
                _maps(view, page, placed, (600, 520), side_by_side=False)
            with right, st.container(height=660, border=False):
                if not ask.unfinished():
                    _ranking(measure, None, 1, page)
            return
        _maps(view, page, placed, (1000, 480) if wide else (510, 470), side_by_side=not wide)
    if not ask.unfinished():
        _ranking(
            measure, before[0] if before else None, 1 + (len(measure.rows) > _SHORT_RANKING), page
        )


def _maps(
    view: _View, page: str, placed: shapes.Places, size: tuple[int, int], *, side_by_side: bool
) -> None:
    chosen = data.current()
    count = len(view.measures)
    places = st.columns(count) if side_by_side else [st.container() for _ in range(count)]
    key, words = (
        st.columns(2, vertical_alignment="top") if count > 1 else (st.container(), st.container())
    )
    with key:
        fitting.draw(maps.legend(view.measures[0].scale))
    caption = words.container()
    with words:
        zoomable = url.toggle(
            "Pan and zoom", key="zoom", help="Slow to appear on a computer without a graphics card."
        )
    # A deck's zoom is set here, where the width of the window is not known.
    if zoomable and "Mobi" in st.context.headers.get("User-Agent", ""):
        size = (360, max(round(size[1] * 360 / size[0]), 200))
    atlas = placed.atlas(*size)
    for number, (place, measure) in enumerate(zip(places, view.measures, strict=True)):
        with place:
            st.markdown(f"**{ui.text(measure.title)}**")
            for region in (_deck if zoomable else _flat)(measure, atlas, size, number):
                frame.go(page, region=region)
    doubt = "provisional or flagged" if page == "rt" else "doubtful fit"
    notes = [
        f"Hatched: {doubt}. Grey: no estimate. Click a {fitting.place_word()} to open it.",
        view.basis,
    ]
    if missing := [name for region, name in chosen.names.items() if region not in placed.shapes]:
        notes.append(f"Not on the map: {listing(missing)}.")
    caption.caption(ui.text(" ".join(notes)))


def _flat(measure: Measure, atlas: shapes.Atlas, size: tuple[int, int], number: int) -> list[str]:
    """Draws a map, which the style sheet scales to its column, and returns what was clicked."""
    spec = maps.flat_map(measure, atlas, data.current().names).to_dict()
    del spec["title"]
    spec |= {"width": size[0], "height": size[1], "padding": 0, "autosize": "none"}
    clicked = st.vega_lite_chart(spec, width="content", on_select="rerun", key=f"flat-{number}")
    return [point["region"] for point in clicked["selection"].get(maps.PICKED, [])]


def _deck(measure: Measure, atlas: shapes.Atlas, size: tuple[int, int], number: int) -> list[str]:
    clicked = st.pydeck_chart(
        maps.deck(measure, atlas, data.current().names),
        height=size[1],
        on_select="rerun",
        key=f"deck-{number}",
        alt=f"Map: {measure.title}. The ranking has the same values.",
    )
    features = clicked["selection"]["objects"].get("regions", [])
    return [feature["properties"]["region"] for feature in features]


def _ranking(measure: Measure, before: Measure | None, parts: int, page: str) -> None:
    names = data.current().names
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(
            f"**Ranked by {ui.text(measure.noun)}**" if before else "**Ranking**", width="stretch"
        )
        opened = st.selectbox(
            f"Open a {fitting.place_word()}",
            sorted(names, key=names.__getitem__),
            index=None,
            format_func=names.__getitem__,
            placeholder=f"Open a {fitting.place_word()}",
            label_visibility="collapsed",
            key="open",
            width=190,
        )
    if opened is not None:
        frame.go(page, region=opened)
    fitting.draw_columns(regions.ranking(measure, before=before, parts=parts), parts)
