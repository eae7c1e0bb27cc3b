"""What the renewal model found in one region, and how far each day can be trusted.

R is dated by infection, so a doubt about some reports flags the earlier days that they speak for.
"""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from rtatlas.data.arrays import DAY, Dates, Floats, Ints, Mask
from rtatlas.delays.days import Days
from rtatlas.execution.blocks import Block
from rtatlas.notes import about_r
from rtatlas.rt import thresholds
from rtatlas.rt.episodes import Episode, Transmission
from rtatlas.rt.flags import Flag
from rtatlas.rt.observation import Observed
from rtatlas.rt.sheet import GROWTH_COLUMNS, R_COLUMNS, Piece, RegionRt, Sheet, growth_columns

if TYPE_CHECKING:
    from rtatlas._core.rt import _Answer

_INFECTIONS = ("infections", "infections_q05", "infections_q95")
_COLUMNS = (*R_COLUMNS, *GROWTH_COLUMNS, *_INFECTIONS, "p_step", "reported_share")


class RenewalSheet(Sheet):
    def __init__(self, leading: Observed, assumed: Transmission) -> None:
        super().__init__(leading.series, _COLUMNS)
        self.leading, self.timing, self.assumed = leading, assumed.timing, assumed
        self.answers: list[tuple[Episode, _Answer | Exception]] = []

    def admit(self, episodes: list[Episode], days_needed: int) -> list[Episode]:
        """Flag what the reports alone show, and give the episodes that can be fitted."""
        leading, series, generation = self.leading, self.series, self.timing.generation
        if leading.too_long.any():
            self.notes.append(about_r.LONG_REPORTS_LEFT_OUT(dates=series.dates[leading.too_long]))
        observed, pending = self.days_of(leading.used), self.days_of(leading.pending)
        coarse = leading.used & (series.days > max(14, 2 * generation.mean))
        self._mark_behind(Flag.COARSE, self.days_of(coarse))
        self._mark_behind(Flag.INCOMPLETE, pending)
        self._mark_testing()

        admitted, outside = [], np.ones(len(self.dates), dtype=bool)
        for number, episode in enumerate(episodes):
            outside[episode.span] = False
            earlier = series.counts[leading.used & (leading.stream.starts < episode.first)]
            if len(earlier) and earlier[-1] == 0:
                end = min(episode.first + generation.quantile(0.9), episode.span.stop)
                self.mark(Flag.RESTART if number else Flag.START, slice(episode.first, end))
            days = episode.streams[0].days
            if episode.cases < thresholds.CASES_NEEDED:
                self.mark(Flag.FEW_CASES, episode.span)
            elif days.sum() < days_needed or len(days) < thresholds.REPORTS_NEEDED:
                self.mark(Flag.TOO_SHORT, episode.span)
                note = about_r.EPISODE_TOO_SHORT(
                    dates=self._ends(episode),
                    days_needed=days_needed,
                    reports_needed=thresholds.REPORTS_NEEDED,
                )
                self.notes.append(note)
            else:
                admitted.append(episode)
        unobserved = ~(observed | pending)
        self._mark_behind(Flag.NO_REPORT, unobserved & ~outside)
        self.mark(Flag.NO_REPORT, unobserved & outside)
        self.mark(Flag.INCOMPLETE, pending & outside)
        self.mark(Flag.NO_CASES, observed & outside)
        return admitted

    def conclude(self) -> RegionRt:
        fitted: list[Block] = []
        pieces, most = [], 0.0
        for episode, answer in sorted(self.answers, key=lambda one: one[0].first):
            if isinstance(answer, Exception):
                self.mark(Flag.FAILED, episode.span)
                self.notes.append(about_r.EPISODE_FAILED(dates=self._ends(episode), reason=answer))
                continue
            self._enter(episode, answer["daily"])
            self._mark_end(episode, answer)
            fitted += map(_fitted, episode.origins, answer["reports"])
            answer["draws"][:, 1] /= self.leading.factor
            pieces.append(Piece(episode.span, answer["mixtures"], answer["draws"]))
            statistics = self._judge(episode, answer)
            if episode.cases > most:
                most, self.statistics = episode.cases, statistics
        self._tell_reports([one for one in fitted if one["stream"] == self.series.measure])
        return replace(self.finish(self.timing.high_r), pieces=tuple(pieces), fitted=tuple(fitted))

    def _ends(self, episode: Episode) -> Dates:
        return self.dates[episode.span][[0, -1]]

    def _from(self, first: int, days: Mask) -> Mask:
        """Some days, counted from `first`, among all."""
        among = np.zeros(len(self.dates), dtype=bool)
        among[first : first + len(days)] = days
        return among

    def _mark_behind(
        self, flag: Flag, days: Mask, share: float = thresholds.AFFECTED_SHARE
    ) -> None:
        """Flag the days whose infections are reported on `days`, to at least this share."""
        if days.any():
            self.mark(flag, _ahead(days.astype(float), self.timing.delay) >= share)

    def _mark_testing(self) -> None:
        if self.leading.testing is None:
            return
        days = np.arange(len(self.dates))
        tests = np.interp(days, (self.series.dates - self.dates[0]) // DAY, self.leading.testing)
        growth = (tests[np.minimum(days + 5, days[-1])] - tests[np.maximum(days - 5, 0)]) / 10
        fast = np.abs(growth) * self.timing.generation.mean > thresholds.TESTING_CHANGE
        if fast.any():
            self._mark_behind(Flag.TESTING, fast, thresholds.TOUCHED_SHARE)
            self.notes.append(about_r.TESTING_CHANGED(dates=self.dates[fast][[0, -1]]))

    def _enter(self, episode: Episode, found: dict[str, Floats]) -> None:
        span = episode.span
        given = (found["given_q05"], found["given_q50"], found["given_q95"])
        for name, values in (found | growth_columns(given, self.timing.generation)).items():
            if name in self.values:
                scale = self.leading.factor if name in _INFECTIONS else 1
                self.values[name][span] = values / scale

        # The cases that two weeks, or two generations, would bring if R were 1. Further streams
        # add theirs, and a shared course makes up for a lack of them.
        due = found["infections"] / found["q50"] * 2 * max(7, self.timing.generation.mean)
        due *= episode.cases / max(episode.streams[0].counts.sum() + episode.imported.sum(), 1)
        if episode.guide is None:
            self.mark(Flag.FEW_CASES, self._from(span.start, due < thresholds.FEW_CASES))
        self.mark(Flag.FEW_CASES, self._from(span.start, due < 1), blank=True)
        vague = found["q95"] > thresholds.VAGUE_INTERVAL * found["q05"]
        self.mark(Flag.UNCERTAIN, self._from(span.start, vague & (due >= 1)))
        wide = found["q95"] > thresholds.WIDEST_INTERVAL * found["q05"]
        self.mark(Flag.UNCERTAIN, self._from(span.start, wide & (due >= 1)), blank=True)

    def _mark_end(self, episode: Episode, answer: "_Answer") -> None:
        """How much of each day's infections is in the data, and which days will still change."""
        span, seen, unsettled = episode.span, [], []
        for stream, found, chance, (origin, reports) in zip(
            episode.streams, answer["reports"], answer["incomplete"], episode.origins, strict=True
        ):
            shares = np.zeros(len(episode.imported))
            within = np.arange(stream.days.sum()) - np.repeat(np.cumsum(stream.days), stream.days)
            days = np.repeat(stream.starts + stream.days, stream.days) + within
            shares[days] = np.repeat(np.minimum(found["share"], 1), stream.days)
            seen.append(_ahead(shares, origin.delay))
            late = np.argmax(shares[::-1] >= thresholds.SETTLED_SHARE)
            wait = origin.delay.quantile(thresholds.SETTLED_SHARE) + max(3, stream.days[-1])
            unsettled.append(int(wait + late))
            if chance >= thresholds.POSSIBLE:
                short = found["share"] < thresholds.WHOLE_SHARE * stream.shares
                short = np.logical_and.accumulate(short[::-1])[::-1]
                self._tell_incomplete(origin, reports[short])
        blank = np.isnan(self.values["q50"][span])
        self.values["reported_share"][span] = np.where(blank, np.nan, np.max(seen, axis=0))
        self._blank_long_gaps(span, np.max(seen, axis=0), min(unsettled))
        if not self.days_of(self.leading.used)[span.stop : span.stop + 1].any():
            first = max(span.start, span.stop - min(unsettled))
            self.mark(Flag.PROVISIONAL, slice(first, span.stop))
            self.usual_age = min(unsettled)

    def _blank_long_gaps(self, span: slice, seen: Floats, unsettled: int) -> None:
        """Where no report speaks for a day or the generation around it, a value is the prior's."""
        reach = max(self.timing.generation.quantile(0.9), 7)
        around = np.pad(seen, reach, mode="reflect")
        near = np.convolve(around, np.ones(2 * reach + 1) / (2 * reach + 1), "valid")
        unseen = (near < thresholds.INFORMED_SHARE)[: max(len(seen) - unsettled, 0)]
        self.mark(Flag.NO_REPORT, self._from(span.start, unseen), blank=True)

    def _tell_incomplete(self, origin: Observed, reports: Ints) -> None:
        if not len(reports):
            return
        self.notes.append(
            about_r.INCOMPLETE_ALLOWED_FOR(dates=origin.series.dates[reports][[0, -1]])
        )
        if origin is self.leading:
            # Infections that are due after the last day are no better known.
            since = self.dates >= origin.series.starts[reports[0]]
            whole = _ahead((~since).astype(float), origin.delay)
            self.mark(Flag.INCOMPLETE, whole <= 1 - thresholds.TOUCHED_SHARE)

    def _judge(self, episode: Episode, answer: "_Answer") -> dict[str, float]:
        """The problems are those of NUTS, by the kernel's one rule for R and for fits."""
        statistics, faults = dict(answer["statistics"]), answer["problems"]
        if statistics.pop("unsettled") > thresholds.UNSETTLED_SHARE and not faults:
            faults = ["the fit did not settle"]
        if faults:
            self.mark(Flag.UNSETTLED, episode.span)
            self.notes.append(about_r.UNSETTLED(dates=self._ends(episode), faults=faults))
        # Offspring have the variance R (1 + R / k), and over a whole episode R is near 1.
        excess = statistics.pop("offspring_variance") - 1
        learned = 1 / excess if excess > 0 else np.inf
        return statistics | {"superspreading": self.assumed.dispersion or learned}

    def _tell_reports(self, fitted: list[Block]) -> None:
        """Name the reports that the model took for outliers or for shifts in counting."""
        if not fitted:
            return
        rows: dict[str, NDArray[Any]] = {
            name: np.concatenate([block[name] for block in fitted])
            for name in ("date", "observed", "fitted", "p_outlier", "p_shift")
        }
        dates, observed, expected = rows["date"], rows["observed"], rows["fitted"]
        stray = rows["p_outlier"] > thresholds.LIKELY
        high = observed > thresholds.STRAY_FACTOR * expected
        low = observed * thresholds.STRAY_FACTOR < expected
        for flag, reports, kind in (
            (Flag.BACKLOG, stray & high, about_r.BACKLOGS_LEFT_OUT),
            (Flag.SHORTFALL, stray & low, about_r.LAPSES_LEFT_OUT),
        ):
            if reports.any():
                self._mark_behind(flag, self.days_of(np.isin(self.series.dates, dates[reports])))
                self.notes.append(kind(dates=dates[reports]))
        if high[-1] and rows["p_outlier"][-1] + rows["p_shift"][-1] > thresholds.LIKELY:
            self.notes.append(about_r.SURGE(dates=dates[-1:]))

        # The chance of a shift may be spread over neighbouring reports.
        chances = np.pad(rows["p_shift"], 2)
        near = np.lib.stride_tricks.sliding_window_view(chances, 5)
        shifts = dates[(near.sum(axis=1) > thresholds.LIKELY) & (near.argmax(axis=1) == 2)]
        starts = self.series.starts[np.isin(self.series.dates, shifts)]
        reach = self.timing.delay.quantile(thresholds.SETTLED_SHARE) + 3
        self.tell_jumps(starts, reach, 3, about_r.JUMP_AS_COUNTING)


def _ahead(daily: Floats, delay: Days) -> Floats:
    """For each day, the mean of `daily` over the days on which its infections are reported."""
    return np.convolve(daily[::-1], delay.weights)[: len(daily)][::-1]


def _fitted(origin: tuple[Observed, Ints], found: dict[str, Floats]) -> Block:
    observed, reports = origin
    series, counts = observed.series, observed.series.counts[reports]
    scale = observed.factor * (series.days[reports] if observed.averaged else 1)
    return {
        "stream": series.measure,
        "date": series.dates[reports],
        "days": series.days[reports],
        "observed": counts / scale,
        "fitted": found["fitted"] / scale,
        "residual": (counts - found["fitted"]) / np.sqrt(found["variance"]),
        "completeness": found["share"],
        "p_outlier": found["outlier"],
        "p_shift": found["shift"],
    }
