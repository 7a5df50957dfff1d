"""The Fund's part in a cut-off: it pays for whoever is short, holds defaulters' payouts, and delivers its buy-ins."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db import transaction

from brokers.models import Member
from brokers.notices import send_letter
from foundation.audit import Actor
from foundation.locks import Lock, lock
from foundation.messages import Message, Refusal, listing
from foundation.models import Book
from foundation.money import Money
from guarantee_fund.buy_ins.chains import take_over_resales
from guarantee_fund.buy_ins.delivery import deliver_buy_ins
from guarantee_fund.buy_ins.models import BuyIn
from guarantee_fund.buy_ins.opening import open_buy_ins
from guarantee_fund.collateral.cover import fund_cash
from guarantee_fund.defaults.books import receive
from guarantee_fund.defaults.models import Default, Movement, Resale
from guarantee_fund.defaults.opening import await_funds, pay_for, waiting_defaults, withdraw_default
from guarantee_fund.defaults.possession import take_possession, unpaid_days
from guarantee_fund.defaults.receipts import note_receipt
from guarantee_fund.defaults.repayment import ZERO
from guarantee_fund.defaults.resale import divert_proceeds
from guarantee_fund.defaults.review import review_member
from guarantee_fund.defaults.statement import open_defaults, statement_of
from guarantee_fund.models import Liquidation
from guarantee_fund.rates import at_home, enough_for
from settlement.bank.models import BankLine
from settlement.bank.transfers import order_transfer
from settlement.cycle.closing import finalise_days
from settlement.cycle.cut_off import next_settlement, settle
from settlement.cycle.funding import Funding, fundings
from settlement.cycle.schedule import Clock
from settlement.models import Adjustment, Settlement, TradeDay


@dataclass(frozen=True)
class Claims:
    """What one settlement asks of the Fund and brings it, in the settlement's own currencies."""

    shortfalls: dict[Member, list[Money]]
    deficit_costs: list[tuple[BuyIn, Money]]
    proceeds: list[tuple[Resale, Adjustment, Money]]

    @property
    def outgoing(self) -> list[tuple[int, Money]]:
        """Each amount, with the id of the member for which it is paid."""
        short = [(member.pk, amount) for member, amounts in self.shortfalls.items() for amount in amounts]
        return [*short, *((buy_in.member_id, amount) for buy_in, amount in self.deficit_costs)]

    @property
    def incoming(self) -> list[tuple[int, Money]]:
        return [(resale.default.member_id, amount) for resale, _, amount in self.proceeds]


def claims_on_fund(funding: Funding) -> Claims:
    shortfalls: dict[Member, list[Money]] = defaultdict(list)
    for standing in funding.in_order():
        if unpaid := standing.short + standing.covered:
            shortfalls[standing.member].append(standing.money(unpaid))
    costs: dict[tuple[int | None, str], Decimal] = defaultdict(Decimal)
    proceeds = []
    for each in funding.adjustments:
        if each.kind == Adjustment.Kind.RESALE:
            proceeds.append((Resale.objects.get(account=each.account), each, Money(-each.amount, each.currency)))
        elif each.from_fund:
            costs[each.sale_id, each.currency] += each.from_fund
    deficit_costs = [(BuyIn.objects.get(sale=sale), Money(cost, currency)) for (sale, currency), cost in costs.items()]
    return Claims(dict(shortfalls), deficit_costs, proceeds)


def value_of(amounts: Iterable[tuple[int, Money]], clock: Clock) -> Decimal:
    return sum((at_home(amount, clock).amount for _, amount in amounts), ZERO)


def hold_payouts(funding: Funding, claims: Claims, clock: Clock) -> list[tuple[int, Money]]:
    """Set each debtor's payouts against its debts, those that this settlement brings included."""
    debts: dict[int, Decimal] = defaultdict(Decimal)
    for member_id in set(open_defaults().values_list("member", flat=True)):
        statement = statement_of(member_id, clock)
        debts[member_id] = statement.owed - statement.spare
    for sign, amounts in ((1, claims.outgoing), (-1, claims.incoming)):
        for member_id, amount in amounts:
            debts[member_id] += sign * at_home(amount, clock).amount
    for standing in sorted(funding.in_order(), key=lambda each: each.currency != clock.market.currency):
        if (debt := debts[standing.member.pk]) > 0 and standing.payout:
            standing.set_off = min(standing.payout, enough_for(debt, standing.currency, clock))
            debts[standing.member.pk] -= at_home(standing.money(standing.set_off), clock).amount
    return _set_offs(funding)


def _set_offs(funding: Funding) -> list[tuple[int, Money]]:
    return [(each.member.pk, each.money(each.set_off)) for each in funding.in_order() if each.set_off]


