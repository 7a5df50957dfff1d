"""The product, as the story meets it: each event goes in by a loader, an action, the venue or the timetable."""

from collections import Counter
from decimal import Decimal

from django.db import transaction
from django.db.models import Sum

from brokers.models import Member, User
from depository.models import Restriction, Security
from exchange.orders.requests import Request
from foundation.approvals import carry_out
from foundation.market import create_market
from foundation.models import CashEntry
from foundation.reports import Selection
from foundation.rulebook import read_rulebook
from guarantee_fund.buy_ins.models import BuyIn, Cancellation
from guarantee_fund.defaults.models import Default, Resale
from settlement.bank import references
from settlement.bank.models import Payout
from taswiya.catalogue import ACTIONS, REPORTS
from tests.cycle import IBANS, OURS
from tests.exchange.live import Live
from tests.fund import COLLATERAL
from tests.market import OPERATOR
from tests.settlement.bank_files import Line, camt054
from tests.simulation.model.basics import DAY, FUND
from tests.simulation.model.corporate_actions import FRACTIONS_ACCOUNT
from tests.simulation.story import BROKERS, CUSTODIAN, THIN

BANK_ACCOUNTS = {"settlement": OURS, "fund": "FR1420041010050500013M02606", "center": "NO9386011117947"}
PURPOSES = {
    "settlement": ("settlement", None),
    "contribution": ("fund", references.CONTRIBUTION),
    "default": ("fund", references.DEFAULT),
    "guarantee_call": ("fund", references.GUARANTEE_CALL),
    "fees": ("center", references.FEES),
}
# An investor's accounts at its broker and at the custodian.
INVESTORS = {"D/5": 5, "C/5": 5, "E/7": 7, "C/7": 7}
BOARDS_RULES = ("cash.minimum", "guarantee.minimum")
CAPITAL = 4_200_000_000
DEFAULT = ("date", "paid_by_fund", "from_cash", "from_guarantee", "excess", "repaid", "delay_charge", "owed")
CLAIM = ("kind", "amount", "issued_on", "due_on", "outstanding")


def table(header, rows):
    return "".join(f"{line}\n" for line in (header, *(",".join(map(str, row)) for row in rows)))


def place_of(account):
    return dict(zip(("member", "account"), account.split("/"), strict=True))


