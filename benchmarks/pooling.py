"""Pooling: its gain for small regions, its cost on the continent, and its agreement with PyMC."""

import argparse
import time

import numpy as np
import pandas as pd

import rtatlas
from harness import optional_imports, parse_with_datasets, print_table
from inputs.epidemics import START_TOTAL, Floats, noisy, ramp_counts, regions

LARGE, SMALL, CONTINENTS = 10, 10, 6
# The sds of r0 and k_int between regions.
SPREADS = {"Alike: sd 0.2 and 0.05": (0.2, 0.05), "As in Europe: sd 0.44 and 0.13": (0.44, 0.13)}


def continent(
    spreads: tuple[float, float], random: np.random.Generator
) -> tuple[list[Floats], pd.DataFrame]:
    """Small regions change early, and so have few cases, which come in clusters."""
    counts, truths = [], []
    for number in range(LARGE + SMALL):
        small = number >= LARGE
        r0 = float(np.clip(random.normal(2.2, spreads[0]), 1.1, 3.9))
        k_int = float(np.clip(random.normal(0.35, spreads[1]), 0.11, 0.9))
        length, middle = random.uniform(8, 16), random.uniform(*((6, 12) if small else (18, 26)))
        means = ramp_counts((r0, k_int, middle, length), 50)
        counts.append(noisy(means, random.uniform(*((1, 3) if small else (10, 30))), random))
        truths += [(f"n{number}", "r0", r0), (f"n{number}", "reduction", 1 - k_int)] * small
    return counts, pd.DataFrame(truths, columns=["region", "parameter", "truth"])


def gain(seed: int) -> None:
    rows = []
    for label, spreads in SPREADS.items():
        random, parts, sizes = np.random.default_rng(seed), [], []
        for _ in range(CONTINENTS):
            counts, truths = continent(spreads, random)
            sizes += [one.sum() for one in counts[LARGE:]]
            for pool in (False, True):
                fit = rtatlas.fit(regions(counts), threshold=5, samples=1000, pool=pool, threads=1)
                parts.append(fit.summary().merge(truths).assign(pool=pool))
        found = pd.concat(parts)
        found["square"] = (found["mean"] - found["truth"]) ** 2
        found["covered"] = found["truth"].between(found["q05"], found["q95"])
        for name, part in found.groupby("parameter"):
            alone, pooled = part.groupby("pool")["square"].mean() ** 0.5
            covered = part.loc[part["pool"], "covered"].mean()
            cut = f"{1 - pooled / alone:.0%}"
            rows.append([label, np.median(sizes), name, alone, pooled, cut, f"{covered:.0%}"])
    print_table(
        f"Root mean squared error in {SMALL * CONTINENTS} small regions",
        ["Regions", "Median cases", "Parameter", "Alone", "Pooled", "Cut", "In the 90 % interval"],
        rows,
    )


def cost(seed: int) -> None:
    cases, times = rtatlas.load("europe-2020"), []
    for pool in (False, True) * 2:
        start = time.process_time()
        fit = rtatlas.fit(cases, pool=pool, seed=seed, threads=1)
        times.append(time.process_time() - start)
    plain, pooled = np.reshape(times, (-1, 2)).min(axis=0)
    found = fit.diagnostics()
    print_table(
        "51 countries, in seconds of one core",
        ["Plain", "Pooled", "Times", "Fitted again", "Fewest effective draws"],
        [
            [
                plain,
                pooled,
                pooled / plain,
                int(found["refitted"].sum()),
                found["effective_draws"].min(),
            ]
        ],
    )


def agreement(seed: int) -> None:
    with optional_imports():
        from peers import pooled_pymc

    random = np.random.default_rng(seed)
    truths = [(2.0, 0.4, 20, 10, 20), (2.6, 0.3, 18, 14, 20), (2.3, 0.25, 22, 8, 10)]
    truths += [(2.4, 0.35, 14, 12, 4), (2.1, 0.3, 15, 12, 3)]
    counts = [noisy(ramp_counts(truth, 45), size, random) for *truth, size in truths]
    fit = rtatlas.fit(regions(counts), threshold=5, samples=20_000, pool=True, seed=seed, threads=1)
    ours = pd.concat([fit.summary(), fit.pooled().rename(columns={"statistic": "region"})])
    theirs = pooled_pymc.posterior(np.array(counts), START_TOTAL, seed)
    both = theirs.merge(ours, on=["region", "parameter"], suffixes=("", "_ours"))
    both["shift"] = (both["mean_ours"] - both["mean"]).abs() / both["sd"]
    both["ratio"] = both["sd_ours"] / both["sd"]
    parts = both.groupby(np.where(both["region"].str.startswith("n"), "The regions'", "The pool's"))
    print_table(
        "Five regions against PyMC's NUTS on the joint model",
        [
            "Parameters",
            "Count",
            "Largest shift of a mean, in sd",
            "Ratio of sds",
            "PyMC's fewest effective draws",
        ],
        [
            [
                name,
                len(part),
                part["shift"].max(),
                "{:.2f} to {:.2f}".format(*part["ratio"].quantile([0, 1])),
                part["effective"].min(),
            ]
            for name, part in parts
        ],
    )


def main() -> None:
    parts = {part.__name__: part for part in (gain, cost, agreement)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=parts)
    parser.add_argument("--seed", type=int, default=1)
    options = parse_with_datasets(parser, "europe-2020")
    for name in [options.only] if options.only else parts:
        parts[name](options.seed)


if __name__ == "__main__":
    main()
