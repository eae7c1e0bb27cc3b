"""Starting, resuming and reopening fits."""

import os
from collections.abc import Callable, Mapping
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from pathlib import Path

from rtatlas.compartments.fitting.engine import Job, fit_regions
from rtatlas.compartments.fitting.outcome import RegionFit
from rtatlas.compartments.fitting.pooling import pool as pool_regions
from rtatlas.compartments.fitting.thresholds import POOL_REGIONS
from rtatlas.compartments.models.choices import make_settings
from rtatlas.compartments.models.covariates import read_covariate
from rtatlas.compartments.models.local import kind_of_counts, local_settings
from rtatlas.compartments.models.settings import Settings
from rtatlas.compartments.result import Fit
from rtatlas.compartments.runs.folder import RunFolder, read_run
from rtatlas.data.collection import Cases
from rtatlas.data.series import Series, alone
from rtatlas.data.signals import lacking_counts
from rtatlas.delays.choice import dataset_of
from rtatlas.delays.days import DaysSpec
from rtatlas.errors import InputError
from rtatlas.execution.by_region import Regions, chosen
from rtatlas.execution.dispatch import run_jobs
from rtatlas.execution.jobs import Progress, part
from rtatlas.notes import about_counts
from rtatlas.notes.interfaces import Option
from rtatlas.notes.message import Message
from rtatlas.options import whole_number
from rtatlas.text import folded, one_line, suggestion

# Bytes of draws: of one region, which the sampler holds several times over, and of a whole result.
_REGION_BYTES = 1e9
_RESULT_BYTES = 4e9
# Of the time, for the progress bar.
_POOLING_SHARE = 0.3


