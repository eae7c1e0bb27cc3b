"""Whether an epidemic that runs its course, with nothing done, explains the counts as well.

Cases fall when R falls, and also when the susceptible run out. Counts cannot show the second if
few infections are reported, if many were immune, or if R0 lies beyond its prior. So a fit that
finds a fall of R must beat a constant R, with those things unknown, by evidence.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from rtatlas import _core
from rtatlas.compartments.fitting import thresholds
from rtatlas.compartments.fitting.derived import Columns
from rtatlas.compartments.fitting.prediction import Probes
from rtatlas.compartments.fitting.problem import Problem
from rtatlas.compartments.models import periods
from rtatlas.compartments.models.catalog import MODELS
from rtatlas.compartments.models.parameters import WEEKDAYS
from rtatlas.compartments.models.priors import Prior, around, fixed
from rtatlas.compartments.models.settings import noise_prior
from rtatlas.data.arrays import Floats
from rtatlas.errors import RtatlasError
from rtatlas.notes import about_fits
from rtatlas.notes.note import Note

_PARTICLES = 512
_R0 = around(2.5, 0.9)
# Log sds. The studies' generation times for COVID-19 and the preset's differ almost twofold.
_DOUBTS = {"i0": 1.5, "gamma": 0.45, "alpha": 0.45}


def could_be_burn_out(
    problem: Problem, summary: dict[str, list[float]], probes: Probes, kind: str
) -> bool:
    """To lower R by some share, an epidemic must infect about that share of the people.

    `kind` is a key of `SHARE_PRIORS`.
    """
    if "reduction" not in summary:
        return False
    mean_cut, _, _, cut, _ = summary["reduction"]
    counted = (problem.earlier_cases + problem.reported.sum()) / problem.population
    share = summary["reported_share"][0] if "reported_share" in summary else 1.0
    least = min(thresholds.LEAST_SHARE[kind], share / 10)
    if max(cut, mean_cut) <= thresholds.LEAST_CUT or counted <= least * cut:
        return False
    if counted > thresholds.LEAST_CUT * share:
        return True
    # While few are infected, a change that may still lie ahead claims nothing.
    cuts = 1 - probes.r[:, problem.seen_until] / probes.r[:, 0]
    return bool(np.median(cuts) > thresholds.LEAST_CUT)


def check_burn_out(
    region: str, kind: str, problem: Problem, columns: Columns, log_evidence: float | None
) -> tuple[list[Note], dict[str, float]]:
    """The warning, if it is due, and how far the change leads burn-out in log evidence."""
    plain, lead = _on_raw_counts(problem, columns), np.inf
    if plain is not problem or log_evidence is None:
        log_evidence = _scout(plain, region)[0]
    for rival in _burning_out(plain, kind):
        evidence, draws = _scout(rival, region)
        if draws is None:
            continue
        lead = min(lead, log_evidence - evidence)
        if lead <= thresholds.CHANGE_GAIN:
            middle = dict(zip(rival.names, np.median(draws, axis=0).tolist(), strict=True))
            susceptible = 1 - middle.get("immune", 0.0)
            counted = float(f"{100 * middle['reported_share'] * susceptible:.2g}")
            note = about_fits.BURN_OUT(r=middle["r0"] * susceptible, share=counted)
            return [note], {"lead_over_burn_out": lead}
    return [], {"lead_over_burn_out": lead}


def _on_raw_counts(problem: Problem, columns: Columns) -> Problem:
    """The problem in a form whose evidence is sound and quick to find.

    Smoothing counts every error several times over, which favours whichever model can follow the
    noise. A tanh stands in for a walk, and the weekdays are held.
    """
    settings, priors = problem.settings, problem.priors
    walk = settings.definition.shape.name == "random-walk"
    if not (walk or settings.weekday or settings.errors == "student-t"):
        return problem
    if settings.errors == "student-t":
        priors = priors | noise_prior("negative-binomial")
    if settings.weekday:
        priors = priors | {name: fixed(columns[name].mean()) for name in WEEKDAYS}
    if walk:
        settings = replace(settings, model=f"{settings.definition.compartments}-tanh")
        anywhere = Prior("normal", (problem.length / 2, problem.length / 3))
        priors = MODELS[settings.model].priors | priors | {"t_star": anywhere}
    settings = replace(settings, errors="negative-binomial", smooth_days=1, smooth_model=False)
    return replace(problem, settings=settings, counts=problem.reported, priors=priors)


def _burning_out(problem: Problem, kind: str) -> Iterator[Problem]:
    """A constant R with a wide prior, and with doubt about all that the user has not chosen.

    A change of R makes up for a wrong start or wrong periods, and burn-out could not. Immunity acts
    as a lower share and a lower R together, so it is set free only if the share is chosen.
    """
    settings, priors = problem.settings, problem.priors | {"r0": _R0}
    for name, log_sd in _DOUBTS.items():
        if name in priors and priors[name].is_fixed and not settings.chooses(name):
            priors[name] = around(priors[name].arguments[0], log_sd)
    if "reported_share" not in priors:
        priors["reported_share"] = periods.SHARE_PRIORS[kind]
    elif "immune" not in priors:
        priors["immune"] = periods.IMMUNE_PRIOR
    settings = replace(settings, model=f"{settings.definition.compartments}-constant")
    rival = replace(problem, settings=settings, ramps=1, priors=priors, covariate=None)
    yield rival
    # Whether an SEIR counts people as they are infected or as they fall ill is a mere convention.
    if "alpha" in priors and not (settings.delay or settings.second_delay):
        infections = settings.conventions.counted == "infections"
        yield replace(rival, counted="onsets" if infections else "infections")


def _scout(problem: Problem, region: str) -> tuple[float, Floats | None]:
    """The log evidence and the draws; minus infinity and none if the counts are impossible."""
    try:
        found = _core.sample(
            problem.model(),
            problem.kernel_priors(),
            problem.kernel_reports(),
            samples=_PARTICLES,
            sampler="scout",
            seed=problem.settings.seed,
            stream=region,
            threads=1,
        )
    except RtatlasError:
        return -np.inf, None
    assert found["log_evidence"] is not None
    return found["log_evidence"], found["draws"]
