"""A market for the Fund's stories. Its history has no paying day, so its brokers are on the minimum."""

from decimal import Decimal

import pytest

from foundation.messages import Refusal
from tests.cycle import Cycle
from tests.market import amman_days

START = "2025-01-02"
COLLATERAL = "member,kind,amount,date,bank,reference,expires_on\n"


class Fund(Cycle):
    """A and B have lodged 25,000 and 50,000. D has lodged 20,000 and 50,000. 2 January 2025 is a Thursday."""

    @classmethod
    def begin(cls, folder, start=START, until="2025-04-30"):
        market = cls.open(folder, start=start)
        market.open_on(["2023-11-01", *amman_days(until, 1), "2024-10-01", "2024-12-30", "2025-03-30"], "A", "B", "D")
        market.close()
        cash = "".join(f"{c},cash,{amount},2024-01-01,,,\n" for c, amount in (("A", 25000), ("B", 25000), ("D", 20000)))
        guarantees = "".join(f"{code},guarantee,50000,2024-01-01,Bank,G{code},2027-12-31\n" for code in "ABD")
        market.must_load("collateral", COLLATERAL + cash + guarantees)
        return market

    def claim(self, as_of="2024-12-31", *flags):
        return self.command("recalculate", "--as-of", as_of, "--claim", "--output", self.folder / "out.csv", *flags)[1]

    def claims(self, *columns, on=None):
        columns = columns or ("member", "kind", "amount", "due_on", "outstanding")
        return [row[1:] for row in self.report("claims", "kind", *columns, on=on) if row[0] != "fees"]

    def standing(self, member, on=None):
        return self.report("members", "status", member=member, on=on)[0][0]

    def lodged(self, member, on=None):
        return tuple(map(Decimal, self.report("members", "cash", "guarantee", member=member, on=on)[0]))

    def contribute(self, member, amount, on=START):
        assert self.pay(member, amount, on, purpose="contribution").added == 1

    def guarantee(self, member):
        return self.member(member).guarantees.filter(ended_on=None).first().pk

    def lodge(self, member, amount, **terms):
        return self.act(
            "lodge_guarantee",
            member=member,
            bank="Bank",
            amount=amount,
            **{"reference": f"L{next(self.references)}"} | terms,
        )

    def decide_rule(self, rule, value, since=START, **more):
        return self.act(
            "board_decision", rule=rule, value=value, since=since, reference="Board 7", **{"approval": "JSC 9"} | more
        )

    def letters(self, member, to="member"):
        return [
            kind for kind, recipient in self.report("notices", "kind", "recipient", member=member) if recipient == to
        ]

    def pay_fees(self, on):
        for member, amount in self.report("invoices", "member", "outstanding"):
            if Decimal(amount):
                self.pay(member, amount, on, purpose="fees")


def refused(code):
    return pytest.raises(Refusal, check=lambda refusal: refusal.code == code)
