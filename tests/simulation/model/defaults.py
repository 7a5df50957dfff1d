"""What the Fund pays for a member, what it takes, and how it is repaid (By-Law 14, 15, 17 and 18)."""

import math
from collections import Counter
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from .basics import DAY, FUND, ZERO, half_up
from .collateral import Collateral

DAYS_TO_REPAY = DAYS_TO_PAY_CHARGE = 3


@dataclass(eq=False)
class Part:
    """What is left of one part of a debt. For a call, `guarantee` is the one that was called."""

    left: Decimal = ZERO
    guarantee: object = None


@dataclass(eq=False)
class Case:
    member: object
    day: date
    amount: Decimal
    unpaid: Decimal
    is_deficit: bool
    # From cash, from guarantees, and the excess.
    waterfall: tuple
    excess: Part
    refill: Part
    calls: list
    costs: Part = field(default_factory=Part)
    purchases: list = field(default_factory=list)
    # By account and symbol, all that was ever taken and not given back.
    gone: Counter = field(default_factory=Counter)
    final_charge: Decimal | None = None
    charge_paid: Decimal = ZERO
    repaid: list = field(default_factory=list)
    charge_claimed: Decimal = ZERO
    charge_claimed_on: date | None = None
    taken: list = field(default_factory=list)
    liens: list = field(default_factory=list)


@dataclass
class Repayment:
    """All that a payment did, so that it can be undone."""

    amount: Decimal
    shares: list = field(default_factory=list)


