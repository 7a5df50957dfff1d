"""A market in which members fail. Its trades of Sunday 2 February 2025 settle on Tuesday the 4th."""

from decimal import Decimal

from tests.cycle import T2, T
from tests.fund import COLLATERAL, Fund

LODGED = """A,cash,400000,2024-01-01,,,
B,cash,25000,2024-01-01,,,
D,cash,25000,2024-01-01,,,
A,guarantee,50000,2024-01-01,Bank,GA,2027-12-31
B,guarantee,50000,2024-01-01,Bank,GB,2027-12-31
D,guarantee,50000,2024-01-01,Bank,GD,2027-12-31
C,guarantee,100000,2024-01-01,Bank,GC,2027-12-31
"""
STOCK = """member,account,symbol,quantity,investor,name
A,7,X,1000000,7007,Seventh Investor
A,7,U,1000000,7007,Seventh Investor
B,8,Y,100000,8008,Eighth Investor
D,9,Y,100000,9009,Ninth Investor
D,9,X,20000,9009,Ninth Investor
"""


class Failing(Fund):
    """B and D have lodged 25,000 and 50,000, and the custodian C 100,000. A's cash makes the Fund's 450,000."""

    @classmethod
    def begin(cls, folder, lodged=LODGED):
        market = cls.open(folder, start=T)
        market.must_load("holdings", STOCK)
        market.must_load("collateral", COLLATERAL + lodged)
        return market

    def fail(self, amount, buyer="B", **options):
        """It buys X at 1 for that much, and pays nothing at the cut-off."""
        self.sell("A/7", buyer, amount, **options)
        self.run_until(f"{T2} 10:00")

    def set_close(self, symbol, close):
        self.must_load("securities", f"symbol,name,segment,currency,close\n{symbol},{symbol},first,JOD,{close}\n")

    def defaults(self, *columns, **selection):
        columns = columns or ("paid_by_fund", "from_cash", "from_guarantee", "excess")
        return [tuple(map(_number, row)) for row in self.report("defaults", *columns, **selection)]

    def figures(self, report, *columns, **selection):
        return [tuple(map(_number, row)) for row in self.report(report, *columns, **selection)]

    def paid_out(self):
        return self.figures("payouts", "settlement_date", "member", "amount")

    def repay(self, member, amount, on, purpose="default", **options):
        assert self.pay(member, amount, on, purpose=purpose, **options).added == 1

    def offer(self, *rows):
        return self.load("offers", "\n".join(["symbol,member,account,quantity,price", *rows]) + "\n")

    def number_of(self, report, row=0):
        return int(self.report(report, "id")[row][0])


def _number(text):
    try:
        return Decimal(text)
    except (ArithmeticError, TypeError):
        return text
