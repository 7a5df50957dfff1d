"""The cash contribution that a broker is heading for at the next recalculation (By-Law 10(A))."""

from dataclasses import asdict, dataclass, replace
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from typing import Any

from foundation.calendar import DAY, months_before
from foundation.moments import one_moment
from foundation.money import Money, scale_of
from guarantee_fund.collateral.cover import contributions_on
from guarantee_fund.rates import rate_of
from guarantee_fund.requirements.formulas import Payments
from guarantee_fund.requirements.in_force import in_force
from guarantee_fund.requirements.window import Window
from guarantee_fund.risk.coverage import Event, Units
from guarantee_fund.risk.history import Past
from guarantee_fund.risk.layers import ZERO
from guarantee_fund.risk.pictures import running_nets
from guarantee_fund.risk.sizing import CASH, GUARANTEE, KINDS, Firm, Sized, Sizing
from settlement.cycle.schedule import Clock
from settlement.models import TradeDay


@dataclass(frozen=True)
class Projection:
    """Windows that have not ended. Each day to come is like the known ones, unless the broker `is_quiet` from now on.

    `nets` has what each member pays on each of `known`. `purchase` is one member's, on top of the day `purchase_on`.
    """

    currency: str
    first_recorded: date | None
    known: list[date]
    to_come: list[date]
    nets: dict[int, list[Units]]
    is_quiet: bool = False
    purchase: tuple[int, Units] = (0, 0)
    purchase_on: date | None = None

    def first_day(self, window: Window) -> date | None:
        return next((day for day in (*self.known, *self.to_come) if day >= window.first), None)

    def count(self, window: Window) -> tuple[int, int]:
        known, to_come = (
            sum(window.first <= day <= window.last for day in days) for days in (self.known, self.to_come)
        )
        return known, to_come

    def payments(self, member_id: int, window: Window) -> Payments:
        """Every day stands once for each day of the sample, which keeps an average day exact for any formula."""
        by_day = dict(zip(self.known, self.nets[member_id], strict=True))
        known = {day: net for day, net in by_day.items() if window.first <= day <= window.last}
        # On a window's first morning, the three months before it are all that there is to go by.
        lately = [net for day, net in by_day.items() if day >= months_before(window.first, 3)]
        sample = [0] if self.is_quiet else list(known.values()) or lately or [0]
        left, days = self.count(window)[1], []
        buyer, amount = self.purchase
        if buyer == member_id and self.purchase_on and window.first <= self.purchase_on <= window.last:
            if self.purchase_on in known:
                known[self.purchase_on] += amount
            else:
                days, left = [max(net, 0) + amount for net in sample], left - 1
        days += [*known.values()] * len(sample) + sample * left
        paid, unit = [net for net in days if net > 0], 10 ** scale_of(self.currency)
        return Payments(len(days), len(paid), Fraction(sum(paid), unit), paid, unit)


@dataclass(frozen=True)
class Heading:
    """`to_pay` is the claim that `heading_for` would bring, and `guarantee` the G that it subtracts."""

    member: str
    as_of: date
    required: Decimal
    lodged: Decimal
    heading_for: Decimal
    basis: str
    to_pay: Decimal
    if_quiet: Decimal
    guarantee: Decimal
    days_known: int
    days_left: int

    def row(self) -> dict[str, Any]:
        return asdict(self)


class Outlook:
    """It reads everything once. Contracts of a day that is still open count as they stand."""

    def __init__(self, clock: Clock) -> None:
        with one_moment():
            self.clock, self.past = clock, Past(clock)
            self.brokers = [firm for firm in self.past.firms if firm.is_broker and firm.is_member_on(clock.today)]
            self.events = self._coming()
            self.as_of = self.events[-1].as_of
            self.projection = self._projection()
            stored = in_force(clock.today).defer("days", "peers", "working")
            self.in_force = {(each.member_id, each.kind): Sized(each.money, each.basis) for each in stored}
            self.lodged = contributions_on(clock.today)

    def _coming(self) -> list[Event]:
        """The recalculations up to the next of cash."""
        today = self.clock.today
        first = today + DAY if self.clock.now >= self.clock.at("end_of_day", today) else today
        found = []
        for event in self.past.scheduled(first, first + timedelta(days=800)):
            found.append(event)
            if event.is_cash:
                break
        return found

    def _projection(self) -> Projection:
        clock, currency = self.clock, self.past.currency
        first = self.past.earliest_read([clock.today, self.as_of]) if self.brokers else clock.today
        known, nets = self.past.nets(first, self.as_of)
        open_days = TradeDay.objects.filter(status=TradeDay.Status.OPEN, date__range=(first, self.as_of))
        flows = running_nets(open_days.values_list("date", flat=True))
        running = sorted({flow.day for flow in flows})
        rows = {firm.id: [*nets[firm.id], *[0] * len(running)] for firm in self.brokers}
        known = [*known, *running]
        for flow in (each for each in flows if each.member_id in rows):
            value = Fraction(flow.bought - flow.sold) * Fraction(rate_of(flow.currency, clock, flow.day))
            rows[flow.member_id][known.index(flow.day)] += value * 10 ** scale_of(currency)
        to_come = [day for day in clock.rules.calendar.business_days(clock.today, self.as_of) if day not in known]
        purchase_on = clock.today if clock.today in running else next(iter(to_come), None)
        first_recorded = min((*self.past.days[:1], *running, *to_come[:1]), default=None)
        return Projection(currency, first_recorded, known, to_come, rows, purchase_on=purchase_on)

    def _sized(self, projection: Projection) -> Sizing:
        sizing = Sizing(self.brokers, self.past.method, projection)
        sizing.in_force = dict(self.in_force)
        for event in self.events:
            sizing.recalculate(KINDS[event.is_cash], event.as_of)
        return sizing

    def of_all(self, member_id: int | None = None) -> list[Heading]:
        paced, quiet = self._sized(self.projection), self._sized(replace(self.projection, is_quiet=True))
        chosen = (firm for firm in self.brokers if member_id in (None, firm.id) and firm.is_member_on(self.as_of))
        return [self._heading(firm, paced, quiet) for firm in chosen]

    def with_purchase(self, member_id: int, amount: Money) -> Heading | None:
        """For a purchase on the next day that takes contracts. Nothing, if it is no broker then."""
        bought = replace(self.projection, purchase=(member_id, amount.exact * 10 ** scale_of(amount.currency)))
        firm = next((each for each in self.brokers if each.id == member_id and each.is_member_on(self.as_of)), None)
        if firm is None:
            return None
        return self._heading(firm, self._sized(bought), self._sized(replace(bought, is_quiet=True)))

    def _heading(self, firm: Firm, paced: Sizing, quiet: Sizing) -> Heading:
        cash, lodged = paced.in_force[firm.id, CASH], Money(self.lodged[firm.id], self.past.currency)
        now = self.in_force.get((firm.id, CASH))
        required = now.amount if now else self.past.method(firm.id, CASH, self.clock.today).terms.minimum
        return Heading(
            firm.code,
            self.as_of,
            required.amount,
            lodged.amount,
            cash.amount.amount,
            cash.basis,
            max(Money(ZERO, lodged.currency), cash.amount - lodged).amount,
            quiet.in_force[firm.id, CASH].amount.amount,
            paced.in_force[firm.id, GUARANTEE].amount.amount,
            *self.projection.count(paced.window(firm.id, CASH, self.as_of)),
        )