@dataclass(frozen=True)
class Fund:
    """The settlement's guarantor."""

    clock: Clock
    by: Actor

    def before_check(self, due_on: date) -> None:
        deliver_buy_ins(due_on, self.clock, self.by)

    def before_funding(self, due_on: date) -> None:
        take_over_resales(due_on, self.clock, self.by)
        divert_proceeds()

    def cover(self, funding: Funding) -> None:
        """It pays for all or for none. Withheld proceeds and the Center's money are never used (By-Law 21(B))."""
        clock, claims = self.clock, claims_on_fund(funding)
        if Liquidation.objects.exists():
            return
        incoming = [*claims.incoming, *hold_payouts(funding, claims, clock)]
        needed = value_of(claims.outgoing, clock) - value_of(incoming, clock)
        if needed > 0 and (missing := needed - fund_cash(clock.today, clock.market.currency)) > 0:
            short = [f"{each.member.code} {each.money(each.short)}" for each in funding.in_order() if each.short]
            raise Refusal(
                "cash_short",
                "The day is held whole. These members are short: {who}. The Fund lacks {missing} to settle it.",
                who=listing(short, 100) or "–",
                missing=Money(missing, clock.market.currency),
            )
        for standing in funding.standings.values():
            standing.covered = standing.short

    def recover(self, funding: Funding, settlement: Settlement) -> list[Message]:
        clock, by, claims = self.clock, self.by, claims_on_fund(funding)
        later = _overdue(fundings(clock.today), clock) if waiting_defaults() else {}
        done = _withdraw_defaults({*claims.shortfalls, *later}, clock, by)
        paid = [
            pay_for(member, Default.Cause.CASH, amounts, clock, by) for member, amounts in claims.shortfalls.items()
        ]
        costs = [
            pay_for(each.member, Default.Cause.BUY_IN, [cost], clock, by, each) for each, cost in claims.deficit_costs
        ]
        for resale, sold, amount in claims.proceeds:
            proceeds = Message(
                "default.proceeds",
                "The sale of {quantity} {symbol} brings {amount}",
                quantity=f"{sold.quantity:,}",
                symbol=resale.security.symbol,
                amount=amount,
            )
            self._receive(resale.default.member_id, amount, proceeds)
        for member_id, amount in _set_offs(funding):
            held = Message("default.set_off", "A payout of {amount} is held and set against the debt", amount=amount)
            self._receive(member_id, amount, held)
            send_letter(member_id, held)
        self._transfer(Book.FUND, [*claims.incoming, *_set_offs(funding)])
        self._transfer(Book.SETTLEMENT, claims.outgoing)
        for case, _ in paid:
            if excess := statement_of(case.member_id, clock).debts[case].excess_left:
                take_possession(case, excess, _unpaid_days(case, funding, settlement), clock, by)
        for member in Member.objects.filter(
            pk__in=[pk for pk, _ in (*claims.outgoing, *claims.incoming, *_set_offs(funding))]
        ):
            review_member(member, clock, by)
        return done + [message for _, message in (*paid, *costs)]

    def _receive(self, member_id: int, amount: Money, description: Message) -> None:
        receive(member_id, at_home(amount, self.clock), description, on=self.clock.today, by=self.by)
        note_receipt(member_id, description, self.clock, self.by)

    def _transfer(self, to_book: str, amounts: list[tuple[int, Money]]) -> None:
        for currency in sorted({amount.currency for _, amount in amounts}):
            alike = [each for each in amounts if each[1].currency == currency]
            total = Money(sum((amount.amount for _, amount in alike), ZERO), currency)
            order_transfer(to_book, total, Money(value_of(alike, self.clock), self.clock.market.currency), self.clock)


def _unpaid_days(case: Default, funding: Funding, settlement: Settlement) -> list[date]:
    """This settlement's trade dates, and those that were paid for with money that the bank has now taken back."""
    taken_back = settlement.lines.filter(member=case.member_id, amount__lt=0).values_list("amount", flat=True)
    undone = BankLine.objects.filter(member=case.member_id, is_undone=True, amount__in=[-each for each in taken_back])
    earlier = TradeDay.objects.filter(settlement__in=undone.values("settlement")).values_list("date", flat=True)
    repaid = Movement.objects.filter(line__in=undone, is_void=False).values_list("date", flat=True)
    cases = filter(None, (case.member.defaults.filter(paid_on__lte=on).exclude(pk=case.pk).last() for on in repaid))
    return [*(day.date for day in funding.days), *earlier, *(day for each in cases for day in unpaid_days(each))]


def _overdue(found: list[Funding], clock: Clock, first: Funding | None = None) -> dict[Member, list[Money]]:
    """Each member's shortfalls at every cut-off that has passed, summed for each currency."""
    sums: dict[Member, dict[str, Decimal]] = defaultdict(lambda: defaultdict(Decimal))
    for funding in found:
        if funding is first or (funding.is_final and clock.at("cut_off", funding.due_on) <= clock.now):
            for standing in (each for each in funding.in_order() if each.short):
                sums[standing.member][standing.currency] += standing.short
    return {member: [Money(amount, code) for code, amount in short.items()] for member, short in sums.items()}


def _withdraw_defaults(short: Collection[Member], clock: Clock, by: Actor) -> list[Message]:
    done = []
    for case in waiting_defaults().values():
        if case.member not in short:
            done.append(withdraw_default(case, clock, by))
            review_member(case.member, clock, by)
    return done


@transaction.atomic
def settle_under_guarantee(due_on: date, *, by: Actor) -> list[Message]:
    clock = Clock()
    done = settle(due_on, by=by, guarantor=Fund(clock, by))
    return done + open_buy_ins(clock, by)


@transaction.atomic
def pursue_the_short(due_on: date, *, by: Actor) -> list[Message]:
    """For a cut-off that is held. What stops this too, such as a missing rate, is already in the step's alert."""
    lock(Lock.RECORDS)
    clock = Clock()
    done = finalise_days(due_on, by=by, settling=True)
    if (first := next_settlement(due_on, clock)) and not Liquidation.objects.exists():
        found = fundings(clock.today, extra=first)
        shortfalls = _overdue(found, clock, found[0])
        done += _withdraw_defaults(shortfalls, clock, by)
        for member, amounts in shortfalls.items():
            with suppress(Refusal), transaction.atomic():
                done += filter(None, [await_funds(member, amounts, clock, by)])
    return done
