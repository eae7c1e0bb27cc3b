"""`rtatlas.forecast`, and its backtest."""

from typing import Any, Literal

from rtatlas.data.collection import Cases
from rtatlas.data.holidays import HolidaysSpec
from rtatlas.delays.days import DaysSpec
from rtatlas.errors import InputError
from rtatlas.execution.by_region import Regions, chosen
from rtatlas.execution.jobs import Progress
from rtatlas.forecasts.backtest_result import Backtest
from rtatlas.forecasts.history import HistorySpec
from rtatlas.forecasts.outlook import outlooks
from rtatlas.forecasts.result import Forecast
from rtatlas.forecasts.rolling import replay
from rtatlas.forecasts.settings import plan_forecast
from rtatlas.forecasts.weeks import CALENDARS
from rtatlas.notes import about_forecasts
from rtatlas.notes.interfaces import Option
from rtatlas.notes.message import Message
from rtatlas.notes.note import Note
from rtatlas.options import whole_number

_BACKTEST_ASSUMPTIONS = (
    "Each past forecast, with its training, used only what was known on its day. Where the "
    "data keep no revisions, counts that were later written into earlier dates cannot be undone, "
    "so scores in real time may be worse.",
    "The score is the weighted interval score of log(1 + weekly cases), over that of a forecast of "
    "no change: below 1 is better than no change.",
)


def forecast(
    cases: Cases,
    *,
    weeks: int = 4,
    calendar: Literal["iso", "mmwr"] | None = None,
    regions: Regions = None,
    disease: str | None = None,
    generation_time: DaysSpec | None = None,
    complete: bool = False,
    history: HistorySpec | None = None,
    holidays: HolidaysSpec | None = None,
    reporting_lag: DaysSpec | None = None,
    seed: int = 1,
    threads: int | None = None,
    progress: Progress | None = None,
    scheduler: object | None = None,
) -> Forecast:
    """Forecast the cases of the weeks after each region's last reported day.

    Args:
        cases: From `rtatlas.read` or `rtatlas.load`.
        weeks: How many weeks ahead, from 1 to 8.
        calendar: "iso" for weeks that end on Sunday, "mmwr" on Saturday. Week 1 then includes
            those of its days that are reported. By default weeks follow the last reported day.
        regions: Names or codes; all by default. The others still inform their forecasts: to
            leave them out altogether, pass `cases.select(regions)`.
        disease: Whose generation time to take: by default that which the data name, or "covid-19".
        generation_time: Such as "gamma:5,2". A long one slows the trend.
        complete: Take the last reports as final: neither nowcast them nor leave them out.
        history: Earlier seasons of this or a related signal: `Cases`, a table or a file with
            `region, date, value`, or "ilinet". Its regions need not be those of `cases`.
        holidays: A country such as "DE", dates, or "none". By default each region's country's.
        reporting_lag: Days from a case's date to its entry in the data, such as "gamma:4,3".
            Without it, the lag is learned where the data have revisions.
        seed: For `paths()` and a submission's samples. Quantiles and chances do not depend on it.
        threads: Has no effect, since a region takes milliseconds; a note says so if it is given.
        progress: Receives the share that is done. Raising from it cancels the work.
        scheduler: A Dask client or the address of a scheduler.

    Returns:
        A `Forecast`. `intervals()` has a row a week, and `table()` the hubs' 23 quantiles;
        `chances()`, `peak()` and `paths()` answer what planners ask. A
        region that allows no forecast does not raise: `diagnostics()` says why.

    Example:
        >>> import rtatlas
        >>> cases = rtatlas.load("hong-kong-2003").select(until="2003-04-15")
        >>> weeks = rtatlas.forecast(cases, weeks=2).intervals()
        >>> weeks["date"].dt.strftime("%d %B").tolist()
        ['22 April', '29 April']
    """
    shown, notes = chosen(cases, regions), _without_effect(1, threads)
    seed = whole_number("seed", seed, 0, 2**63 - 1)
    if calendar not in (None, *CALENDARS):
        raise InputError(
            Message("{calendar=} must be iso or mmwr, not {given:quoted}.", given=calendar)
        )
    plan = plan_forecast(
        cases,
        shown,
        weeks=weeks,
        disease=disease,
        generation_time=generation_time,
        complete=complete,
        history=history,
        holidays=holidays,
        reporting_lag=reporting_lag,
    )
    found = outlooks(cases, shown.regions, plan, progress, scheduler)
    return Forecast(shown, found, plan, notes, CALENDARS[calendar] if calendar else None, seed)


def backtest_forecasts(
    cases: Cases,
    *,
    origins: int,
    regions: Regions,
    seed: int,
    threads: int | None,
    progress: Progress | None,
    scheduler: object | None,
    **options: Any,
) -> Backtest:
    """`rtatlas.backtest` describes the arguments. The `options` are those of each forecast."""
    shown, notes = chosen(cases, regions), _without_effect(seed, threads)
    plan = plan_forecast(cases, shown, **options)
    origins = whole_number("origins", origins, 1, 10_000)
    records = replay(cases, shown.regions, plan, origins, progress, scheduler)
    assumptions = (*plan.assumptions, *_BACKTEST_ASSUMPTIONS)
    return Backtest(shown, records, assumptions, plan.basis, [*plan.notes, *notes])


def _without_effect(seed: int, threads: int | None) -> list[Note]:
    """Every analysis takes these two, so that one set of options serves them all."""
    return [
        about_forecasts.NO_EFFECT(option=Option(name), reason=reason)
        for name, given, reason in (
            ("seed", seed != 1, "no path is drawn"),
            ("threads", threads is not None, "a region takes milliseconds on one core"),
        )
        if given
    ]