def fit(
    cases: Cases,
    model: str = "sir-ramp",
    *,
    regions: Regions = None,
    samples: int = 5000,
    seed: int = 1,
    sampler: str | None = None,
    priors: Mapping[str, str] | None = None,
    fix: Mapping[str, float] | None = None,
    disease: str | None = None,
    generation_time: DaysSpec | None = None,
    delay: DaysSpec | None = None,
    reported_share: float | str | None = None,
    immune: float | str | None = None,
    second_stream: str | None = None,
    second_delay: DaysSpec | None = None,
    covariate: object = None,
    covariate_column: str | None = None,
    pool: bool = False,
    ramps: int | str = 1,
    weekday: bool = False,
    errors: str | None = None,
    study: str | None = None,
    threshold: float | None = None,
    threshold_per_million: float | None = None,
    smooth_days: int | None = None,
    smooth_model: bool | None = None,
    out: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    threads: int | None = None,
    scheduler: object | None = None,
    progress: Progress | None = None,
    on_region: Callable[[Fit], object] | None = None,
) -> Fit:
    """Fit a compartment model to each region. Read `diagnostics()` before trusting the numbers.

    Args:
        cases: From `rtatlas.read` or `rtatlas.load`, with populations.
        model: `sir-` or `seir-`, then `ramp`, `tanh`, `constant`, `random-walk` or `covariate`.
        regions: Names or codes; all by default.
        samples: The draws for each region.
        seed: The same seed gives the same draws.
        sampler: `tmcmc`, `nested`, `nuts` or `basis`; by default NUTS for a walk, else TMCMC.
        priors: Such as `{"r0": "uniform:1,6"}`. `"auto"` infers a constant, such as `i0`.
        fix: Such as `{"delta_int": 10}`.
        disease: A preset, such as "measles", for the periods and the priors. By default the one
            that the data name, and for COVID-19 the study's periods.
        generation_time: Sets the periods of any other disease, such as "gamma:18,3.5".
        delay: From infection to the date of a count, such as "gamma:10,5"; `"auto"` for the
            disease's, or `"none"`. By default the disease's for deaths, for admissions and with a
            second stream, and otherwise none.
        reported_share: The share of infections that is counted: a number, a prior or `"auto"`.
        immune: The share that is immune on day 0, likewise. `r0` stays R without immunity.
        second_stream: A further stream to fit along with the first, such as "deaths".
        second_delay: Its delay from infection; by default the disease's.
        covariate: The series that drives R in a `covariate` model: a file or DataFrame with `date`,
            optionally `region`, and values; a Series by date; or the table of `read_mobility`.
        covariate_column: Its column, or its mode of mobility; by default the mean of the modes.
        pool: Whether the regions learn from each other. `Fit.pooled` has their means and spreads.
        ramps: The number of changes in a ramp model, or `"auto"` to choose it by evidence.
        weekday: Whether reporting differs between the days of the week.
        errors: `negative-binomial` or `student-t`; by default the study's.
        study: Whose day 0, periods, starting state and errors to use: `karnakov` (the default
            for ramps) or `linka` (for the other shapes).
        threshold: Day 0 is the first with more cases in total than this.
        threshold_per_million: And than this many per million people.
        smooth_days: The width of the moving mean under Student-t errors.
        smooth_model: Whether the model is under that mean too. By default it is, except as the
            study did it: with its periods, and on its dataset or with `study` named.
        out: A run folder, written as regions finish. The same call resumes an interrupted run.
        overwrite: Whether to replace another run in `out`. Nothing else is ever replaced.
        threads: Cores to use; all by default. It never changes a result.
        scheduler: A Dask client or the address of a scheduler.
        progress: Receives the share that is done. Raising from it cancels the fit.
        on_region: Receives each region's own Fit as it arrives; when pooling, at the end.

    Returns:
        A `Fit`. `summary()` has each parameter's mean and interval, and `predict()` the curves. A
        region that cannot be fitted does not raise: `diagnostics()` says why.

    Example:
        >>> import rtatlas
        >>> outbreak = rtatlas.simulate("sir-ramp", {"r0": 2.5, "dispersion": 50})
        >>> fit = rtatlas.fit(rtatlas.read(outbreak), "sir-ramp", samples=1000)
        >>> means = fit.summary().set_index("parameter")["mean"]
        >>> bool(2.3 < means["r0"] < 2.7)
        True
    """
    cases = chosen(cases, regions)
    if second_stream is not None:
        cases, second_stream = _with_second(cases, second_stream)
    if covariate is None and covariate_column is not None:
        raise InputError(Message("{covariate_column=} needs a table. Give one with {covariate=}."))
    settings = make_settings(
        model,
        study=study,
        errors=errors,
        ramps=ramps,
        weekday=weekday,
        threshold=threshold,
        threshold_per_million=threshold_per_million,
        smooth_days=smooth_days,
        smooth_model=smooth_model,
        dataset=cases.source if dataset_of(cases) else None,
        disease=disease,
        generation_time=generation_time,
        delay=delay,
        reported_share=reported_share,
        immune=immune,
        second_stream=second_stream,
        second_delay=second_delay,
        covariate=None if covariate is None else read_covariate(covariate, covariate_column),
        pool=pool,
        priors=priors,
        fix=fix,
        sampler=sampler,
        samples=samples,
        seed=seed,
    )
    if threads is not None:
        threads = whole_number("threads", threads, 1, 1024)
    _check_feasible(cases, settings, streamed=out is not None and not pool)
    own = local_settings(settings, cases)

    fits: dict[str, RegionFit] = {}

    def announce(result: RegionFit) -> None:
        if on_region:
            on_region(Fit(cases._with([cases[result.region]]), settings, [result]))

    def accept(result: RegionFit) -> None:
        fits[result.region] = result
        if not pool:
            announce(result)

    claim = nullcontext() if out is None else RunFolder(out, cases, settings, overwrite=overwrite)
    with claim as folder:
        if folder:
            for earlier in folder.finished or filter(None, map(folder.resume, cases)):
                accept(earlier)

        singly = part(progress, 0, 1 - _POOLING_SHARE * bool(pool))
        pending = [
            Job(_as_read(one, settings), own[key], kind_of_counts(one, cases))
            for key, one in cases.items()
            if key not in fits
        ]
        if pending:
            run_jobs(
                partial(fit_regions, settings=replace(settings, covariate=None), threads=threads),
                pending,
                lambda _, result: accept(folder.keep(result) if folder else result),
                progress=part(singly, len(fits) / len(cases), len(pending) / len(cases)),
                scheduler=scheduler,
            )
        results = [fits[region] for region in cases]
        if pool and not (folder and folder.finished):
            together = part(progress, 1 - _POOLING_SHARE, _POOLING_SHARE)
            results = pool_regions(results, cases, settings, threads=threads, progress=together)
        if folder and folder.finished is None:
            results = folder.finish(results)
    for result in results if pool else ():
        announce(result)
    if progress:
        progress(1.0)
    return Fit(cases, settings, results)


