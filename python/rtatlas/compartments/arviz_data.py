"""A fit as ArviZ takes it."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from rtatlas.compartments.fitting.derived import Columns, prior_draws
from rtatlas.compartments.fitting.outcome import RegionFit
from rtatlas.compartments.fitting.prediction import probe
from rtatlas.compartments.models.parameters import is_walk_step
from rtatlas.data.arrays import Floats
from rtatlas.errors import InputError
from rtatlas.execution.for_arviz import inference_data, require_arviz

if TYPE_CHECKING:
    import xarray


def to_arviz(fits: Sequence[RegionFit]) -> Any:
    require_arviz()
    import xarray

    if not fits:
        raise InputError("No region has draws. diagnostics() says why.")

    regions = [_groups(fit, with_counts=len(fits) == 1) for fit in fits]
    groups = regions[0]
    if len(fits) > 1:
        # Regions may differ in their ramps or the length of their walk; what all have is kept.
        labels = xarray.DataArray([fit.region for fit in fits], dims="region", name="region")
        for group in groups:
            parts = [region[group] for region in regions]
            shared = [name for name in parts[0] if name != "z" and all(name in p for p in parts)]
            joined = xarray.concat([part[shared] for part in parts], labels, join="inner")
            groups[group] = joined.transpose("chain", "draw", "region")
    return inference_data(groups)


def _groups(fit: RegionFit, *, with_counts: bool) -> dict[str, "xarray.Dataset"]:
    import xarray

    problem, columns = fit.posterior()
    chains = int(fit.statistics["chains"])
    varying = [name for name, values in columns.items() if np.ptp(values) > 0]
    parameters = [name for name in varying if name != "log_likelihood"]
    groups = {
        "posterior": _dataset(columns, parameters, chains),
        "sample_stats": _dataset({"total_log_likelihood": columns["log_likelihood"]}, None, chains),
        "prior": _dataset(prior_draws(problem), parameters, 1),
    }
    if with_counts:
        dates = {"date": problem.dates(problem.starts + problem.days - 1).astype("M8[ns]")}
        counts = probe(problem, columns, len(columns["r0"])).replicates
        groups["observed_data"] = xarray.Dataset({"cases": ("date", problem.counts)}, dates)
        groups["posterior_predictive"] = xarray.Dataset(
            {"cases": (("chain", "draw", "date"), _by_chain(counts, chains))},
            {**groups["posterior"].coords, **dates},
        )
    return groups


def _dataset(columns: Columns, names: list[str] | None, chains: int) -> "xarray.Dataset":
    import xarray

    chosen = list(columns) if names is None else names
    variables: dict[str, tuple[tuple[str, ...], Floats]] = {
        name: (("chain", "draw"), _by_chain(columns[name], chains))
        for name in chosen
        if not is_walk_step(name)
    }
    if steps := [columns[name] for name in chosen if is_walk_step(name)]:
        variables["z"] = (("chain", "draw", "day"), _by_chain(np.column_stack(steps), chains))
    draws = len(next(iter(columns.values()))) // chains
    return xarray.Dataset(variables, {"chain": np.arange(chains), "draw": np.arange(draws)})


def _by_chain(values: Floats, chains: int) -> Floats:
    """The kernel's chains follow one another; the first ones have any draws left over."""
    parts = np.array_split(values, chains)
    return np.stack([part[: len(parts[-1])] for part in parts])
