"""A whole command with one worker and with two: python benchmarks/workers.py study --history DIR --full

It fails if the results differ. Each run starts afresh, in a temporary folder.
"""

import subprocess
import sys
import sysconfig
import tempfile
import time
from pathlib import Path

RESERVESIM = Path(sysconfig.get_path("scripts")) / "reservesim"


def run(command: list[str], workers: int) -> tuple[float, dict[Path, bytes]]:
    """The seconds on the clock, and the results. A workbook is left out, as it records when it was saved."""
    with tempfile.TemporaryDirectory() as out:
        began = time.perf_counter()
        options = ["--workers", str(workers), "--out", out]
        subprocess.run([RESERVESIM, *command, *options], check=True, stdout=sys.stderr)
        seconds = time.perf_counter() - began
        files = [path for path in Path(out).rglob("*") if path.suffix in (".csv", ".json", ".nc", ".html")]
        return seconds, {path.relative_to(out): path.read_bytes() for path in files}


def main(command: list[str]) -> None:
    (one, expected), (two, found) = (run(command, workers) for workers in (1, 2))
    print(f"One worker {one:.0f} s, two {two:.0f} s: {one / two:.2f} times as fast")
    if different := [str(name) for name in expected | found if expected.get(name) != found.get(name)]:
        sys.exit(f"These files differ: {', '.join(different)}")
    print(f"All {len(expected)} result files are identical")


if __name__ == "__main__":
    main(sys.argv[1:] or sys.exit(__doc__))
