"""Staff place the lines that could not be matched, and correct those that were matched wrongly."""

from datetime import date

from django.db import transaction

from brokers.models import Member
from foundation import audit
from foundation.audit import Actor
from foundation.cash import Posting, post_cash
from foundation.locks import Lock, lock
from foundation.market import the_market
from foundation.messages import Message, Refusal, translatable
from settlement.bank import payouts
from settlement.bank.lines import HEADS, TABLE, at_bank, book_of, other_side, settle_payout
from settlement.bank.matching import why_not
from settlement.bank.models import BankLine
from settlement.bank.transfers import show_transfer

Outcome = BankLine.Outcome

USES = {
    "settlement": translatable("Settlement"),
    "contribution": translatable("Cash contribution"),
    "fees": translatable("Fees"),
    "default": translatable("Repayment of a default"),
    "guarantee_call": translatable("Payment under a guarantee"),
    "payout": translatable("Payout"),
    "transfer": translatable("Transfer between our accounts"),
    "sundry": translatable("Bank charges and sundries"),
    "void": translatable("Void"),
}


def is_movable(line: BankLine) -> bool:
    is_used = line.settlement_id is not None or line.is_undone or bool(line.recovered)
    return not is_used and line.outcome in (Outcome.UNMATCHED, Outcome.MATCHED, Outcome.SUNDRY)


def _undone(posting: Posting) -> Posting:
    return posting._replace(amount=-posting.amount)


@transaction.atomic
def assign_line(number: int, use: str, member: Member | None, *, reason: str, on: date, by: Actor) -> Message:
    lock(Lock.RECORDS)
    line = _line_to_assign(number, use, member)
    done = Message(
        "bank_line.voided" if use == Outcome.VOID else "bank_line.assigned",
        "Bank line {number}, {amount}, is booked as “{use}” for {member} ({reason})",
        number=number,
        amount=line.money,
        use=Message(use, USES[use]),
        member=member.code if member else "–",
        reason=reason,
    )
    old_bank, old_side = at_bank(line), other_side(line)
    line.member, line.purpose, line.for_day = member, use if use in HEADS else "", None
    line.outcome = Outcome.MATCHED if use in HEADS else use
    line.explanation = Message("by_staff", "Placed by staff: {reason}", reason=reason).to_json()
    # A table's line is only somebody's word for which account the money is in.
    if use in HEADS and set(line.marks) == {TABLE}:
        line.book = book_of(use)
    if use in HEADS and (cause := why_not(line, use, the_market().currency)):
        raise Refusal.of(cause)
    if use in (Outcome.VOID, Outcome.PAYOUT, Outcome.TRANSFER) or line.book != old_bank.book:
        again = [at_bank(line), other_side(line)] if use in HEADS else []
        post_cash(done, [_undone(old_bank), _undone(old_side), *again], on=line.booked_on, by=by)
    else:
        post_cash(done, [_undone(old_side), other_side(line)], on=max(on, line.booked_on), by=by)
    if use == Outcome.PAYOUT:
        _show_payout(line, by)
    if use == Outcome.TRANSFER and not show_transfer(line):
        raise Refusal("no_such_transfer", "There is no transfer of that amount that this line could be.")
    line.save()
    audit.record(done, by=by)
    return done


def _line_to_assign(number: int, use: str, member: Member | None) -> BankLine:
    if not (line := BankLine.objects.filter(pk=number).first()):
        raise Refusal("unknown_line", "There is no bank line {number}.", number=number)
    if not is_movable(line):
        raise Refusal("line_used", "Bank line {number} has been used, and stays as it is.", number=number)
    if (member is None) != (use in (Outcome.SUNDRY, Outcome.VOID, Outcome.TRANSFER)):
        raise Refusal("member_and_use", "Name a member, unless the line is sundry, void or a transfer.")
    if use == Outcome.VOID and set(line.marks) != {TABLE} and not (line.is_doubtful and len(line.marks) == 1):
        raise Refusal("bank_reported", "The bank itself reported this line, so it cannot be void.")
    is_same = line.outcome == Outcome.MATCHED and (line.member, line.purpose) == (member, use)
    if is_same or line.outcome == use:
        raise Refusal("nothing_changes", "That would change nothing.")
    return line


def _show_payout(line: BankLine, by: Actor) -> None:
    alike = payouts.instructions_for(line).filter(payout__member=line.member_id)
    candidates = payouts.unseen(alike) if line.amount < 0 else alike.reverse()
    if not any(settle_payout(line, instruction, by=by) for instruction in candidates):
        raise Refusal("no_such_payout", "The member has no payout of that amount that this line could be.")
