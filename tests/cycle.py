"""A small market whose days settle. 2 February 2025 is a Sunday, so its trades settle on Tuesday the 4th."""

from decimal import Decimal

from foundation.alerts import open_alerts
from foundation.language import say
from foundation.models import Load
from foundation.reports import Selection
from taswiya.catalogue import REPORTS
from taswiya.verification import verify
from tests.market import HEADER, OPERATOR, TestMarket, day

T, T1, T2, T3, T4 = (f"2025-02-0{number}" for number in range(2, 7))
COLUMNS = HEADER + ",buyer_account,seller_account,buyer_custodian,seller_custodian,settlement"
IBANS = {
    "A": "JO94CBJO0010000000000131000302",
    "B": "GB82WEST12345698765432",
    "C": "DE89370400440532013000",
    "D": "NL91ABNA0417164300",
}
OURS = "CH9300762011623852957"
HOLDINGS = """member,account,symbol,quantity,investor,name
A,house,X,1000,,
A,house,U,1000,,
B,house,Y,1000,,
A,101,X,60,5001,First Investor
C,900,X,500,5001,First Investor
"""


class Cycle(TestMarket):
    """Brokers A, B and D, the custodian C, the shares X and Y in dinars and U in dollars, and the bond N."""

    @classmethod
    def open(cls, folder, start=T):
        market = cls.create(folder, start=day(start))
        kinds = {code: "custodian" if code == "C" else "broker" for code in IBANS}
        members = "".join(f"{code},{code} & <Co>,{kinds[code]},2020-01-01,{IBANS[code]}\n" for code in IBANS)
        market.must_load("members", "code,name,kind,admitted_on,iban\n" + members)
        securities = "X,X,first,JOD,1,US0378331005\nY,Y,first,JOD,1,\nU,U,first,USD,1,\nN,N,bonds,JOD,100,\n"
        market.must_load("securities", "symbol,name,segment,currency,close,isin\n" + securities)
        market.must_load("holdings", HOLDINGS)
        return market

    def must_load(self, kind, content, **options):
        load = self.load(kind, content, **options)
        assert load.status == Load.Status.LOADED, load.errors
        return load

    def row(self, seller, buyer, quantity, price="1", *, on=T, symbol="X", direct=False, number=None):
        """A party is BROKER[/ACCOUNT][@CUSTODIAN]."""
        (sold_by, _, sale_custodian), (bought_by, _, purchase_custodian) = seller.partition("@"), buyer.partition("@")
        (seller, _, source), (buyer, _, target) = sold_by.partition("/"), bought_by.partition("/")
        parts = (number or next(self.numbers), on, symbol, buyer, seller, quantity, price, target, source)
        return ",".join(map(str, (*parts, purchase_custodian, sale_custodian, "direct" if direct else "net")))

    def trades(self, *rows):
        return self.load("trades", "\n".join([COLUMNS, *rows]) + "\n", allow_copy=True)

    def sell(self, *arguments, **options):
        load = self.trades(self.row(*arguments, **options))
        assert load.status == Load.Status.LOADED, load.errors

    def pay(self, member, amount, on=T2, purpose="settlement", currency="JOD", reference=None):
        row = f"{reference or f'P{next(self.references)}'},{on},{member},{amount},{purpose},{currency}"
        return self.load("payments", f"reference,date,member,amount,purpose,currency\n{row}\n")

    def decide(self, *rows, on=T):
        return self.load("custody", "trade_date,contract,side,decision\n" + "".join(f"{on},{row}\n" for row in rows))

    def act(self, action, **arguments):
        return self.command("perform", action, *(f"{name}={value}" for name, value in arguments.items()))[0]

    def report(self, name, *columns, on=None, member=None):
        rows = REPORTS[name](Selection(on and day(on), member_id=member and self.member(member).pk)).rows
        return [tuple(None if row[column] is None else str(row[column]) for column in columns) for row in rows]

    def net(self, member, on=T, currency="JOD"):
        return self.nets().get((on, member, currency), (None,) * 3)[2]

    def payouts(self):
        return self.report("payouts", "settlement_date", "member", "amount")

    def deficits(self, on=None):
        return dict(self.report("deficits", "contract", "status", on=on))

    def status(self, on=T):
        return dict(self.report("trade_days", "trade_date", "status")).get(on)

    def units(self, account, symbol="X"):
        return self.holdings().get(f"{account} {symbol}", (0, 0))[0]

    def reference(self, member):
        return self.report("funding", "reference", member=member)[0][0]

    def notices(self, member):
        return [" ".join(parts) for parts in self.report("notices", "subject", "text", member=member)]

    def balance(self, book, account, member=None):
        """Positive is a credit."""
        rows = self.report("balances", "book", "account", "currency", "debit", "credit", member=member)
        return sum(Decimal(c or 0) - Decimal(d or 0) for *key, d, c in rows if key == [book, account, "JOD"])

    def alerts(self):
        """But for those of days on which the test has no trades."""
        return [text for alert in open_alerts() if "awaiting trades" not in (text := say(alert.message))]

    def findings(self):
        return [str(finding) for found in verify(by=OPERATOR).values() for finding in found]
