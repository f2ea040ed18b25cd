"""Timing and reporting for the benchmarks. Every target is a ratio measured within one run."""

import os
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

GRAPHS = Path(os.environ.get("QGRAPHSTREAM_GRAPHS", Path(__file__).parents[2] / "shared/graphs"))
COMMAND = [sys.executable, "-m", "qgraphstream"]

# A child inherits its parent's peak memory, so a small process in between does the measuring.
_MEASURE = """
import os, subprocess, sys, time
started = time.perf_counter()
_, status, usage = os.wait4(subprocess.Popen(sys.argv[1:]).pid, 0)
print(time.perf_counter() - started, usage.ru_maxrss, file=sys.stderr)
sys.exit(os.waitstatus_to_exitcode(status))
"""


class Usage(NamedTuple):
    seconds: float
    megabytes: float
    output: str


def best_seconds(function, repeats=3):
    """The shortest of several calls, which leaves out compilation and most noise."""
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        function()
        times.append(time.perf_counter() - started)
    return min(times)


def measure(arguments, repeats=3):
    """Wall time and peak memory of the fastest of several runs of a process."""
    runs = []
    for _ in range(repeats):
        command = [sys.executable, "-c", _MEASURE, *map(str, arguments)]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        if done.returncode:
            sys.exit(done.stderr)
        seconds, peak = done.stderr.split()[-2:]
        megabytes = int(peak) / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
        runs.append(Usage(float(seconds), megabytes, done.stdout))
    return min(runs)


def measure_command(*arguments, repeats=3):
    return measure([*COMMAND, *arguments], repeats)


def report(name, value, *, at_least=None, at_most=None, detail=""):
    """Print one figure next to its target."""
    met = (at_least is None or value >= at_least) and (at_most is None or value <= at_most)
    target = f">= {at_least:g}" if at_least is not None else f"<= {at_most:g}" if at_most else ""
    verdict = "" if not target else "ok" if met else "MISSED"
    print(f"{name:<62} {value:>10.3g} {target:<9} {verdict:<6} {detail}", flush=True)
