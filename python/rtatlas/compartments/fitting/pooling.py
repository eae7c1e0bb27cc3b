"""Regions that learn from each other: hierarchical TMCMC, after Wu et al.

On a scale that takes in the whole line, each pooled parameter is normal over the regions. The
means and spreads are sampled from the draws that the regions made alone, and those draws are then
reweighted. A region whose draws mostly lie where the others say it cannot is fitted again first,
under a prior that covers what they say.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from rtatlas import _core
from rtatlas.compartments.fitting import thresholds
from rtatlas.compartments.fitting.checks import in_order, judge
from rtatlas.compartments.fitting.derived import Columns, name_draws, summarise
from rtatlas.compartments.fitting.outcome import RegionFit
from rtatlas.compartments.fitting.prediction import probe
from rtatlas.compartments.fitting.problem import Problem
from rtatlas.compartments.models.priors import Prior
from rtatlas.compartments.models.settings import Settings
from rtatlas.data.arrays import Floats, Ints
from rtatlas.data.series import Series
from rtatlas.errors import InputError
from rtatlas.execution.jobs import Progress, part
from rtatlas.notes import about_fits
from rtatlas.notes.message import Message
from rtatlas.notes.note import Note

POOLED = ("r0", "k_int", "delta_int", "r_after", "transition", "effect", "lag")
"""The time of a change is not among them: it is a region's own decision, on its own clock."""

# In these fits the parameters do not mean what they do in the others.
_UNLIKE = ("convergence", "waves")
# These were found alone, and pooling does not settle them.
_KEPT = ("burn-out",)
# The draws of each region and the particles, for a first look at the means and for later ones.
_FIRST, _LAST = (128, 512), (384, 1024)
# The draws of the means and spreads over which a region's weights are averaged.
_MIXED = 256
# A prior that is to cover the regions is this much wider than the last look at them.
_COVER = 1.3
_MOST_ROUNDS = 3


@dataclass(frozen=True)
class Scale:
    """A map onto the line: the logit of a value's place between bounds, its log, or itself."""

    low: float
    high: float

    @classmethod
    def of(cls, prior: Prior) -> Self:
        if prior.family == "uniform":
            return cls(*prior.arguments)
        return cls(-np.inf if prior.family == "normal" else 0.0, np.inf)

    def to_line(self, values: Floats) -> Floats:
        if np.isinf(self.low):
            return values
        above = np.log(np.maximum(values - self.low, 1e-300))
        return (
            above if np.isinf(self.high) else above - np.log(np.maximum(self.high - values, 1e-300))
        )

    def from_line(self, line: Floats) -> Floats:
        if np.isinf(self.low):
            return line
        if np.isinf(self.high):
            return np.exp(np.minimum(line, 300))
        return np.asarray(self.low + (self.high - self.low) * (1 + np.tanh(line / 2)) / 2)

    def normal(self, mean: float, sd: float) -> Prior:
        """The prior that is normal on the line."""
        if np.isinf(self.high):
            return Prior("normal" if np.isinf(self.low) else "lognormal", (mean, sd))
        return Prior("logit-normal", (self.low, self.high, mean, sd))


@dataclass(frozen=True)
class _Member:
    """A region's draws, with the pooled parameters on the line and their prior's log density."""

    fit: RegionFit
    columns: Columns
    line: Floats
    log_prior: Floats
    refitted: bool = False
    stale: bool = False
    """The last round left it too few effective draws."""


