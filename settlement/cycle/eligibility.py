"""Contracts of members and accounts that should not have traded."""

from collections.abc import Iterator
from datetime import date

from django.db.models import Q

from brokers.models import Member, Suspension
from brokers.standing import suspensions_on
from depository.models import Account, Security
from depository.securities import why_not_listed
from foundation.messages import Message
from settlement.corporate_actions.models import CorporateAction
from trading.models import Contract
from trading.parties import ROLES


def _first_contract(member: Member, day: date, among: Q) -> Contract | None:
    roles = [role for role, kind in ROLES.items() if kind == member.kind]
    return Contract.objects.filter(among, Q(**{roles[0]: member}) | Q(**{roles[1]: member}), trade_date=day).first()


def barred(day: date, among: Q) -> Iterator[tuple[int | None, Message]]:
    """Each line and cause. The Fund holds nothing of a member that has not completed its admission, or has left."""
    waiting = Suspension.objects.filter(Q(until=None) | Q(until__gt=day), reason=Suspension.Reason.ADMISSION)
    for member in Member.objects.filter(Q(pk__in=waiting.values("member")) | Q(terminated_on__lt=day)):
        if contract := _first_contract(member, day, among):
            cause = Message(
                "may_not_trade",
                "{member} may not trade on {date}: its admission is not complete, or its membership has ended.",
                member=member.code,
                date=day,
            )
            yield contract.line, cause
    for security in Security.objects.filter(Q(listed_on__gt=day) | Q(delisted_on__lte=day)):
        contract = Contract.objects.filter(among, trade_date=day, security=security).first()
        if contract and (unlisted := why_not_listed(security, day)):
            yield contract.line, unlisted
    if over := list(
        CorporateAction.objects.filter(rights_until__lt=day).exclude(right=None).values_list("right", flat=True)
    ):
        late = Contract.objects.filter(among, trade_date=day, security__in=over)
        for line in late.values_list("line", flat=True)[:20]:
            yield line, Message("right_is_over", "The last day of trading in this right has passed.")
    if funds := list(Account.objects.filter(kind=Account.Kind.FUND).values_list("id", flat=True)):
        is_odd_sale = Q(from_account__in=funds) & Q(is_direct=True)
        in_custody = Q(
            seller_custodian__isnull=False, seller_account__in=Account.objects.filter(pk__in=funds).values("number")
        )
        odd = Contract.objects.filter(among, Q(to_account__in=funds) | is_odd_sale | in_custody, trade_date=day)
        for line in odd.values_list("line", flat=True)[:20]:
            yield (
                line,
                Message("funds_account", "An account of the Fund's can only sell, in the net and with no custodian."),
            )


def suspended_traders(day: date, among: Q) -> Iterator[Message]:
    """The Market was told to stop them. What it traded all the same is a fact, and settles."""
    for member in Member.objects.filter(pk__in=suspensions_on(day).filter(since__lt=day).values("member")):
        if _first_contract(member, day, among):
            yield Message(
                "traded_while_suspended",
                "{member} has contracts on {date}, when it was suspended. They settle as usual. Tell the Market.",
                member=member.code,
                date=day,
            )
    for security in Security.objects.filter(suspended_on__lt=day):
        if Contract.objects.filter(among, trade_date=day, security=security).exists():
            yield Message(
                "traded_while_suspended",
                "{member} has contracts on {date}, when it was suspended. They settle as usual. Tell the Market.",
                member=security.symbol,
                date=day,
            )
