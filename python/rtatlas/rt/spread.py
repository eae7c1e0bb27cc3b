"""Any quantiles of R, and its draws as a table or for ArviZ."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from rtatlas._core import rt as kernel
from rtatlas.data.arrays import Floats
from rtatlas.execution.blocks import Block
from rtatlas.execution.for_arviz import inference_data, require_arviz
from rtatlas.rt.sheet import RegionRt

# The 95 % quantile of the standard normal distribution.
_Z95 = 1.6448536269514722


def quantiles(outcome: RegionRt, levels: Floats) -> Floats:
    """A row a day, and a column a level."""
    columns = outcome.columns
    found = np.full((len(columns["date"]), len(levels)), np.nan)
    if outcome.pieces:
        for piece in outcome.pieces:
            if piece.draws.size:
                found[piece.span] = np.quantile(piece.draws[:, 0], levels, axis=1).T
            else:
                flat = kernel.mixture_quantiles(piece.mixtures.ravel().tolist(), levels.tolist())
                found[piece.span] = flat.reshape(-1, len(levels))
    elif "sd" in columns:  # Cori's posterior is a gamma distribution
        from scipy.special import gammaincinv

        mean, sd = columns["mean"][:, None], columns["sd"][:, None]
        found = gammaincinv((mean / sd) ** 2, levels) * sd**2 / mean
    else:
        from scipy.special import ndtri

        z = ndtri(levels) / _Z95
        low, middle, high = (columns[name][:, None] for name in ("q05", "q50", "q95"))
        beside = np.where(z < 0, middle - low, high - middle)
        found = np.maximum(middle + np.where(z == 0, 0.0, z * beside), 0.0)
    return np.where(np.isnan(columns["q50"])[:, None], np.nan, found)


def draws(outcome: RegionRt, count: int) -> Floats:
    """By day: those of R, then those of infections; NaN on days without an estimate."""
    found = np.full((len(outcome.columns["date"]), 2, count), np.nan)
    for piece in outcome.pieces:
        found[piece.span] = piece.draws[:, :, :count]
    found[np.isnan(outcome.columns["q50"])] = np.nan
    return found


def draw_blocks(outcomes: Mapping[str, RegionRt], count: int) -> Iterable[Block]:
    for region, outcome in outcomes.items():
        shown = ~np.isnan(outcome.columns["q50"])
        if shown.any():
            values = draws(outcome, count)[shown]
            yield {
                "region": np.array(region, dtype=object),
                "date": np.tile(outcome.columns["date"][shown], count),
                "draw": np.repeat(np.arange(1, count + 1), len(values)),
                "r": values[:, 0].T.ravel(),
                "infections": values[:, 1].T.ravel(),
            }


def to_arviz(outcomes: Mapping[str, RegionRt], count: int) -> Any:
    require_arviz()
    import xarray

    def one(outcome: RegionRt) -> "xarray.Dataset":
        r, infections = draws(outcome, count).transpose(1, 2, 0)[:, None]
        axes = ("chain", "draw", "date")
        dates = outcome.columns["date"].astype("M8[ns]")
        places = {"chain": [0], "draw": np.arange(count), "date": dates}
        return xarray.Dataset({"r": (axes, r), "infections": (axes, infections)}, places)

    labels = xarray.DataArray(list(outcomes), dims="region", name="region")
    joined = xarray.concat(list(map(one, outcomes.values())), labels, join="outer")
    return inference_data({"posterior": joined.transpose("chain", "draw", "region", "date")})
