"""Every choice that decides the draws of a fit, and the model and priors that follow from them."""

import math
from collections.abc import Collection, Mapping
from dataclasses import asdict, dataclass, fields
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from rtatlas import _core
from rtatlas.compartments.models import periods
from rtatlas.compartments.models.catalog import MODELS, STUDIES, Counted, Errors, Model, Study
from rtatlas.compartments.models.parameters import WEEKDAYS, is_walk_step, numbered
from rtatlas.compartments.models.priors import (
    AUTO,
    Prior,
    around,
    fixed,
    parse_prior,
    uniform,
)
from rtatlas.data.arrays import Floats
from rtatlas.delays.diseases import DISEASES, HIGH_R

if TYPE_CHECKING:
    from rtatlas.compartments.models.covariates import Covariate

Sampler = Literal["tmcmc", "scout", "basis", "nested", "nuts"]

SAMPLERS = ("tmcmc", "nested", "nuts", "basis")
ERRORS = ("negative-binomial", "student-t")
MIN_SAMPLES = 100
MAX_SAMPLES = 1_000_000
MAX_RAMPS = 8
MAX_AUTO_RAMPS = 5

# The study's prior on the time of the change, 0 to 80 days, was made for series up to this length.
_ONE_WAVE_DAYS = 100
# A later ramp may halve R or double it.
_LATER_FACTOR = around(1, math.log(2))
_START_LOG_SD = 1.5
_RATE_LOG_SD = 0.3
# Days by which R may lag a covariate, where the lag's prior has no end.
_OPEN_LAG = 60


@dataclass(frozen=True)
class Scales:
    """What the default priors take from a region's data."""

    start: float = 1.0
    """About how many are infectious on day 0."""
    unknown_start: bool = False
    swing: float = 1.0
    """The covariate's range."""
    ratio: float = 1.0
    """The second stream's total over the first's."""
    counts: str = "cases"
    """A key of `SHARE_PRIORS`."""


