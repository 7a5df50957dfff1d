"""The market of the drills, and what must come of its day, worked out with none of the product's code.

Fifty brokers traded on Thursday 27 March 2025. Their day settles at 11:00 on Monday the 31st, which ends the quarter.
Broker n sold to the next two. Every payer has paid but the last, for whom the Fund pays.
"""

import json
import sys
from collections import Counter
from datetime import date, timedelta
from decimal import Decimal
from pathlib import Path

from stdnum import iban

TRADED, TODAY = "2025-03-27", "2025-03-31"
CODES = [f"M{number:02}" for number in range(1, 51)]
OPENING_UNITS = 100_000
HEADER = "contract,trade_date,symbol,buyer,seller,quantity,price"
TRADES = [
    (CODES[(n + step) % 50], seller, 100 + (n * n * 37 + step * 11) % 900, Decimal(1001 + n * 7 + step) / 1000)
    for n, seller in enumerate(CODES)
    for step in (1, 2)
]
NETS, UNITS = Counter(), Counter()
for buyer, seller, quantity, price in TRADES:
    NETS.update({seller: quantity * price, buyer: -quantity * price})
    UNITS.update({seller: -quantity, buyer: quantity})
DEFAULTER = [code for code in CODES if NETS[code] < 0][-1]


def iban_of(code):
    account = f"XXXX0000{int(code[1:]):018}"
    return f"JO{iban.calc_check_digits(f'JO00{account}')}{account}"


PAYOUTS = sorted((iban_of(code), NETS[code]) for code in CODES if NETS[code] > 0)


def history(first, last, each_day=100):
    """Every fifth broker buys enough to be asked for more cash."""
    days = (date.fromisoformat(first) + timedelta(days=n) for n in range(400))
    rows = (
        f"{n + 1},{day},X,{CODES[n % 50]},{CODES[(n * 7 + 1) % 50]},{(90_000 if n % 5 == 0 else 50) + day.day},1.25"
        for day in days
        if str(day) <= last and day.weekday() not in (4, 5)
        for n in range(each_day)
    )
    return "\n".join([HEADER, *rows, ""])


def build(folder):
    """Up to 10:40, with the market open. Returns each user's token and session."""
    from django.test import Client

    from brokers.models import User
    from brokers.users import issue_token
    from taswiya.outbox import deliver_bulky, deliver_mail, deliver_urgent
    from tests.cycle import OURS, Cycle
    from tests.fund import COLLATERAL
    from tests.market import OPERATOR, day

    def table(header, rows):
        return "\n".join([header.strip(), *rows, ""])

    market = Cycle.create(folder, start=day(TRADED))
    members = (f"{code},Broker {code},broker,2020-01-01,{iban_of(code)}" for code in CODES)
    market.must_load("members", table("code,name,kind,admitted_on,iban", [*members, "C,Keeper,custodian,2020-01-01,"]))
    market.must_load("securities", table("symbol,name,segment,currency,close", ["X,X,first,JOD,1", "Y,Y,first,JOD,1"]))
    held = (f"{code},house,{symbol},{OPENING_UNITS}" for code in CODES for symbol in "XY")
    market.must_load("holdings", table("member,account,symbol,quantity", held))
    lodged = [f"{code},cash,25000,2024-01-01,,," for code in CODES]
    lodged += [f"{code},guarantee,50000,2024-01-01,Bank,G{code},2027-12-31" for code in CODES]
    market.must_load("collateral", table(COLLATERAL, lodged))
    market.must_load("history", history("2024-11-01", "2025-02-28"))
    market.recalculate("2024-11-30")
    for book, account in (("settlement", OURS), ("fund", iban_of("F99"))):
        market.act("set_bank_account", book=book, currency="JOD", iban=account, bic="XXXXJOA0")
    market.set_rule("timetable.cut_off", "11:00", TODAY)
    market.set_rule("market.live", "yes", TODAY)
    for number, on in enumerate((TRADED, "2025-03-30")):
        rows = [market.row(s, b, quantity, price, on=on) for b, s, quantity, price in TRADES]
        assert market.trades(*([market.row("M01", "M01", 1, on=on, symbol="Y")] if number else rows)).added
        market.run_until(f"{on}T23:00")
    payers = [code for code in CODES if NETS[code] < 0 and code != DEFAULTER]
    payments = (f"P{code},{TODAY},{code},{-NETS[code]},settlement" for code in payers)
    market.must_load("payments", table("reference,date,member,amount,purpose", payments))

    users = [User.objects.create_user(code, role="member", member=market.member(code)) for code in CODES]
    for code in CODES:
        market.perform("approve_trader", member=code, trader=code)
    users.append(User.objects.create_user("custodian", role="member", member=market.member("C")))
    keys = {}
    for user in [*users, User.objects.create_user("officer", role="officer")]:
        (client := Client()).force_login(user)
        token = issue_token(user, label="Drill", by=OPERATOR)
        keys[user.username] = {"token": token, "session": client.cookies["sessionid"].value}
    assert not market.run_until(f"{TODAY}T10:40").has_failed
    deliver_urgent(), deliver_mail(), deliver_bulky()
    assert market.findings() == []
    return keys


if __name__ == "__main__":
    import django

    django.setup()
    folder = Path(sys.argv[1])
    (folder / "keys.json").write_text(json.dumps(build(folder)))
