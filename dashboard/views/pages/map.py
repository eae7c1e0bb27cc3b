"""Every region at once: the choice of what to map, and what it says."""

import datetime
from dataclasses import dataclass
from typing import Any

import pandas as pd
import streamlit as st

import rtatlas
from rtatlas.narrative import findings, measures
from rtatlas.narrative.measures import Measure
from shell import chosen_data, results, ui, url
from views.components import atlas, disease, downloads, fitting, mobility_source, remarks, verdicts

_FRAMES = 53
_SHOWN = {
    "r": "R before and after",
    "reduction": "Reduction",
    "onset": "Onset",
    "delay": "Mobility delay",
    "rt": "R by date",
}


@dataclass(frozen=True)
class _View:
    sentence: str
    measures: list[Measure]
    basis: str
    table: pd.DataFrame
    code: str
    result: Any
    """What a report is made of."""
    frames: atlas.Frames | None = None


def show() -> None:
    cases = chosen_data.current().cases
    if chosen_data.is_live(chosen_data.current().name):
        url.put("view", "map")  # or else this link would open on the Situation
    lead = st.container()
    shown = url.switch(
        "Show",
        _SHOWN,
        key="show",
        default="r" if measures.one_wave(cases) and not _are_provinces(cases) else "rt",
        format_func=_SHOWN.__getitem__,
        label_visibility="collapsed",
    )
    slider, pictures, settings = st.container(), st.container(), st.container()
    if shown == "rt":
        if disease.is_open(cases):
            disease.ask(cases)
            return
        with settings, ui.settings("Disease"):
            options = disease.setting(cases)
        view = _by_date(lead, slider, options)
    else:
        with settings, ui.settings():
            default = "seir-tanh" if shown == "delay" else "sir-ramp"
            dated = fitting.SHAPES if shown == "r" else ("ramp", "tanh")
            request = fitting.settings(fitting.choose_model(default, shapes=dated), len(cases))
            request = fitting.priors(fitting.structure(request))
        with lead:
            view = _fitted(shown, request)
    with lead:
        ui.lead(view.sentence)
    if not any(len(measure.rows) for measure in view.measures) and not results.unfinished():
        return
    with pictures:
        page = "rt" if shown == "rt" else "interventions"
        atlas.draw(view.measures, view.basis, page, view.frames)
    if results.unfinished():
        return
    remarks.of_result(view.result)
    ui.assumptions(view.result.assumptions)
    downloads.offer(f"map-{shown}", view.table, view.code, report=[view.result])


def _are_provinces(cases: rtatlas.Cases) -> bool:
    """Then their populations are ours, and no sign that the user has a fit in mind."""
    return any(one.place and one.place.population for one in cases.values())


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
    if results.unfinished():
        sentence = f"{len(fit.cases)} of {len(chosen_data.current().cases)} are fitted so far."
    summary, checked = measures.tables_of(fit)
    summary = summary.merge(checked[["region", "name", "status"]].reset_index(drop=True))
    code = (
        f"fit = {request.call()}\n"
        'summary = fit.summary().merge(fit.diagnostics()[["region", "name", "status"]])\n'
        f'table = summary[summary["parameter"].isin({parameters})]'
    )
    table = summary[summary["parameter"].isin(parameters)]
    return _View(sentence, drawn, verdicts.basis(fit), table, code, fit)


def _delays(request: fitting.Request) -> _View:
    try:
        source = mobility_source.source()
    except mobility_source.Missing as reason:
        return _View(str(reason), [], "", pd.DataFrame(), "", None)
    fit, delays = mobility_source.delays(request, source, source.regions)
    measure = measures.mobility_delay(fit, delays)
    sentence = findings.measure_sentence(fit, measure)
    code = mobility_source.delays_code(request, source, source.regions)
    return _View(sentence, [measure], verdicts.basis(fit), delays, code, fit)


def _by_date(lead: Any, slider: Any, options: dict[str, Any]) -> _View:
    chosen = chosen_data.current()
    with lead:
        estimate = results.compute("Estimating R", rtatlas.estimate_rt, chosen.cases, **options)
    table = results.compute("Tabulating R", estimate.table)
    known = table.dropna(subset="q50")
    if known.empty:
        reason = " ".join(remarks.words(estimate.notes_of(chosen.cases.regions[0])))
        return _View(f"R cannot be estimated for any region. {reason}", [], "", table, "", estimate)
    first, last = known["date"].min().date(), known["date"].max().date()
    with slider:
        date = url.date(
            "Date",
            first,
            max(last, first + datetime.timedelta(1)),
            key="date",
            default=results.quick(measures.settled_date, table) or last,
            format="D MMM YYYY",
            label_visibility="collapsed",
        )
    measure = measures.rt_on(table, date, chosen.names)
    call = downloads.call("rtatlas.estimate_rt", **options)
    code = f'table = {call}.table()\ntable = table[table["date"] == "{date}"]'
    return _View(
        disease.opened(estimate, findings.rt_map_sentence(measure, chosen.cases)),
        [measure],
        "Renewal model, dated by infection; the page Rt over time has more settings.",
        table[table["date"] == pd.Timestamp(date)],
        code,
        estimate,
        lambda: results.quick(_up_to, estimate, date, chosen.names),
    )


def _up_to(
    estimate: rtatlas.RtEstimate, last: datetime.date, names: dict[str, str]
) -> list[Measure]:
    """R week by week, or day by day if it spans only a few weeks."""
    table = estimate.table().dropna(subset="q50")
    span = (last - table["date"].min().date()).days
    backs = range(span + 1) if span < _FRAMES else range(0, min(span + 1, 7 * _FRAMES), 7)
    return [measures.rt_on(table, last - datetime.timedelta(back), names) for back in backs[::-1]]
