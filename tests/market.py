"""A market to tell stories in."""

import io
import itertools
import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import date, datetime, timedelta
from decimal import Decimal

from django.core.management import call_command
from django.db import connection
from django.test import Client

from brokers.models import Member, User
from depository.register.holdings import holdings_report
from foundation.audit import Actor
from foundation.market import create_market, the_market
from foundation.models import Load
from foundation.reports import Selection
from foundation.rulebook import read_rulebook
from foundation.rules import set_rule
from foundation.tables.findings import Finding
from foundation.tables.options import Options
from foundation.tables.reader import no_progress
from guarantee_fund.requirements.in_force import in_force
from guarantee_fund.requirements.recalculation import recalculate
from settlement.obligations import obligations_report
from taswiya.batch import Batch
from taswiya.timetable import run_until

OPERATOR = Actor("operator:test", is_operator=True)
TODAY = date(2026, 12, 1)
HEADER = "contract,trade_date,symbol,buyer,seller,quantity,price"
WIDE_HEADER = HEADER + ",buyer_custodian,seller_custodian,settlement,currency"
OPENING = """member,account,symbol,quantity,investor,name,kind
A,101,X,1000,5001,First Investor,
A,102,X,50,5002,Second Investor,margin
C,900,X,7,5001,First Investor,
B,house,X,300,,,
"""


def day(text):
    return date.fromisoformat(text)


def amman_days(last, count):
    """That many Sundays to Thursdays, up to `last`."""
    back = (day(last) - timedelta(days=n) for n in itertools.count())
    return sorted(itertools.islice((found for found in back if found.weekday() not in (4, 5)), count))


def errors(load):
    return [(error["line"], error["message"]["code"]) for error in load.errors]


def warnings(load):
    return {found["message"]["code"]: str(Finding.from_json(found).message) for found in load.warnings}


class TestMarket:
    __test__ = False

    def __init__(self, folder):
        self.folder = folder
        self.numbers = itertools.count(1)
        self.references = itertools.count(1)
        self.pending = []
        self.review = []

    @classmethod
    def create(cls, folder, start=TODAY):
        create_market(read_rulebook("amman"), start=start, by=OPERATOR)
        return cls(folder)

    def member(self, code):
        return Member.objects.get(code=code)

    def file(self, content, name="file.csv"):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    def load_paths(self, kind, paths, by=OPERATOR, today=TODAY, **options):
        loads = []
        batch = Batch(kind, Options(**options), the_market(), today, by, lambda name: no_progress)
        self.review = batch.load(paths, loads.append)
        return loads

    def load(self, kind, content, name="file.csv", **options):
        return self.load_paths(kind, [self.file(content, name)], **options)[0]

    def history(self, *rows, header=HEADER, **options):
        return self.load("history", "\n".join([header, *rows]) + "\n", **options)

    def trade(self, *, buyer, seller="Z", value, on, custodians=("", ""), settlement="net", currency="JOD"):
        """Note one contract of that value. `close` loads them all."""
        parts = (next(self.numbers), on, f"IN{currency}", buyer, seller, 1, value, *custodians, settlement, currency)
        self.pending.append(",".join(map(str, parts)))

    def open_on(self, days, *brokers):
        """Make these trading days, on which the brokers trade with themselves and so pay nothing."""
        for each, broker in itertools.product(days, brokers or ("Z",)):
            self.trade(buyer=broker, seller=broker, value="1", on=each)

    def close(self):
        load = self.history(*self.pending, header=WIDE_HEADER)
        assert load.status == Load.Status.LOADED, load.errors
        self.pending = []

    def nets(self):
        rows = obligations_report(Selection()).rows
        return {
            (str(r["trade_date"]), r["member"], r["currency"]): (str(r["bought"]), str(r["sold"]), str(r["net"]))
            for r in rows
        }

    def recalculate(self, as_of, member=None, **options):
        member = member and Member.objects.get(code=member)
        return recalculate(as_of=day(as_of), member=member, by=OPERATOR, **options)

    def requirement(self, code, kind, on=None):
        return in_force(on and day(on)).get(member__code=code, kind=kind)

    def required(self, code, on=None):
        return tuple(self.requirement(code, kind, on).amount for kind in ("guarantee", "cash"))

    def holdings(self, on=None):
        """Settled and free units."""
        rows = holdings_report(Selection(on and day(on))).rows
        return {f"{r['member']}/{r['account']} {r['symbol']}": (r["quantity"], r["free"]) for r in rows}

    def perform(self, action, **arguments):
        pairs = (f"{name}={value}" for name, value in {"reference": "Test", **arguments}.items() if value is not None)
        return self.command("perform", action, *pairs)[0]

    def set_rule(self, key, value, since):
        set_rule(key=key, value=value, since=day(since), source="Test decision", by=OPERATOR)

    def run_until(self, moment):
        return run_until(datetime.fromisoformat(moment).replace(tzinfo=the_market().zone))

    def client(self, role="member", member=None):
        """Signed in, as after the last step of the sign-in. tests/sign_in.py goes through the steps."""
        member = member and Member.objects.get(code=member)
        client = Client(SERVER_NAME="localhost")
        client.user = User.objects.create_user(f"{role}{next(self.numbers)}", role=role, member=member)
        client.force_login(client.user)
        return client

    def command(self, *arguments):
        """Run a command in this process. Returns what it wrote as results and as warnings, reports aside."""
        out, err = io.StringIO(), io.StringIO()
        call_command(*map(str, arguments), stdout=out, stderr=err)
        return out.getvalue(), err.getvalue()


def dinars(*amounts):
    return tuple(Decimal(amount) for amount in amounts)


def at_once(work, arguments):
    """Run `work` on each argument at the same moment, each with a connection of its own."""
    start = threading.Barrier(len(arguments))

    def run(argument):
        start.wait()
        try:
            return work(argument)
        finally:
            connection.close()

    with ThreadPoolExecutor(len(arguments)) as pool:
        return list(pool.map(run, arguments))
