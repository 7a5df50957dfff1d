"""What a member owes the Fund and the Center, and what it still has open."""

from django.db.models import Q

from brokers.models import Member, Suspension
from brokers.standing import suspensions_on
from foundation.messages import Message
from foundation.models import Book
from guarantee_fund.buy_ins.models import Cancellation
from guarantee_fund.collateral.claims import open_claims, remedy
from guarantee_fund.collateral.cover import Cover
from guarantee_fund.defaults.opening import how_to_repay
from guarantee_fund.defaults.statement import open_defaults, statement_of
from settlement.bank.accounts import account_of, how_to_pay
from settlement.bank.references import FEES, Reference
from settlement.billing.invoices import Bill, bills
from settlement.corporate_actions.review import debtors, demand
from settlement.cycle.funding import fundings, pending_adjustments, unspent_lines
from settlement.cycle.holdings_check import undelivered
from settlement.models import HeldSale, Net, TradeDay
from trading.models import Contract
from trading.parties import ROLES


def unpaid_bills(member: Member, cover: Cover) -> list[Bill]:
    return [bill for bill in bills(member.pk, cover.on) if bill.outstanding.amount]


def _pay(bill: Bill) -> list[Message]:
    invoice = bill.invoice
    return [
        Message(
            "pay_invoice",
            "Pay {amount} on invoice {number}, due on {date}.",
            amount=bill.outstanding,
            number=invoice.pk,
            date=bill.due_on,
        ),
        how_to_pay(Book.CENTER, account_of(Book.CENTER, invoice.currency), str(Reference(FEES, invoice.member_id))),
    ]


def _repayments(member: Member, cover: Cover) -> list[list[Message]]:
    if not open_defaults().filter(member=member).exists():
        return []
    return [
        [
            Message(
                "repay",
                "Repay {amount} on default {number}, if you pay today.",
                amount=case.money(owed),
                number=case.pk,
            ),
            how_to_repay(member.pk, case.currency),
        ]
        for case, debt in statement_of(member.pk, cover.clock).debts.items()
        if (owed := debt.owed(cover.clock.today))
    ]


def tasks_of(member: Member, cover: Cover) -> list[list[Message]]:
    """Everything that it must do for the Fund and the Center, each as a sentence and then its particulars."""
    tasks = _repayments(member, cover) + [
        [*remedy(claim, cover), *([Message("due", "It is due on {date}.", date=claim.due_on)] if claim.due_on else [])]
        for claim in open_claims().filter(member=member)
    ]
    tasks += [*map(_pay, unpaid_bills(member, cover)), *([debt] for debt in arrears_of(member, cover))]
    decided = suspensions_on().filter(member=member, reason=Suspension.Reason.DECISION)
    return tasks + [
        [Message("ask_center", "Ask the Center to lift its decision."), Message.from_json(each.cause)]
        for each in decided
    ]


def debts_of(member: Member, cover: Cover) -> list[Message]:
    return [task[0] for task in tasks_of(member, cover)]


def arrears_of(member: Member, cover: Cover) -> list[Message]:
    """In settlement. A net or a suspended sale whose cut-off has not come is no debt."""
    clock, debts = cover.clock, []
    for funding in fundings(clock.today, extra=clock.today):
        for standing in funding.standings.values():
            is_late = clock.at("cut_off", funding.due_on) <= clock.now or standing.paid < 0
            if standing.member == member and standing.short and is_late:
                debts.append(
                    Message("pay_settlement", "Pay {amount} for settlement.", amount=standing.money(standing.short))
                )
    uncured = undelivered().filter(
        state=HeldSale.State.SUSPENDED, is_direct=False, day__status=TradeDay.Status.SETTLED, outcome=""
    )
    if uncured.filter(Q(member=member) | Q(payee=member)).exists():
        debts.append(Message("cure", "Cure your suspended sales."))
    return debts + [demand(each) for each in debtors().filter(account__member=member)]


def open_business(member: Member, cover: Cover) -> list[Message]:
    """Whatever keeps a former member's collateral with the Fund (By-Law 25)."""
    found = debts_of(member, cover)
    is_party = Q(*((role, member) for role in ROLES), _connector=Q.OR)
    unsettled = list(TradeDay.objects.filter(status__in=TradeDay.UNSETTLED).values_list("date", flat=True))
    if (
        Contract.objects.filter(is_party, trade_date__in=unsettled, is_cancelled=False).exists()
        or undelivered()
        .filter(Q(member=member) | Q(from_account__member=member) | Q(to_account__member=member))
        .exists()
        or pending_adjustments().filter(Q(member=member) | Q(sale__payee=member)).exists()
        or Cancellation.objects.filter(buy_in__member=member, status=Cancellation.Status.REQUESTED).exists()
        or unspent_lines().filter(member=member, amount__lt=0).exists()
    ):
        found.append(Message("unsettled", "Some of its contracts have not settled."))
    unbilled = Net.objects.filter(member=member, day__batch__isnull=False, day__billed=None)
    if member.kind == Member.Kind.BROKER and unbilled.exists():
        found.append(Message("unbilled", "Its last trading fees have not been billed yet."))
    return found
