"""Memory and time of preparing a DEAP-sized mock, of ten times its subjects, and of a second run.

    python -m benchmarks.preparation [--subjects 32] [--factor 10]

Each figure is of a process of its own, start-up included. Every subject is read, hashed and written, but they are
hard links to a few mock files of full size and precision, so that ten times DEAP needs 1 GB of disk and not 45.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from tests.data.mocks import write_deap

DISTINCT_SUBJECTS = 4


def lay_out(folder: Path, originals: list[Path], subjects: int) -> Path:
    folder.mkdir()
    for subject in range(subjects):
        (folder / f"s{subject + 1:02}.dat").hardlink_to(originals[subject % len(originals)])
    return folder


def inspect(folder: Path, cache: Path) -> dict[str, float]:
    command = [sys.executable, "-m", "searchlab", "inspect", str(folder), "--format", "json"]
    started = time.perf_counter()
    with subprocess.Popen(
        command, env=os.environ | {"SEARCHLAB_CACHE": str(cache)}, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
    ) as process:
        assert process.stdout is not None
        windows = json.load(process.stdout)["windows"]
        _, _, usage = os.wait4(process.pid, 0)
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return {
        "windows": windows,
        "seconds": time.perf_counter() - started,
        "cpu": usage.ru_utime + usage.ru_stime,
        "peak": peak,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--subjects", type=int, default=32)
    parser.add_argument("--factor", type=int, default=10)
    options = parser.parse_args()
    few, many = options.subjects, options.subjects * options.factor
    with tempfile.TemporaryDirectory() as scratch:
        root = Path(scratch)
        # In a process of its own, since a child inherits its parent's peak memory.
        with ProcessPoolExecutor(1) as pool:
            pool.submit(write_deap, root / "mock", DISTINCT_SUBJECTS, dtype=np.float64).result()
        originals = sorted((root / "mock").rglob("*.dat"))
        small, large = lay_out(root / "small", originals, few), lay_out(root / "large", originals, many)
        time.sleep(2.1)  # The hash of a file that has only just changed is not remembered.
        first, second = inspect(small, root / "cache"), inspect(small, root / "cache")
        runs = {
            f"{few} subjects, first run": first,
            f"{few} subjects, second run": second,
            f"{many} subjects, first run": inspect(large, root / "other cache"),
        }
    print("| DEAP mock | windows | seconds | CPU seconds | time ratio | peak MB | memory ratio |")
    print("| --- | ---: | ---: | ---: | ---: | ---: | ---: |")
    for name, run in runs.items():
        print(
            f"| {name} | {run['windows']:,} | {run['seconds']:.1f} | {run['cpu']:.1f} "
            f"| {run['seconds'] / first['seconds']:.2f} | {run['peak'] / 1e6:.0f} | {run['peak'] / first['peak']:.2f} |"
        )


if __name__ == "__main__":
    main()
