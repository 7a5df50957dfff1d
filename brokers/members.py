"""The register of members."""

from collections.abc import Mapping
from datetime import date

from django.db import transaction
from django.db.models import QuerySet

from brokers.models import FUND_KIND, ISSUER_KIND, Member
from foundation import audit
from foundation.audit import Actor, Changes
from foundation.identifiers import checked_bic, checked_email, checked_iban
from foundation.loads import Loader
from foundation.locks import Lock, lock
from foundation.messages import Message, Refusal, translatable
from foundation.registers import Register
from foundation.tables import limits
from foundation.tables.kinds import Choice, Code, Date, Text
from foundation.tables.layout import Column, Layout
from foundation.tables.text import code_key, excerpt

FUND_CODE, ISSUER_PREFIX = "FUND", "ISSUER-"

_KINDS = Choice({"broker": ("dealer", "وسيط", "وسيط مالي"), "custodian": ("حافظ أمين", "أمين حفظ", "حافظ")})
LAYOUT = Layout(
    (
        Column(
            "code", Code(), "member code|broker code|member|member no|broker no|رمز العضو|رقم العضو|رقم الوسيط|الرمز"
        ),
        Column("name", Text(), "member name|broker name|english name|name en|الاسم|اسم العضو|اسم الوسيط"),
        Column("kind", _KINDS, "member kind|member type|type|النوع|نوع العضو|نوع العضوية"),
        Column("admitted_on", Date(), "admitted|admission date|member since|تاريخ القبول|تاريخ العضوية|تاريخ الانتساب"),
        Column("name_ar", Text(), "arabic name|الاسم بالعربية|الاسم العربي", required=False),
        Column("iban", Text(check=checked_iban), "الآيبان|رقم الآيبان", required=False),
        Column("bic", Text(check=checked_bic), "swift|swift code|سويفت|رمز السويفت", required=False),
        Column("email", Text(check=checked_email), "email address|البريد الإلكتروني", required=False),
        Column("trading_since", Date(), "began trading|تاريخ بدء التداول|بدء التداول", required=False),
    ),
    most_rows=limits.REGISTER_ROWS,
)


def find_member(code: str) -> Member:
    if code.isprintable() and (member := Member.objects.filter(key=code_key(code)).first()):
        return member
    raise Refusal("unknown_member", "There is no member {code}.", code=excerpt(code))


def find_holder(code: str) -> Member:
    """A member, or the Fund itself."""
    return the_fund() if code_key(code) == FUND_CODE else find_member(code)


def issuers() -> QuerySet[Member]:
    return Member.with_fund.filter(kind=ISSUER_KIND)


def payers() -> QuerySet[Member]:
    """Whoever can be billed: members and issuers."""
    return Member.with_fund.exclude(kind=FUND_KIND)


def find_payer(code: str) -> Member:
    return (code.isprintable() and issuers().filter(key=code_key(code)).first()) or find_member(code)


def is_reserved(key: str) -> bool:
    return key == FUND_CODE or key.startswith(ISSUER_PREFIX)


def the_fund() -> Member:
    names = {"name": "Settlement Guarantee Fund", "name_ar": "صندوق ضمان التسوية"}
    return Member.with_fund.get_or_create(key=FUND_CODE, defaults={"code": FUND_CODE, "kind": FUND_KIND, **names})[0]


def check_code(code: str) -> None:
    if code_key(code) == FUND_CODE:
        raise Refusal("reserved_code", "The code {code} is kept for the Fund itself.", code=code)
    if is_reserved(code_key(code)):
        raise Refusal("reserved_code", "Codes that start with {prefix} are kept for issuers.", prefix=ISSUER_PREFIX)


def check_member(member: Member, changes: Changes, *, is_operator: bool) -> None:
    check_code(member.code)
    if "kind" in changes and member.pk and (member.first_contract_on or member.accounts.exists()):
        raise Refusal("kind_in_use", "{code} has contracts or accounts, so its kind cannot change.", code=member.code)
    if "iban" in changes and not is_operator:
        raise Refusal(
            "iban_needs_operator",
            "One person cannot set the IBAN of {code}. Propose the change under Approvals.",
            code=member.code,
        )


def member_event(member: Member, is_new: bool) -> Message:
    if is_new:
        return Message("member.added", "Added the member {code}", code=member.code)
    return Message("member.changed", "Changed the member {code}", code=member.code)


LOADER = Loader(
    layout=lambda market: LAYOUT,
    store=Register(
        Member,
        "code",
        code_key,
        member_event,
        lambda member, changes, job: check_member(member, changes, is_operator=job.by.is_operator),
    ).store,
    noun=translatable("members"),
)


@transaction.atomic
def change_iban(member: Member, iban: str, *, by: Actor) -> None:
    lock(Lock.RECORDS)
    changes = {"iban": (member.iban, iban)}
    member.iban = iban
    member.save(update_fields=["iban"])
    audit.record(member_event(member, False), by=by, changes=changes)


def register_members(kinds: Mapping[str, str], *, by: Actor) -> list[Member]:
    """Add members of which only the code and kind are known."""
    members = Member.objects.bulk_create(
        Member(code=code, key=code_key(code), name=code, kind=kind) for code, kind in kinds.items()
    )
    audit.record_all(((member_event(member, True), {"kind": (None, member.kind)}) for member in members), by=by)
    return members


def note_first_contracts(days: Mapping[Member, date]) -> None:
    earlier = [member for member, day in days.items() if day < (member.first_contract_on or date.max)]
    for member in earlier:
        member.first_contract_on = days[member]
    Member.objects.bulk_update(earlier, ["first_contract_on"])
