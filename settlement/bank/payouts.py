"""Paying members. A payout has one live instruction at a time, and gets another only after the bank rejects it."""

import uuid
from contextlib import suppress
from datetime import date
from itertools import groupby

from django.db import transaction
from django.db.models import QuerySet

from brokers.models import Member
from foundation import audit
from foundation.alerts import clear_alert, raise_alert
from foundation.audit import Actor
from foundation.cash import Head, Posting, post_cash
from foundation.loads import Job, Tally
from foundation.locks import Lock, lock
from foundation.messages import Message, Refusal, listing, translatable
from foundation.models import Outgoing
from foundation.money import Money
from settlement.bank.accounts import account_of
from settlement.bank.advices import Reply
from settlement.bank.models import BankLine, Instruction, Payout
from settlement.bank.references import PAYOUT, references_in
from settlement.bank.transfers import take_answer, transfer_in
from settlement.cycle.schedule import Clock
from settlement.documents.pacs009 import credit_transfers

Status = Payout.Status

# Any other status, such as ACSP or PDNG, only says that the bank is still at work.
_FINAL_STATUSES = {"ACSC": Status.PAID, "ACCC": Status.PAID, "RJCT": Status.REJECTED}


def new_payout(book: str, member: Member, amount: Money, remittance: str, *, on: date) -> Payout:
    """The caller saves it, and credits the book's payouts under way. Upkeep then instructs the bank."""
    return Payout(
        book=book,
        date=on,
        member=member,
        currency=amount.currency,
        amount=amount.amount,
        remittance=remittance,
        status=Status.WAITING,
    )


def instruct_payouts(clock: Clock) -> None:
    """One message for each account. A payout waits while its member has no IBAN."""
    ready = Payout.objects.filter(status=Status.WAITING).exclude(member__iban="").select_related("member")
    for (book, currency), group in groupby(ready.order_by("book", "currency", "id"), lambda p: (p.book, p.currency)):
        message_id = f"PAY{clock.today:%Y%m%d}{currency}{uuid.uuid4().hex[:16].upper()}"
        instructions = Instruction.objects.bulk_create(
            Instruction(
                payout=payout,
                message_id=message_id,
                uetr=uuid.uuid4(),
                iban=payout.member.iban,
                value_date=clock.business_day,
                status=Status.SENT,
            )
            for payout in group
        )
        Payout.objects.filter(instructions__in=instructions).update(status=Status.SENT, reason="")
        content = credit_transfers(instructions, account_of(book, currency), now=clock.now)
        Outgoing.objects.create(kind="pacs.009", name=f"{message_id}.xml", business_date=clock.today, content=content)
    _alert(Status.WAITING, translatable("These members cannot be paid until they have an IBAN: {members}"))
    _alert(Status.REJECTED, translatable("The bank rejected payouts to these members: {members}"))


def _alert(status: str, text: str) -> None:
    if codes := sorted(set(Payout.objects.filter(status=status).values_list("member__code", flat=True))):
        raise_alert(f"payouts/{status}", Message(f"payouts_{status}", text, members=listing(codes)))
    else:
        clear_alert(f"payouts/{status}")


def instructions_for(line: BankLine) -> QuerySet[Instruction]:
    alike = {"payout__book": line.book, "payout__currency": line.currency, "payout__amount": abs(line.amount)}
    return Instruction.objects.filter(**alike).select_related("payout__member")


def unseen(instructions: QuerySet[Instruction]) -> QuerySet[Instruction]:
    """Those that may have left the account, and that no statement has shown yet."""
    return instructions.exclude(status=Status.REJECTED).filter(lines=None)


def _move(instruction: Instruction, event: Message, amount: Money, on: date, account: str, by: Actor) -> None:
    payout = instruction.payout
    postings = [
        Posting(payout.book, Head.PAYOUTS, amount, payout.member_id),
        Posting(payout.book, Head.BANK, -amount, detail=account),
    ]
    post_cash(event, postings, on=on, by=by)


