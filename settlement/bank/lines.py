"""Booking a bank line. Every line goes into the books, and one that nobody can place waits there for staff."""

from brokers.notices import send_letter
from foundation.alerts import clear_alert, raise_alert
from foundation.audit import Actor
from foundation.cash import Head, Posting, post_cash
from foundation.messages import Message
from foundation.models import Book
from settlement.bank import payouts, references
from settlement.bank.accounts import account_of, how_to_pay
from settlement.bank.models import BankLine, Instruction, Payout
from settlement.bank.references import references_in
from settlement.bank.transfers import show_transfer

Purpose, Outcome = BankLine.Purpose, BankLine.Outcome

TABLE = "table"
HEADS = {
    Purpose.SETTLEMENT.value: Head.MEMBER,
    Purpose.CONTRIBUTION.value: Head.CONTRIBUTION,
    Purpose.FEES.value: Head.FEES,
    Purpose.DEFAULT.value: Head.RECOVERIES,
    Purpose.GUARANTEE_CALL.value: Head.RECOVERIES,
}


def book_of(purpose: str) -> str:
    return {Purpose.SETTLEMENT.value: Book.SETTLEMENT, Purpose.FEES.value: Book.CENTER}.get(purpose, Book.FUND)


def at_bank(line: BankLine) -> Posting:
    return Posting(line.book, Head.BANK, line.money, detail=line.account)


def other_side(line: BankLine) -> Posting:
    if line.outcome in (Outcome.MATCHED, Outcome.REVERSED):
        return Posting(line.book, HEADS[line.purpose], -line.money, line.member_id)
    return Posting(line.book, Head.SUNDRY if line.outcome == Outcome.SUNDRY else Head.UNMATCHED, -line.money)


def describe(line: BankLine) -> Message:
    facts = {"number": line.pk, "reference": line.reference or line.text[:60] or "–"}
    if line.is_reversal:
        return Message("bank_line", "Reversal on bank line {number} ({reference})", **facts)
    return Message("bank_line", "Bank line {number} ({reference})", **facts)


def leave(line: BankLine, cause: Message) -> None:
    line.outcome, line.explanation = Outcome.UNMATCHED, cause.to_json()


def book_line(line: BankLine, *, by: Actor) -> None:
    """The line comes matched, as far as its reference and IBAN go."""
    named = references_in(f"{line.text} {line.reference}")
    paid_out, transferred = (
        [r.number for r in named if r.kind == kind] for kind in (references.PAYOUT, references.TRANSFER)
    )
    if (
        TABLE not in line.marks
        and (instruction := _instruction_of(line, paid_out))
        and settle_payout(line, instruction, by=by)
    ):
        return
    if transferred and show_transfer(line, transferred):
        return
    if paid_out or transferred:
        leave(line, Message("odd_payout", "It names a payout, but does not agree with what is known of it."))
    elif line.is_doubtful:
        pass
    elif line.is_reversal and line.amount < 0:
        _undo_original(line)
    elif (line.is_reversal or line.amount < 0) and line.outcome == Outcome.MATCHED:
        leave(line, Message("not_a_payment", "It names a member, but is no payment in and no payout of ours."))
    line.save()
    post_cash(describe(line), [at_bank(line), other_side(line)], on=line.booked_on, by=by)


def send_to_queue(line: BankLine, cause: Message, *, by: Actor) -> None:
    """For a matched line that turns out to have nothing to pay."""
    old = other_side(line)
    leave(line, cause)
    line.save()
    post_cash(describe(line), [old._replace(amount=-old.amount), other_side(line)], on=line.booked_on, by=by)


def _instruction_of(line: BankLine, numbers: list[int]) -> Instruction | None:
    alike = payouts.instructions_for(line)
    if numbers:
        return alike.filter(pk__in=numbers).first()
    if line.amount > 0 or line.is_reversal or not line.counterparty_iban:
        return None
    return payouts.unseen(alike).filter(iban=line.counterparty_iban).first()


def settle_payout(line: BankLine, instruction: Instruction, *, by: Actor) -> bool:
    """A debit shows that a payout left, and a credit that it came back. Returns whether the line could be either."""
    is_out = line.amount < 0
    shown = BankLine.objects.filter(instruction=instruction)
    if shown.filter(amount=line.amount).exists() or (is_out and instruction.status == Payout.Status.REJECTED):
        return False
    if not is_out and instruction.status != Payout.Status.PAID:
        return False
    line.outcome, line.member, line.purpose, line.instruction = (
        Outcome.PAYOUT,
        instruction.payout.member,
        "",
        instruction,
    )
    number = instruction.payout_id
    if is_out:
        line.explanation = Message("payout_left", "Payout {number} left the account", number=number).to_json()
        payouts.note_paid(instruction, on=line.booked_on, account=line.account, by=by)
    else:
        line.explanation = Message("payout_returned", "Payout {number} came back", number=number).to_json()
        payouts.note_returned(instruction, line.text, on=line.booked_on, account=line.account, by=by)
    line.save()
    return True


def _undo_original(line: BankLine) -> None:
    """A reversed credit takes the money away. If it has already been used, the member owes it at the next cut-off."""
    credits = BankLine.objects.filter(
        book=line.book, currency=line.currency, amount=-line.amount, is_undone=False, outcome=Outcome.MATCHED
    ).reverse()
    tokens = {line.reference, *line.text.split()} - {""}
    named = credits.filter(references__has_any_keys=sorted(tokens))
    if line.outcome == Outcome.MATCHED:
        own = credits.filter(member=line.member_id, purpose=line.purpose)
        original = (named & own).first() or own.filter(for_day=line.for_day).first() or own.first()
    else:
        original = named.first()
    if original is None:
        return
    line.member, line.purpose = original.member, original.purpose
    is_spent = original.settlement_id or (original.recovered and original.purpose == Purpose.SETTLEMENT)
    line.outcome = Outcome.MATCHED if is_spent else Outcome.REVERSED
    line.explanation = Message("reverses", "Reverses bank line {number}", number=original.pk).to_json()
    BankLine.objects.filter(pk=original.pk).update(is_undone=True, outcome=line.outcome)
    if original.settlement_id and line.member_id:
        subject = Message(
            "payment_reversed",
            "The bank reversed your payment of {amount}. Pay it again before the next cut-off, or you are in default.",
            amount=original.money,
        )
        reference = references.settlement_reference(original.for_day or original.value_date, line.member_id)
        send_letter(line.member_id, subject, how_to_pay(line.book, account_of(line.book, line.currency), reference))


def alert_of_lines() -> None:
    if count := BankLine.objects.filter(outcome=Outcome.UNMATCHED).count():
        raise_alert(
            "bank/unmatched", Message("unmatched", "Bank lines that wait for staff to match them: {count}", count=count)
        )
    else:
        clear_alert("bank/unmatched")
    taken = BankLine.objects.filter(outcome=Outcome.MATCHED, purpose=Purpose.SETTLEMENT, settlement=None, amount__lt=0)
    if line := taken.first():
        raise_alert(
            "bank/reversed",
            Message(
                "reversed_after_use",
                "The bank took back {amount} of {member}'s, which it must pay again by the next cut-off.",
                amount=-line.money,
                member=line.member.code if line.member else "",
            ),
        )
    else:
        clear_alert("bank/reversed")