@dataclass(frozen=True)
class Settings:
    """The options of `rtatlas.fit` with every default filled in. Made by `make_settings`.

    A region's own settings (see `local.py`) add the disease and the delays that its data imply.
    """

    model: str
    study: str
    errors: Errors
    ramps: int | Literal["auto"]
    weekday: bool
    threshold: float
    threshold_per_million: float
    smooth_days: int
    priors: dict[str, str]
    fix: dict[str, float]
    sampler: Sampler
    samples: int
    seed: int
    smooth_model: bool = False
    disease: str | None = None
    generation_time: str | None = None
    delay: str | None = None
    second_stream: str | None = None
    second_delay: str | None = None
    covariate: "Covariate | None" = None
    pool: bool = False

    @property
    def definition(self) -> Model:
        return MODELS[self.model]

    @property
    def conventions(self) -> Study:
        return STUDIES[self.study]

    @property
    def most_ramps(self) -> int:
        return MAX_AUTO_RAMPS if self.ramps == "auto" else self.ramps

    @property
    def lag(self) -> int:
        """Days from day 0 to the day that runs from t = 0 to t = 1."""
        return int(self.conventions.known_start)

    @property
    def has_delay(self) -> bool:
        return self.delay not in (None, "none")

    @property
    def mean_delay(self) -> int:
        """In whole days, from infection to the date of a count. For a region's own settings."""
        return round(periods.delay_days(self.delay).mean) if self.delay else 0

    @property
    def usual_periods(self) -> tuple[float, float]:
        """The days infectious and latent, unless the rates are fixed or given a prior."""
        spec = self.generation_time or (self.disease and DISEASES[self.disease].generation_time)
        if not spec:
            return self.conventions.infectious_days, self.conventions.latent_days
        latent = self.definition.compartments == "seir"
        return periods.periods_of(periods.generation_days(spec), latent=latent)

    @property
    def most_lag(self) -> int:
        """Whole days beyond which R cannot lag the covariate."""
        lag = self.all_priors(1, 1)["lag"]
        return math.ceil(lag.arguments[-1]) if lag.family in ("fixed", "uniform") else _OPEN_LAG

    def options(self) -> dict[str, Any]:
        """The keyword arguments with which `rtatlas.fit` repeats the fit."""
        return asdict(self)

    def record(self) -> dict[str, Any]:
        """As stored. Later options are left out unless in use, so old runs keep their identity."""
        unused = {one.name for one in fields(self) if getattr(self, one.name) is one.default}
        return {name: value for name, value in self.options().items() if name not in unused}

    def kernel(
        self,
        names: Collection[str],
        population: float,
        day0: np.datetime64,
        days: int,
        ramps: int,
        covariate: Floats | None = None,
        counted: Counted | None = None,
    ) -> _core.Model:
        """The model that has the parameters with these `names`."""
        # A delay runs from infection, and so includes the latent period.
        usual = "infections" if self.delay or self.second_delay else self.conventions.counted
        # 1970-01-01 was a Thursday.
        first_weekday = (int(day0.astype(np.int64)) + self.lag + 3) % 7
        shape = self.definition.shape.name
        return _core.Model(
            self.definition.compartments,
            shape,
            self.errors,
            population=population,
            ramps=ramps,
            walk_days=days if shape == "random-walk" else 0,
            counted=counted or usual,
            balanced="e0" not in names,
            first_weekday=first_weekday if self.weekday else None,
            immune="immune" in names,
            reported_share="reported_share" in names,
            delay=periods.delay_weights(self.delay),
            second_delay=periods.delay_weights(self.second_delay),
            covariate=covariate,
            most_lag=0 if covariate is None else self.most_lag,
        )

    def default_priors(
        self, ramps: int, days: int, scales: Scales | None = None
    ) -> dict[str, Prior]:
        """Priors for a series of `days`."""
        study, scales = self.conventions, scales or Scales()
        priors = self._shape_priors(ramps, days, scales.swing)
        infectious, latent = self.usual_periods
        start = around(scales.start, _START_LOG_SD)
        priors["gamma"] = fixed(1 / infectious)
        priors["i0"] = fixed(scales.start) if study.known_start else start
        if self.definition.compartments == "seir":
            priors["alpha"] = fixed(1 / latent)
            if not study.known_start or self.chooses("e0"):
                priors["e0"] = start
        if self.chooses("immune"):
            priors["immune"] = periods.IMMUNE_PRIOR
        if self.chooses("reported_share"):
            priors["reported_share"] = periods.SHARE_PRIORS[scales.counts]
        if self.second_stream:
            priors["second_ratio"] = around(scales.ratio, _START_LOG_SD)
            priors["second_dispersion"] = uniform(0, 50)
        priors |= noise_prior(self.errors)
        if self.weekday:
            priors |= dict.fromkeys(WEEKDAYS, Prior("gamma", (1.0, 0.5)))
        return priors

    def all_priors(self, ramps: int, days: int, scales: Scales | None = None) -> dict[str, Prior]:
        """The defaults, with the user's choices in their place."""
        priors = self.default_priors(ramps, days, scales)
        chosen = ({"i0": AUTO} if scales and scales.unknown_start else {}) | self.priors
        for name, default in priors.items():
            if name in self.fix:
                priors[name] = fixed(self.fix[name])
            elif chosen.get(name, AUTO) != AUTO:
                priors[name] = parse_prior(name, chosen[name])
            elif name in chosen and default.is_fixed:
                priors[name] = _set_free(name, default.arguments[0])
        return priors

    def chooses(self, name: str) -> bool:
        """Whether the user has given the parameter a value or a prior."""
        return name in self.priors or name in self.fix

    def _shape_priors(self, ramps: int, days: int, swing: float) -> dict[str, Prior]:
        priors = self.definition.priors
        own_disease = bool(self.disease or self.generation_time)
        if own_disease or self.chooses("immune"):
            # Immunity hides part of R0, so the same growth may stand for a higher one.
            high_r = DISEASES[self.disease].high_r if self.disease else HIGH_R
            immune = self.fix.get("immune", 0.5 * self.chooses("immune"))
            priors |= periods.widened(priors, high_r / (1 - immune), HIGH_R)
        # The studies' priors on the time of the change are those of spring 2020.
        if "t_int" in priors and days > (
            priors["t_int"].arguments[1] if own_disease else _ONE_WAVE_DAYS
        ):
            priors["t_int"] = uniform(0, days)
        if "t_star" in priors and own_disease:
            priors["t_star"] = Prior("normal", (days / 2, days / 3))
        if "effect" in priors:
            priors["effect"] = Prior("normal", (0.0, priors["effect"].arguments[1] / swing))
        for ramp in range(2, ramps + 1):
            priors[numbered("k_int", ramp)] = _LATER_FACTOR
            priors[numbered("t_int", ramp)] = priors["t_int"]
            priors[numbered("delta_int", ramp)] = priors["delta_int"]
        return priors


def noise_prior(errors: Errors) -> dict[str, Prior]:
    return {"sigma": around(1, 1.5)} if errors == "student-t" else {"dispersion": uniform(0, 50)}


def in_kernel_order(priors: Mapping[str, Prior], model: _core.Model) -> list[Prior]:
    step = Prior("normal", (0.0, 1.0))
    return [step if is_walk_step(name) else priors[name] for name in model.parameters]


def _set_free(name: str, usual: float) -> Prior:
    if name == "smoothing":
        return uniform(0, 0.9)
    return around(usual, _START_LOG_SD if name == "i0" else _RATE_LOG_SD)
