"""The renewal model is compiled for each instruction set and for several sizes of its state."""

import os
import subprocess
import sys

import numpy as np

from rtatlas import core

# The delays give a state of each size that has code of its own, and a larger one.
SCRIPT = """
import sys
import numpy as np, rtatlas
cases = rtatlas.load("europe-simulated").select("CH")
tables = (
    rtatlas.estimate_rt(cases, generation_time="gamma:4,2", delay=delay, threads=1).table()
    for delay in ("none", "gamma:9,4", "gamma:12,6", "gamma:20,9")
)
np.save(sys.argv[1], [table[["q05", "q50", "q95", "infections"]] for table in tables])
"""


def test_every_instruction_set_gives_the_same_r(tmp_path):
    found = []
    for name in core.instruction_sets():
        path, chosen = tmp_path / f"{name}.npy", {"RTATLAS_INSTRUCTION_SET": name}
        subprocess.run([sys.executable, "-c", SCRIPT, path], check=True, env=os.environ | chosen)
        found.append(np.load(path))
    assert np.isfinite(found[0]).mean() > 0.8
    for other in found[1:]:
        np.testing.assert_allclose(other, found[0], rtol=1e-6)
