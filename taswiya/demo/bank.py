"""The demo's members, custodians and bank, who pay and answer as real ones would, with a slip now and then."""

import math
from datetime import date, datetime, time, timedelta
from decimal import Decimal

from foundation.messages import Message
from foundation.models import Book
from foundation.rules import Rules
from guarantee_fund.buy_ins import offers_file
from guarantee_fund.buy_ins.calls import open_calls
from guarantee_fund.buy_ins.models import Offer
from settlement.bank import files
from settlement.bank.models import Instruction, Payout, Transfer
from settlement.bank.references import PAYOUT, TRANSFER, Reference
from settlement.cycle.custody import answer, custody_sides
from settlement.cycle.funding import fundings
from settlement.cycle.schedule import Clock
from settlement.documents.iso import Tree, document
from settlement.models import TradeDay
from taswiya.demo import cast
from taswiya.demo.files import as_csv
from taswiya.demo.trading import DEMO, failing_day, load_generated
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


def notify(day: date, name: str, entries: list[Tree]) -> None:
    if entries:
        header = {"MsgId": name, "CreDtTm": f"{day}T09:00:00"}
        notification = {"Id": name, "Acct/Id/IBAN": cast.iban_of(Book.SETTLEMENT), "Ntry": entries}
        data = document("camt.054.001.08", {"BkToCstmrDbtCdtNtfctn": {"GrpHdr": header, "Ntfctn": notification}})
        load_generated("payments", files.LOADER, f"demo-{name}.xml", data, today=day)


def pay_on(day: date) -> list[Message]:
    """Every fifth payer forgets its reference, and is known by its IBAN. The defaulter fails once."""
    short = [(f, s) for f in fundings(day) if f.due_on <= day for s in f.in_order() if s.short]
    short = [(f, s) for f, s in short if (s.member.code, f.trade_dates) != (cast.DEFAULTER, str(failing_day()))]
    entries = [
        credit(
            day, f"S{n}", s.money(s.short), f.reference(s.member.pk) if n % 5 else "Settlement", s.member.iban or None
        )
        for n, (f, s) in enumerate(short, start=1)
    ]
    notify(day, f"credits-{day}", entries)
    return []


def reply_on(day: date) -> list[Message]:
    """Custodians accept all but a few purchases. The bank makes all payments but the market's very first."""
    for closed in TradeDay.objects.filter(status=TradeDay.Status.CLOSED):
        sides = custody_sides(closed.date, None, only_pending=True)
        answer(
            closed.date,
            {s: Decision.REJECTED if s.side == "buy" and not s.quantity % 23 else Decision.ACCEPTED for s in sides},
            by=DEMO,
        )
    _offer_a_little(day)
    first = Instruction.objects.first()
    replies = [
        {
            "OrgnlEndToEndId": Reference(PAYOUT, instruction.pk),
            "TxSts": "RJCT" if instruction == first else "ACSC",
            "StsRsnInf/Rsn/Cd": "AC04" if instruction == first else None,
        }
        for instruction in Instruction.objects.filter(status=Payout.Status.SENT)
    ]
    transfers = Transfer.objects.filter(status=Payout.Status.SENT)
    replies += [{"OrgnlEndToEndId": Reference(TRANSFER, each.pk), "TxSts": "ACSC"} for each in transfers]
    if replies:
        report = {"GrpHdr": {"MsgId": f"replies-{day}", "CreDtTm": f"{day}T13:00:00"}, "TxInfAndSts": replies}
        data = document("pacs.002.001.10", {"FIToFIPmtStsRpt": report})
        load_generated("payments", files.LOADER, f"demo-replies-{day}.xml", data, today=day)
    return []


def _offer_a_little(day: date) -> None:
    """One broker offers a quarter of what the Fund wants, and only once, so the buy-in stays open."""
    for call in () if Offer.objects.exists() else open_calls(Clock()):
        price = round((call.security.close or 1) * Decimal("1.03"), 2)
        offer = (call.security.symbol, "B05", "house", math.ceil(call.quantity / 4), price)
        data = as_csv(("symbol", "member", "account", "quantity", "price"), [offer])
        load_generated("offers", offers_file.LOADER, f"demo-offers-{day}.csv", data, today=day)
