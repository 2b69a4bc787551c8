"""Time and peak memory to read and fit a panel of ten years, at 100 firms and at 1,000."""

import argparse
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd

import creditlib as cl

_DAYS = pd.bdate_range("2010-01-01", periods=2520)
_SIZES = (100, 1000)


def write_panel(path: Path, firms: int) -> None:
    model = cl.Merton(sigma=0.25, debt=50, rate=0.03)
    with path.open("w", newline="") as file:
        for number in range(firms):
            firm = cl.simulate_firm(model, 200, periods=len(_DAYS) - 1, mu=0.08, seed=number)
            rows = firm.to_frame().assign(firm=f"F{number}", date=_DAYS)
            rows.to_csv(file, header=number == 0, index=False)


def measure(path: Path) -> None:
    start = time.perf_counter()
    frame = cl.read_panel(path)
    read = time.perf_counter()
    table = cl.fit_panel(frame, "merton", "kmv", window=253, step="year", progress=False)
    done = time.perf_counter()
    # macOS counts bytes, and Linux kilobytes.
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        1e6 if sys.platform == "darwin" else 1e3
    )
    print(
        f"{len(frame):,} rows: read in {read - start:.1f} s; {(table['status'] == 'ok').sum():,} "
        f"of {len(table):,} windows fitted in {done - read:.1f} s; peak memory {peak:.0f} MB"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", nargs="?", type=Path, help="measure this panel alone")
    if file := parser.parse_args().file:
        return measure(file)
    for firms in _SIZES:
        with tempfile.TemporaryDirectory() as folder:
            write_panel(path := Path(folder, "panel.csv"), firms)
            # A process of its own, so that the peak is that of the panel alone.
            subprocess.run([sys.executable, __file__, path], check=True)


if __name__ == "__main__":
    main()
