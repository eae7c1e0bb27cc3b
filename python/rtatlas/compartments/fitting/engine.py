"""Sends regions through the kernel's samplers."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from rtatlas import _core
from rtatlas.compartments.fitting import thresholds
from rtatlas.compartments.fitting.burn_out import check_burn_out, could_be_burn_out
from rtatlas.compartments.fitting.checks import in_order, judge
from rtatlas.compartments.fitting.derived import name_draws, summarise
from rtatlas.compartments.fitting.outcome import RegionFit
from rtatlas.compartments.fitting.prediction import probe
from rtatlas.compartments.fitting.problem import Problem, make_problem
from rtatlas.compartments.models.settings import MAX_AUTO_RAMPS, Settings
from rtatlas.data.series import Series
from rtatlas.errors import InputError, RtatlasError
from rtatlas.execution.backlog import Backlog
from rtatlas.execution.jobs import Progress, part
from rtatlas.notes import about_fits
from rtatlas.notes.note import Kind, Note

Deliver = Callable[[int, RegionFit], None]


class Job(NamedTuple):
    series: Series
    settings: Settings
    """The region's own."""
    kind: str
    """What the counts are: a key of `SHARE_PRIORS`."""


# Regions whose best fit so far is held in memory while more ramps are tried.
_AUTO_BATCH = 16


def fit_regions(
    series: Sequence[Job],
    deliver: Deliver,
    progress: Progress | None,
    *,
    settings: Settings,
    threads: int | None,
) -> None:
    """A `Work`, once the keywords are bound."""
    if settings.ramps != "auto":
        _sample(dict(enumerate(series)), deliver, progress, settings, settings.ramps, threads)
        return
    for first in range(0, len(series), _AUTO_BATCH):
        batch = dict(enumerate(series[first : first + _AUTO_BATCH], first))
        share = part(progress, first / len(series), len(batch) / len(series))
        _choose_ramps(batch, deliver, share, settings, threads)


def _choose_ramps(
    pending: dict[int, Job],
    deliver: Deliver,
    progress: Progress | None,
    settings: Settings,
    threads: int | None,
) -> None:
    """Adds ramps to each region for as long as the evidence clearly rises."""
    best: dict[int, RegionFit] = {}
    tried: dict[int, dict[str, float]] = {index: {} for index in pending}
    for ramps in range(1, MAX_AUTO_RAMPS + 1):
        latest: dict[int, RegionFit] = {}
        share = part(progress, (ramps - 1) / MAX_AUTO_RAMPS, 1 / MAX_AUTO_RAMPS)
        _sample(pending, latest.__setitem__, share, settings, ramps, threads)
        for index, fit in latest.items():
            evidence = fit.statistics.get("log_evidence", -np.inf)
            better = (
                ramps == 1
                or evidence > best[index].statistics["log_evidence"] + thresholds.RAMP_GAIN
            )
            if better:
                best[index] = fit
            if fit.problem:
                tried[index][f"log_evidence_{ramps}_ramps"] = evidence
            if not (better and fit.problem) or ramps == MAX_AUTO_RAMPS:
                chosen = best.pop(index)
                del pending[index]
                deliver(index, replace(chosen, statistics=chosen.statistics | tried[index]))
    if progress:
        progress(1.0)


def _sample(
    series: dict[int, Job],
    deliver: Deliver,
    progress: Progress | None,
    settings: Settings,
    ramps: int,
    threads: int | None,
) -> None:
    ready: list[tuple[int, Problem]] = []
    jobs = []
    for index, (one, own, _) in series.items():
        try:
            problem = make_problem(one, own, ramps)
            job = problem.model(), problem.kernel_priors(), problem.kernel_reports(), one.region
        except InputError as reason:
            deliver(index, _unfitted(one, about_fits.REFUSED, reason))
        else:
            ready.append((index, problem))
            jobs.append(job)

    def finish(job: int, posterior: "_core.Posterior | Exception") -> None:
        index, problem = ready[job]
        backlog.add(index, partial(_region_fit, series[index], problem, posterior))

    def advance(done: float) -> None:
        backlog.deliver_ended()
        if progress:
            progress(done)

    if not jobs:
        return
    with Backlog(deliver, threads if len(jobs) > 1 else 1) as backlog:
        _core.sample_many(
            jobs,
            finish,
            samples=settings.samples,
            sampler=settings.sampler,
            seed=settings.seed,
            threads=threads,
            progress=advance,
        )


def _region_fit(job: Job, problem: Problem, posterior: "_core.Posterior | Exception") -> RegionFit:
    series = job.series
    if isinstance(posterior, Exception):
        return _unfitted(series, about_fits.FAILED, posterior)
    columns = name_draws(problem, posterior["draws"])
    columns["log_likelihood"] = posterior["log_likelihood"]
    summary = summarise(columns)
    try:
        probes = probe(problem, columns)
        notes, measured = judge(series, problem, columns, summary, probes, posterior["problems"])
    except RtatlasError as error:
        return _unfitted(series, about_fits.FAILED, error)
    burn_out, lead = (
        check_burn_out(series.region, job.kind, problem, columns, posterior["log_evidence"])
        if could_be_burn_out(problem, summary, probes, job.kind)
        else ([], {})
    )
    statistics = {
        "log_evidence": posterior["log_evidence"],
        "log_evidence_error": posterior["log_evidence_error"],
        "chains": posterior["chains"],
        **dict(sorted(posterior["statistics"].items())),
        **measured,
        **lead,
    }
    return RegionFit(
        series.region,
        problem,
        columns,
        summary,
        notes=in_order([*burn_out, *notes]),
        statistics={
            name: float(value)
            for name, value in statistics.items()
            if value is not None and np.isfinite(value)
        },
    )


def _unfitted(series: Series, kind: Kind, error: Exception) -> RegionFit:
    """The kernel's errors are bare clauses; ours carry their note."""
    note = error.args[0] if error.args else None
    if not isinstance(note, Note):
        clause = str(error).strip().removesuffix(".")
        note = kind(reason=f"{clause[:1].upper()}{clause[1:]}.")
    return RegionFit(series.region, notes=(note,))
