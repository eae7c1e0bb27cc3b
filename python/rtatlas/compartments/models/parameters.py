"""What each parameter means, and which values it can take."""

import functools
import math
import re
from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Parameter:
    label: str
    unit: str = ""
    low: float = 0.0
    high: float = math.inf
    is_time: bool = False
    """Days since day 0, which results also give as a date."""


def _time(label: str) -> Parameter:
    return Parameter(label, "days since day 0", low=-math.inf, is_time=True)


_DAY_NAMES = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
WEEKDAYS = {f"weekday_{day[:3].lower()}": day for day in _DAY_NAMES}

PARAMETERS = {
    "r0": Parameter("R at the start"),
    "k_int": Parameter("Factor on R"),
    "t_int": _time("Midpoint of the change"),
    "delta_int": Parameter("Length of the change", "days"),
    "r_after": Parameter("R after the change"),
    "t_star": _time("Midpoint of the change"),
    "transition": Parameter("Time scale of the change", "days"),
    "drift": Parameter("Drift of log R", "per day", low=-math.inf),
    "step": Parameter("Step of log R", "per day"),
    "smoothing": Parameter("Smoothing of the walk", high=1.0),
    "z": Parameter("Standardised step of the walk", low=-math.inf),
    "effect": Parameter("Effect on log R", "per unit of the covariate", low=-math.inf),
    "lag": Parameter("Lag behind the covariate", "days"),
    "gamma": Parameter("Removal rate", "per day"),
    "alpha": Parameter("Rate of becoming infectious", "per day"),
    "i0": Parameter("Infectious on day 0", "people"),
    "e0": Parameter("Exposed on day 0", "people"),
    "immune": Parameter("Immune on day 0", "share", high=1.0),
    "reported_share": Parameter("Infections that are reported", "share", high=1.0),
    "second_ratio": Parameter("Ratio of the second stream to the first"),
    "second_dispersion": Parameter("Dispersion of the second stream"),
    "dispersion": Parameter("Dispersion (less is noisier)"),
    "sigma": Parameter("Width of the noise"),
    **{name: Parameter(f"Reporting on {day}s", "× average") for name, day in WEEKDAYS.items()},
    # The rest follow from the others.
    "t_onset": _time("Onset of the change"),
    "reduction": Parameter("Reduction of R", "share", low=-math.inf, high=1.0),
    "r0_renewal": Parameter("R at the start by the renewal equation"),
    "growth_rate": Parameter("Growth rate at the start", "per day", low=-math.inf),
    "growth_rate_after": Parameter("Growth rate after the change", "per day", low=-math.inf),
    "herd_immunity": Parameter("Herd immunity threshold", "share", high=1.0),
    "final_size": Parameter("Ever infected without the change", "share", high=1.0),
    "constrained_size": Parameter("Ever infected if the change lasts", "share", high=1.0),
    "constrained_size_linka": Parameter("The same, as the study reckons it", "share", high=1.0),
    "log_likelihood": Parameter("Log likelihood", low=-math.inf),
}
SHARES = ("immune", "reported_share")
"""A model has these only if they are given a value or a prior."""


@functools.cache
def split_number(name: str) -> tuple[str, int | None]:
    """`t_int_2` is `t_int` of the second ramp."""
    match = re.fullmatch(r"(.+)_(\d+)", name)
    return (match[1], int(match[2])) if match else (name, None)


def numbered(name: str, ramp: int) -> str:
    """The first ramp's parameters carry no number."""
    return name if ramp == 1 else f"{name}_{ramp}"


def is_walk_step(name: str) -> bool:
    return name.startswith("z_")


def describe(name: str) -> Parameter:
    """The meaning of any name that a summary or a table of draws can hold."""
    stem, number = split_number(name)
    parameter = PARAMETERS[stem]
    if number is None:
        return parameter
    if "the change" in parameter.label:
        return replace(parameter, label=parameter.label.replace("the change", f"change {number}"))
    return replace(parameter, label=f"{parameter.label} ({number})")
