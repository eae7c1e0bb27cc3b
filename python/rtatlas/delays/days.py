"""Distributions of whole days: generation times and delays."""

import math
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from rtatlas._core import delay as kernel
from rtatlas.data.arrays import Floats
from rtatlas.errors import InputError
from rtatlas.notes.interfaces import Option
from rtatlas.notes.message import Message

DaysSpec = str | Iterable[float]
"""Text such as "gamma:5,2", or the weights of day 0, 1, 2 and so on.

"gamma:5+-0.3,2" adds the standard error of the mean."""

_LONGEST = 365
_FORMS = (
    "gamma:MEAN,SD, lognormal:MEAN,SD, weibull:MEAN,SD, exponential:MEAN, weights:W0,W1,… "
    "(from day 0) or none"
)
_ARGUMENTS = {"gamma": 2, "lognormal": 2, "weibull": 2, "exponential": 1}
_ERROR = re.compile(r"^([^,]*?)(?:\+/?-|±)([^,]*)")
# Plain rounding to whole days is kept if it moves the mean by less than this many days.
_MEAN_TOLERANCE = 1e-3


@dataclass(frozen=True, eq=False)
class Days:
    spec: str
    weights: Floats
    """From day 0, summing to 1."""
    doubt: float = 0.0
    """The standard deviation of the mean, as a share of it."""

    @property
    def mean(self) -> float:
        return float(self.weights @ np.arange(len(self.weights)))

    @property
    def sd(self) -> float:
        return math.sqrt(self.weights @ (np.arange(len(self.weights)) - self.mean) ** 2)

    def quantile(self, level: float) -> int:
        return int(np.searchsorted(np.cumsum(self.weights)[:-1], level))

    def head(self, level: float) -> Floats:
        """The weights up to a quantile, again summing to 1."""
        kept = self.weights[: self.quantile(level) + 1]
        return kept / float(kept.sum())

    def __str__(self) -> str:
        if self.spec.startswith("weights"):
            return f"given daily weights (mean {self.mean:.3g} days, sd {self.sd:.2g})"
        return f"{self.spec} (mean {self.mean:.3g} days)"


def parse_days(given: DaysSpec, option: str, *, first_day: int = 0) -> Days:
    """Daily weights that keep the stated mean and have nothing before `first_day`."""

    def refuse(reason: str) -> InputError:
        return InputError(
            Message.of([Option(option, given if isinstance(given, str) else None), f": {reason}"])
        )

    error = 0.0
    try:
        if isinstance(given, str):
            family, _, rest = given.strip().lower().partition(":")
            if family in _ARGUMENTS and (found := _ERROR.match(rest)):
                error, rest = float(found[2]), found[1] + rest[found.end() :]
            numbers = [float(part) for part in rest.split(",")] if rest else []
        else:
            family, numbers = "weights", [float(weight) for weight in given]
    except (TypeError, ValueError):
        raise refuse(f"this is not a distribution of days. Write {_FORMS}.") from None
    spec = f"{family}:{','.join(f'{number:.12g}' for number in numbers)}".removesuffix(":")
    if not all(0 <= number < 1e100 for number in numbers):
        raise refuse("its numbers must be finite and not negative.")

    if family == "none" and not numbers:
        if first_day:
            raise refuse("it cannot be none. Give one such as gamma:5,2.")
        weights = np.ones(1)
    elif family == "weights":
        weights = np.array(numbers)
        if not weights.any() or len(weights) > _LONGEST + 1:
            raise refuse(f"give up to {_LONGEST + 1} weights, of which at least one is positive.")
        if weights[:first_day].any():
            raise refuse("weights start on day 0, whose weight must be 0. Put a 0 in front.")
    elif _ARGUMENTS.get(family) == len(numbers):
        mean, sd = numbers[0], numbers[-1]
        if not (mean >= max(first_day, 0.01) and 0.001 * mean <= sd <= 10 * mean):
            raise refuse(
                f"the mean must be at least {max(first_day, 0.01):g} days, and the standard "
                "deviation from 0.001 to 10 times the mean. For a fixed time use weights."
            )
        if not 0 <= error <= mean / 2:
            raise refuse("the error of the mean must be from 0 to half the mean.")
        if error:
            spec = spec.replace(f":{mean:.12g}", f":{mean:.12g}+-{error:.12g}", 1)
        cdf = cumulative(family, mean, sd)
        if cdf(np.array([_LONGEST]))[0] < 0.999:
            raise refuse(f"it reaches beyond {_LONGEST} days. Give its mean and sd in days.")
        weights = _discretise(cdf, mean, first_day)
    else:
        raise refuse(f"this is not a distribution of days. Write {_FORMS}.")
    doubt = error / numbers[0] if error else 0.0
    return Days(spec, Days(spec, weights / weights.sum()).head(1 - 1e-12), doubt)


def cumulative(family: str, mean: float, sd: float) -> Callable[[Floats], Floats]:
    """The distribution function, in continuous time."""
    if family not in ("weibull", "lognormal"):
        # The usual family comes from the kernel: loading SciPy takes longer than a small estimate.
        def gamma(x: Floats) -> Floats:
            scaled = np.ravel(x) * mean / sd**2
            return kernel.gamma_below((mean / sd) ** 2, scaled.tolist()).reshape(np.shape(x))

        return gamma

    from scipy.special import gammaln, ndtr

    if family == "weibull":
        inverses = np.geomspace(5e-4, 6, 4000)  # of the shape
        spreads = np.sqrt(np.expm1(gammaln(1 + 2 * inverses) - 2 * gammaln(1 + inverses)))
        inverse = float(np.interp(sd / mean, spreads, inverses))
        scale = mean / math.gamma(1 + inverse)
        return lambda x: (
            -np.expm1(-np.exp(np.minimum(np.log(np.maximum(x, 1e-300) / scale) / inverse, 700)))
        )
    spread = math.sqrt(math.log1p((sd / mean) ** 2))
    return lambda x: ndtr(np.log(np.maximum(x, 1e-300) / mean) / spread + spread / 2)


def _discretise(cdf: Callable[[Floats], Floats], mean: float, first_day: int) -> Floats:
    """Round to the nearest day; where that moves the mean, shift the days' edges to restore it."""
    days = np.arange(_LONGEST + 1)
    edges = np.arange(_LONGEST + 2, dtype=np.float64) - 0.5

    def shifted(shift: float) -> Floats:
        below = cdf(np.asarray(edges - shift))
        below[: first_day + 1] = 0.0
        return np.diff(below) / float(below[-1])

    rounded = np.maximum(np.diff(cdf(edges)), 0.0) * (days >= first_day)
    if abs(rounded @ days / rounded.sum() - mean) < _MEAN_TOLERANCE:
        return rounded
    low, high = -float(_LONGEST), 2.0
    for _ in range(40):
        middle = (low + high) / 2
        low, high = (middle, high) if shifted(middle) @ days < mean else (low, middle)
    return np.maximum(shifted(low), 0.0)


def growth_rate(r: Floats, generation: Days) -> Floats:
    """The daily growth that a constant R sustains: 1 / R = Σ g(s) exp(−rate · s)."""
    weights = generation.head(1 - 1e-4)
    # Dense near zero, where most values lie, and short of overflow at the ends.
    rates = np.sinh(np.linspace(-6.0, 6.0, 801)) / math.sinh(6.0) * min(10, 600 / len(weights))
    with np.errstate(divide="ignore"):
        log_r = -np.log(np.exp(-np.outer(rates, np.arange(len(weights)))) @ weights)
        return np.asarray(np.interp(np.log(r), log_r, rates, left=np.nan, right=np.nan))
