"""Whether a fit can be trusted, and if not, why.

A warning means that the numbers may mislead. A note only says how to read them.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from rtatlas.compartments.fitting import thresholds
from rtatlas.compartments.fitting.derived import Columns
from rtatlas.compartments.fitting.misfit import (
    Misfit,
    has_several_waves,
    measure_misfit,
    weekly_pace,
)
from rtatlas.compartments.fitting.prediction import Probes, probe, second_as_first
from rtatlas.compartments.fitting.problem import Problem
from rtatlas.compartments.models.parameters import (
    SHARES,
    WEEKDAYS,
    describe,
    numbered,
    split_number,
)
from rtatlas.data.arrays import Floats
from rtatlas.data.series import Series
from rtatlas.notes import about_fits
from rtatlas.notes.note import Note

# Bounds on these do not move R or the middle of its change: a large dispersion is all but Poisson,
# and a ramp's length only trades against its onset.
_MINOR = ("dispersion", "sigma", "delta_int", "smoothing", "second_dispersion")
_MAJOR = ("r0", "k_int", "t_int", "r_after", "t_star", "effect", "lag", *SHARES)
_PRIOR_DRAWS = 1000


def judge(
    series: Series,
    problem: Problem,
    columns: Columns,
    summary: dict[str, list[float]],
    probes: Probes,
    sampler_problems: list[str],
) -> tuple[tuple[Note, ...], dict[str, float]]:
    """The notes, warnings first, and the measurements behind them."""
    misfit = measure_misfit(problem, probes)
    notes = [about_fits.NOT_CONVERGED(faults=sampler_problems)] if sampler_problems else []
    notes += _check_series(series, problem)
    notes += _check_misfit(problem, misfit, summary)
    if problem.second:
        second, own = second_as_first(problem, columns)
        if faults := _faults(measure_misfit(second, probe(second, own))):
            notes.append(
                about_fits.SECOND_MISFIT(stream=problem.settings.second_stream, faults=faults)
            )
    notes += _check_priors(problem, columns, summary)
    if "r0_renewal" in summary:
        ours, renewal = summary["r0"][3], summary["r0_renewal"][3]
        if renewal > thresholds.RENEWAL_GAP * ours:
            notes.append(about_fits.RENEWAL_DIFFERS(r=renewal))
    if _change_is_unfinished(problem, columns):
        notes.append(about_fits.STILL_CHANGING())
    return in_order(notes), {"misplaced": misfit.misplaced, "longest_run": misfit.run_days}


def in_order(notes: list[Note]) -> tuple[Note, ...]:
    """The gravest first. Where the sampler failed, nothing else is certain."""
    return tuple(sorted(notes, key=lambda note: (note.severity.rank, note.code != "convergence")))


def _check_series(series: Series, problem: Problem) -> Iterator[Note]:
    pace = weekly_pace(problem)
    if problem.begins_late:
        most = min(thresholds.LATE_SHARE * problem.reported.sum(), thresholds.LATE_CASES)
        if problem.earlier_cases > most or pace[0] > thresholds.LATE_PACE * pace.max():
            yield about_fits.LATE_START()
        if problem.settings.conventions.known_start and not problem.priors["i0"].is_fixed:
            yield about_fits.START_INFERRED()
    one_change = problem.ramps == 1 and problem.priors.keys().isdisjoint(("drift", "effect"))
    if one_change and has_several_waves(pace):
        yield about_fits.WAVES()
    imported = 0 if series.imported is None else series.imported.sum()
    if imported > thresholds.IMPORTED_SHARE * series.counts.sum():
        yield about_fits.IMPORTED()


def _faults(misfit: Misfit) -> list[str]:
    found = []
    if misfit.too_much_misplaced:
        found.append(about_fits.MISPLACED.format(share=misfit.misplaced))
    if misfit.run_too_long:
        found.append(about_fits.LONG_RUN.format(days=misfit.run_days))
    if misfit.ending_missed:
        found.append(
            about_fits.ENDING.format(expected=misfit.ending_expected, seen=misfit.ending_observed)
        )
    return found


def _check_misfit(
    problem: Problem, misfit: Misfit, summary: dict[str, list[float]]
) -> Iterator[Note]:
    if faults := _faults(misfit):
        yield about_fits.MISFIT(faults=faults)
    if "dispersion" in summary and not problem.priors["dispersion"].is_fixed:
        *_, median, upper = summary["dispersion"]
        if max(median, upper / 2) < thresholds.EXTREME_DISPERSION:
            yield about_fits.OVERDISPERSION(dispersion=median)


def _check_priors(
    problem: Problem, columns: Columns, summary: dict[str, list[float]]
) -> Iterator[Note]:
    pressed, conflicts, undetermined = [], [], []
    for name, prior in problem.priors.items():
        if prior.is_fixed or name in WEEKDAYS:
            continue
        stem = split_number(name)[0]
        _, sd, _, median, _ = summary[name]
        title = _title(name)
        if prior.family == "uniform":
            low, high = prior.arguments
            prior_sd = (high - low) / 12**0.5
            bound = _pressed_bound(name, columns[name], sd, low, high)
            if describe(name).is_time and bound is not None and bound >= problem.seen_until:
                bound = None  # A change after the last report leaves no trace wherever it is.
            if bound is not None and stem not in _MINOR:
                pressed.append(about_fits.PRESSED.format(parameter=title, bound=bound))
                continue
            if bound is not None and stem == "delta_int":
                yield about_fits.LENGTH_AT_BOUND(parameter=title, bound=bound)
        else:
            draws = prior.kernel().draw(_PRIOR_DRAWS, 1)
            prior_sd = float(draws.std())
            if stem not in _MINOR and not draws.min() <= median <= draws.max():
                conflicts.append(about_fits.OUTSIDE.format(parameter=title, at=median, prior=prior))
                continue
        if stem in _MAJOR and sd > thresholds.UNDETERMINED * prior_sd:
            undetermined.append(title)
    if pressed or conflicts:
        yield about_fits.PRIOR(faults=pressed + conflicts)
    if undetermined:
        yield about_fits.UNDETERMINED(parameters=undetermined)


def _change_is_unfinished(problem: Problem, columns: Columns) -> bool:
    if "t_star" in columns:
        # One time scale past its midpoint, a tanh has made 88 % of its change.
        end = columns["t_star"] + columns["transition"]
    elif "t_int" in columns:
        middle, length = (columns[numbered(name, problem.ramps)] for name in ("t_int", "delta_int"))
        end = middle + length / 2
    else:
        return False
    return _share(end > problem.seen_until) > 0.5


def _pressed_bound(name: str, draws: Floats, sd: float, low: float, high: float) -> float | None:
    """The bound that the draws pile up against, unless the parameter itself ends there."""
    parameter = describe(name)
    if high < parameter.high and _share(draws > high - sd / 4) > thresholds.PRESSING:
        return high
    if low > parameter.low and _share(draws < low + sd / 4) > thresholds.PRESSING:
        return low
    return None


def _share(chosen: NDArray[np.bool_]) -> float:
    return int(np.count_nonzero(chosen)) / len(chosen)


def _title(name: str) -> str:
    """In words, and by the name under which its prior is given."""
    label = describe(name).label
    return f"{label if label.startswith('R ') else f'the {label[0].lower()}{label[1:]}'} ({name})"
