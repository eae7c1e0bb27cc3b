"""Estimates of R day by day, for several regions."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rtatlas.data.arrays import Ints, Mask
from rtatlas.data.collection import Cases
from rtatlas.delays.timing import Timing
from rtatlas.errors import InputError
from rtatlas.execution.blocks import Block, table
from rtatlas.execution.by_region import ByRegion, Regions
from rtatlas.notes.message import Message
from rtatlas.notes.note import Note
from rtatlas.options import quantile_levels, whole_number
from rtatlas.rt import spread, thresholds
from rtatlas.rt.ending import chance_over
from rtatlas.rt.flags import Flag
from rtatlas.rt.observation import KEPT_SHARE
from rtatlas.rt.run import Run
from rtatlas.rt.sheet import RegionRt

if TYPE_CHECKING:
    import altair

_FITTED = ("stream", "date", "days", "observed", "fitted", "residual", "completeness")


def _is_informed(columns: Mapping[str, NDArray[Any]] | pd.DataFrame) -> Mask:
    if "reported_share" not in columns:
        return np.ones(len(columns["q50"]), dtype=bool)
    return np.asarray(columns["reported_share"] >= thresholds.INFORMED_SHARE)


def informed(table: pd.DataFrame) -> pd.DataFrame:
    """The rows whose R rests on reports, and not only on the trend; all, where none does."""
    known = table.dropna(subset="q50")
    enough = pd.Series(_is_informed(known), known.index)
    regions = known["region"] if "region" in known else np.zeros(len(known))
    return known[enough | ~enough.groupby(regions).transform("any")]


class RtEstimate(ByRegion[RegionRt]):
    """What `rtatlas.estimate_rt` returns."""

    def __init__(
        self,
        cases: Cases,
        method: str,
        outcomes: Mapping[str, RegionRt],
        assumptions: Iterable[str],
        basis: str,
        notes: Iterable[Note] = (),
        *,
        timings: Sequence[tuple[Timing, list[str]]] = (),
        run: Run | None = None,
    ) -> None:
        super().__init__(cases, outcomes, assumptions, basis, notes)
        self.method = method
        self._timings = {region: timing for timing, regions in timings for region in regions}
        self._run = run

    def table(self, regions: Regions = None) -> pd.DataFrame:
        """`region, date, mean, q05, q50, q95, flag` and more; NaN where R cannot be estimated.

        `flag` is empty on sound days, and otherwise gives the reasons for doubt, joined by "; ".
        """
        return self._rows(dict.fromkeys(self.cases.select(regions).regions, slice(None)))

    def _rows(self, days: Mapping[str, slice | Ints]) -> pd.DataFrame:
        parts = [(self._outcomes[key].columns, some) for key, some in days.items()]
        sizes = [len(part["date"][some]) for part, some in parts]
        labels = np.repeat(np.array(list(days), dtype=object), sizes)
        columns = {
            name: np.concatenate([part[name][some] for part, some in parts]) for name in parts[0][0]
        }
        return self.cases._labelled(pd.DataFrame({"region": labels, **columns}))

    def latest(self) -> pd.DataFrame:
        """For each region with an estimate, its last row without a flag, or else its last value.

        `age` counts its days before the data's last. If the delay does not explain them, because
        later days are flagged or the region stopped reporting, the row has the flag "stale".
        """
        return self._last(lambda columns: columns["flag"] == "")

    def current(self) -> pd.DataFrame:
        """For each region with an estimate, its most recent row that the data inform.

        That is the last day of whose infections a tenth has been reported, so it is usually
        provisional. `age` and the flag "stale" are as in `latest`.
        """
        return self._last(_is_informed)

    def _last(self, preferred: Callable[[Mapping[str, NDArray[Any]]], Mask]) -> pd.DataFrame:
        """Each region's last row with a value, which is a preferred one if it has any."""
        days, ends = {}, []
        for region in self.cases:
            columns = self._outcomes[region].columns
            known = ~np.isnan(columns["q50"])
            best = known & preferred(columns)
            days[region] = np.flatnonzero(best if best.any() else known)[-1:]
            ends.append(columns["date"][-1:])
        last = self._rows(days)
        age = (pd.Series(np.concatenate(ends)).max() - last["date"]).dt.days
        usual = [self._outcomes[region].usual_age for region in last["region"]]
        stale = age > np.array(usual) + thresholds.STALE_DAYS
        flag = (last["flag"] + f"; {Flag.STALE}").str.removeprefix("; ")
        return last.assign(flag=last["flag"].where(~stale, flag), age=age)

    def quantiles(self, levels: str | Iterable[float], regions: Regions = None) -> pd.DataFrame:
        """`region, date, quantile, value`, for any levels between 0 and 1."""
        wanted = np.array(quantile_levels(levels))

        def block(region: str) -> Block:
            outcome = self._outcomes[region]
            return {
                "region": np.array(region, dtype=object),
                "date": np.repeat(outcome.columns["date"], len(wanted)),
                "quantile": np.tile(wanted, len(outcome.columns["date"])),
                "value": spread.quantiles(outcome, wanted).ravel(),
            }

        dated = [key for key in self.cases.select(regions) if len(self.cases[key].dates)]
        return table(map(block, dated), ["region", "date", "quantile", "value"])

    def draws(self, count: int = 1000, regions: Regions = None, *, seed: int = 1) -> pd.DataFrame:
        """`region, date, draw, r, infections`: whole courses, so that any function of several
        days has its uncertainty. They are those of NUTS if it drew enough, and else made now.
        """
        blocks = spread.draw_blocks(self._drawn(count, regions, seed), count)
        return self._table(blocks, ["region", "date", "draw", "r", "infections"])

    def to_arviz(self, count: int = 1000, regions: Regions = None, *, seed: int = 1) -> Any:
        """The same draws for ArviZ, with the dimensions `region` and `date`."""
        return spread.to_arviz(self._drawn(count, regions, seed), count)

    def _drawn(self, count: int, regions: Regions, seed: int) -> dict[str, RegionRt]:
        run, count = self._renewal("Draws"), whole_number("draws", count, 1, 100_000)
        found = {key: self._outcomes[key] for key in self.cases.select(regions)}
        found = {key: one for key, one in found.items() if one.pieces}
        if not found:
            raise InputError("No region has an estimate. diagnostics() says why.")
        if any(piece.draws.shape[2] < count for one in found.values() for piece in one.pieces):
            seed = whole_number("seed", seed, 0, 2**63 - 1)
            again = run.of(list(found)).outcomes(draws=count, seed=seed)
            found = {key: again[key] for key in found}
            if failed := next((one for one in found.values() if not one.pieces), None):
                raise InputError(failed.message)
        return found

    def fitted(self, regions: Regions = None) -> pd.DataFrame:
        """A row a report: `region, stream, date, days, observed, fitted, residual` and more.

        `residual` is in standard deviations. `completeness` is the share of the final count that
        the model takes to be in. `p_outlier` is the chance that the report is one, and `p_shift`
        that the share reported changed with it.
        """
        self._renewal("Fitted counts")
        blocks = (
            block | {"region": np.array(key, dtype=object)}
            for key in self.cases.select(regions)
            for block in self._outcomes[key].fitted
        )
        return table(blocks, ["region", *_FITTED, "p_outlier", "p_shift"])

    def weights(self, regions: Regions = None) -> pd.DataFrame:
        """`region, interval, day, weight`: the generation time and each stream's delay, by day."""
        inputs = self._run.inputs if self._run else {}

        def blocks(region: str) -> Iterable[Block]:
            used = {"generation time": self._timings[region].generation}
            for signal in inputs[region].signals if inputs else ():
                used[f"delay to {signal.series.measure}"] = signal.delay
            for name, days in used.items():
                weights = days.head(KEPT_SHARE) if inputs else days.weights
                labels = {"region": np.array(region, dtype=object), "interval": name}
                yield labels | {"day": np.arange(len(weights)), "weight": weights}

        timed = [key for key in self.cases.select(regions) if key in self._timings]
        every = (block for key in timed for block in blocks(key))
        return table(every, ["region", "interval", "day", "weight"])

    def chance_over(self) -> pd.DataFrame:
        """`region, date, last_case, p_over`: the chance that no case follows those so far.

        It takes every infection to be reported and none to be imported, and R to stay as on the
        last day on which it was estimated from enough cases, or else to be 1.
        """
        self._renewal("The chance that an outbreak is over")
        rows = []
        for region, outcome in self._outcomes.items():
            series, columns, timing = self.cases[region], outcome.columns, self._timings[region]
            if series.unit or not series.counts.any():
                continue
            scant = np.array([Flag.FEW_CASES in flag for flag in columns["flag"]])
            known = np.flatnonzero(~np.isnan(columns["q50"]) & ~scant)
            r = np.ones(1)
            if len(known):
                r = np.array(
                    [columns[name][known[-1]] for name in ("q05", "q25", "q50", "q75", "q95")]
                )
            daily = np.asarray(series.daily() + series.daily(imported=True), dtype=np.float64)
            k = outcome.statistics.get("superspreading", np.inf)
            chance = chance_over(daily, r, k, timing.generation, timing.delay)
            rows.append((region, series.dates[-1], series.dates[series.counts > 0][-1], chance))
        return pd.DataFrame(rows, columns=["region", "date", "last_case", "p_over"])

    def _renewal(self, what: str) -> Run:
        if self._run is None:
            raise InputError(Message("{what}: only {method=renewal} gives that.", what=what))
        return self._run

    def diagnostics(self) -> pd.DataFrame:
        """`region, status, message, name` and the method's statistics.

        `status` is ok, warning, skipped or failed.
        """
        return pd.DataFrame(
            {"region": key, "status": one.status, "message": one.message}
            | {"name": self.cases[key].name, **one.statistics}
            for key, one in self._outcomes.items()
        )

    def plot(self, region: str | None = None) -> "altair.TopLevelMixin":
        """A chart of one region, or of all."""
        from rtatlas.charts.overview import plot_rt

        return plot_rt(self, region)

    def _title(self) -> str:
        return f"R by {self.method} for"

    def _repr_html_(self) -> str:
        both = pd.concat([self.latest(), self.current()]).drop_duplicates(["region", "date"])
        latest = both.sort_index(kind="stable")[["region", "date", "q05", "q50", "q95", "flag"]]
        rows = latest.assign(region=[self.cases[key].name for key in latest["region"]])
        return self._html(
            rows.round(dict.fromkeys(("q05", "q50", "q95"), 2)),
            "The last settled estimates, and the most recent that the data inform.",
        )
