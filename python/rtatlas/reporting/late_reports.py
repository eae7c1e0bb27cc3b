"""What a report says of nowcasts, of delays, and of estimates in hindsight."""

from rtatlas.backtests.result import Hindsight
from rtatlas.charts.delays import delay_chart
from rtatlas.charts.hindsight import hindsight_chart
from rtatlas.charts.nowcasts import completeness_chart, nowcast_chart
from rtatlas.charts.overview import rows_of
from rtatlas.delays.result import DelayEstimate
from rtatlas.narrative import delays, hindsight, nowcasts
from rtatlas.notes.note import Severity
from rtatlas.nowcasts.result import Nowcast
from rtatlas.reporting.sections import Section, with_parts


def nowcast_section(nowcast: Nowcast) -> Section:
    def part(region: str, name: str) -> Section:
        made = Section(name, nowcasts.nowcast_sentence(nowcast, region, name))
        rows, completeness = nowcast.table(region), nowcast.completeness(region)
        if len(rows):
            made.lead += f" {nowcasts.completeness_sentence(completeness)}"
            chart = nowcast_chart(rows, nowcast.earlier(region), window=nowcast.window)
            made.rows = [[chart, completeness_chart(completeness)]]
            made.table = nowcasts.last_rows(rows)
        return made

    lead = nowcasts.on_nowcast(nowcast) if len(nowcast.cases) > 1 else ""
    return with_parts(Section("Late reports", lead, notes=nowcast.assumptions), nowcast, part)


def delay_section(estimate: DelayEstimate) -> Section:
    doubts = [note.finding for note in estimate.notes if note.severity is not Severity.NOTE]
    remarks = [note.finding for note in estimate.notes if note.severity is Severity.NOTE]
    return Section(
        "Delay",
        delays.on_delay(estimate),
        parts=[
            Section(
                "The fit",
                warning=" ".join(doubts),
                rows=[[delay_chart(estimate.shares())]],
                caption=" ".join(remarks),
                table=delays.family_table(estimate),
            )
        ],
        notes=estimate.assumptions,
    )


def hindsight_section(result: Hindsight) -> Section:
    table, scores = result.table(), result.scores()

    def part(region: str, name: str) -> Section:
        rows = rows_of(table, region)
        lead = hindsight.hindsight_sentence(rows_of(scores, region), result.target, name)
        return Section(name, lead, rows=[[hindsight_chart(rows, result.target)]] * bool(len(rows)))

    what = "nowcasts" if result.target == "nowcast" else "estimates of R"
    return with_parts(Section(f"How past {what} did", notes=result.assumptions), result, part)
