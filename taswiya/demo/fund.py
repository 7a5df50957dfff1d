"""The demo's Fund: collateral at about the requirements, and a case of each thing that staff deal with."""

from collections.abc import Iterator
from datetime import date, timedelta
from decimal import Decimal

from brokers.models import Member
from foundation.approvals import carry_out, propose
from foundation.reports import Selection
from guarantee_fund import actions
from guarantee_fund.accounts.year_end import close_year
from guarantee_fund.collateral import opening
from guarantee_fund.collateral.claims import claim_shortfalls
from guarantee_fund.collateral.cover import CASH
from guarantee_fund.requirements.in_force import positions
from taswiya.demo import cast
from taswiya.demo.files import Row, as_csv
from taswiya.demo.trading import DEMO, load_generated

CUSTODIANS_GUARANTEE = 500_000
# What this broker's cash differs from its requirement by. The others have 40% to spare.
_CASH_GAPS = {"B07": -12_500}


def _collateral(lodged_on: date, today: date) -> Iterator[Row]:
    for rank, position in enumerate(positions(Selection())):
        assert position.cash and position.guarantee  # noqa: PT018
        code, cash = position.member.code, position.cash.amount
        expires = today + timedelta(days=25 if code == "B05" else 400 + rank * 5)
        bank = f"Imaginary Bank {rank % 4 + 1}"
        yield code, "cash", cash + _CASH_GAPS.get(code, round(cash * Decimal("0.4"), -3)), lodged_on, "", "", ""
        yield (
            code,
            "guarantee",
            round(position.guarantee.amount * Decimal("1.3"), -3),
            lodged_on,
            bank,
            f"LG-{code}",
            expires,
        )
    for each in cast.custodians():
        yield each.code, "guarantee", CUSTODIANS_GUARANTEE, lodged_on, "Imaginary Bank 1", f"LG-{each.code}", ""


def build_fund(*, today: date) -> None:
    lodged_on, last_year = date(today.year - 1, 1, 1), today.year - 1
    columns = ("member", "kind", "amount", "date", "bank", "reference", "expires_on")
    rows = (
        [f"{cell:f}" if isinstance(cell, Decimal) else cell for cell in row] for row in _collateral(lodged_on, today)
    )
    load_generated("collateral", opening.LOADER, "demo-collateral.csv", as_csv(columns, rows), today=today)
    for kind, amount in (("revenue", "118250.500"), ("expenses", "9400"), ("insurance", "6000")):
        item = {"kind": kind, "amount": amount, "date": date(last_year, 12, 15), "description": f"Imaginary {kind}"}
        carry_out(actions.RecordItem(item), by=DEMO)
    close_year(last_year, by=DEMO)
    for each in cast.custodians():
        fixed = {"rule": "guarantee.fixed", "value": CUSTODIANS_GUARANTEE, "since": today, "member": each.code}
        carry_out(actions.Decide({**fixed, "reference": "Imaginary decision 2"}), by=DEMO)
    review = {"year": last_year, "date": today}
    carry_out(
        actions.RecordAudit({**review, "auditor": "Imaginary Auditors", "reference": "Imaginary opinion"}), by=DEMO
    )
    carry_out(actions.RecordEndorsement({**review, "reference": "Imaginary decision 3"}), by=DEMO)
    claim_shortfalls(Member.objects.filter(code="B07"), [CASH], by=DEMO)
    carry_out(actions.RequestRefund({"member": "B02", "amount": "5000"}), by=DEMO)
    newcomer = {"code": "B61", "member_name": "Imaginary Newcomer", "name_ar": "شركة الوافد الوهمية", "kind": "broker"}
    carry_out(actions.Admit({**newcomer, "iban": cast.iban_of("B61"), "reference": "Imaginary decision 4"}), by=DEMO)
    rule = {"rule": "cash.minimum", "value": "30000", "since": str(date(today.year + 2, 1, 1))}
    propose(actions.Decide({**rule, "reference": "Imaginary decision 5", "approval": "Imaginary letter 9"}), by=DEMO)