def open_run(path: str | os.PathLike[str]) -> Fit:
    """Read a run folder back. It runs no stored code.

    Args:
        path: A folder that `fit(out=…)`, `Fit.save` or `rtatlas fit` wrote, in this or any earlier
            release.

    Returns:
        The `Fit`, with its cases, settings and draws. A damaged or unfinished run raises
        `StorageError`.

    Example:
        >>> import rtatlas
        >>> cases = rtatlas.load("europe-simulated")
        >>> _ = rtatlas.fit(cases, regions="CH", samples=500, out="swiss")
        >>> len(rtatlas.open_run("swiss").draws())
        500
    """
    return Fit(*read_run(Path(path).expanduser()))


def _with_second(cases: Cases, stream: str) -> tuple[Cases, str]:
    """The cases without the note that only their first stream is used, and the stream's name."""
    first, *others = cases.streams or [""]
    name = next((one for one in others if folded(one) == folded(str(stream))), None)
    if name is None:
        raise InputError(
            Message(
                "{second_stream=}: the data have no stream {stream:quoted} besides {first}. {hint}",
                stream=stream,
                first=first,
                hint=suggestion(str(stream), others) if others else "Leave it out.",
            )
        )
    cases = cases._with(cases.values())
    cases._together = ()
    cases._notes = tuple(
        note
        for note in cases._notes
        if note.remedy != Option("streams") and note.code != about_counts.ONE_STREAM_USED.code
    )
    return cases, name


def _as_read(series: Series, settings: Settings) -> Series:
    """The streams that a fit reads, as they stand now."""
    second = series.streams.get(settings.second_stream) if settings.second_stream else None
    return replace(alone(series), others=(alone(second),)) if second else alone(series)


def _check_feasible(cases: Cases, settings: Settings, *, streamed: bool) -> None:
    if not cases:
        raise InputError(f"{one_line(cases.source)} has no regions to fit. Give some cases.")
    if all(lacks := list(map(lacking_counts, cases.values()))):
        raise InputError(lacks[0])
    if settings.pool and len(cases) < POOL_REGIONS:
        raise InputError(
            Message(
                "Pooling needs {needed} regions or more, and there are {regions}. Choose more, or "
                "leave {pool=True} out.",
                needed=POOL_REGIONS,
                regions=len(cases),
            )
        )
    if all(one.population is None for one in cases.values()):
        raise InputError(
            Message(
                "A compartment model needs the population of {regions:and 3}. Give it with "
                "{population=}, or in a column named population.",
                regions=cases,
            )
        )
    columns = len(settings.default_priors(settings.most_ramps, 1)) + 8
    if settings.definition.shape.name == "random-walk":
        spans = (one.dates[-1] - one.starts[0] for one in cases.values() if len(one.dates))
        columns += max((int(span.astype(int)) for span in spans), default=0)
    size = 8 * columns * settings.samples
    if size > _REGION_BYTES:
        raise InputError(
            f"One region's draws would take {size / 1e9:.1f} GB of memory. Ask for fewer samples "
            "or a shorter period."
        )
    if size * len(cases) > _RESULT_BYTES and not streamed:
        remedy = (
            Message("Pooling holds them all, so ask for fewer {samples=}.")
            if settings.pool
            else Message("Write them to a folder with {out=}, or ask for fewer samples.")
        )
        raise InputError(
            Message(
                "The draws of {regions:,} regions would take {size:.0f} GB of memory. {remedy}",
                remedy=remedy,
                regions=len(cases),
                size=size * len(cases) / 1e9,
            )
        )
