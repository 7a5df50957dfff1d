"""The whole model: payments, the cut-off, the timetable, and the figures that the product must show."""

from collections import Counter

from .basics import DAY, FUND, ZERO, Member
from .corporate_actions import CorporateActions
from .deficits import BuyIn

QUARTERS = ((3, 31), (6, 30), (9, 30), (12, 31))


class Model(CorporateActions):
    def do(self, event, terms):
        getattr(self, event)(**terms)
        self.review()

    def review(self):
        self.review_cases()
        self.reserve_for_buy_ins()
        self.credit_holders()
        self.review_standing()

    def open_market(self, start, cash, guarantees, closes, holdings):
        for code, (amount, expires_on) in guarantees.items():
            member = self.members[code] = Member(code, code in cash, cash.get(code, ZERO))
            minimums = {kind: self.rule(f"{kind}.minimum") for kind in ("cash", "guarantee")}
            member.required = minimums if member.is_broker else {"guarantee": amount}
            self.lodge_guarantee(code, f"G{code}", amount, expires_on)
        self.bank["fund"] = sum(cash.values())
        self.closes.update(closes)
        self.units.update(holdings)

    def set_rule(self, name, value, since):
        self.rule_changes.append((name, value, since))
        self.note("a rule changes", self.days)

    def add_holiday(self, day):
        due = {each.day: self.settles_on(each.day) for each in self.unfinished if not each.is_cash_settled}
        self.calendar.holidays.add(day)
        self.note("a holiday moves a settlement", any(self.settles_on(each) != was for each, was in due.items()))

    # Money

    def payments(self, lines):
        """Each line is a member, an amount, a purpose and a trade date. A negative amount is a reversal."""
        for code, amount, purpose, day in lines:
            member = self.members[code]
            if purpose == "fees":
                self.pay_fees(member, amount)
            elif purpose == "settlement":
                self._pay_for_settlement(member, amount, is_late=self.settles_on(day) < self.today or self.hour >= 10)
            else:
                self.bank["fund"] += amount
                if purpose == "contribution":
                    member.cash += amount
                elif purpose == "guarantee_call":
                    self.bank_pays_call(member, amount)
                elif amount < 0:
                    self.undo_repayment(member)
                else:
                    member.repayment = self.recover(member, amount)
                    self.note("a default is repaid in part" if self.owed_by(member) else "a default is repaid")

    def _pay_for_settlement(self, member, amount, is_late):
        self.bank["settlement"] += amount
        if amount < 0:
            member.is_reversed |= is_late
            self.note("a payment is reversed " + ("after its settlement" if is_late else "before its cut-off"))
        elif is_late and (needed := min(amount, self.owed_by(member))):
            amount -= needed
            self.transfer(-needed)
            self.recover(member, needed)
            self.note("a payment comes late")
        member.paid_in += amount

    # The cut-off

    def due_today(self):
        due = (each for each in self.unfinished if not each.is_cash_settled and self.settles_on(each.day) <= self.today)
        return sorted(due, key=lambda each: each.rank)

    def funding(self):
        """What each member receives at today's cut-off, before its payments. Negative means that it pays."""
        amounts = Counter()
        for each in (each for each in self.due_today() if not each.is_direct):
            amounts[each.payer] -= each.value
            amounts[each.payee] += 0 if each.case or self.is_short(each) else each.value
        for buy_in in self.buy_ins:
            amounts.update(buy_in.bills)
            amounts[buy_in.sale.payee] += buy_in.surplus
        return amounts

    def cut_off(self):
        due, amounts = self.due_today(), self.funding()
        short = [each for each in due if self.is_short(each)]
        self.note("two trade dates settle together", len({each.day for each in due}) > 1)
        extra_costs = self.deliver_buy_ins()
        for each in due:
            each.is_cash_settled = True
        self._deliver(short)
        self.credit_holders()
        cases = []
        for member in self.members.values():
            amounts[member.code] += member.paid_in
            member.paid_in = ZERO
            if amounts[member.code] < 0:
                self.transfer(-amounts[member.code])
                cases.append(self.open_case(member, -amounts[member.code]))
                self.note("a member defaults")
        for member, cost in extra_costs:
            self.transfer(cost)
            self.open_case(member, cost, is_deficit=True)
        for each in (each for each in due if each.case):
            self.transfer(-each.value)
            self.recover(each.case.member, each.value)
        for member in (each for each in self.members.values() if amounts[each.code] > 0):
            if held := min(amounts[member.code], self.owed_by(member)):
                self.transfer(-held)
                self.recover(member, held)
                self.note("a payout is set against a debt")
            self.pay_out("settlement", member.code, amounts[member.code] - held)
        for case in cases:
            # What was paid for with money that the bank has taken back is unpaid too.
            unpaid = [each for each in due + self.last_settled * case.member.is_reversed if not each.is_direct]
            unpaid = [each for each in unpaid if each.payer == case.member.code and each.is_whole]
            case.purchases = [each for each in unpaid if each in due]
            self.take_securities(case, unpaid)
        self.last_settled = due
        for member in self.members.values():
            member.is_reversed = False
        for sale in short:
            self.buy_ins.append(BuyIn(sale, self.today, sale.quantity, sale.value))
            self.note("a deficit's proceeds are withheld")

    def _deliver(self, short):
        taken_over = [*short, *(each.sale for each in self.buy_ins)]
        for each in sorted(self.unfinished, key=lambda each: each.rank):
            if each.is_cash_settled and not each.is_done and each not in taken_over:
                if self.free(each.source, each.symbol) >= each.quantity:
                    self.move(each.symbol, each.quantity, each.source, each.target)
                    each.delivered, each.is_done = each.quantity, True
                self.note("a resale waits for its purchase", not each.is_done)
        self.unfinished = [each for each in self.unfinished if not each.is_done]

    # The timetable

    def run_to(self, day, hour):
        while (self.today, self.hour) < (day, hour):
            self.today, self.hour = (self.today, self.hour + 1) if self.hour < 23 else (self.today + DAY, 0)
            for step in self._steps():
                step()
                self.review()

    def _steps(self):
        today, is_open = self.today, self.calendar.is_open(self.today)
        if self.hour == 0:
            yield from [self.begin_the_year] * ((today.month, today.day) == (1, 1))
            yield self.expire_guarantees
            yield lambda: self.take_effect(today)
        if is_open and self.hour == 10:
            yield self.cut_off
        if is_open and self.hour == 14:
            yield from (self.award, self.publish_final_nets)
        if is_open and self.hour == 15:
            yield self.close_the_day
            yield lambda: self.take_effect(self.calendar.after(today, 1))
        if self.hour == 17:
            yield from self._evening_steps((today.month, today.day), is_open)

    def _evening_steps(self, date, is_open):
        if self.calendar.after(self.today.replace(day=1) - DAY, 1) == self.today:
            yield self.bill_trading
        if date == (12, 31):
            yield self.share_revenue
        yield from (self.enforce_claims, self.enforce_cases)
        if f"{self.today:%m-%d}" == self.rule("guarantee.dates"):
            yield lambda: self.recalculate("guarantee")
        if date in QUARTERS:
            yield lambda: self.recalculate("cash")
        if is_open:
            yield self.pay_refunds
        if date == (1, 1):
            yield self.bill_subscriptions

    # What is compared

    def figures(self, since):
        """Payouts and nets are those from that date on."""
        found = {("order", name): answer for name, answer in self.answers.items()}
        found |= {("close", symbol): close for symbol, close in self.closes.items()}
        found |= {("bank", book): amount for book, amount in self.bank.items()}
        found |= {("payout", *key): amount for key, amount in self.paid_out.items() if key[0] >= since}
        for day in (day for day in self.days if day >= since):
            found |= {("net", day, code): (net, self.settles_on(day)) for code, net in self.nets(day).items() if net}
        totals = Counter()
        for (account, symbol), units in self.units.items():
            totals["units", FUND if account.endswith(FUND) else account, symbol] += units
        for (account, symbol, state), units in self.restricted.items():
            totals[state, account, symbol] += units
        for each in self.buy_ins:
            totals["withheld", each.sale.payee] += each.withheld
            totals["units wanted", each.sale.day, each.sale.number] += each.wanted
        found |= totals
        for member in self.members.values():
            found |= {(what, member.code, *rest): value for (what, *rest), value in self._figures_of(member)}
        return {key: value for key, value in found.items() if value}

    def _figures_of(self, member):
        yield ("standing",), "suspended" if member.suspended_for else "active"
        yield ("paid in",), member.paid_in
        yield ("delay charges paid",), sum(case.charge_paid for case in member.cases)
        yield ("called",), sum(call.left for case in member.cases for call in case.calls)
        for kind in ("cash", "guarantee"):
            yield ("lodged", kind), self.lodged(member, kind) + member.refunded_late * (kind == "cash")
            yield ("required", kind), member.required.get(kind)
        claims = [
            (kind, claim.amount, claim.issued_on, self.due_on(claim), self.lacking(member, kind))
            for kind, claim in member.claims.items()
        ]
        claims += [("fees", x.amount, x.issued_on, self.fee_due_on(x), x.amount - x.paid) for x in member.invoices]
        for place, case in enumerate(member.cases):
            charge = self.charge(case)
            repaid = case.amount - case.unpaid
            yield ("default", place), (case.day, case.amount, *case.waterfall, repaid, charge, self.owed_on(case))
            if on := case.charge_claimed_on:
                claims.append(("delay_charge", charge, on, self.charge_due_on(case), charge - case.charge_paid))
        yield ("claims",), sorted(claim for claim in claims if claim[-1])
