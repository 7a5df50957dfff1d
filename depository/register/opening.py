"""Opening balances from a file. Each account has one in each security, and it never changes."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from brokers.models import Member
from depository.models import Account, Entry, Security
from depository.register.accounts import Opener, Particulars
from depository.register.ledger import Event, Line, post
from depository.securities import SYMBOL_HEADERS
from foundation.loads import Job, Loader, Tally
from foundation.market import present
from foundation.messages import Message, Refusal, translatable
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
LAYOUT = Layout(
    (
        Column("member", Code(), "member code|broker code|broker|رمز العضو|رقم العضو|رقم الوسيط|العضو|الوسيط"),
        Column("account", Code(), "account no|account number|رقم الحساب|الحساب"),
        Column("symbol", Code(), SYMBOL_HEADERS),
        Column("quantity", Number(digits=12), "qty|balance|units|shares|الكمية|الرصيد|عدد الأسهم", is_summed=True),
        Column("investor", Code(), "center number|center no|investor no|رقم المركز|رقم المستثمر", required=False),
        Column("name", Text(), "investor name|client name|الاسم|اسم المستثمر|اسم العميل", required=False),
        Column("kind", Choice(_KINDS), "account kind|account type|نوع الحساب", required=False),
    ),
    most_rows=1_000_000,
)


class _Opening:
    def __init__(self, job: Job) -> None:
        self._job = job
        self._members = {member.key: member for member in Member.objects.all()}
        self._securities = {security.key: security for security in Security.objects.all()}
        opened = Entry.objects.filter(journal__kind=Event.OPENING, account__isnull=False)
        self._stored = {(row[0], row[1]): row[2] for row in opened.values_list("account", "security", "quantity")}
        self._seen: dict[tuple[int, str, int], int] = {}
        self._new: list[tuple[Account, int, int]] = []
        self._tally = Tally()

    def store(self) -> Tally:
        job, today = self._job, present(self._job.market).date()
        if (on := job.options.date or today) > today:
            message = Message("future_opening", "--date is after the market's present, {today}.", today=today)
            job.findings.error(job.reading.name, None, message)
        known = (self._particulars(row) for _, row in self._rows() if code_key(row["member"]) in self._members)
        opener = Opener(known)
        total = sum(table.batches.rows for table in job.reading.tables)
        for done, (name, row) in enumerate(self._rows()):
            try:
                self._take(row, opener)
            except Refusal as refusal:
                job.findings.error(name, row["line"], refusal.message)
            if done % 10_000 == 0:
                job.progress("storing", done / total)
        if not job.findings.error_count:
            opener.save()
            if self._new:
                post(Event.OPENING, self._lines(), on=on, reference="", by=job.by)
        return self._tally

    def _rows(self) -> Iterator[tuple[str, dict[str, Any]]]:
        return ((table.name, row) for table in self._job.reading.tables for row in table.rows())

    def _particulars(self, row: dict[str, Any]) -> Particulars:
        if not (member := self._members.get(code_key(row["member"]))):
            raise Refusal("unknown_member", "There is no member {code}.", code=row["member"])
        return Particulars(member, row["account"], row["kind"], row["investor"], row["name"])

    def _take(self, row: dict[str, Any], opener: Opener) -> None:
        account, is_changed = opener.account_for(self._particulars(row))
        if not (security := self._securities.get(code_key(row["symbol"]))):
            raise Refusal("unknown_security", "There is no security {symbol}.", symbol=row["symbol"])
        facts = {"account": f"{row['member']}/{row['account']}", "symbol": security.symbol}
        # Two rows could be a repeat or two lots, so neither reading is taken.
        if other := self._seen.get(key := (account.member_id, account.key, security.pk)):
            raise Refusal("balance_twice", "{symbol} in {account} is also on line {other}.", other=other, **facts)
        self._seen[key] = row["line"]
        stored = self._stored.get((account.pk, security.pk))
        if stored is None:
            self._new.append((account, security.pk, row["quantity"]))
        elif stored != row["quantity"]:
            raise Refusal(
                "other_opening",
                "{account} opened with {stored} {symbol}. Correct that with a deposit or a withdrawal.",
                stored=f"{stored:,}",
                **facts,
            )
        self._tally["added" if stored is None else "changed" if is_changed else "unchanged"] += 1

    def _lines(self) -> Iterator[Line]:
        deposited: Counter[int] = Counter()
        for account, security_id, quantity in self._new:
            deposited[security_id] += quantity
            yield Line(account.pk, security_id, quantity)
        yield from (Line(None, security_id, -quantity) for security_id, quantity in deposited.items())


LOADER = Loader(layout=lambda market: LAYOUT, store=lambda job: _Opening(job).store(), noun=translatable("holdings"))
