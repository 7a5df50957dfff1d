"""Ten bugs, planted one at a time, to show that the simulator can fail: python -m tests.simulation.bugs [NUMBER...]

Each changes one function of the product in this process only. No file is touched.
"""

import argparse
import inspect
import pkgutil
import sys
import textwrap
from contextlib import contextmanager
from typing import NamedTuple

from tests.simulation import databases

MOST_DAYS = 20


class Bug(NamedTuple):
    """`seed` is that of a story which meets it early."""

    title: str
    seed: int
    function: str
    right: str
    wrong: str


BUGS = (
    Bug(
        "The delay charge counts the day on which the Fund paid",
        757,
        "guarantee_fund.defaults.delay:delay_charge",
        "paid.amount, paid_on\n",
        "paid.amount, paid_on - DAY\n",
    ),
    Bug(
        "The guarantee is called before the cash contribution is used",
        479,
        "guarantee_fund.defaults.waterfall:waterfall",
        "from_cash = min(unpaid, cash)",
        "from_cash = min(max(unpaid - guarantee, Decimal()), cash)",
    ),
    Bug(
        "Securities taken are rounded down",
        782,
        "guarantee_fund.defaults.waterfall:units_to_take",
        "math.ceil",
        "math.floor",
    ),
    Bug(
        "A buy-in takes the earliest offer, not the cheapest",
        479,
        "guarantee_fund.buy_ins.auction:choose_offers",
        "sorted(offers)",
        "sorted(offers, key=lambda offer: offer.number)",
    ),
    Bug(
        "The formula sets a day's receipts against other days' payments",
        757,
        "guarantee_fund.requirements.formulas:Payments.of",
        "sum(paid, Fraction())",
        "-sum(daily_nets, Fraction())",
    ),
    Bug(
        "A claim's day of receipt counts as its first day",
        757,
        "guarantee_fund.collateral.claims:deadline_of",
        "(received, days)",
        "(received, days - 1)",
    ),
    Bug(
        "A late holiday moves only the settlement that falls on it",
        782,
        "settlement.cycle.schedule:Clock.schedule",
        "settles = max(",
        "settles = before[1] or max(",
    ),
    Bug(
        "A custodian's silence follows the rule of the deadline's date",
        9,
        "settlement.cycle.custody:answer_for_the_silent",
        "day.date) else",
        "clock.today) else",
    ),
    Bug(
        "A dividend is rounded up for each account",
        782,
        "settlement.corporate_actions.terms:cash_for",
        "-Money.up(-shares",
        "Money.up(shares",
    ),
    Bug(
        "A defaulter returns before its guarantee is whole again",
        6,
        "guarantee_fund.membership.reinstatement:_stands",
        "for kind in (CASH, GUARANTEE)",
        "for kind in (CASH,)",
    ),
)


@contextmanager
def planted(bug):
    """The function's code is swapped, so the bug also reaches those who imported it by name."""
    function = pkgutil.resolve_name(bug.function)
    function = inspect.unwrap(getattr(function, "__func__", function))
    source = textwrap.dedent(inspect.getsource(function))
    assert source.count(bug.right) == 1, f"{bug.function} has changed, so this bug must be planted afresh"
    module = compile(source.replace(bug.right, bug.wrong), bug.function, "exec")
    right = function.__code__
    [function.__code__] = (each for each in module.co_consts if getattr(each, "co_name", "") == right.co_name)
    try:
        yield
    finally:
        function.__code__ = right


def hunt(bug):
    """The first disagreement, or nothing if the bug gets away."""
    from tests.simulation.run import Disagreement, simulate

    with databases.empty_database() as folder, planted(bug):
        try:
            simulate(bug.seed, MOST_DAYS, folder)
        except Disagreement as disagreement:
            return disagreement
    return None


def main(numbers):
    """Returns the exit status, which is 1 if any got away."""
    status = 0
    for number in numbers or range(1, len(BUGS) + 1):
        bug = BUGS[number - 1]
        found = hunt(bug)
        outcome = f"day {found.day}\n{found.differences[0]}" if found else f"NOT CAUGHT in {MOST_DAYS} days"
        print(f"{number}. {bug.title}: seed {bug.seed}, {outcome}", flush=True)
        status |= not found
    return status


if __name__ == "__main__":
    parser = argparse.ArgumentParser("python -m tests.simulation.bugs", description="Plant each bug, and hunt it.")
    parser.add_argument("numbers", nargs="*", type=int, metavar="NUMBER", help="by default, all")
    chosen = parser.parse_args().numbers
    if not all(1 <= number <= len(BUGS) for number in chosen):
        parser.error(f"the bugs are numbered from 1 to {len(BUGS)}")
    databases.start()
    sys.exit(main(chosen))