class System:
    """It has a method for each of the story's events, with the same terms as the model's."""

    def __init__(self, folder):
        self.market, self.today = Live(folder), None
        self.answers, self.orders, self.resale_accounts = {}, {}, []

    def do(self, event, terms):
        getattr(self, event)(**terms)

    def act(self, action, **arguments):
        with transaction.atomic():
            carry_out(ACTIONS[action]({name: str(value) for name, value in arguments.items()}), by=OPERATOR)

    def load(self, kind, content):
        self.market.must_load(kind, content, today=self.today, allow_copy=True)

    def report(self, name, **selection):
        return list(REPORTS[name](Selection(**selection)).rows)

    def open_market(self, start, cash, guarantees, closes, holdings):
        create_market(read_rulebook("amman"), start=start, by=OPERATOR)
        self.today, ibans, long_ago = start, IBANS | {"E": "AT611904300234573201"}, "2020-01-01"
        members = [(c, c, "broker" if c in cash else "custodian", long_ago, long_ago, ibans[c]) for c in guarantees]
        self.load("members", table("code,name,kind,admitted_on,trading_since,iban", members))
        securities = [(symbol, symbol, "first", "JOD", close) for symbol, close in closes.items()]
        self.load("securities", table("symbol,name,segment,currency,close", securities))
        empty = [*INVESTORS, *(f"{code}/{number}" for code in BROKERS for number in (*THIN, "9"))]
        investors, rows = dict(INVESTORS), []
        for (account, symbol), units in ({(account, "X"): 0 for account in empty} | holdings).items():
            number = "" if account.endswith("house") else 1000 + investors.setdefault(account, 10 + len(investors))
            rows.append((*account.split("/"), symbol, units, number, number and f"Investor {number}"))
        self.load("holdings", table("member,account,symbol,quantity,investor,name", rows))
        lodged = [(code, "cash", amount, long_ago, "", "", "") for code, amount in cash.items()]
        lodged += [(c, "guarantee", amount, long_ago, "Bank", f"G{c}", end) for c, (amount, end) in guarantees.items()]
        self.load("collateral", table(COLLATERAL.strip(), lodged))
        for book, iban in BANK_ACCOUNTS.items():
            self.act("set_bank_account", book=book, iban=iban)
        fixed = {"rule": "guarantee.fixed", "member": CUSTODIAN, "value": guarantees[CUSTODIAN][0]}
        self.act("board_decision", since=start, reference="Board 1", **fixed)
        self.market.recalculate(str(start - DAY))
        self.market.set_rule("market.live", "yes", str(start))
        for code in BROKERS:
            User.objects.create_user(code, role="member", member=self.market.member(code))
            self.act("approve_trader", member=code, trader=code, reference="Approval 1")
        self.ids = dict(Member.objects.values_list("code", "pk"))
        self.users = dict(User.objects.values_list("username", "pk"))

    def run_to(self, day, hour):
        """The engine is up on the days that have orders, and the timetable ends the others."""
        outcome = self.market.run_until(f"{day} {hour:02}:00")
        assert not outcome.has_failed, self.market.alerts()
        self.today, self.market.venue = day, None

    def set_rule(self, name, value, since):
        if name in BOARDS_RULES:
            self.act("board_decision", rule=name, value=value, since=since, reference="Board 2", approval="JSC 1")
        else:
            self.market.set_rule(name, str(value), str(since))

    def add_holiday(self, day):
        self.load("holidays", table("date,name", [(day, "Snow")]))

    # Trading

    def request(self, act, broker, **texts):
        texts = {name: str(text) for name, text in texts.items()}
        return self.market.turn(Request(act, texts, "api", self.ids[broker], broker), self.users[broker])

    def order(self, name, account, **terms):
        broker, account = account.split("/")
        answer = self.request("new", broker, client_order_id=name, account=account, **terms)
        self.answers[name], self.orders[name] = "refused" if answer.refusal else "taken", answer.order

    def cancel_order(self, name, broker):
        answer = self.request("cancel", broker, client_order_id=f"c{name}", order=self.orders[name])
        assert not answer.refusal, str(answer.refusal)

    def trade_file(self, rows):
        def row(number, seller, buyer, symbol, quantity, price, is_direct=False, custody=()):
            seller = self.resale_accounts.pop(0) if seller.endswith(FUND) else seller
            parties = (each + f"@{CUSTODIAN}" * (side in custody) for side, each in (("sell", seller), ("buy", buyer)))
            terms = {"on": self.today, "symbol": symbol, "direct": is_direct, "number": number}
            return self.market.row(*parties, quantity, price, **terms)

        load = self.market.trades(*(row(**each) for each in rows))
        assert not load.errors, load.errors

    def declare_empty(self):
        self.act("declare_empty", date=self.today)

    def custody_file(self, day, decisions):
        rows = [(day, number, side, "accept" if accepts else "reject") for number, side, accepts in decisions]
        self.load("custody", table("trade_date,contract,side,decision", rows))

    def correct_contract(self, day, symbol, number, quantity):
        self.act("correct_contract", trade_date=day, symbol=symbol, contract=number, quantity=quantity, reason="Typo")

    def cancel_contract(self, day, symbol, number):
        self.act("cancel_contract", trade_date=day, symbol=symbol, contract=number, reason="Mistake")

    # The register

    def deposit(self, account, **terms):
        self.act("deposit", reference="Late", **place_of(account), **terms)

    def pledge(self, account, **terms):
        self.act("pledge", reference="Loan", **place_of(account), **terms)

    def release(self, account, symbol):
        code, number = account.split("/")
        pledges = Restriction.objects.filter(state="pledged", remaining__gt=0, security__symbol=symbol)
        pledge = pledges.get(account__member__code=code, account__number=number)
        self.act("release", restriction=pledge.pk, reference="Repaid")

    def announce(self, symbol, kind, ratio=None, **terms):
        if ratio:
            terms |= {"old_capital": CAPITAL, "new_capital": CAPITAL * ratio, "fractions_account": FRACTIONS_ACCOUNT}
        terms |= {"kind": "losses"} if kind == "reduction" else {}
        self.act(f"announce_{kind}", symbol=symbol, reference="General assembly", **terms)

    def latest_action(self, symbol):
        return max((row for row in self.report("corporate_actions") if row["symbol"] == symbol), key=lambda r: r["id"])

    def withdraw_action(self, symbol):
        self.act("withdraw_corporate_action", corporate_action=self.latest_action(symbol)["id"], reason="Put off")

    def issuer_pays(self, symbol, amount):
        self.load("payments", camt054(self.line(amount, self.latest_action(symbol)["payment_reference"])))

    # Money

    def line(self, amount, text):
        return Line(str(amount), text, f"L{next(self.market.references)}", self.today, is_reversal=amount < 0)

    def payments(self, lines):
        files = {}
        for code, amount, purpose, day in lines:
            book, kind = PURPOSES[purpose]
            pk = self.ids[code]
            text = str(references.Reference(kind, pk)) if kind else references.settlement_reference(day, pk)
            files.setdefault(book, []).append(self.line(amount, text))
        for book, entries in files.items():
            self.load("payments", camt054(*entries, account=BANK_ACCOUNTS[book]))

    def lodge_guarantee(self, code, **terms):
        self.act("lodge_guarantee", member=code, bank="Bank", **terms)

    def renew_guarantee(self, code, reference, expires_on):
        guarantee = self.market.member(code).guarantees.get(reference=reference, ended_on=None)
        self.act("renew_guarantee", guarantee=guarantee.pk, expires_on=expires_on)

    def request_refund(self, code, amount):
        self.act("request_refund", member=code, amount=amount)

    def record_revenue(self, amount):
        self.act("record_fund_item", kind="revenue", description="Interest", amount=amount)

    # The Fund's cases

    def case(self, code, place):
        return Default.objects.filter(member__code=code).order_by("pk")[place].pk

    def charge_costs(self, code, place, amount):
        self.act("charge_costs", default=self.case(code, place), amount=amount, description="Commission")

    def order_resale(self, code, place, **terms):
        self.act("order_resale", default=self.case(code, place), **terms)
        self.resale_accounts.append(f"{terms['broker']}/{Resale.objects.last().account.number}")

    def offers_file(self, offers):
        rows = [(symbol, *account.split("/"), units, price) for symbol, account, units, price in offers]
        self.load("offers", table("symbol,member,account,quantity,price", rows))

    def cancel_deficit(self, day, number, by_the_board, compensates):
        buy_in = BuyIn.objects.get(sale__day__date=day, sale__number=number)
        decision = {"decision": "Board 3"} if by_the_board else {}
        self.act("cancel_deficit", buy_in=buy_in.pk, reason="No offers", **decision)
        if compensates:
            cancellation = Cancellation.objects.get(buy_in=buy_in).pk
            self.act("request_compensation", cancellation=cancellation, grounds="The client lost a rise")
            self.act("decide_compensation", cancellation=cancellation, outcome="granted", decision="Board 4")

    # What is compared

    def figures(self, since):
        found = {("order", name): answer for name, answer in self.answers.items()}
        found |= {("close", symbol): close for symbol, close in Security.objects.values_list("symbol", "close")}
        for row in self.report("obligations", first=since, last=self.today):
            if row["net"]:
                found["net", row["trade_date"], row["member"]] = row["net"], row["settlement_date"]
        for row in self.report("members"):
            found["standing", row["member"]] = row["status"]
            for kind in ("cash", "guarantee"):
                found["lodged", row["member"], kind] = row[kind]
                found["required", row["member"], kind] = row[f"{kind}_required"]
        for row in sorted(self.report("claims"), key=lambda row: [row[column] for column in CLAIM]):
            if row["outstanding"]:
                found.setdefault(("claims", row["member"]), []).append(tuple(row[column] for column in CLAIM))
        places = Counter()
        for row in sorted(self.report("defaults"), key=lambda row: row["id"]):
            found["default", row["member"], places[row["member"]]] = tuple(row[column] for column in DEFAULT)
            places[row["member"]] += 1
        totals = Counter()
        for key, amount in self._amounts(since):
            totals[key] += amount
        return {key: value for key, value in (found | totals).items() if value}

    def _amounts(self, since):
        for row in self.report("holdings"):
            account = f"{row['member']}/{row['account']}"
            yield ("units", FUND if FUND in account else account, row["symbol"]), row["quantity"]
            for state in ("pledged", "liened", "frozen"):
                yield (state, account, row["symbol"]), 0 if FUND in account else row[state]
        for row in self.report("guarantee_calls"):
            yield ("called", row["member"]), Decimal(row["outstanding"])
        for day, number, wanted in BuyIn.objects.values_list("sale__day__date", "sale__number", "wanted"):
            yield ("units wanted", day, number), wanted
        payouts = Payout.objects.filter(date__gte=since)
        for *key, amount in payouts.values_list("date", "book", "member__code", "amount"):
            yield ("payout", *key), amount
        codes = {pk: code for code, pk in self.ids.items()}
        names = {"member": "paid in", "withheld": "withheld", "delay_charges": "delay charges paid"}
        for book, account, pk, debit in CashEntry.objects.values_list("book", "account", "member_id").annotate(
            Sum("amount")
        ):
            # The bank is taken to make every payout that it is sent.
            if account in ("bank", "payouts"):
                yield ("bank", book), debit
            elif account in names:
                yield (names[account], codes[pk]), -debit
            elif account in ("unmatched", "sundry"):
                yield (account, book), -debit