class Defaults(Collateral):
    def __init__(self, start):
        super().__init__(start)
        self.resales, self.debtors = [], set()

    def open_case(self, member, amount, *, is_deficit=False):
        calls = []
        from_cash, rest = self._draw(member, amount, calls)
        waterfall = from_cash, amount - from_cash - rest, rest
        case = Case(member, self.today, amount, amount, is_deficit, waterfall, Part(rest), Part(from_cash), calls)
        self.note("a defaulter defaults again", self.open_cases(member))
        self.note("a guarantee is called", calls)
        self.note("a custodian defaults", not member.is_broker)
        member.cases.append(case)
        self.debtors.add(member)
        member.repayment = None
        if not is_deficit:
            member.suspended_for.add("default")
        return case

    def _draw(self, member, amount, calls):
        """Returns what cash has met, and what nothing has."""
        from_cash = min(amount, member.cash)
        member.cash -= from_cash
        return from_cash, self._call(member, amount - from_cash, calls)

    def _call(self, member, rest, calls):
        for guarantee in self.usable_guarantees(member):
            if called := min(rest, guarantee.amount - guarantee.used):
                guarantee.used += called
                rest -= called
                calls.append(Part(called, guarantee))
        return rest

    def charge(self, case):
        """Each day's is on what was unpaid when that day began."""
        if case.final_charge is not None:
            return case.final_charge
        total, day = ZERO, case.day + DAY
        while day <= self.today and (unpaid := case.amount - sum(part for on, part in case.repaid if on < day)):
            if self.rule("delay.business_days", case.day) == "no" or self.calendar.is_open(day):
                total += case.amount if self.rule("delay.on_whole", case.day) == "yes" else unpaid
            day += DAY
        charge = min(half_up(total * self.rule("delay.rate", case.day) / 100), self.cap(case))
        case.final_charge = None if case.unpaid else charge
        return charge

    def cap(self, case):
        return half_up(case.amount * self.rule("delay.cap", case.day) / 100)

    def owed_on(self, case):
        return case.unpaid + case.costs.left + self.charge(case) - case.charge_paid

    def open_cases(self, member):
        return [case for case in member.cases if self.owed_on(case)]

    def owed_by(self, member):
        return sum(self.owed_on(case) for case in member.cases)

    def recover(self, member, amount):
        """Share money that has reached the Fund over the debts, the oldest first. What is left over goes back."""
        repayment, member.repayment = Repayment(amount), None
        for case in self.open_cases(member):
            for part in (case.excess, case.refill, *case.calls, case.costs, None):
                if share := min(amount, part.left if part else self.charge(case) - case.charge_paid):
                    amount -= share
                    repayment.shares.append((case, part, share, self.today))
                    self._apply(*repayment.shares[-1])
        self.pay_out("fund", member.code, amount)
        self.note("money beyond a debt is paid back", amount)
        return None if amount else repayment

    def _apply(self, case, part, share, day):
        if part is None:
            case.charge_paid += share
            return
        part.left -= share
        if part is not case.costs:
            case.repaid.append((day, share))
            case.unpaid, case.final_charge = case.unpaid - share, None
        if part is case.refill:
            case.member.cash += share
        if part.guarantee:
            part.guarantee.used -= share

    def undo_repayment(self, member):
        """It never happened, so the charge runs on through it."""
        was_clear = not self.open_cases(member)
        expired = {case: Part() for case in member.cases}
        for case, part, share, day in member.repayment.shares:
            has_expired = part and part.guarantee and part.guarantee.expires_on < self.today
            self._apply(case, expired[case] if has_expired else part, -share, day)
        for case, part in expired.items():
            if part.left:
                self._meet_again(case, part.left)
        if any(not case.is_deficit or self.is_overdue(case, self.today - DAY) for case in self.open_cases(member)):
            member.suspended_for.add("default")
        member.repayment = None
        self.note("a repayment is reversed")
        self.note("a closed default reopens", was_clear)

    def _meet_again(self, case, amount):
        """What an expired guarantee was to meet falls on other guarantees, on cash, and then on securities."""
        from_cash, excess = self._draw(case.member, self._call(case.member, amount, case.calls), case.calls)
        case.refill.left += from_cash
        case.excess.left += excess
        cash, called, beyond = case.waterfall
        case.waterfall = cash + from_cash, called - from_cash - excess, beyond + excess
        if excess and not case.is_deficit:
            self.take_securities(case, case.purchases)

    def bank_pays_call(self, member, amount):
        member.repayment = None
        for case in member.cases:
            for call in case.calls:
                paid = min(amount, call.left)
                call.left, case.refill.left, amount = call.left - paid, case.refill.left + paid, amount - paid
        member.cash += amount
        self.note("a bank pays a call")

    def charge_costs(self, code, place, amount):
        self.members[code].cases[place].costs.left += amount
        self.members[code].repayment = None
        self.bank["fund"] -= amount
        self.note("costs are charged")

    # Securities

    def take_securities(self, case, purchases):
        wanted = case.excess.left * self.rule("default.possession", case.day) / 100
        wanted -= sum(units * self.closes[symbol] for _, symbol, units in case.taken + case.liens)
        gone = case.gone.copy()
        own = f"{case.member.code}/house"
        latest_first = sorted(purchases, key=lambda each: each.lateness, reverse=True)
        for each in sorted(latest_first, key=lambda each: each.target != own):
            close, bought = self.closes[each.symbol], math.floor(each.delivered * each.scale)
            gone[each.target, each.symbol] -= (before := min(bought, gone[each.target, each.symbol]))
            if (units := min(math.ceil(wanted / close), bought - before, self.free(each.target, each.symbol))) > 0:
                self.move(each.symbol, units, each.target, FUND)
                case.taken.append((each.target, each.symbol, units))
                case.gone[each.target, each.symbol] += units
                wanted -= units * close
        for symbol, close in sorted(self.closes.items()):
            if (units := min(math.ceil(wanted / close), self.free(own, symbol))) > 0:
                self.restricted[own, symbol, "liened"] += units
                case.liens.append((own, symbol, units))
                wanted -= units * close
        self.note("securities are taken", case.taken)
        self.note("a lien is placed", case.liens)

    def order_resale(self, code, place, symbol, quantity, broker):
        """All that the Fund took of that security for that default."""
        case = self.members[code].cases[place]
        case.taken = [each for each in case.taken if each[1] != symbol]
        self.move(symbol, quantity, FUND, f"{broker}/{FUND}")
        self.resales.append(case)
        self.note("the Fund resells securities")

    def review_cases(self):
        for member in self.members.values():
            for case in member.cases:
                charge = self.charge(case)
                claimed = charge if not case.unpaid or charge == self.cap(case) else ZERO
                if claimed != case.charge_claimed:
                    case.charge_claimed, case.charge_claimed_on = claimed, self.today if claimed else None
                    self.note("a delay charge reaches its cap", claimed and case.unpaid)
                    self.note("a delay charge is claimed", claimed > case.charge_paid)
            if self.open_cases(member):
                self.debtors.add(member)
            elif member in self.debtors:
                self.debtors.remove(member)
                self._give_back(member)

    def _give_back(self, member):
        for case in member.cases:
            self.note("securities are given back", case.taken)
            for account, symbol, units in case.taken:
                self.move(symbol, units, FUND, account)
            for account, symbol, units in case.liens:
                self.restricted[account, symbol, "liened"] -= units
            case.taken, case.liens, case.gone = [], [], Counter()
        for kind in member.required:
            self.claim(member, kind)

    def is_overdue(self, case, on):
        """The charge has days of its own (By-Law 18(B))."""
        is_charge = not case.unpaid and case.charge_claimed
        return (self.charge_due_on(case) if is_charge else self.calendar.after(case.day, DAYS_TO_REPAY)) <= on

    def charge_due_on(self, case):
        return self.calendar.deadline(case.charge_claimed_on, DAYS_TO_PAY_CHARGE)

    def enforce_cases(self):
        for member in self.members.values():
            if any(self.is_overdue(case, self.today) for case in self.open_cases(member)):
                self.note("a deficit's cost is overdue", "default" not in member.suspended_for)
                member.suspended_for.add("default")
