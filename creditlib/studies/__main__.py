"""Run one of the book's long experiments. Give the same command again to resume it."""

import argparse
import sys
from pathlib import Path

from creditlib.errors import InputError
from creditlib.studies.experiments.runner import EXPERIMENTS, run_experiment


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m creditlib.studies", description=__doc__)
    parser.add_argument("name", choices=EXPERIMENTS)
    parser.add_argument("file", type=Path, help="the CSV file to save to, or to resume from")
    parser.add_argument("--firms", type=int, help="how many (default: as in the stored run)")
    parser.add_argument("--seed", type=int, default=0, help="(default: 0, as in the stored run)")
    parser.add_argument("--n-jobs", type=int, default=1, help="processes, or -1 for every core")
    arguments = parser.parse_args()
    try:
        table = run_experiment(**vars(arguments))
    except (InputError, OSError) as error:
        print(error, file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("Stopped. The finished firms are saved: run this again to go on.", file=sys.stderr)
        return 130
    print(f"{table['firm'].nunique():,} firms are in {arguments.file}.")
    return 0


if __name__ == "__main__":
    sys.exit(main())
