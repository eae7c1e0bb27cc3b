from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray

def log_likelihood(
    family: str, pairs: ArrayLike, mean: float, spread: float, *, growth: float = 0.0
) -> float:
    """Of a `gamma`, `lognormal` or `weibull` delay. `spread` is its sd over its mean; for a
    Weibull, whose shape is `spread ** -1.086`, nearly so.

    A row of `pairs` has the number of days in which the first event lies; then, counted from the
    first of them, the earliest and latest day of the second event and the last day of the list;
    then how many such pairs there are. Within its days, the first event grows at the rate `growth`.
    """

def sample(
    family: str,
    pairs: ArrayLike,
    *,
    growth: float,
    mean: tuple[float, float],
    spread: tuple[float, float],
    samples: int,
    seed: int,
    threads: int | None = None,
    progress: Callable[[float], object] | None = None,
) -> tuple[NDArray[np.float64], tuple[float, float] | None, list[str]]:
    """TMCMC's draws of the mean and the sd, the log evidence with its error, and any problems.

    The priors `mean` and `spread` are lognormal, given by the mean and sd of the logarithm.
    """

def gamma_below(shape: float, values: list[float]) -> NDArray[np.float64]:
    """The distribution function of a gamma distribution whose scale is 1."""
