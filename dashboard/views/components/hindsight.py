"""How nowcasts and R did in real time, a view of the page Late reports."""

from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

import rtatlas
from rtatlas.charts.hindsight import hindsight_chart
from rtatlas.narrative.hindsight import hindsight_sentence, score_table
from rtatlas.nowcasts.completion import has_revisions
from shell import chosen_data, results, ui, url
from views.components import disease, downloads, nowcast, remarks

_TARGETS = {"nowcast": "Nowcasts", "rt": "R"}


def show(lead: DeltaGenerator, bar: DeltaGenerator) -> None:
    chosen, region = chosen_data.current(), nowcast.choose_region(bar)
    cases, name = chosen.cases, chosen.names[region]
    revised = has_revisions(cases[region])
    with bar:
        target = url.switch(
            "Score",
            _TARGETS,
            key="target",
            default="nowcast" if revised else "rt",
            format_func=_TARGETS.get,
            label_visibility="collapsed",
        )
    if target == "nowcast" and not revised:
        with lead:
            ui.lead(nowcast.NO_REVISIONS)
        return
    if target == "rt" and disease.is_open(cases):
        disease.ask(cases)
        return
    pictures = st.container()
    options: dict[str, Any] = {"target": target, "regions": [region]}
    with ui.settings():
        about = "An estimate is made in each of the last weeks, from the data as they then stood."
        options["origins"] = url.number(
            "Weeks to try", 4, 52, key="origins", default=12, help=about
        )
        if target == "rt":
            options |= disease.setting(cases)
    with pictures:
        result = results.compute("Trying past weeks", rtatlas.backtest, cases, **options)
        scores = result.scores()
        results.chart(hindsight_chart, result.table(), target, name=chosen.title_names[region])
        if len(scores):
            ui.table(score_table(scores))
    with lead:
        ui.lead(disease.opened(result, hindsight_sentence(scores, target, name)))
    remarks.of_result(result)
    ui.assumptions(result.assumptions)
    code = f"backtest = {downloads.call('rtatlas.backtest', **options)}\ntable = backtest.scores()"
    downloads.offer("hindsight", scores, code, report=[result])
