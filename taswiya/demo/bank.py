"""The demo's members, custodians and bank, who pay and answer as real ones would, with a slip now and then."""

from datetime import date, datetime, time, timedelta

from foundation.messages import Message
from foundation.models import Book
from foundation.rules import Rules
from settlement.bank import files
from settlement.bank.references import PAYOUT, Reference
from settlement.cycle.custody import answer, custody_sides
from settlement.cycle.funding import fundings
from settlement.documents.iso import Tree, document
from settlement.models import Instruction, Payout, TradeDay
from taswiya.demo import cast
from taswiya.demo.trading import DEMO, load_generated
from trading.models import Decision

HOUR = timedelta(hours=1)


def _near_cut_off(day: date, rules: Rules, shift: timedelta) -> time | None:
    if not rules.calendar.is_business_day(day):
        return None
    return (datetime.combine(day, rules.value("timetable.cut_off", day)) + shift).time()


def before_cut_off(day: date, rules: Rules) -> time | None:
    return _near_cut_off(day, rules, -HOUR)


def after_cut_off(day: date, rules: Rules) -> time | None:
    return _near_cut_off(day, rules, 3 * HOUR)


def credit(day: date, name: str, amount: object, text: str, iban: str | None) -> Tree:
    details = {"RltdPties/DbtrAcct/Id/IBAN": iban, "RmtInf/Ustrd": text}
    return {
        "Amt": amount,
        "CdtDbtInd": "CRDT",
        "Sts/Cd": "BOOK",
        "BookgDt/Dt": day,
        "ValDt/Dt": day,
        "AcctSvcrRef": f"{day:%y%m%d}{name}",
        "BkTxCd/Prtry/Cd": "TRF",
        "NtryDtls/TxDtls": details,
    }


def notify(day: date, name: str, entries: list[Tree], book: str = Book.SETTLEMENT) -> None:
    if entries:
        header = {"MsgId": name, "CreDtTm": f"{day}T09:00:00"}
        notification = {"Id": name, "Acct/Id/IBAN": cast.iban_of(book), "Ntry": entries}
        data = document("camt.054.001.08", {"BkToCstmrDbtCdtNtfctn": {"GrpHdr": header, "Ntfctn": notification}})
        load_generated("payments", files.LOADER, f"demo-{name}.xml", data, today=day)


def pay_on(day: date) -> list[Message]:
    """Every fifth payer forgets its reference, and is known by its IBAN."""
    short = [(f, s) for f in fundings(day) if f.due_on <= day for s in f.in_order() if s.short]
    entries = [
        credit(
            day, f"S{n}", s.money(s.short), f.reference(s.member.pk) if n % 5 else "Settlement", s.member.iban or None
        )
        for n, (f, s) in enumerate(short, start=1)
    ]
    notify(day, f"credits-{day}", entries)
    return []


def reply_on(day: date) -> list[Message]:
    """Custodians accept all but a few purchases. The bank pays all payouts but the market's very first."""
    for closed in TradeDay.objects.filter(status=TradeDay.Status.CLOSED):
        sides = custody_sides(closed.date, None, only_pending=True)
        answer(
            closed.date,
            {s: Decision.REJECTED if s.side == "buy" and not s.quantity % 23 else Decision.ACCEPTED for s in sides},
            by=DEMO,
        )
    first = Instruction.objects.first()
    replies = [
        {
            "OrgnlEndToEndId": Reference(PAYOUT, instruction.pk),
            "TxSts": "RJCT" if instruction == first else "ACSC",
            "StsRsnInf/Rsn/Cd": "AC04" if instruction == first else None,
        }
        for instruction in Instruction.objects.filter(status=Payout.Status.SENT)
    ]
    if replies:
        report = {"GrpHdr": {"MsgId": f"replies-{day}", "CreDtTm": f"{day}T13:00:00"}, "TxInfAndSts": replies}
        data = document("pacs.002.001.10", {"FIToFIPmtStsRpt": report})
        load_generated("payments", files.LOADER, f"demo-replies-{day}.xml", data, today=day)
    return []
