"""Runs a command that compiles the kernel, and says in plain words how far it is.

Warnings and errors pass through; cargo's and maturin's routine lines do not.
"""

import os
import re
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from typing import IO

SECONDS_BETWEEN_LINES = 15
STEPS = re.compile(r"\s*Building \[.*?\] +(\d+)/(\d+)")
ROUTINE = re.compile(
    r" +(Updating|Download(ing|ed)|Compiling|Finished|Fetch)\b|\s*$|[🍹🔗🐍📡📦📖🛠✏]"
)
# Cargo counts its steps only in its progress bar.
WITH_BAR = {"PROGRESS_WHEN": "always", "PROGRESS_WIDTH": "80", "COLOR": "never"}


def lines_of(stream: IO[bytes]) -> Iterator[str]:
    """The bar ends in a carriage return, which a text stream would hold back until more came."""
    line = bytearray()
    while byte := stream.read(1):
        line += byte
        if byte in b"\r\n":
            yield line.decode(errors="replace")
            line.clear()
    yield line.decode(errors="replace")


def stage(done: int, total: int) -> str:
    if done + 1 < total:
        return f"Compiling the kernel: step {done + 1} of {total}"
    return "Compiling the kernel: the last step, which is the longest"


def run(command: list[str]) -> int:
    start, finished, now = time.monotonic(), threading.Event(), "Fetching the kernel's libraries"

    def tell() -> None:
        while not finished.wait(SECONDS_BETWEEN_LINES):
            print(f"  {now} ({time.monotonic() - start:.0f} s)", flush=True)

    threading.Thread(target=tell, daemon=True).start()
    with subprocess.Popen(
        command,
        env=os.environ | {f"CARGO_TERM_{name}": value for name, value in WITH_BAR.items()},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
    ) as process:
        assert process.stdout
        for line in lines_of(process.stdout):
            if steps := STEPS.match(line):
                now = stage(int(steps[1]), int(steps[2]))
            elif not ROUTINE.match(line):
                print(line, end="", file=sys.stderr, flush=True)
    finished.set()
    return process.returncode


if __name__ == "__main__":
    try:
        sys.exit(run(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
