"""Opening balances from a file. Each account has one in each security, and it never changes."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import date
from itertools import chain
from typing import Any

from brokers.models import Member
from depository.models import Account, Entry, Restriction, Security, State
from depository.register.accounts import Opener, Particulars
from depository.register.ledger import Event, Line, post
from depository.securities import SYMBOL_HEADERS
from foundation.loads import Job, Loader, Tally
from foundation.market import present
from foundation.messages import Refusal, translatable
from foundation.models import Journal
from foundation.tables.kinds import Choice, Code, Number, Text
from foundation.tables.layout import Column, Layout
from foundation.tables.text import code_key

_KINDS = {
    "own": ("house", "proprietary", "خاص", "محفظة"),
    "client": ("عميل",),
    "joint": ("مشترك",),
    "margin": ("هامش",),
    "custody": ("حفظ", "حفظ أمين"),
}
_UNITS = Number(digits=12, may_be_zero=True)
LAYOUT = Layout(
    (
        Column("member", Code(), "member code|broker code|broker|رمز العضو|رقم العضو|رقم الوسيط|العضو|الوسيط"),
        Column("account", Code(), "account no|account number|رقم الحساب|الحساب"),
        Column("symbol", Code(), SYMBOL_HEADERS),
        Column("quantity", _UNITS, "qty|balance|units|shares|الكمية|الرصيد|عدد الأسهم", is_summed=True),
        Column("investor", Code(), "center number|center no|investor no|رقم المركز|رقم المستثمر", required=False),
        Column("name", Text(), "investor name|client name|الاسم|اسم المستثمر|اسم العميل", required=False),
        Column("kind", Choice(_KINDS), "account kind|account type|نوع الحساب", required=False),
        Column("free", _UNITS, "available|الحر|الرصيد الحر|المتاح", required=False),
        Column("pledged", _UNITS, "pledge|المرهون|مرهون", required=False),
        Column("liened", _UNITS, "lien|under lien|المحجوز|محجوز", required=False),
        Column("frozen", _UNITS, "freeze|blocked|المجمد|مجمد", required=False),
    ),
    most_rows=1_000_000,
)


Units = dict[str, int]
"""A balance by state, with no entry for a state that has none."""


def _units(row: dict[str, Any]) -> Units:
    restricted = {state: row[state] for state in State.values if state != State.FREE and row[state]}
    free = row["quantity"] - sum(restricted.values())
    if free < 0 or row["free"] not in (None, free):
        raise Refusal("units_differ", "free, pledged, liened and frozen do not add up to quantity.")
    return restricted | ({State.FREE.value: free} if free else {})


class _Opening:
    def __init__(self, job: Job) -> None:
        self._job = job
        self._members = {member.key: member for member in Member.objects.all()}
        self._securities = {security.key: security for security in Security.objects.all()}
        self._stored: dict[tuple[int | None, int], Units] = defaultdict(dict)
        opened = Entry.objects.filter(journal__kind=Event.OPENING, account__isnull=False)
        for account, security, state, quantity in opened.values_list("account", "security", "state", "quantity"):
            self._stored[account, security][state] = quantity
        self._seen: dict[tuple[int, str, int], int] = {}
        self._new: list[tuple[Account, int, int, str]] = []
        self._tally = Tally()

    def store(self) -> Tally:
        job = self._job
        opener = Opener(self._particulars(row) for _, row in self._rows() if code_key(row["member"]) in self._members)
        total = sum(table.batches.rows for table in job.reading.tables)
        for done, (name, row) in enumerate(self._rows()):
            try:
                self._take(row, opener)
            except Refusal as refusal:
                job.findings.error(name, row["line"], refusal.message)
            if done % 10_000 == 0:
                job.progress("storing", done / total)
        on = self._date()
        if not job.findings.error_count:
            opener.save()
            if self._new:
                self._post(on)
        return self._tally

    def _date(self) -> date:
        today = present(self._job.market).date()
        on = self._job.options.date or today
        if on > today:
            raise Refusal("future_opening", "--date is after the market's present, {today}.", today=today)
        if self._new and Journal.objects.filter(business_date__gt=on).exclude(kind=Event.OPENING).exists():
            raise Refusal("opening_too_early", "Units have moved since --date, and past holdings never change.")
        return on

    def _rows(self) -> Iterator[tuple[str, dict[str, Any]]]:
        return ((table.name, row) for table in self._job.reading.tables for row in table.rows())

    def _particulars(self, row: dict[str, Any]) -> Particulars:
        if not (member := self._members.get(code_key(row["member"]))):
            raise Refusal("unknown_member", "There is no member {code}.", code=row["member"])
        return Particulars(member, row["account"], row["kind"], row["investor"], row["name"])

    def _take(self, row: dict[str, Any], opener: Opener) -> None:
        said = self._particulars(row)
        account, is_changed = opener.account_for(said)
        if not (security := self._securities.get(code_key(row["symbol"]))):
            raise Refusal("unknown_security", "There is no security {symbol}.", symbol=row["symbol"])
        facts = {"account": said.account, "symbol": security.symbol}
        # Two rows could be a repeat or two lots, so neither reading is taken.
        if other := self._seen.get(key := (account.member_id, account.key, security.pk)):
            raise Refusal("balance_twice", "{symbol} in {account} is also on line {other}.", other=other, **facts)
        self._seen[key] = row["line"]
        units, stored = _units(row), self._stored.get((account.pk, security.pk), {})
        if stored and stored != units:
            raise Refusal(
                "other_opening",
                "{account} opened with another balance of {symbol}. Correct that with a new movement.",
                **facts,
            )
        if units != stored:
            self._new += [(account, security.pk, quantity, state) for state, quantity in units.items()]
        self._tally["added" if units != stored else "changed" if is_changed else "unchanged"] += 1

    def _post(self, on: date) -> None:
        deposited: Counter[int] = Counter()
        for _, security_id, quantity, _ in self._new:
            deposited[security_id] += quantity
        held = (Line(account.pk, security_id, quantity, state) for account, security_id, quantity, state in self._new)
        outside = (Line(None, security_id, -quantity) for security_id, quantity in deposited.items())
        post(Event.OPENING, chain(held, outside), on=on, reference="", by=self._job.by)
        restrictions = (
            Restriction(
                account=account,
                security_id=security_id,
                state=state,
                quantity=quantity,
                remaining=quantity,
                placed_on=on,
                by_member=False,
            )
            for account, security_id, quantity, state in self._new
            if state != State.FREE
        )
        Restriction.objects.bulk_create(restrictions, batch_size=5000)


LOADER = Loader(
    layout=lambda market: LAYOUT,
    store=lambda job: _Opening(job).store(),
    noun=translatable("holdings"),
    needs_approval=True,
)
