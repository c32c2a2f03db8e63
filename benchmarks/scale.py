"""Time and memory at one size and at ten times that: `python -m benchmarks.scale`."""

import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil

import maintenance
from benchmarks.run import WORK, plain_file
from benchmarks.tables import markdown

SECONDS = 20


def measure(*args: object) -> str:
    """Wall time, and the peak memory of the process and its children together."""
    began = time.monotonic()
    peak = 0
    process = psutil.Popen(
        [sys.executable, *map(str, args)], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    while process.poll() is None:
        with suppress(psutil.Error):
            peak = max(peak, sum(each.memory_info().rss for each in (process, *process.children())))
        time.sleep(0.05)
    if process.returncode:
        raise SystemExit(f"{args} ended with the status {process.returncode}")
    return f"{time.monotonic() - began:.1f} s, {peak / 1e6:,.0f} MB"


if __name__ == "__main__":
    WORK.mkdir(exist_ok=True)
    if not (tenth := WORK / "huge-tenth.json").exists():
        maintenance.write_synthetic(tenth, "huge", interventions=53, exclusions=62)
    table = [["file", "`info`", f"`solve -t {SECONDS}`"]]
    with tempfile.TemporaryDirectory() as folder:
        for path in (tenth, plain_file("huge")):
            solved = measure("-m", "hybrid", "solve", path, "-t", SECONDS, "-o", Path(folder) / "out.txt")
            table.append(
                [f"{path.stat().st_size / 1e6:,.0f} MB", measure("-m", "hybrid", "info", path), solved]
            )
    print(markdown(table))
