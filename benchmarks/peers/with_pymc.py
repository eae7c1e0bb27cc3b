"""`sir-ramp` and `seir-tanh` in PyMC, compiled once by nutpie and sampled with two chains."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
import nutpie
import pymc as pm
import pytensor
import pytensor.tensor as pt

from peers import symbolic
from peers.outbreak import HIGH, LOW, RAMP, TANH, Floats, Outbreak, Peer


def _daily_cases(
    rates: symbolic.Rates, r: Callable[[Any], Any], state: Sequence[Any], counts: Any
) -> Any:
    t = pt.arange(counts.shape[0]).astype("float64")
    outputs = pytensor.scan(
        lambda *inputs: symbolic.rk4_day(rates, inputs[:3], inputs[3:]),
        sequences=[r(t), r(t + 0.5), r(t + 1)],
        outputs_info=[*state, None],
        return_updates=False,
    )
    return outputs[-1]


def _sir_ramp(counts: Any, population: Any, start: Any) -> None:
    p = [pm.Uniform(*bounds) for bounds in zip(RAMP, LOW, HIGH, strict=True)]
    state = [1 - start / population, start / population]
    mean = population * _daily_cases(symbolic.sir, lambda t: symbolic.ramp(p, t), state, counts)
    pm.Potential("cases", pm.logp(pm.NegativeBinomial.dist(mean, p[4]), counts).sum())


def _seir_tanh(counts: Any, population: Any, start: Any) -> None:
    before = pm.TruncatedNormal("r0", 2.5, 2, lower=0)
    after = pm.TruncatedNormal("r_after", 1, 1, lower=0)
    middle, transition = pm.Normal("t_star", 15, 10), pm.LogNormal("transition", np.log(7), 1)
    e, i = (pm.LogNormal(name, pt.log(start), 1.5) / population for name in ("e0", "i0"))
    sigma = pm.LogNormal("sigma", 0, 1.5)

    def r(t: Any) -> Any:
        return before - 0.5 * (1 + pt.tanh((t - middle) / transition)) * (before - after)

    mean = population * _daily_cases(symbolic.seir, r, [1 - e - i, e, i], counts)
    errors = pm.StudentT.dist(4, mu=mean, sigma=sigma * pt.sqrt(mean))
    pm.Potential("cases", pm.logp(errors, counts).sum())


def nuts(model: str, example: Outbreak) -> dict[str, Peer]:
    """With either mass matrix, and nutpie's 400 draws of tuning and 1,000 kept in each chain."""
    define, names = {"sir-ramp": (_sir_ramp, RAMP), "seir-tanh": (_seir_tanh, TANH)}[model]

    def data(outbreak: Outbreak) -> dict[str, Floats]:
        return {name: np.asarray(value, float) for name, value in vars(outbreak).items()}

    with pm.Model() as graph:
        define(*(pm.Data(name, value) for name, value in data(example).items()))
    compiled = nutpie.compile_pymc_model(graph, freeze_model=False)

    def run(outbreak: Outbreak, seed: int, *, low_rank: bool) -> Floats:
        trace = nutpie.sample(
            compiled.with_data(**data(outbreak)),
            chains=2,
            seed=seed,
            progress_bar=False,
            low_rank_modified_mass_matrix=low_rank,
        )
        return np.array([float(trace.posterior[name].mean()) for name in names])

    return {
        "PyMC with nutpie": partial(run, low_rank=False),
        "PyMC with nutpie, low-rank mass matrix": partial(run, low_rank=True),
    }
