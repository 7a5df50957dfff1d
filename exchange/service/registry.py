"""The records that orders are checked against. They are read afresh whenever someone else has held the lock."""

from datetime import date
from decimal import Decimal
from typing import Final

from brokers.models import Member
from brokers.standing import suspensions_on
from depository.models import Account, Security
from exchange.access.bars import bars_in_force
from exchange.access.models import Sponsorship, Trader
from exchange.liquidity.models import provisions_on
from foundation.tables.text import code_key
from settlement.corporate_actions.models import CorporateAction
from settlement.cycle.schedule import Clock
from settlement.cycle.trades import why_closed
from settlement.models import TradeDay
from trading.routing import Router

_ONE: Final = Decimal(1)


class Registry:
    """`cleared` and `tradable` have the senders and the securities that have passed their checks on a day."""

    def __init__(self, earlier: "Registry | None" = None) -> None:
        self.clock = Clock()
        self._currency = self.clock.market.currency
        self.cleared: set[tuple[int, int | None, date]] = set()
        self.tradable: set[tuple[int, date]] = set()
        self.members = Member.objects.in_bulk()
        self.member_by_key = {member.key: member for member in self.members.values()}
        self.securities = Security.objects.in_bulk()
        self.security_by_key = {security.key: security for security in self.securities.values()}
        self.currencies = {pk: security.currency for pk, security in self.securities.items()}
        self.limits = {pk: member.limit for pk, member in self.members.items()}
        self.suspended = set(suspensions_on().values_list("member", flat=True))
        self.bars = bars_in_force()
        approved = [trader for trader in Trader.objects.select_related("user") if trader.is_approved]
        self.traders = {trader.pk for trader in approved}
        self.trader_of_user = {trader.user_id: trader.pk for trader in approved}
        self.sponsorships = Sponsorship.objects.in_bulk()
        # An account with an investor never changes, so what was read of it is kept.
        self._accounts: dict[tuple[int, str], Account] = earlier._accounts if earlier else {}
        self._in_custody: dict[tuple[int, int], int] = {}
        self._rules: dict[tuple[str, date], object] = {}
        self._open: dict[date, bool] = {}
        self._providers: dict[date, set[tuple[int, int]]] = {}
        self._awaited: dict[int, date] | None = None

    def rule(self, key: str, day: date) -> object:
        if (key, day) not in self._rules:
            self._rules[key, day] = self.clock.rules.value(key, day)
        return self._rules[key, day]

    def rate(self, currency: str, day: date) -> Decimal:
        rate = _ONE if currency == self._currency else self.rule(f"rate.{currency}", day)
        assert isinstance(rate, Decimal)
        return rate

    def is_open(self, day: date) -> bool:
        """Whether the market is live on that date, and settlement still takes its contracts as they come."""
        if day not in self._open:
            found = TradeDay.objects.filter(date=day).first()
            self._open[day] = bool(
                self.rule("market.live", day)
                and self.clock.rules.calendar.is_business_day(day)
                and not why_closed(day, found, self.clock)
                and (found is None or found.status == TradeDay.Status.OPEN)
            )
        return self._open[day]

    def keep_closed(self, day: date) -> None:
        """Until the records next change."""
        self._open[day] = False

    def is_in_good_standing(self, member_id: int, day: date) -> bool:
        member = self.members[member_id]
        return member_id not in self.suspended and not member.terminated_on and member.is_member_on(day)

    def account(self, member_id: int, number: str) -> Account | None:
        """One that is registered: a client's has an investor."""
        key = member_id, code_key(number)
        if key not in self._accounts:
            found = Account.objects.filter(member=member_id, key=key[1]).first()
            if found is None or not (found.investor_id or found.kind in (Account.Kind.OWN, Account.Kind.FUND)):
                return None
            self._accounts[key] = found
        return self._accounts[key]

    def in_custody(self, account: Account, custodian_id: int) -> int | None:
        """The same investor's account at a custodian, as settlement will find it."""
        key = account.pk, custodian_id
        if key not in self._in_custody:
            if not (account.investor_id and Account.objects.filter(member=custodian_id, investor=account.investor_id)):
                return None
            side = custodian_id, account.member_id, account.number
            [self._in_custody[key]] = Router(side[:2]).at_custodians([side])
        return self._in_custody[key]

    def providers(self, day: date) -> set[tuple[int, int]]:
        """Each account and security under an agreement."""
        if day not in self._providers:
            self._providers[day] = set(provisions_on(day).values_list("account", "security"))
        return self._providers[day]

    def awaited_actions(self) -> dict[int, date]:
        """Each security's first ex-date that has been announced and has not taken effect."""
        if self._awaited is None:
            announced = CorporateAction.objects.filter(status=CorporateAction.Status.ANNOUNCED).order_by("-ex_date")
            self._awaited = dict(announced.values_list("security", "ex_date"))
        return self._awaited
