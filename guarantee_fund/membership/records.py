"""The listings of members' standing, suspensions and exits, and of the Board's decisions."""

from typing import Any

from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from brokers.listings import Field, Link, Listing, Row
from brokers.models import Member, Suspension
from brokers.records import MEMBER, NUMBER
from brokers.standing import STATUSES, status_of, suspensions_on
from foundation.messages import Message, joined
from foundation.reports import Selection
from guarantee_fund.board import LABELS
from guarantee_fund.collateral.cover import CASH, GUARANTEE
from guarantee_fund.collateral.records import cover_for
from guarantee_fund.membership.leaving import obstacles
from guarantee_fund.models import BoardDecision, Exit, Liquidation


def standing_rows(selection: Selection) -> list[Row]:
    cover = cover_for(selection)
    suspended = set(suspensions_on(cover.on).values_list("member", flat=True))
    has_ended = Liquidation.objects.filter(date__lte=cover.on).exists()
    return [
        {
            "id": member.pk,
            "member": member.code,
            "name": member.local_name,
            "kind": member.kind,
            "status": (status := status_of(member, member.pk in suspended, cover.on)),
            **{kind: cover.money(cover.lodged(member, kind)).amount for kind in (CASH, GUARANTEE)},
            **{
                f"{kind}_required": None
                if has_ended or status == "terminated"
                else cover.money(cover.required(member, kind)).amount
                for kind in (CASH, GUARANTEE)
            },
        }
        for member in Member.objects.filter(**selection.own("pk"))
        if not (
            selection.on
            and member.admitted_on
            and member.admitted_on > selection.on
            and not member.is_member_on(selection.on)
        )
    ]


MEMBERS = Listing(
    "members",
    _("Standing and collateral"),
    _("Each member's standing, what it has lodged, and what it is required to."),
    (
        MEMBER,
        Field("kind", _("Kind"), choices=dict(Member.Kind.choices)),
        Field("status", _("Status"), choices=STATUSES),
        Field("cash", _("Cash contribution"), "amount"),
        Field("guarantee", _("Guarantees"), "amount"),
        Field("cash_required", _("Cash required"), "amount"),
        Field("guarantee_required", _("Guarantee required"), "amount"),
        Field("name", _("Name"), "prose"),
    ),
    standing_rows,
    dict,
    lambda row: [Link(_("Details"), "admin:member", (row["id"],), for_staff=True)],
    dates="date",
    status=("status", ""),
    related=("suspensions", "exits"),
    newest_first=False,
    route="standing",
    when_empty=_("Add members under Members, or upload a file of them."),
    in_market_currency=True,
)
SUSPENSIONS = Listing(
    "suspensions",
    _("Suspensions"),
    _("Each reason for which a member is or was suspended. It returns when all are cleared (By-Law 19)."),
    (
        MEMBER,
        Field("reason", _("Reason"), choices=dict(Suspension.Reason.choices)),
        Field("since", _("From"), "date"),
        Field("until", _("Cleared on"), "date"),
        Field("cause", _("Why"), "message"),
    ),
    lambda chosen: Suspension.objects.filter(since__range=chosen.up_to, **chosen.own()).select_related("member"),
    lambda each: vars(each) | {"member": each.member.code},
)


def _exits(selection: Selection) -> list[Row]:
    """What is still open takes several queries to find, so it is given only for one chosen member."""
    cover = cover_for(Selection())

    def still_open(left: Exit) -> Message | None:
        if selection.member_id is None:
            return Message("choose_member", "Choose a member.")
        return joined(waits) if (waits := obstacles(left, cover)) else None

    found = Exit.objects.filter(member__terminated_on__range=selection.up_to, **selection.own()).select_related(
        "member"
    )
    return [
        vars(left)
        | {
            "member": left.member.code,
            "terminated_on": left.member.terminated_on,
            "open": None if left.returned_on else still_open(left),
        }
        for left in found
    ]


EXITS = Listing(
    "exits",
    _("Former members"),
    _("Collateral comes back after thirty days, and only when nothing is open (By-Law 25)."),
    (
        MEMBER,
        Field("terminated_on", _("Ended on"), "date"),
        Field("reference", _("Reference")),
        Field("returns_from", _("Returns from"), "date"),
        Field("returned_on", _("Returned on"), "date"),
        Field("open", _("Still open"), "message"),
    ),
    _exits,
    dict,
    lambda row: [Link(_("Details"), "admin:exits", query={"member": row["member"]}, for_staff=True)],
)


def _decision(decision: Any) -> Row:
    label = Message("label", LABELS[decision.key]) if decision.key else Message("label", "Recalculate")
    return vars(decision) | {"member": decision.member and decision.member.code, "rule": decision.key, "label": label}


DECISIONS = Listing(
    "decisions",
    _("Board decisions"),
    _("Changes to the formulas, for all or for one member, and orders to recalculate (By-Law 8(C), 13)."),
    (
        NUMBER,
        Field("since", _("From"), "date"),
        Field("article", _("By-Law")),
        MEMBER,
        Field("rule", _("Rule"), on_page=False),
        Field("label", _("Subject"), "message"),
        Field("value", _("Value")),
        Field("reference", _("Reference")),
        Field("approval", _("The Commission's approval")),
    ),
    lambda chosen: BoardDecision.objects.filter(
        Q(member=None) | Q(**chosen.own()) if chosen.member_id else Q(), since__range=chosen.up_to
    ).select_related("member"),
    _decision,
    when_empty=_("The rulebook's own values apply until the Center records a decision here."),
)
LISTINGS = (MEMBERS, SUSPENSIONS, EXITS, DECISIONS)
