"""Taking in one file's lines, so that each counts once however many files tell of it."""

import hashlib
from collections import Counter
from datetime import date
from typing import Any

from django.db.models import Max

from brokers.members import find_member
from foundation.calendar import DAY
from foundation.loads import Job, Tally
from foundation.messages import Message, Refusal
from foundation.models import CashJournal
from foundation.tables.findings import RefusalAtLine
from foundation.tables.reader import Table
from settlement.bank.accounts import account_of, identify
from settlement.bank.advices import Advice, Item, money_at
from settlement.bank.lines import TABLE, book_line, book_of
from settlement.bank.matching import Matcher
from settlement.bank.references import references_in
from settlement.models import BankLine, Statement


class Intake:
    def __init__(self, job: Job) -> None:
        self._job = job
        self._matcher = Matcher(job.market.currency)
        self._tally = Tally()
        self._unmatched = 0
        self._by_date: dict[date, list[BankLine]] = {}
        self._marks: set[str] = set()

    def take_table(self, table: Table) -> None:
        repeats: Counter[str] = Counter()
        for row in table.rows():
            try:
                self._take_row(row, repeats)
            except Refusal as refusal:
                self._job.findings.error(table.name, row["line"], refusal.message)

    def _take_row(self, row: dict[str, Any], repeats: Counter[str]) -> None:
        amount = money_at(row["line"], row["amount"], row["currency"] or self._job.market.currency)
        # One of our own references may be on several part payments. Any other is the bank's, and names one payment.
        is_ours = bool(references_in(row["reference"]))
        described = {"text" if is_ours else "reference": row["reference"]}
        item = Item(row["line"], amount, row["date"], row["date"], **described)
        line, member = self._draft(item, book_of(row["purpose"]), ""), find_member(row["member"])
        self._matcher.take_as_stated(line, member, row["purpose"])
        mark = _mark(line, f"{member.pk} {row['purpose']}", repeats if is_ours else Counter())
        namesakes = BankLine.objects.filter(reference=row["reference"], marks__has_key=TABLE)
        if other := namesakes.exclude(**{f"marks__{TABLE}": mark}).exclude(outcome=BankLine.Outcome.VOID).first():
            raise Refusal(
                "payment_differs",
                "The reference {reference} is already on another payment, on line {line} of {file}.",
                reference=row["reference"],
                line=other.line,
                file=other.load.file_name,
            )
        self._take(line, TABLE, mark, is_complete=False)

    def take_advice(self, name: str, advice: Advice) -> None:
        advice.check_adds_up()
        repeats: Counter[str] = Counter()
        amounts = [advice.opening.amount] if advice.opening else [item.amount for item in advice.items]
        try:
            accounts = {currency: identify(advice.account, currency) for currency in {a.currency for a in amounts}}
        except Refusal as refusal:
            raise RefusalAtLine(
                refusal.code, refusal.message.text, line=advice.line, **refusal.message.values
            ) from None
        for currency, (book, account) in accounts.items():
            if not account_of(book, currency):
                self._warn(
                    name,
                    Message(
                        "no_bank_account",
                        "{account} is taken to be the Settlement Account, since none is set for {currency}.",
                        account=account,
                        currency=currency,
                    ),
                )
        if advice.unbooked:
            self._warn(
                name,
                Message(
                    "not_booked", "Lines that the bank has not booked yet were left out: {count}", count=advice.unbooked
                ),
            )
        for item in advice.items:
            if item.amount.amount:
                line = self._draft(item, *accounts[item.amount.currency])
                self._matcher.match(line)
                self._take(line, advice.format, _mark(line, "", repeats), is_complete=bool(advice.opening))
        if advice.opening:
            self._keep_balances(advice, *accounts[advice.opening.amount.currency])

    def finish(self) -> Tally:
        if self._unmatched:
            self._warn(
                self._job.reading.name,
                Message("unmatched", "Lines that wait for staff to match them: {count}", count=self._unmatched),
            )
        return self._tally

    def _warn(self, name: str, message: Message) -> None:
        if all(warning.message != message for warning in self._job.findings.warnings):
            self._job.findings.warn(name, message)

    def _draft(self, item: Item, book: str, account: str) -> BankLine:
        return BankLine(
            load=self._job.load,
            line=item.line,
            book=book,
            account=account,
            currency=item.amount.currency,
            amount=item.amount.amount,
            value_date=item.value_date,
            booked_on=item.booked_on,
            reference=item.reference,
            text=item.text,
            counterparty_iban=item.iban,
            is_reversal=item.is_reversal,
        )

    def _take(self, line: BankLine, form: str, mark: str, *, is_complete: bool) -> None:
        if line.value_date not in self._by_date:
            self._by_date[line.value_date] = list(BankLine.objects.filter(value_date=line.value_date))
            self._marks |= {"/".join(pair) for known in self._by_date[line.value_date] for pair in known.marks.items()}
        if f"{form}/{mark}" in self._marks:
            self._tally["unchanged"] += 1
        elif twin := self._twin(line, form, is_complete):
            BankLine.objects.filter(pk=twin.pk).update(marks=twin.marks | {form: mark})
            twin.marks[form] = mark
            self._tally["unchanged"] += 1
        else:
            line.marks = {form: mark}
            book_line(line, by=self._job.by)
            self._by_date[line.value_date].append(line)
            self._tally["added"] += 1
            self._unmatched += line.outcome == BankLine.Outcome.UNMATCHED
        self._marks.add(f"{form}/{mark}")

    def _twin(self, line: BankLine, form: str, is_complete: bool) -> BankLine | None:
        """The same payment as another format told it: the same amount and value date, and the same bank reference.

        A statement lists all of its days' lines, so against one, the same member is enough.
        """
        alike = [
            known
            for known in self._by_date[line.value_date]
            if form not in known.marks
            and (known.amount, known.currency, known.book) == (line.amount, line.currency, line.book)
            and known.outcome != BankLine.Outcome.VOID
        ]
        for known in alike:
            if _names(known, line) or _names(line, known):
                return known
        if not is_complete and alike:
            is_complete = Statement.objects.filter(
                book=line.book, currency=line.currency, first_day__lte=line.booked_on, last_day__gt=line.booked_on
            ).exists()
        return next((k for k in alike if is_complete and line.member_id and k.member_id == line.member_id), None)

    def _keep_balances(self, advice: Advice, book: str, account: str) -> None:
        assert advice.opening is not None
        assert advice.closing is not None
        days = [item.booked_on for item in advice.items]
        _, is_new = Statement.objects.get_or_create(
            book=book,
            account=account,
            currency=advice.opening.amount.currency,
            # Banks date an opening balance either on the first day or on the day before it.
            first_day=min([advice.closing.on, advice.opening.on + DAY, *days]),
            last_day=max([advice.closing.on, *days]),
            opening=advice.opening.amount.amount,
            closing=advice.closing.amount.amount,
            defaults={
                "load": self._job.load,
                "last_journal": CashJournal.objects.aggregate(last=Max("id", default=0))["last"],
            },
        )
        self._tally["changed"] += is_new and not self._tally["added"]


def _names(one: BankLine, other: BankLine) -> bool:
    return bool(one.reference) and one.reference in (other.reference, *other.text.split())


def _mark(line: BankLine, more: str, repeats: Counter[str]) -> str:
    """What identifies a line within its format. Lines that are alike in one statement are told apart by counting."""
    facts = (line.account, line.money, line.value_date, line.reference or "".join(line.text.split()), more)
    digest = hashlib.sha256("|".join(map(str, facts)).encode()).hexdigest()[:24]
    repeats[digest] += 1
    return f"{digest}/{repeats[digest]}"
