"""The delay between two events, a view of the page Late reports."""

import io
from collections.abc import Callable

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

import rtatlas
from rtatlas import DelayEstimate
from rtatlas.charts.delays import delay_chart
from rtatlas.narrative.delays import family_table, on_delay
from rtatlas.notes.note import Severity
from rtatlas.nowcasts.completion import has_revisions
from shell import chosen_data, results, ui
from views.components import downloads, remarks, uploads


def show(lead: DeltaGenerator) -> None:
    cases = chosen_data.current().cases
    revised = any(map(has_revisions, cases.values()))
    pictures = st.container()
    upload = uploads.ask(
        "A line list of your own", key="pairs", about="A row for each case or pair, with two dates."
    )
    if upload:
        left, right = st.columns(2)
        about = "A column, or START..END for a range in two. Empty: told from the file."
        first = left.text_input(ui.label("first"), key="first-event", help=about).strip() or None
        second = (
            right.text_input(ui.label("second"), key="second-event", help=about).strip() or None
        )
        with pictures:
            estimate = results.compute("Fitting", _estimate, *upload, first, second)
        arguments = f"{upload[0]!r}, {first!r}, {second!r}".removesuffix(", None, None")
    elif revised:
        with pictures:
            estimate = results.compute("Fitting", rtatlas.estimate_delay, cases)
        arguments = "cases"
    else:
        with lead:
            ui.lead(
                "To estimate a delay, such as the time from onset to report, an incubation period "
                "or a serial interval, upload a line list with two dates for each case."
            )
        return
    with lead:
        ui.lead(on_delay(estimate))
    with pictures:
        results.chart(delay_chart, results.quick(estimate.shares))
        ui.table(family_table(estimate))
        st.caption("To use it, copy this into Reporting lag, Delay or Generation time:")
        st.code(estimate.spec, language=None)
        for words in remarks.words(n for n in estimate.notes if n.severity is not Severity.NOTE):
            st.warning(ui.text(words), icon=":material/warning:")
    notes = [note.finding for note in estimate.notes if note.severity is Severity.NOTE]
    ui.assumptions([*notes, *estimate.assumptions])
    code = f"delay = rtatlas.estimate_delay({arguments})\ntable = delay.table()"
    downloads.offer("delay", estimate.table(), code, report=[estimate])


def _estimate(
    name: str,
    content: bytes,
    first: str | None,
    second: str | None,
    progress: Callable[[float], None],
) -> DelayEstimate:
    return rtatlas.estimate_delay(io.BytesIO(content), first, second, name=name, progress=progress)