def _mark(instruction: Instruction, status: str, reason: str = "") -> None:
    instruction.status = status
    instruction.save(update_fields=["status"])
    Payout.objects.filter(pk=instruction.payout_id).update(status=status, reason=reason)


def note_paid(instruction: Instruction, *, on: date, account: str = "", by: Actor) -> None:
    """A reply and a statement both tell of it, and the first one books it."""
    if instruction.status == Status.SENT:
        event = Message("payout_left", "Payout {number} left the account", number=instruction.payout_id)
        _move(instruction, event, instruction.payout.money, on, account, by)
        _mark(instruction, Status.PAID)


def note_returned(instruction: Instruction, reason: str, *, on: date, account: str, by: Actor) -> None:
    event = Message("payout_returned", "Payout {number} came back", number=instruction.payout_id)
    _move(instruction, event, -instruction.payout.money, on, account, by)
    _mark(instruction, Status.REJECTED, reason)


def take_replies(replies: list[tuple[str, Reply]], job: Job) -> Tally:
    tally, answered = Tally(), set[int]()
    for name, reply in replies:
        try:
            if transfer := transfer_in(reply):
                is_news = take_answer(transfer, _FINAL_STATUSES.get(reply.status), reply.reason)
                tally["changed" if is_news else "unchanged"] += 1
                continue
            for instruction in _instructions_in(reply):
                if reply.references or instruction.pk not in answered:
                    answered.add(instruction.pk)
                    tally["changed" if _take_reply(instruction, reply, job) else "unchanged"] += 1
        except Refusal as refusal:
            job.findings.error(name, reply.line, refusal.message)
    return tally


def _instructions_in(reply: Reply) -> list[Instruction]:
    found = Instruction.objects.select_related("payout")
    if reply.references:
        numbers = [each.number for each in references_in(" ".join(reply.references)) if each.kind == PAYOUT]
        named = found.filter(pk__in=numbers)
        with suppress(ValueError):
            named = named if numbers else found.filter(uetr=uuid.UUID(reply.references[-1]))
        found = named
    found = found.filter(message_id=reply.message_id) if reply.message_id or not reply.references else found
    if not found:
        named_as = " ".join(dict.fromkeys([reply.message_id, *reply.references]))
        raise Refusal(
            "unknown_instruction", "No payout of ours was instructed as {reference}.", reference=named_as.strip()
        )
    return list(found)


def _take_reply(instruction: Instruction, reply: Reply, job: Job) -> bool:
    status = _FINAL_STATUSES.get(reply.status)
    if status in (None, instruction.status):
        return False
    if instruction.status != Status.SENT:
        raise Refusal(
            "reply_contradicts",
            "This says {status} of payout {number}, against the bank's earlier word. Ask the bank which is right.",
            status=reply.status,
            number=instruction.payout_id,
        )
    if status == Status.PAID:
        note_paid(instruction, on=instruction.value_date, by=job.by)
    else:
        _mark(instruction, Status.REJECTED, reply.reason)
    return True


@transaction.atomic
def send_again(number: int, *, by: Actor) -> Message:
    """To the member's IBAN as it now stands, under a new reference."""
    lock(Lock.RECORDS)
    payout = Payout.objects.filter(pk=number, status=Status.REJECTED).first()
    if payout is None:
        raise Refusal(
            "not_rejected",
            "Only a payout that the bank rejected can be sent again, and {number} is not one.",
            number=number,
        )
    Payout.objects.filter(pk=number).update(status=Status.WAITING)
    done = Message(
        "payout.sent_again",
        "Attempt {attempt} at payout {number}: {amount} to {member}, IBAN {iban}",
        attempt=payout.instructions.count() + 1,
        number=number,
        amount=payout.money,
        member=payout.member.code,
        iban=payout.member.iban,
    )
    audit.record(done, by=by)
    return done
