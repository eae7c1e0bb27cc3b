"""Accurate answers per second: rtatlas and its peers on the same model, data and cores.

Effective draws are the reference variance over the mean squared error of the posterior mean across
seeds, for the worst parameter. The reference is one long rtatlas run; a bias in it would show as
few effective draws for every peer. Compiling is not counted.
"""

import argparse
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from scipy.stats import chi2
from tqdm import tqdm

import rtatlas
from harness import optional_imports, parse_with_datasets, print_table
from peers.outbreak import RAMP, TANH, Floats, Peer, for_ramp, for_tanh
from rtatlas.geography.countries import EU27

with optional_imports():
    from peers import with_blackjax, with_dynesty, with_numba, with_pymc

REFERENCE_SAMPLES = {"sir-ramp": 1_000_000, "seir-tanh": 100_000}
HEADER = ["Sampler", "Seconds", "Effective draws", "Per second", "rtatlas is faster by"]


@dataclass
class Score:
    seconds: float
    squared_errors: Floats
    """Of the posterior mean, in reference variances: a row a run, a column a parameter."""

    @property
    def effective_draws(self) -> float:
        return float(1 / self.squared_errors.mean(axis=0).max())

    @property
    def rate(self) -> float:
        return self.effective_draws / self.seconds

    @property
    def misses(self) -> int:
        return int((self.squared_errors.max(axis=1) > 1).sum())

    def typical(self) -> "Score":
        """With the median error in place of the mean, which forgives runs stuck in a wrong mode."""
        median = np.median(self.squared_errors, axis=0, keepdims=True)
        return Score(self.seconds, median / chi2.median(1))


class Contest:
    """One model and region, with the reference posterior."""

    def __init__(self, cases: rtatlas.Cases, model: str, region: str, seeds: Sequence[int]) -> None:
        # The peers smooth the counts and not the model, as Linka et al. did.
        self.fit = partial(rtatlas.fit, cases.select([region]), model, smooth_model=False)
        self.names = RAMP if model == "sir-ramp" else TANH
        self.outbreak = (for_ramp if model == "sir-ramp" else for_tanh)(cases, region)
        self.seeds = seeds
        reference = (
            self.fit(samples=REFERENCE_SAMPLES[model], seed=1000).draws()[self.names].to_numpy()
        )
        self.mean, self.variance = reference.mean(axis=0), reference.var(axis=0)

    def ours(self, sampler: str = "tmcmc", samples: int = 5000) -> Score:
        def run(seed: int) -> Floats:
            summary = self.fit(sampler=sampler, samples=samples, seed=seed).summary()
            return np.asarray(summary.set_index("parameter")["mean"][self.names])

        return self._score(run)

    def theirs(self, peer: Peer) -> Score:
        return self._score(partial(peer, self.outbreak))

    def _score(self, run: Callable[[int], Floats]) -> Score:
        start = time.perf_counter()
        means = np.array([run(seed) for seed in self.seeds])
        seconds = (time.perf_counter() - start) / len(self.seeds)
        return Score(seconds, (means - self.mean) ** 2 / self.variance)


def row(name: str, score: Score, ours: Score) -> list[object]:
    return [name, score.seconds, score.effective_draws, score.rate, ours.rate / score.rate]


def switzerland(cases: rtatlas.Cases, seeds: Sequence[int]) -> None:
    contest = Contest(cases, "sir-ramp", "CH", seeds)
    ours = contest.ours()
    rows = [row("rtatlas TMCMC", ours, ours)]
    rows += [
        row(f"rtatlas {name}", contest.ours(name), ours) for name in ("nested", "nuts", "basis")
    ]
    peers = {
        "Numba TMCMC": with_numba.tmcmc,
        **with_pymc.nuts("sir-ramp", contest.outbreak),
        "BlackJAX tempered SMC": with_blackjax.tempered_smc(contest.outbreak),
        "dynesty": with_dynesty.nested,
    }
    for name, peer in peers.items():
        peer(contest.outbreak, 0)
        rows.append(row(name, contest.theirs(peer), ours))
    print_table("sir-ramp on Switzerland", HEADER, rows)


def closest_peer(cases: rtatlas.Cases, seeds: Sequence[int]) -> None:
    """Twelve seeds leave each effective size uncertain by 40 %; these two can afford more."""
    contest = Contest(cases, "sir-ramp", "CH", range(1, 4 * len(seeds) + 1))
    with_numba.tmcmc(contest.outbreak, 0)
    theirs = contest.theirs(with_numba.tmcmc)
    scores = {"Numba TMCMC": theirs}
    scores |= {f"rtatlas, {n:,} samples": contest.ours(samples=n) for n in (5000, 20_000)}
    print_table(
        f"sir-ramp on Switzerland, {len(contest.seeds)} seeds",
        [*HEADER[:-1], "Times Numba"],
        [[*row(name, s, s)[:-1], s.rate / theirs.rate] for name, s in scores.items()],
    )


def hard_cases(cases: rtatlas.Cases, seeds: Sequence[int]) -> None:
    rows = []
    with_numba.tmcmc(for_ramp(cases, "VA"), 0)
    for region in ("XK", "SM", "VA"):
        contest = Contest(cases, "sir-ramp", region, seeds)
        ours, name = contest.ours(), cases[region].name
        rows.append(row(f"{name}: rtatlas", ours, ours))
        rows.append(row(f"{name}: Numba TMCMC", contest.theirs(with_numba.tmcmc), ours))
    print_table("sir-ramp on hard cases", HEADER, rows)


def union(cases: rtatlas.Cases) -> None:
    """Each country once, with a seed of its own: 27 errors to pool, in a twelfth of the time."""
    # The peer takes daily counts, so both get reports of several days spread evenly.
    tables = [
        one.daily()
        .round()
        .rename("cases")
        .reset_index()
        .assign(region=code, population=one.population)
        for code, one in cases.select(EU27, until="2020-05-10").items()
    ]
    cases = rtatlas.read(pd.concat(tables), kind="daily", zeros="real")
    # Of nutpie's two settings, the low-rank one is the better, and takes a quarter of the time.
    both = with_pymc.nuts("seir-tanh", for_tanh(cases, "AT"))
    peers = {name: peer for name, peer in both.items() if "low-rank" in name}
    runs = []
    for seed, code in enumerate(tqdm(EU27, "EU-27", mininterval=30), 1):
        contest = Contest(cases, "seir-tanh", code, [seed])
        runs.append([contest.ours(), *map(contest.theirs, peers.values())])
    scores = [
        Score(sum(s.seconds for s in each), np.vstack([s.squared_errors for s in each]))
        for each in zip(*runs, strict=True)
    ]
    print_table(
        "seir-tanh on all of the EU-27, by the median error",
        [*HEADER, "Countries missed by over 1 sd"],
        [
            [*row(name, score.typical(), scores[0].typical()), score.misses]
            for name, score in zip(["rtatlas TMCMC", *peers], scores, strict=True)
        ],
    )


def main() -> None:
    parts = ["switzerland", "closest", "hard", "union"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=parts, nargs="+", default=parts)
    parser.add_argument("--seeds", type=int, default=12)
    options = parse_with_datasets(parser, "europe-2020")
    cases, seeds = rtatlas.load("europe-2020"), range(1, options.seeds + 1)
    if "switzerland" in options.only:
        switzerland(cases, seeds)
    if "closest" in options.only:
        closest_peer(cases, seeds)
    if "hard" in options.only:
        hard_cases(cases, seeds)
    if "union" in options.only:
        union(cases)


if __name__ == "__main__":
    main()
