"""Run any solver that takes the challenge's flags, and record what the exact evaluator makes of it.

python -m benchmarks.run LABEL INSTANCE... -t 60 --seeds 3 -- python -m hybrid solve

An INSTANCE is a file, or a synthetic shape such as `crowded` or `crowded:2` (its seed; 1 by default).
"""

import argparse
import json
import math
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any

import maintenance
from maintenance.storage import files

WORK = Path(__file__).parent / "work"
RESULTS = WORK / "results.jsonl"
PATIENCE = 3  # times the limit, before a solver is killed


def plain_file(instance: str) -> Path:
    """The instance as uncompressed JSON, which every solver reads."""
    shape, _, seed = instance.partition(":")
    if shape in maintenance.SHAPES:
        path = WORK / f"{shape}{'-' + seed if seed else ''}.json"
        if not path.exists():
            maintenance.write_synthetic(path, shape, int(seed or 1))
    elif (path := Path(instance)).suffix != ".json":
        path = WORK / path.stem
        path.write_bytes(files.load(instance))
    return path.absolute()


def watch(command: list[str], path: Path, seconds: int, seed: int) -> tuple[float, list[tuple[float, bytes]]]:
    """The wall time, and each content that the output file had, with its time."""
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder) / "solution.txt"
        flags = ["-p", str(path), "-o", str(output), "-t", str(seconds), "-s", str(seed)]
        began = time.monotonic()
        seen = [(0.0, b"")]
        process = subprocess.Popen(command + flags, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        while process.returncode is None:
            time.sleep(0.1)
            if process.poll() is None and time.monotonic() - began > PATIENCE * seconds:
                process.kill()
            if output.exists() and (content := output.read_bytes()) != seen[-1][1]:
                seen.append((time.monotonic() - began, content))
        return time.monotonic() - began, seen


def score(instance: maintenance.Instance, content: bytes) -> float:
    with tempfile.TemporaryDirectory() as folder, suppress(maintenance.InputError):
        (path := Path(folder) / "solution.txt").write_bytes(content)
        if (evaluation := maintenance.check(instance, path)).feasible:
            return evaluation.total
    return math.inf


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("label")
    parser.add_argument("instances", nargs="+")
    parser.add_argument("-t", type=int, required=True, dest="seconds")
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--jobs", type=int, default=1, help="runs at a time, for solvers that use one core")
    split = sys.argv.index("--") if "--" in sys.argv else len(sys.argv)
    args = parser.parse_args(sys.argv[1:split])
    command = sys.argv[split + 1 :]
    if not command:
        parser.error("give the solver's command after --")
    WORK.mkdir(exist_ok=True)
    paths = list(map(plain_file, args.instances))
    cases = [(path, args.seconds, seed + 1) for path in paths for seed in range(args.seeds)]
    with ThreadPoolExecutor(args.jobs) as pool:
        watched = list(pool.map(lambda case: watch(command, *case), cases))
    for path in paths:  # only now, so that scoring takes no time from a run
        instance = maintenance.read(path)
        for (case_path, seconds, seed), (wall, seen) in zip(cases, watched):
            if case_path == path:
                trace = [(at, score(instance, content)) for at, content in seen]
                record: dict[str, Any] = {"label": args.label, "instance": path.stem, "seconds": seconds}
                record |= {"seed": seed, "wall": round(wall, 2), "objective": trace[-1][1]}
                print(*record.values(), flush=True)
                with RESULTS.open("a") as results:
                    print(json.dumps(record | {"trace": trace}), file=results)


if __name__ == "__main__":
    main()
