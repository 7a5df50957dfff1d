"""python -m tests.simulation --seed 7 --days 60"""

import argparse
import sys
from collections import Counter

from tests.simulation import databases


def seeds(text):
    first, _, last = text.partition("-")
    if not (found := range(int(first), int(last or first) + 1)):
        raise argparse.ArgumentTypeError("the first seed must not be above the last")
    return found


def days(text):
    if not 1 <= int(text) <= 2500:
        raise argparse.ArgumentTypeError("must be from 1 to 2500")
    return int(text)


def parser():
    parser = argparse.ArgumentParser("python -m tests.simulation", description="Compare the product with its model.")
    parser.add_argument("--seed", type=seeds, required=True, metavar="N", help="one seed, or a range such as 1-16")
    parser.add_argument("--days", type=days, required=True, metavar="N", help="business days for each seed")
    parser.add_argument("--story", action="store_true", help="print each event")
    return parser


def main(options, empty_database=databases.empty_database):
    """Returns the exit status."""
    from tests.simulation.model.kinds import KINDS
    from tests.simulation.run import Disagreement, simulate

    happened, status = Counter(), 0
    for seed in options.seed:
        with empty_database() as folder:
            try:
                happened += simulate(seed, options.days, folder, print if options.story else None)
                print(f"Seed {seed}: the product and the model agree after each of {options.days} days.", flush=True)
            except Disagreement as disagreement:
                print(disagreement, flush=True)
                status = 1
    if not status:
        print("\n".join(f"{happened[kind]:6}  {kind}" for kind in KINDS))
    return status


if __name__ == "__main__":
    chosen = parser().parse_args()
    databases.start()
    sys.exit(main(chosen))
