"""The demo's cases: one at an interesting stage in each chapter. None of them stops anyone trading."""

from datetime import timedelta

from django.db import transaction

from brokers.models import User
from cases.documents import attach
from cases.fees.issuers import set_issuer
from cases.files import File
from cases.models import Case
from cases.procedures import procedures
from cases.steps import open_case, take_step
from depository.models import Security
from foundation.audit import Actor
from foundation.tables.pdf import runs, typeset
from settlement.cycle.schedule import Clock
from taswiya.demo import cast
from taswiya.demo.trading import DEMO


def _open(kind: str, by: Actor = DEMO, /, **facts: object) -> Case:
    return open_case(procedures().kinds[kind], {name: str(value) for name, value in facts.items()}, by=by)


def _take(case: Case, step: str, by: Actor = DEMO, /, **facts: object) -> None:
    stated = {name: str(value) for name, value in facts.items()}
    take_step(case, procedures().kinds[case.kind].steps[step], stated, by=by)


def _fill(case: Case, paper: bytes, most: int | None = None) -> None:
    for item in File(case, Clock()).checklist()[:most]:
        attach(case, paper, item=item.name, title="", is_shared=True, by=DEMO)


def _paper() -> bytes:
    page = {"language": "en", "sender": "Demo", "facts": [], "subject": runs("An imaginary paper"), "paragraphs": []}
    return typeset("letter", {"title": "An imaginary paper", "versions": [page]})


@transaction.atomic
def build_cases() -> None:
    """It needs the ready-made users, who sit on the investigation."""
    if Case.objects.exists():
        return
    today, paper, broker = (
        Clock().today,
        _paper(),
        str(User.objects.values_list("member__code").get(username="broker")[0]),
    )
    reach = {"email": "office@example.org", "contact": "Compliance office"}

    applicant = _open("membership", name="Imaginary Newcomer Securities", code="B90", capacity="broker", **reach)
    _fill(applicant, paper)
    _take(applicant, "complete")

    terms = {"security_class": "shares", "segment": "second", "currency": "JOD", "price": "1.25", "units": 8_000_000}
    record = {"public_units": 2_000_000, "audited_years": 3, "year_end": today - timedelta(days=120)}
    _fill(_open("listing", name="Imaginary Solar Company", new_symbol="SOLR", **terms, **record, **reach), paper, 8)

    security = Security.objects.get(symbol=cast.securities()[0].symbol)
    set_issuer(security, sibling=None, name="", email="", by=DEMO)
    disclosure = _open("disclosure", symbol=security, topic="meeting", subject="Imaginary general meeting")
    _fill(disclosure, paper)
    _take(disclosure, "publish")

    complaint = _open(
        "complaint",
        member=broker,
        subject="Imaginary cancelled orders",
        decision="The Exchange cancelled our open orders.",
        grounds="They were within the price limits.",
        discovered_on=today,
        position="Member",
        contact="Compliance office",
    )
    _take(complaint, "register")
    _investigate(broker, str(today + timedelta(days=7)))


def _investigate(member: str, hearing_on: str) -> None:
    what = {"subject": "Imaginary orders before the close", "details": "Large orders were entered and withdrawn."}
    case = _open("investigation", Actor("operations"), member=member, origin="inspection", chief="admin", **what)
    _take(case, "authorise", Actor("admin"))
    _take(
        case, "form_committee", Actor("admin"), chair="officer", committee="operations, risk, finance", reporter="risk"
    )
    where = {"hearing_on": hearing_on, "hour": "10:00", "venue": "The Exchange's offices"}
    _take(case, "summon", Actor("officer"), allegation="Imaginary orders that were not meant to trade.", **where)
