"""`cori` against EpiEstim on the outbreaks of known_rt.py. Needs R with EpiEstim."""

import argparse
import shutil
import subprocess
import tempfile
from functools import partial
from pathlib import Path

import pandas as pd

import rtatlas
from harness import print_table, seconds
from inputs import outbreaks

COLUMNS = ["mean", "sd", "q05", "q50", "q95"]

# Prints the seconds spent in estimate_R, at best of three, so start-up and reading do not count.
SCRIPT = """
paths <- commandArgs(trailingOnly = TRUE)
cases <- read.csv(file.path(paths[1], "cases.csv"))
weights <- read.csv(file.path(paths[1], "weights.csv"))$generation_time
config <- EpiEstim::make_config(list(si_distr = weights / sum(weights)))
regions <- split(cases, cases$region)
one <- function(rows) EpiEstim::estimate_R(rows$cases, "non_parametric_si", config = config)$R
taken <- Inf
for (run in 1:3) {
  taken <- min(taken, system.time(found <- suppressMessages(lapply(regions, one)))[["elapsed"]])
}
tidy <- function(rows, r) data.frame(
  region = rows$region[1], date = rows$date[r$t_end], mean = r$`Mean(R)`, sd = r$`Std(R)`,
  q05 = r$`Quantile.0.05(R)`, q50 = r$`Median(R)`, q95 = r$`Quantile.0.95(R)`
)
write.csv(do.call(rbind, Map(tidy, regions, found)), paths[2], row.names = FALSE)
cat(taken)
"""


def epiestim(known: outbreaks.Outbreaks) -> tuple[pd.DataFrame, float]:
    probe = ["Rscript", "-e", "library(EpiEstim)"]
    if not shutil.which("Rscript") or subprocess.run(probe, capture_output=True).returncode:
        raise SystemExit(
            "This benchmark needs R with EpiEstim: apt-get install r-cran-epiestim, "
            'or install.packages("EpiEstim") in R.'
        )
    with tempfile.TemporaryDirectory() as folder:
        script, table = Path(folder, "run.R"), Path(folder, "r.csv")
        script.write_text(SCRIPT)
        known.cases.to_csv(Path(folder, "cases.csv"), index=False)
        known.weights.to_csv(Path(folder, "weights.csv"), index=False)
        taken = subprocess.check_output(["Rscript", script, folder, table])
        return pd.read_csv(table, parse_dates=["date"]), float(taken)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    outbreaks.add_options(parser)
    known = outbreaks.chosen(parser.parse_args())
    theirs, their_time = epiestim(known)
    cases = rtatlas.read(known.cases, kind="daily", zeros="real")  # as EpiEstim reads them
    run = partial(
        rtatlas.estimate_rt, cases, "cori", generation_time=outbreaks.GENERATION_TIME, threads=1
    )
    ours = theirs[["region", "date"]].merge(run().table(), how="left")
    gap = float(abs(ours[COLUMNS].to_numpy() - theirs[COLUMNS].to_numpy()).max())
    taken = seconds(run)
    print_table(
        f"{len(theirs):,} windows, one thread",
        ["Largest difference", "EpiEstim, s", "rtatlas, s", "Ratio"],
        [(gap, their_time, taken, taken / their_time)],
    )
