"""`rtatlas.estimate_rt`: checks the options and hands the regions to the chosen method."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from numbers import Real
from typing import Any

from rtatlas.data.collection import Cases
from rtatlas.data.holidays import Holidays, HolidaysSpec
from rtatlas.data.periods import Day, as_days
from rtatlas.data.repairs import merge_batches
from rtatlas.data.series import Series, alone
from rtatlas.data.silence import silent_regions
from rtatlas.delays.choice import dataset_of
from rtatlas.delays.days import Days, DaysSpec, parse_days
from rtatlas.delays.timing import Timings, choose_timings
from rtatlas.errors import InputError
from rtatlas.execution.by_region import Regions, chosen
from rtatlas.execution.groups import for_each_group
from rtatlas.execution.jobs import Progress, Work
from rtatlas.notes import about_r
from rtatlas.notes.interfaces import Option
from rtatlas.notes.message import Message
from rtatlas.nowcasts.completion import Completion
from rtatlas.options import check_choice, whole_number
from rtatlas.rt.cori import cori_assumptions, estimate_cori
from rtatlas.rt.episodes import Transmission
from rtatlas.rt.gathering import gather
from rtatlas.rt.renewal import renewal_assumptions
from rtatlas.rt.result import RtEstimate
from rtatlas.rt.run import Run
from rtatlas.rt.sheet import RegionRt
from rtatlas.rt.sliding import SlidingOptions, estimate_sliding

# With half as many, the R-hat of the worst day often passes 1.01 by chance.
_NUTS_DRAWS = 4000
# The options that only some methods take.
_TIMING = {"disease", "generation_time", "delay"}
_OPTIONS = {
    "renewal": {*_TIMING, "generation_time_uncertainty", "reporting_lag", "sampler", "samples"}
    | {"holidays", "jumps", "superspreading", "pool"},
    "cori": {*_TIMING, "window"},
    "sliding-sir": {"window", "gamma", "threshold", "smoothing", "as_published"},
}


def estimate_rt(
    cases: Cases,
    method: str = "renewal",
    *,
    regions: Regions = None,
    disease: str | None = None,
    generation_time: DaysSpec | None = None,
    generation_time_uncertainty: float | None = None,
    delay: DaysSpec | Mapping[str, DaysSpec] | None = None,
    reporting_lag: DaysSpec | None = None,
    holidays: HolidaysSpec | None = None,
    jumps: Day | Iterable[Day] | None = None,
    superspreading: float | None = None,
    pool: bool = False,
    sampler: str | None = None,
    samples: int | None = None,
    window: int | None = None,
    gamma: float | None = None,
    threshold: float | None = None,
    smoothing: int | None = None,
    as_published: bool = False,
    seed: int = 1,
    threads: int | None = None,
    progress: Progress | None = None,
    scheduler: object | None = None,
) -> RtEstimate:
    """Estimate the reproduction number R for each day and region.

    A distribution of days is written "gamma:MEAN,SD", "lognormal:MEAN,SD", "weibull:MEAN,SD",
    "exponential:MEAN" or "none", or is a list of weights from day 0. MEAN may carry its standard
    deviation, as in "gamma:5+-0.3,2". An option of another method is refused.

    Args:
        cases: From `rtatlas.read` or `rtatlas.load`. All the streams that were named in its
            `select` inform R, and so does one of tests (renewal).
        method: "renewal", which allows for delays, weekdays and noise; "cori", as in EpiEstim; or
            "sliding-sir".
        regions: Names or codes; all by default.
        disease: Whose generation time and delay to take. By default that which the data name, or
            else "covid-19"; the first of the result's `notes` says which.
        generation_time: The distribution of days from one infection to the next.
        generation_time_uncertainty: The standard deviation of its mean, in days (renewal).
        delay: The distribution of days from infection to the date of a case (renewal). By default
            the disease's, to what is counted and dated: onset, test, admission or death. For
            several streams, a mapping from their names.
        reporting_lag: The distribution of days from a case's date to its entry in the data, by
            which the last days are corrected (renewal). Data with revisions need none.
        holidays: Days on which reporting differs: a country such as "DE", dates, or "none". By
            default those of each region's country, where that is known (renewal).
        jumps: Dates on which R is free to take a new level, as at a lockdown (renewal).
        superspreading: The dispersion k of the number of people whom one person infects, such as
            0.15; learned by default (renewal).
        pool: Let the regions share a course of R, from which each departs (renewal).
        sampler: "nuts" for exact draws in place of the Laplace approximation (renewal).
        samples: The draws of NUTS; 4,000 by default.
        window: The days over which R is constant; 7 by default (cori, sliding-sir).
        gamma: The daily rate of removal; 1/30 by default (sliding-sir).
        threshold: The total of cases from which to start; 1,000 by default (sliding-sir).
        smoothing: The days of a trailing mean; 3 by default (sliding-sir).
        as_published: Keep the two slips of the study's own program (sliding-sir).
        seed: The same seed gives the same numbers.
        threads: Cores to use; all by default. It never changes a result.
        progress: Receives the share that is done. Raising from it cancels the work.
        scheduler: A Dask client or the address of a scheduler.

    Returns:
        An `RtEstimate`. `table()` has a row a day, `latest()` each region's last sound one,
        and `current()` its most recent. A region that allows no estimate does not raise:
        `diagnostics()` says why.

    Example:
        >>> import rtatlas
        >>> estimate = rtatlas.estimate_rt(rtatlas.load("europe-simulated"), regions="CH")
        >>> bool(estimate.latest()["q95"].item() < 1)  # the outbreak was shrinking
        True
    """
    timing_options: dict[str, Any] = {
        "disease": disease,
        "generation_time": generation_time,
        "generation_time_uncertainty": generation_time_uncertainty,
        "delay": delay,
        "reporting_lag": reporting_lag,
    }
    sliding_options: dict[str, Any] = {
        "window": window,
        "gamma": gamma,
        "threshold": threshold,
        "smoothing": smoothing,
        "as_published": as_published or None,
    }
    renewal_options: dict[str, Any] = {
        "sampler": sampler,
        "samples": samples,
        "holidays": holidays,
        "jumps": jumps,
        "superspreading": superspreading,
        "pool": pool or None,
    }
    check_choice("method", method, _OPTIONS, renewal_options | timing_options | sliding_options)
    seed = whole_number("seed", seed, 0, 2**63 - 1)
    threads = None if threads is None else whole_number("threads", threads, 1, 1024)
    whole, cases = cases, chosen(cases, regions)
    if method == "renewal":
        return by_renewal(
            whole,
            cases,
            timing_options,
            **renewal_options,
            seed=seed,
            threads=threads,
            progress=progress,
            scheduler=scheduler,
        )

    works: list[tuple[Work[Series, RegionRt], list[str]]]
    if method == "cori":
        timings = choose_timings(cases, **_by_stream(timing_options, cases)[0], use="cori")
        window = 7 if window is None else whole_number("window", window, 1, 366)
        work = partial(estimate_cori, window=window, threads=threads)
        works = [(partial(work, timing=timing), some) for timing, some in timings.groups]
        assumptions = timings.assumptions(partial(cori_assumptions, window=window))
        basis = timings.basis(delay=False)
    else:
        given = {name: value for name, value in sliding_options.items() if value is not None}
        options, timings = SlidingOptions(**given), Timings([], [])
        works = [(partial(estimate_sliding, options=options, threads=threads), cases.regions)]
        assumptions, basis = options.assumptions(), options.basis()
    jobs = {region: alone(one) for region, one in cases.items()}
    outcomes = _with_silences(for_each_group(works, jobs, progress, scheduler), cases)
    return RtEstimate(
        cases, method, outcomes, assumptions, basis, timings.notes, timings=timings.groups
    )


def by_renewal(
    whole: Cases,
    cases: Cases,
    timing_options: dict[str, Any],
    *,
    sampler: str | None = None,
    samples: int | None = None,
    holidays: HolidaysSpec | None,
    jumps: Day | Iterable[Day] | None = None,
    superspreading: float | None = None,
    pool: bool | None = None,
    nowcast: Mapping[str, Completion] | None = None,
    seed: int,
    threads: int | None,
    progress: Progress | None,
    scheduler: object | None,
) -> RtEstimate:
    """`cases` are the wanted regions. A shared course and a nowcast are those of the `whole`.

    A `nowcast` of the leading stream that is at hand is not made again.
    """
    timing_options, delays = _by_stream(timing_options, cases)
    revised = any(one.revisions for one in cases.values())
    known = _with_batches_merged(chosen(whole, None) if pool or revised else cases)
    timings = choose_timings(known, **timing_options, use="renewal")
    samples = _draws(sampler, samples)
    days = as_days(() if jumps is None else jumps, Option("jumps"))
    assumed = partial(Transmission, jumps=days, dispersion=_dispersion(superspreading))
    inputs, said = gather(
        known,
        timings,
        (known if pool else cases).regions,
        disease=timing_options["disease"],
        delays=delays,
        holidays=Holidays.of(holidays),
        nowcast=nowcast,
        threads=threads,
    )
    groups = [
        (assumed(timing), [inputs[key] for key in keys if key in inputs])
        for timing, keys in timings.groups
    ]
    run = (Run(groups, threads).pooled() if pool else Run(groups, threads)).of(cases.regions)
    notes = list(timings.notes)
    if pool and not any(one.guide for one in run.inputs.values()):
        notes.append(about_r.NOTHING_TO_POOL())
    assumptions = timings.assumptions(partial(renewal_assumptions, samples=samples))
    assumptions += [*said, *run.assumptions()]
    if any(one.zeros != known[key].zeros for key, one in cases.items()):
        assumptions.append("Zeros before a batch of cases are read as reported later.")
    found = run.outcomes(samples=samples, seed=seed, progress=progress, scheduler=scheduler)
    outcomes, basis = _with_silences(found, cases), timings.basis(delay=True)
    return RtEstimate(
        cases, "renewal", outcomes, assumptions, basis, notes, timings=timings.groups, run=run
    )


def _with_silences(outcomes: dict[str, RegionRt], cases: Cases) -> dict[str, RegionRt]:
    """In the order of `cases`, and with a note for each region that has stopped reporting."""
    for region, note in silent_regions(cases).items():
        outcomes[region] = replace(outcomes[region], notes=(note, *outcomes[region].notes))
    return {region: outcomes[region] for region in cases}


def _with_batches_merged(cases: Cases) -> Cases:
    """A study's dataset keeps its days without a report as zeros only to match the study."""
    dataset = dataset_of(cases)
    if not dataset or dataset.zeros != "real" or dataset.bundled:
        return cases
    return cases._with(one if one.zeros else merge_batches(one) for one in cases.values())


