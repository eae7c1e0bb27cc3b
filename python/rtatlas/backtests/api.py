"""`rtatlas.backtest`."""

from collections.abc import Sequence
from functools import partial
from typing import Any, Literal, overload

from rtatlas.backtests.replay import Method, replay
from rtatlas.backtests.result import Hindsight
from rtatlas.data.collection import Cases
from rtatlas.data.holidays import HolidaysSpec
from rtatlas.delays.days import DaysSpec
from rtatlas.execution.by_region import Regions, chosen
from rtatlas.execution.jobs import Progress
from rtatlas.forecasts.api import backtest_forecasts
from rtatlas.forecasts.backtest_result import Backtest
from rtatlas.forecasts.history import HistorySpec
from rtatlas.nowcasts.api import nowcast
from rtatlas.nowcasts.result import Nowcast
from rtatlas.options import check_choice, whole_number
from rtatlas.rt.api import estimate_rt
from rtatlas.rt.result import RtEstimate

# The options that only some targets take.
_OPTIONS = {
    "forecast": {"weeks", "disease", "generation_time", "complete", "history"},
    "nowcast": set(),
    "rt": {"disease", "generation_time", "delay"},
}
_AS_KNOWN = (
    "Each past estimate used only what was known on its day. Where the data keep no revisions, "
    "counts that were later written into earlier dates cannot be undone."
)
_SCORED = {
    "nowcast": "Weekly sums are judged by today's nowcast of them, once that is within 5 % of the "
    "count. The score is the interval score of log(1 + cases), over the error of the count as it "
    "then stood: below 1 is better than no nowcast.",
    "rt": "R is judged by today's estimate on days without a flag, so this shows how much it was "
    "revised, and not whether it is true. The score is the interval score of log R, over the error "
    "of saying that R is 1.",
}


@overload
def backtest(cases: Cases, *, target: Literal["nowcast", "rt"], **options: Any) -> Hindsight: ...
@overload
def backtest(cases: Cases, **options: Any) -> Backtest: ...
def backtest(  # type: ignore[misc]  # the overloads say only what is returned
    cases: Cases,
    *,
    target: str = "forecast",
    weeks: int = 4,
    origins: int = 26,
    regions: Regions = None,
    disease: str | None = None,
    generation_time: DaysSpec | None = None,
    delay: DaysSpec | None = None,
    complete: bool = False,
    history: HistorySpec | None = None,
    holidays: HolidaysSpec | None = None,
    seed: int = 1,
    threads: int | None = None,
    progress: Progress | None = None,
    scheduler: object | None = None,
) -> Backtest | Hindsight:
    """Score what would have been said in past weeks, from the data as they stood then.

    Args:
        cases: From `rtatlas.read` or `rtatlas.load`.
        target: "forecast"; "nowcast", which needs revisions; or "rt", for R in real time. An option
            of another target is refused.
        weeks: How many weeks ahead each forecast looks, from 1 to 8.
        origins: In how many of the last weeks to try.
        regions: Names or codes; all by default. The others still inform their forecasts and
            nowcasts: to leave them out altogether, pass `cases.select(regions)`.
        disease: Whose generation time to take: by default that which the data name, or "covid-19".
        generation_time: Such as "gamma:5,2". A long one slows a forecast's trend.
        delay: The distribution of days from infection to the date of a case (rt).
        complete: Take the last reports as final: neither nowcast them nor leave them out.
        history: Earlier seasons of this or a related signal: `Cases`, a table or a file with
            `region, date, value`, or "ilinet". Its regions need not be those of `cases`.
        holidays: A country such as "DE", dates, or "none". By default each region's country's.
        seed: The same seed gives the same numbers. It has no effect on forecasts.
        threads: Cores to use; all by default. Likewise.
        progress: Receives the share that is done. Raising from it cancels the work.
        scheduler: A Dask client or the address of a scheduler.

    Returns:
        A `Backtest` of forecasts, or else a `Hindsight`. In `scores()`, a `relative_wis` below 1
        beats a forecast of no change, the counts as they stood, or an R of 1.

    Example:
        >>> import rtatlas
        >>> scores = rtatlas.backtest(rtatlas.load("hong-kong-2003"), weeks=2, origins=10).scores()
        >>> scores[["horizon", "forecasts"]].to_numpy().tolist()
        [[1, 10], [2, 9]]
    """
    timing: dict[str, Any] = {"disease": disease, "generation_time": generation_time}
    ahead: dict[str, Any] = {"weeks": weeks, "complete": complete, "history": history}
    given = {"weeks": None if weeks == 4 else weeks, "complete": complete or None, "delay": delay}
    check_choice("target", target, _OPTIONS, timing | ahead | given)
    run: dict[str, Any] = {"holidays": holidays, "seed": seed, "threads": threads}
    if target == "forecast":
        run |= {"progress": progress, "scheduler": scheduler}
        return backtest_forecasts(cases, origins=origins, regions=regions, **timing, **ahead, **run)

    shown = chosen(cases, regions)
    origins = whole_number("origins", origins, 1, 10_000)
    if target == "nowcast":
        method = Method(partial(_weekly_nowcast, **run), offset=1.0)
    else:
        method = Method(partial(_r, delay=delay, **timing, **run), offset=0.0)
    today = method.estimate(cases, shown.regions)
    rows = replay(cases, today, method, origins, progress, scheduler)
    assumptions = [*today.assumptions, _AS_KNOWN, _SCORED[target]]
    return Hindsight(shown, target, rows, assumptions, today._basis, today._notes)


def _weekly_nowcast(cases: Cases, regions: Sequence[str], **options: Any) -> Nowcast:
    return nowcast(cases, regions=regions, **options).with_window(7)


def _r(cases: Cases, regions: Sequence[str], **options: Any) -> RtEstimate:
    given = {name: value for name, value in options.items() if value is not None}
    return estimate_rt(cases, regions=regions, **given)
