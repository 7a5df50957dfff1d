"""The registers that follow from cases. None of them reads a sealed case."""

from collections.abc import Iterator
from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from brokers.listings import Field, Link, Listing, Row, action_link
from brokers.members import issuers
from brokers.models import Member
from brokers.records import MEMBER, NUMBER
from cases.facts import FACTS
from cases.files import with_entries
from cases.models import Announcement, Case, Exemption
from cases.procedures import procedures
from depository.models import Security
from exchange.access.models import Bar
from foundation.messages import Message, joined
from foundation.reports import Selection

_STATUS = Field("status", _("Status"), choices={"active": _("In force"), "ended": _("Ended")})
_OUTCOMES = {**{name: _(label) for name, label in FACTS["outcome"].choices.items()}, "declined": _("Not investigated")}


def _cases(kind: str, selection: Selection) -> QuerySet[Case]:
    return Case.objects.filter(kind=kind, is_sealed=False, opened_on__range=selection.up_to, **selection.own())


def _complaint(case: Case) -> Row:
    entries = {entry.step: entry for entry in case.entries.all()}
    decision = entries.get("decide") or entries.get("decline")
    return {
        **{name: getattr(case, name) for name in ("id", "reference", "party", "opened_on", "subject", "stage")},
        "member": case.member and case.member.code,
        "position": entries["open"].facts["position"],
        "outcome": decision and decision.facts.get("outcome", "declined"),
        "decided_on": decision and decision.on,
    }


def _announcement(announcement: Announcement) -> Row:
    text = joined(map(Message.from_json, announcement.paragraphs))
    documents = ", ".join(map(str, announcement.documents))
    return vars(announcement) | {"date": announcement.on, "text": text, "documents": documents}


def _papers(announcement: Announcement) -> Iterator[Link]:
    for place, number in enumerate(announcement.documents, 1):
        yield Link(f"{_('Document')} {place}", "api:case_file", (number,))


def _bars(selection: Selection) -> list[Row]:
    symbols = dict(Security.objects.values_list("id", "symbol"))
    return [
        vars(bar)
        | {
            "member": bar.member.code,
            "trader": bar.trader and bar.trader.name,
            "side": bar.side or None,
            "symbols": ", ".join(symbols[pk] for pk in bar.securities),
            "status": "ended" if bar.lifted_on else "active",
        }
        for bar in Bar.objects.filter(since__range=selection.up_to, **selection.own()).select_related(
            "member", "trader"
        )
    ]


def _cross_member(case: Case) -> Row:
    assert case.member is not None
    assert case.about is not None
    return {
        "member": case.member.code,
        "name": case.member.local_name,
        "partner": case.about.party,
        "agreement": case.about.reference,
        "admitted_on": case.member.admitted_on,
        "status": "ended" if case.member.terminated_on else "active",
    }


def _issuers(selection: Selection) -> QuerySet[Member]:
    return issuers().filter(**selection.own("pk")).prefetch_related("issues__security")


def _issuer(issuer: Any) -> Row:
    symbols = ", ".join(issue.security.symbol for issue in issuer.issues.all())
    return {"code": issuer.code, "name": issuer.local_name, "email": issuer.email, "symbols": symbols}


def _exemption(exemption: Exemption) -> Row:
    return vars(exemption) | {
        "payer": exemption.payer and exemption.payer.code,
        "investor": exemption.investor and exemption.investor.number,
        "status": "ended" if exemption.until else "active",
    }


LISTINGS = (
    Listing(
        "announcements",
        _("Announcements"),
        _("What the Exchange publishes: members, listings, disclosures, suspensions and final sanctions."),
        (
            NUMBER,
            Field("date", _("Date"), "date"),
            Field("subject", _("Subject"), "message"),
            Field("text", _("Text"), "message"),
            Field("documents", _("Documents"), on_page=False),
        ),
        lambda selection: Announcement.objects.filter(on__range=selection.up_to),
        _announcement,
        _papers,
        by_member=False,
    ),
    Listing(
        "complaints",
        _("Register of complaints"),
        _("Every complaint, numbered within its year, with the decision on it (Qatar 9.1.5)."),
        (
            Field("id", _("Number"), "count", on_page=False),
            Field("reference", _("Case")),
            Field("party", _("Complainant")),
            MEMBER,
            Field("position", _("The complainant's capacity")),
            Field("opened_on", _("Opened on"), "date"),
            Field("subject", _("Subject"), "prose"),
            Field("outcome", _("Decision"), choices=_OUTCOMES),
            Field("decided_on", _("Decided on"), "date"),
            Field("stage", _("Stage"), choices={name: _(label) for name, label in procedures().stages.items()}),
        ),
        lambda selection: with_entries(_cases("complaint", selection)),
        _complaint,
        lambda case: [Link(_("Details"), "admin:case", (case.pk,))],
        for_members=False,
    ),
    Listing(
        "suspended_rights",
        _("Suspended trading rights"),
        _("One with no trader, side or security is of all the member's rights. It ends by itself after its last day."),
        (
            *(NUMBER, MEMBER),
            Field("trader", _("Trader")),
            Field("side", _("Only this side"), choices=dict(Bar.Side.choices)),
            Field("symbols", _("Only these securities")),
            Field("since", _("From"), "date"),
            Field("last_day", _("Last day of the suspension"), "date"),
            Field("lifted_on", _("Lifted on"), "date"),
            _STATUS,
        ),
        _bars,
        dict,
        status=("status", ""),
    ),
    Listing(
        "cross_members",
        _("Cross-members"),
        _("Members admitted under an agreement with another exchange. The same rules bind them (Qatar 3.3)."),
        (
            MEMBER,
            Field("name", _("Name")),
            Field("partner", _("Partner exchange")),
            Field("agreement", _("Cross-membership agreement")),
            Field("admitted_on", _("Admitted on"), "date"),
            _STATUS,
        ),
        lambda selection: (
            _cases("membership", selection).exclude(about=None).exclude(member=None).select_related("member", "about")
        ),
        _cross_member,
        dates="",
    ),
    Listing(
        "issuers",
        _("Issuers"),
        _("Whom the Exchange bills and writes to for each security. A listing adds its issuer here."),
        (
            Field("code", _("Code")),
            Field("name", _("Name")),
            Field("email", _("Email address")),
            Field("symbols", _("Securities")),
        ),
        _issuers,
        _issuer,
        lambda issuer: [Link(_("Invoices"), "admin:invoices", query={"member": issuer.code})],
        for_members=False,
        dates="",
        related=("exemptions",),
        newest_first=False,
    ),
    Listing(
        "exemptions",
        _("Exemptions"),
        _("Who does not pay which of the Exchange's fees (Qatar 10.1)."),
        (
            NUMBER,
            Field("fee", _("Fee"), choices=dict(Exemption.Fee.choices), is_badge=False),
            Field("payer", _("Member or issuer")),
            Field("investor", _("Investor")),
            Field("reference", _("Reference")),
            Field("since", _("From"), "date"),
            Field("until", _("Ended on"), "date"),
            _STATUS,
        ),
        lambda selection: Exemption.objects.filter(**selection.own("payer")).select_related("payer", "investor"),
        _exemption,
        lambda each: [] if each.until else [action_link(_("End an exemption"), "end_exemption", exemption=each.pk)],
        for_members=False,
        dates="",
        related=("issuers",),
    ),
)
