"""Taking in one file's lines, so that each counts once however many files tell of it."""

from collections import Counter
from typing import Any

from django.db.models import Max

from brokers.members import find_member, find_payer
from foundation.calendar import DAY
from foundation.loads import Job, Tally
from foundation.messages import Message, Refusal, listing
from foundation.models import CashJournal
from foundation.tables.findings import RefusalAtLine
from foundation.tables.reader import Table
from settlement.bank.accounts import account_of, identify
from settlement.bank.advices import Advice, Item, money_at
from settlement.bank.lines import TABLE, book_line, book_of, leave
from settlement.bank.matching import Matcher
from settlement.bank.models import BankLine, Statement
from settlement.bank.references import references_in
from settlement.bank.twins import KnownLines, mark_of

FAR = 60 * DAY


class Intake:
    def __init__(self, job: Job) -> None:
        self._job = job
        self._matcher = Matcher(job.market.currency)
        self._tally = Tally()
        self._unmatched = 0

    def take_table(self, table: Table) -> None:
        counted: Counter[str] = Counter()
        lines: dict[str, BankLine] = {}
        for row in table.rows():
            try:
                line = self._row_as_line(row, counted)
                if line.reference:
                    self._check_reference(line, lines.get(line.reference))
                lines.setdefault(line.reference or line.marks[TABLE], line)
            except Refusal as refusal:
                self._job.findings.error(table.name, row["line"], refusal.message)
        self._tally["unchanged"] += table.batches.rows - len(lines)
        self._take(list(lines.values()), table.name, is_statement=False)
        first, last = self._job.market.start - FAR, max(self._job.today, self._job.market.start) + FAR
        if far := [line.line for line in lines.values() if not first <= line.value_date <= last]:
            odd = Message(
                "far_dates",
                "Check the dates on these lines, which are far in the past or future: {lines}",
                lines=listing(far),
            )
            self._warn(table.name, odd)

    def _row_as_line(self, row: dict[str, Any], counted: Counter[str]) -> BankLine:
        amount = money_at(row["line"], row["amount"], row["currency"] or self._job.market.currency)
        # One of our own references may be on several part payments. Any other is the bank's, and names one payment.
        is_ours = bool(references_in(row["reference"]))
        item = Item(
            row["line"], amount, row["date"], row["date"], **{"text" if is_ours else "reference": row["reference"]}
        )
        find = find_payer if row["purpose"] == BankLine.Purpose.FEES else find_member
        line, member = self._draft(item, book_of(row["purpose"]), ""), find(row["member"])
        self._matcher.take_as_stated(line, member, row["purpose"])
        line.marks = {TABLE: mark_of(line, f"{member.pk} {row['purpose']}", counted if is_ours else Counter())}
        return line

    def _check_reference(self, line: BankLine, earlier: BankLine | None) -> None:
        stored = BankLine.objects.filter(reference=line.reference, marks__has_key=TABLE).exclude(
            outcome=BankLine.Outcome.VOID
        )
        for other in filter(None, (earlier, *stored)):
            if other.marks[TABLE] != line.marks[TABLE]:
                raise Refusal(
                    "payment_differs",
                    "The reference {reference} is already on another payment, on line {line} of {file}.",
                    reference=line.reference,
                    line=other.line,
                    file=other.load.file_name,
                )

    def take_advice(self, name: str, advice: Advice) -> None:
        advice.check_adds_up()
        repeats: Counter[str] = Counter()
        amounts = [advice.opening.amount] if advice.opening else [item.amount for item in advice.items]
        try:
            accounts = {currency: identify(advice.account, currency) for currency in {a.currency for a in amounts}}
        except Refusal as refusal:
            raise RefusalAtLine.of(refusal.message, line=advice.line) from None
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
        lines = [self._draft(item, *accounts[item.amount.currency]) for item in advice.items if item.amount.amount]
        for line in lines:
            self._matcher.match(line)
            line.marks = {advice.format: mark_of(line, "", repeats)}
        self._take(lines, name, is_statement=bool(advice.opening))
        if advice.opening:
            self._keep_balances(advice, *accounts[advice.opening.amount.currency])

    def finish(self) -> Tally:
        if self._unmatched:
            self._warn(
                self._job.reading.name,
                Message("unmatched", "Bank lines that wait for staff to match them: {count}", count=self._unmatched),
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
            references=[item.reference] if item.reference else [],
            text=item.text,
            counterparty_iban=item.iban,
            is_reversal=item.is_reversal,
        )

    def _take(self, lines: list[BankLine], name: str, *, is_statement: bool) -> None:
        """Each line comes with its mark. Those that are known are set aside first, and the rest booked in order."""
        stored = BankLine.objects.filter(value_date__in={line.value_date for line in lines}).select_related("load")
        known = KnownLines(stored)
        repeats = known.repeats(lines)
        fresh = known.without_twins([line for line in lines if id(line) not in repeats], is_statement=is_statement)
        for line in fresh:
            if other := known.doubtful_twin(line):
                line.is_doubtful = True
                cause = Message(
                    "may_be_twin",
                    "It may be the same payment as bank line {number}. If it is, make it void.",
                    number=other.pk,
                )
                leave(line, cause)
            book_line(line, by=self._job.by)
            self._unmatched += line.outcome == BankLine.Outcome.UNMATCHED
        self._tally.update(added=len(fresh), unchanged=len(lines) - len(fresh))
        unsure = [
            line.line
            for line in lines
            if not (is_statement or line.reference)
            and (old := repeats.get(id(line)))
            and old.load.sha256 != self._job.load.sha256
        ]
        if unsure:
            self._warn(
                name,
                Message(
                    "taken_as_repeats",
                    "These lines have no bank reference and equal stored ones, so they were not added: {lines}. "
                    "If they are further payments, give each the bank's reference.",
                    lines=listing(unsure),
                ),
            )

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
