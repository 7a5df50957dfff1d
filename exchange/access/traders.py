"""Who may enter a broker's orders: its approved users (Qatar 2.2.7), and its sponsored clients (Qatar 3.2)."""

from datetime import date
from decimal import Decimal
from typing import NamedTuple

from brokers.models import Member, User
from brokers.notices import send_letter
from depository.models import HOUSE_ACCOUNT, Account, Security
from exchange.access.models import Sponsorship, Trader
from foundation import audit
from foundation.audit import Actor
from foundation.market import the_market
from foundation.messages import Message, Refusal, listing
from foundation.money import Money
from foundation.tables.text import code_key


class Limits(NamedTuple):
    """Qatar 7.1.17. With no securities named, all may be traded."""

    most_quantity: int
    most_value: Decimal
    position_limit: Decimal
    securities: list[Security]


def is_trader(user: User) -> bool:
    return user.may_act and Trader.objects.filter(user=user, member=user.member_id, withdrawn_on=None).exists()


def find_trader(member: Member, name: str) -> Trader:
    if trader := Trader.objects.filter(member=member, name=name, withdrawn_on=None).first():
        return trader
    raise Refusal("unknown_trader", "{member} has no approved trader {name}.", member=member.code, name=name)


def find_sponsorship(member: Member, name: str) -> Sponsorship:
    if sponsorship := Sponsorship.objects.filter(trader=find_trader(member, name)).first():
        return sponsorship
    raise Refusal("not_sponsored", "{name} is not a sponsored participant.", name=name)


def _admit(member: Member, name: str, user: User | None, reference: str, on: date) -> Trader:
    if member.kind != Member.Kind.BROKER or member.terminated_on:
        raise Refusal("not_a_broker", "{member} is not a broker.", member=member.code)
    earlier = Trader.objects.filter(member=member, name=name).first()
    if earlier and (not earlier.withdrawn_on or earlier.user != user):
        raise Refusal("already_a_trader", "{member} already has a trader {name}.", member=member.code, name=name)
    own = {"number": HOUSE_ACCOUNT, "kind": Account.Kind.OWN}
    Account.objects.get_or_create(member=member, key=code_key(HOUSE_ACCOUNT), defaults=own)
    terms = {"user": user, "reference": reference, "approved_on": on, "withdrawn_on": None}
    return Trader.objects.update_or_create(member=member, name=name, defaults=terms)[0]


def _recorded(done: Message, by: Actor) -> Message:
    audit.record(done, by=by)
    return done


def approve_trader(member: Member, name: str, *, reference: str, on: date, by: Actor) -> Message:
    if not (user := User.objects.filter(member=member, username=name, is_active=True).first()):
        raise Refusal("unknown_user", "{member} has no user {name}.", member=member.code, name=name)
    _admit(member, name, user, reference, on)
    facts = {"name": name, "member": member.code, "reference": reference}
    return _recorded(Message("trader.approved", "{name} may trade for {member} ({reference})", **facts), by)


def withdraw_trader(trader: Trader, *, reason: str, on: date, by: Actor) -> Message:
    """The engine then withdraws that trader's orders."""
    trader.withdrawn_on = on
    trader.save()
    facts = {"name": trader, "member": trader.member.code, "reason": reason}
    return _recorded(Message("trader.withdrawn", "{name} may no longer trade for {member} ({reason})", **facts), by)


def sponsor(
    account: Account, name: str, limits: Limits, *, contact: str, reference: str, on: date, by: Actor
) -> Message:
    """The Exchange's acceptance of a member's application (Qatar 3.2.1, 3.2.4)."""
    if not account.investor_id or account.kind in (Account.Kind.OWN, Account.Kind.FUND):
        raise Refusal("not_a_client", "{account} is not a client's account with an investor.", account=account)
    trader = _admit(account.member, name, None, reference, on)
    terms = _limit(Sponsorship(trader=trader, account=account, contact=contact), limits)
    done = Message(
        "access.sponsored",
        "{name} has sponsored access for {account} ({reference}). {limits}",
        name=name,
        account=account,
        reference=reference,
        limits=terms,
    )
    return _recorded(done, by)


def set_limits(sponsorship: Sponsorship, limits: Limits, *, by: Actor) -> Message:
    facts = {"name": sponsorship.trader, "limits": _limit(sponsorship, limits)}
    return _recorded(Message("access.limited", "{name} has new limits. {limits}", **facts), by)


def _limit(sponsorship: Sponsorship, limits: Limits) -> Message:
    currency = the_market().currency
    terms = Message(
        "limits",
        "An order: {quantity} units and {value}. Position: {position}. Securities: {securities}.",
        quantity=f"{limits.most_quantity:,}",
        value=Money(limits.most_value, currency),
        position=Money(limits.position_limit, currency),
        securities=listing(limits.securities, most=len(limits.securities)) or Message("any", "any"),
    )
    sponsorship.most_quantity, sponsorship.most_value, sponsorship.position_limit = limits[:3]
    sponsorship.securities = [security.pk for security in limits.securities]
    sponsorship.save()
    return terms


def cut_off(sponsorship: Sponsorship, *, by_member: bool, by: Actor) -> Message:
    """Qatar 3.2.6. No order is taken once this has committed, and the open ones are withdrawn."""
    if not by_member or not sponsorship.is_cut_off:
        sponsorship.cut_off = Sponsorship.CutOff.MEMBER if by_member else Sponsorship.CutOff.EXCHANGE
        sponsorship.save()
    done = Message("access.cut_off", "The sponsored access of {name} is cut off", name=sponsorship.trader)
    if not by_member:
        why = Message("by_exchange", "The Exchange cut it off, and only the Exchange can restore it (Qatar 3.2.6).")
        send_letter(sponsorship.trader.member_id, done, why)
    return _recorded(done, by)


def restore(sponsorship: Sponsorship, *, by_member: bool, by: Actor) -> Message:
    if not sponsorship.is_cut_off:
        raise Refusal("nothing_changes", "That would change nothing.")
    if by_member and sponsorship.cut_off == Sponsorship.CutOff.EXCHANGE:
        raise Refusal("by_exchange", "The Exchange cut it off, and only the Exchange can restore it (Qatar 3.2.6).")
    sponsorship.cut_off = Sponsorship.CutOff.NO
    sponsorship.save()
    return _recorded(
        Message("access.restored", "The sponsored access of {name} is restored", name=sponsorship.trader), by
    )