def pool(
    fits: Sequence[RegionFit],
    cases: Mapping[str, Series],
    settings: Settings,
    *,
    threads: int | None,
    progress: Progress | None,
) -> list[RegionFit]:
    joining = [fit for fit in fits if fit.problem and set(_UNLIKE).isdisjoint(fit.checks)]
    if len(joining) < thresholds.POOL_REGIONS:
        note = about_fits.TOO_FEW_TO_POOL(needed=thresholds.POOL_REGIONS, regions=len(joining))
        return [_with_note(fit, note) for fit in fits]
    problems = [fit.problem for fit in joining if fit.problem]
    scales = _scales(problems)
    priors = hyperpriors(problems, scales)
    members = [_member(fit, *fit.posterior(), scales) for fit in joining]
    random = np.random.default_rng(settings.seed)

    def sample(groups: list[Floats], particles: int, share: Progress | None) -> "_core.Posterior":
        kernel = [prior.kernel() for prior in priors]
        return _core.sample_hierarchy(
            groups, kernel, samples=particles, seed=settings.seed, threads=threads, progress=share
        )

    tables = [np.column_stack([one.line, one.log_prior]) for one in members]
    groups = [table[:: max(len(table) // _FIRST[0], 1)][: _FIRST[0]] for table in tables]
    found = sample(groups, _FIRST[1], part(progress, 0, 0.1))

    # Few draws overstate a small spread, so among regions that are much alike the first cover is
    # too wide. Each round narrows it.
    enough = min(thresholds.POOLED_DRAWS, settings.samples / 5)
    for turn in range(_MOST_ROUNDS):
        share = part(progress, 1 - 0.9 / 4**turn, 0.675 / 4**turn)
        means, spreads = np.hsplit(found["draws"], 2)
        cover = (
            means.mean(axis=0),
            _COVER * np.sqrt(np.mean(spreads**2, axis=0) + means.var(axis=0)),
        )
        members = _refit(members, scales, cover, settings, threads, part(share, 0, 0.4))
        groups = []
        for one in members:
            log_cover = _log_normal(one.line, *cover)
            chosen = _resample(_weights(log_cover - one.log_prior), _LAST[0], random)
            groups.append(np.column_stack([one.line[chosen], log_cover[chosen]]))
        found = sample(groups, _LAST[1], part(share, 0.4, 0.6))
        means, spreads = np.hsplit(found["draws"], 2)
        weights = [_pooled_weights(one, means[:_MIXED], spreads[:_MIXED]) for one in members]
        if min(map(_effective, weights)) >= enough:
            break
        members = [
            replace(one, stale=_effective(own) < enough)
            for one, own in zip(members, weights, strict=True)
        ]

    pooled, done = summarise(_over_regions(scales, means, spreads, random)), {}
    for one, own in zip(members, weights, strict=True):
        chosen = random.permutation(_resample(own, settings.samples, random))
        faults = [about_fits.OF_THE_POOL.format(fault=fault) for fault in found["problems"]]
        if _effective(own) < enough / 2:
            faults.append(about_fits.FEW_POOLED_DRAWS.format(draws=_effective(own)))
        done[one.fit.region] = _finish(
            one, cases[one.fit.region], chosen, _effective(own), faults, pooled
        )
    return [done.get(fit.region) or _with_note(fit, about_fits.NOT_POOLED()) for fit in fits]


def hyperpriors(problems: Sequence[Problem], scales: dict[str, Scale]) -> list[Prior]:
    """The means are as uncertain as one region is alone. A spread is gamma with shape 2, which
    keeps it from zero (Chung et al. 2013), and its mean is 0.4 of that uncertainty."""
    means, spreads = [], []
    for name, scale in scales.items():
        own = dict.fromkeys(problem.priors[name] for problem in problems)
        line = scale.to_line(np.concatenate([prior.kernel().draw(4000, 1) for prior in own]))
        centre, width = float(line.mean()), float(line.std())
        means.append(Prior("normal", (centre, width)))
        spreads.append(Prior("gamma", (0.4 * width, 0.4 * width / 2**0.5)))
    return means + spreads


def _scales(problems: Sequence[Problem]) -> dict[str, Scale]:
    first = problems[0]
    names = [name for name in POOLED if name in first.priors and not first.priors[name].is_fixed]
    if not names:
        raise InputError(Message("Every parameter that is pooled is fixed. Leave {pool=True} out."))
    if len({problem.settings.generation_time for problem in problems}) > 1:
        raise InputError(
            Message("These regions have different diseases. Pool those of one, or give {disease=}.")
        )
    return {name: Scale.of(first.priors[name]) for name in names}


def _member(
    fit: RegionFit, problem: Problem, columns: Columns, scales: dict[str, Scale]
) -> _Member:
    line = np.column_stack([scale.to_line(columns[name]) for name, scale in scales.items()])
    densities = (_log_density(problem.priors[name], line[:, n]) for n, name in enumerate(scales))
    return _Member(fit, columns, line, np.sum(list(densities), axis=0))


def _log_density(prior: Prior, line: Floats) -> Floats:
    """On the line, and up to a constant."""
    first, second = prior.arguments
    match prior.family:
        case "uniform":
            return np.asarray(-np.logaddexp(0, line) - np.logaddexp(0, -line))
        case "positive-normal":
            return np.asarray(line - ((np.exp(line) - first) / second) ** 2 / 2)
        case "gamma":
            return np.asarray((line * first - np.exp(line)) * first / second**2)
    return -(((line - first) / second) ** 2) / 2


def _log_normal(line: Floats, means: Floats, spreads: Floats) -> Floats:
    return np.asarray(-np.sum(((line - means) / spreads) ** 2, axis=1) / 2)


def _refit(
    members: list[_Member],
    scales: dict[str, Scale],
    cover: tuple[Floats, Floats],
    settings: Settings,
    threads: int | None,
    progress: Progress | None,
) -> list[_Member]:
    """Those with too few draws under the cover draw again, with it as their prior."""
    needed = max(thresholds.REUSED_SHARE * settings.samples, thresholds.REUSED_DRAWS)
    priors = {
        name: scale.normal(*ends)
        for (name, scale), *ends in zip(scales.items(), *cover, strict=True)
    }
    again = [
        (place, replace(one.fit.problem, priors=one.fit.problem.priors | priors), one.fit.region)
        for place, one in enumerate(members)
        if one.fit.problem
        and (
            one.stale
            or _effective(_weights(_log_normal(one.line, *cover) - one.log_prior)) < needed
        )
    ]
    renewed = list(members)

    def finish(job: int, posterior: "_core.Posterior | Exception") -> None:
        place, problem, _ = again[job]
        # The first draws are still valid, and their effective number says how good they are.
        if isinstance(posterior, Exception) or posterior["problems"]:
            return
        columns = name_draws(problem, posterior["draws"])
        columns["log_likelihood"] = posterior["log_likelihood"]
        line = np.column_stack([scale.to_line(columns[name]) for name, scale in scales.items()])
        renewed[place] = _Member(members[place].fit, columns, line, _log_normal(line, *cover), True)

    if again:
        _core.sample_many(
            [
                (one.model(), one.kernel_priors(), one.kernel_reports(), region)
                for _, one, region in again
            ],
            finish,
            samples=settings.samples,
            sampler=settings.sampler,
            seed=settings.seed,
            threads=threads,
            progress=progress,
        )
    return renewed


def _pooled_weights(member: _Member, means: Floats, spreads: Floats) -> Floats:
    """The mean, over the draws of the means and spreads, of the region's posterior under each."""
    # The squares are expanded into one product of matrices, around a centre that keeps the digits.
    centre, unit = means.mean(axis=0), spreads.mean(axis=0)
    line, means, precision = (
        (member.line - centre) / unit,
        (means - centre) / unit,
        (unit / spreads) ** 2,
    )
    terms = np.column_stack([line**2, line, member.log_prior])
    factors = np.column_stack([-precision / 2, means * precision, -np.ones(len(means))])
    logs = factors.astype(np.float32) @ terms.T.astype(np.float32)
    logs -= logs.max(axis=1, keepdims=True)
    # The floor keeps the exponentials out of the slow subnormal range.
    each = np.exp(np.maximum(logs, -60, out=logs), out=logs)
    weights = ((1 / each.sum(axis=1)) @ each).astype(np.float64)
    return np.asarray(weights / weights.sum())


def _weights(logs: Floats) -> Floats:
    weights = np.exp(logs - logs.max())
    return np.asarray(weights / weights.sum())


def _effective(weights: Floats) -> float:
    return float(1 / (weights @ weights))


def _resample(weights: Floats, count: int, random: np.random.Generator) -> Ints:
    """Systematic, which repeats as few draws as can be."""
    places = (random.uniform() + np.arange(count)) / count
    return np.minimum(np.searchsorted(np.cumsum(weights), places), len(weights) - 1)


def _over_regions(
    scales: dict[str, Scale], means: Floats, spreads: Floats, random: np.random.Generator
) -> Columns:
    """Draws of each parameter's mean and sd over regions, and of its value in a further region."""
    scores, masses = np.polynomial.hermite_e.hermegauss(24)
    masses /= masses.sum()
    found: dict[str, tuple[Floats, Floats, Floats]] = {}
    for column, (name, scale) in enumerate(scales.items()):
        mean, spread = means[:, column], spreads[:, column]
        values = scale.from_line(mean[:, None] + spread[:, None] * scores)
        middle = values @ masses
        sd = np.sqrt((values - middle[:, None]) ** 2 @ masses)
        found[name] = middle, sd, scale.from_line(random.normal(mean, spread))
    if "k_int" in found:
        middle, sd, further = found["k_int"]
        found["reduction"] = 1 - middle, sd, 1 - further
    return {
        f"{name} {statistic}": draws
        for name, three in found.items()
        for statistic, draws in zip(("mean", "spread", "new region"), three, strict=True)
    }


def _finish(
    member: _Member,
    series: Series,
    chosen: Ints,
    effective: float,
    faults: list[str],
    pooled: dict[str, list[float]],
) -> RegionFit:
    fit = member.fit
    assert fit.problem
    columns = {name: values[chosen] for name, values in member.columns.items()}
    summary = summarise(columns)
    probes = probe(fit.problem, columns)
    notes, measured = judge(series, fit.problem, columns, summary, probes, faults)
    # Evidence is that of all regions together, and no one region has a share of it.
    statistics = {
        name.replace("log_evidence", "log_evidence_alone"): value
        for name, value in fit.statistics.items()
    }
    statistics |= {
        **measured,
        "chains": 1,
        "effective_draws": effective,
        "refitted": member.refitted,
    }
    return replace(
        fit,
        draws=columns,
        summary=summary,
        pooled=pooled,
        notes=in_order([*(note for note in fit.notes if note.code in _KEPT), *notes]),
        statistics={name: float(value) for name, value in statistics.items()},
    )


def _with_note(fit: RegionFit, note: Note) -> RegionFit:
    return replace(fit, notes=in_order([*fit.notes, note])) if fit.problem else fit
