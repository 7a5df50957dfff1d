"""Requirements, guarantees, claims, fees and standing (By-Law 7 to 11, 19 and 22)."""

import math
from collections import Counter
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction

from .basics import DAY, FILS, ZERO, half_up, member_of
from .trading import Trading

SUBSCRIPTION, DAYS_TO_PAY_FEES = Decimal(350), 10


@dataclass(eq=False)
class Guarantee:
    reference: str
    amount: Decimal
    expires_on: date
    used: Decimal = ZERO


@dataclass
class Claim:
    amount: Decimal
    required: Decimal
    issued_on: date
    first_posted_on: date
    days: int


@dataclass
class Invoice:
    amount: Decimal
    issued_on: date
    paid: Decimal = ZERO


class Collateral(Trading):
    def __init__(self, start):
        super().__init__(start)
        self.billed_days, self.revenue = set(), ZERO

    def usable_guarantees(self, member):
        usable = (each for each in member.guarantees if each.expires_on >= self.today)
        return sorted(usable, key=lambda each: each.expires_on)

    def lodged(self, member, kind):
        return member.cash if kind == "cash" else sum(g.amount - g.used for g in self.usable_guarantees(member))

    def lacking(self, member, kind):
        return max(ZERO, member.required.get(kind, 0) - self.lodged(member, kind))

    def lodge_guarantee(self, code, reference, amount, expires_on):
        self.members[code].guarantees.append(Guarantee(reference, amount, expires_on))

    def renew_guarantee(self, code, reference, expires_on):
        next(each for each in self.members[code].guarantees if each.reference == reference).expires_on = expires_on
        self.note("a guarantee is renewed")

    def expire_guarantees(self):
        for member in self.members.values():
            if any(each.expires_on == self.today - DAY for each in member.guarantees):
                self.note("a guarantee expires")
                self.claim(member, "guarantee")

    # By-Law 9

    def recalculate(self, kind):
        months = 12 if kind == "guarantee" else 3
        year, month = divmod(self.today.year * 12 + self.today.month - months, 12)
        nets = [self.nets(day) for day in self.days if day >= date(year, month + 1, 1)]
        for member in (each for each in self.members.values() if each.is_broker):
            paid = sum(max(0, -each[member.code]) for each in nets)
            amount = Fraction(paid) / len(nets) * self.rule("settlement.period")
            amount -= Fraction(member.required["guarantee"]) if kind == "cash" else 0
            member.required[kind] = max(self.rule(f"{kind}.minimum"), math.ceil(amount / 1000) * 1000)
            self.note(f"the formula sets a broker's {kind}", member.required[kind] > self.rule(f"{kind}.minimum"))
            self.claim(member, kind)

    # By-Law 10 and 11

    def claim(self, member, kind):
        """A new requirement has a new deadline. More that is lacking of the same one is due by the old deadline."""
        earlier, required, lacking = member.claims.get(kind), member.required[kind], self.lacking(member, kind)
        if earlier and earlier.required == required:
            if lacking > earlier.amount:
                earlier.amount, earlier.issued_on = lacking, self.today
        elif lacking:
            member.claims[kind] = Claim(lacking, required, self.today, self.today, self.rule(f"claim.{kind}_days"))
            self.note("cash is claimed" if kind == "cash" else "a guarantee is claimed")

    def due_on(self, claim):
        return self.calendar.deadline(claim.first_posted_on, claim.days)

    def enforce_claims(self):
        for member in self.members.values():
            for kind, claim in member.claims.items():
                if self.due_on(claim) <= self.today and kind not in member.suspended_for:
                    member.suspended_for.add(kind)
                    self.note("a claim is missed")

    def request_refund(self, code, amount):
        self.members[code].refund = amount

    def pay_refunds(self):
        for member in self.members.values():
            if member.refund and self.is_clear(member) and member.cash - member.refund >= member.required["cash"]:
                member.cash -= member.refund
                member.refunded_late = member.refund * ((self.today.month, self.today.day) == (12, 31))
                self.pay_out("fund", member.code, member.refund)
                self.note("cash is refunded")
            member.refund = ZERO

    def is_clear(self, member):
        return not (member.suspended_for or member.claims or self.unpaid_fees(member) or self.is_in_arrears(member))

    # By-Law 19

    def review_standing(self):
        for member in self.members.values():
            for kind in [kind for kind in member.claims if not self.lacking(member, kind)]:
                del member.claims[kind]
                self.note("a claim is met")
            if member.suspended_for:
                member.suspended_for = {reason for reason in member.suspended_for if self._stands(member, reason)}
                if not member.suspended_for and self._has_overdue_debts(member):
                    member.suspended_for.add("debts")
                self.note("a member is reinstated", not member.suspended_for)

    def _stands(self, member, reason):
        if reason == "default":
            return self.open_cases(member) or any(self.lacking(member, kind) for kind in member.required)
        return reason in member.claims

    def _has_overdue_debts(self, member):
        is_late = any(each.paid < each.amount and self.fee_due_on(each) < self.today for each in member.invoices)
        return is_late or self.is_in_arrears(member)

    # Fees, and the Fund's year

    def fee_due_on(self, invoice):
        return self.calendar.after(invoice.issued_on, DAYS_TO_PAY_FEES)

    def unpaid_fees(self, member):
        return sum(each.amount - each.paid for each in member.invoices)

    def pay_fees(self, member, amount):
        self.bank["center"] += amount
        for invoice in member.invoices:
            part = min(amount, invoice.amount - invoice.paid)
            invoice.paid, amount = invoice.paid + part, amount - part

    def bill_trading(self):
        lines = Counter()
        for day in [day for day in self.final_days - self.billed_days if day < self.today.replace(day=1)]:
            self.billed_days.add(day)
            for contract in self.days[day]:
                for account in (contract.buyer, contract.seller):
                    for payee in ("center", "exchange", "commission"):
                        rate = self.rule(f"fees.shares.{payee}", day)
                        lines[member_of(account), payee, rate] += contract.value * rate / 100
        for member in self.members.values():
            if amount := sum(half_up(line) for (code, *_), line in lines.items() if code == member.code):
                member.invoices.append(Invoice(amount, self.today))
                self.note("trading fees are billed")

    def begin_the_year(self):
        for member in self.members.values():
            member.refunded_late = ZERO

    def bill_subscriptions(self):
        for member in self.members.values():
            member.invoices.append(Invoice(SUBSCRIPTION, self.today))

    def record_revenue(self, amount):
        self.bank["fund"] += amount
        self.revenue += amount

    def share_revenue(self):
        """By largest remainder, with ties to the lower code."""
        total = sum(member.cash for member in self.members.values())
        exact = {m: Fraction(self.revenue / FILS) * Fraction(m.cash) / Fraction(total) for m in self.members.values()}
        spare = self.revenue / FILS - sum(map(math.floor, exact.values()))
        for place, member in enumerate(sorted(exact, key=lambda each: (-(exact[each] % 1), each.code))):
            member.cash += (math.floor(exact[member]) + (place < spare)) * FILS
        self.note("the year's revenue is shared", self.revenue)
        self.revenue = ZERO