def _by_stream(options: dict[str, Any], cases: Cases) -> tuple[dict[str, Any], dict[str, Days]]:
    """The options of the leading stream's timing, and the delays that were given by stream."""
    given = options["delay"]
    if not isinstance(given, Mapping):
        return options, {}
    used = cases.chosen_streams or cases.streams[:1]
    for name in given:
        if name not in used:
            raise InputError(
                Message(
                    "{delay=} names {name:quoted}, but R is estimated from {used:and}. Add it with "
                    "{streams=}.",
                    name=name,
                    used=used,
                )
            )
    delays = {name: parse_days(spec, "delay") for name, spec in given.items()}
    leading = delays.get(cases.streams[0])
    return options | {"delay": leading and leading.spec}, delays


def _dispersion(k: float | None) -> float | None:
    if k is not None and not (isinstance(k, Real) and 0.005 <= k <= math.inf):
        raise InputError(
            Message(
                "{superspreading=} cannot be {k:quoted}. Give the dispersion k of the offspring: "
                "0.005 or more, where 0.1 is strong superspreading and 10 next to none.",
                k=k,
            )
        )
    return None if k is None else float(k)


def _draws(sampler: str | None, samples: int | None) -> int | None:
    """How many draws of NUTS are wanted, if any."""
    if sampler == "nuts":
        return _NUTS_DRAWS if samples is None else whole_number("samples", samples, 100, 100_000)
    if sampler not in (None, "laplace"):
        raise InputError(
            Message("{sampler=} must be laplace or nuts for R, not {given:quoted}.", given=sampler)
        )
    if samples is not None:
        raise InputError(
            Message("The Laplace approximation takes no {samples=}. Add {sampler=nuts}.")
        )
    return None
