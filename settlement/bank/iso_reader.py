"""Reading camt.053, camt.054 and pacs.002 in any version. Names are matched without their namespace."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import date
from decimal import Decimal

from lxml import etree
from lxml.etree import _Element as Element

from foundation.calendar import EARLIEST, LATEST
from foundation.messages import Refusal
from foundation.money import Money
from foundation.tables.findings import RefusalAtLine
from foundation.tables.text import excerpt
from settlement.bank.advices import Advice, Balance, Item, Reply, check_length, check_lines, money_at, words

MOST_ELEMENTS = 2_000_000


def read_iso(text: str) -> Iterator[Advice | Reply]:
    if re.search(r"<!(DOCTYPE|ENTITY)", text):
        raise Refusal("xml_doctype", "A bank's message has no DOCTYPE or entities, so this file is not read.")
    check_length(text.count("<") - text.count("</") + text.count("="), MOST_ELEMENTS)
    # The text is already decoded, so its declaration must go. Blank lines keep the line numbers.
    bare = re.sub(r"\A\s*<\?xml[^>]*\?>", lambda found: "\n" * found[0].count("\n"), text)
    try:
        parser = etree.XMLParser(encoding="utf-8", resolve_entities=False, no_network=True, remove_comments=True)
        root = etree.fromstring(bare.rstrip("\x00\x1a \n").encode(), parser)
    except etree.XMLSyntaxError as error:
        raise RefusalAtLine(
            "bad_xml", "The XML is damaged or cut short ({detail}).", line=error.lineno or 1, detail=error.msg
        ) from None
    parts = list(root.iter("{*}Stmt", "{*}Ntfctn", "{*}FIToFIPmtStsRpt"))
    if not parts:
        raise Refusal("unknown_message", "This XML is not a camt.053, camt.054 or pacs.002 message.")
    for name in ("Ntry", "TxDtls", "TxInfAndSts", "OrgnlGrpInfAndSts", "Stmt", "Ntfctn"):
        check_lines(sum(1 for _ in root.iter(f"{{*}}{name}")))
    for part in parts:
        if etree.QName(part).localname == "FIToFIPmtStsRpt":
            yield from _replies(part)
        else:
            yield _advice(part)


def _line(element: Element) -> int:
    return int(str(element.sourceline or 1))


def _all(element: Element, path: str) -> list[Element]:
    return element.findall("/".join(step and (step if step == "." else f"{{*}}{step}") for step in path.split("/")))


def _texts(element: Element, *paths: str) -> list[str]:
    found = (words(each.text) for path in paths for each in _all(element, path))
    return [text for text in found if text and text != "NOTPROVIDED"]


def _text(element: Element, *paths: str) -> str:
    return next(iter(_texts(element, *paths)), "")


def _unusable(element: Element, name: str, value: str) -> RefusalAtLine:
    return RefusalAtLine(
        "bad_element",
        "{name} is missing or cannot be read: “{value}”.",
        line=_line(element),
        name=name,
        value=excerpt(value),
    )


def _amount(element: Element) -> Money:
    """CdtDbtInd is the direction of the entry itself, in a reversal too: a reversed credit is a debit."""
    text, mark = _text(element, "Amt"), _text(element, "CdtDbtInd")
    if not re.fullmatch(r"\+?([0-9]{1,30}(\.[0-9]{0,30})?|\.[0-9]{1,30})", text):
        raise _unusable(element, "Amt", text)
    if mark not in ("CRDT", "DBIT"):
        raise _unusable(element, "CdtDbtInd", mark)
    amount = money_at(_line(element), Decimal(text), excerpt(_all(element, "Amt")[0].get("Ccy", "")))
    return amount if mark == "CRDT" else -amount


def _date(element: Element, *names: str) -> date:
    text = _text(element, *(f"{name}/{form}" for name in names for form in ("Dt", "DtTm")))
    with suppress(ValueError):
        if EARLIEST <= (day := date.fromisoformat(text[:10])) <= LATEST:
            return day
    raise _unusable(element, names[0], text)


def _balance(statement: Element, *codes: str) -> Balance | None:
    balances = {_text(each, "Tp/CdOrPrtry/Cd"): each for each in _all(statement, "Bal")}
    found = next((balances[code] for code in codes if code in balances), None)
    return None if found is None else Balance(_amount(found), _date(found, "Dt"))


def _advice(part: Element) -> Advice:
    is_statement = etree.QName(part).localname == "Stmt"
    advice = Advice(
        "camt.053" if is_statement else "camt.054", _line(part), _text(part, "Acct/Id/IBAN", "Acct/Id/Othr/Id")
    )
    if not advice.account:
        raise _unusable(part, "Acct", "")
    if is_statement:
        advice.opening, advice.closing = _balance(part, "OPBD", "PRCD"), _balance(part, "CLBD", "ITBD")
        if not (advice.opening and advice.closing):
            raise RefusalAtLine("no_balances", "The statement lacks its opening or closing balance.", line=advice.line)
    for entry in _all(part, "Ntry"):
        if _text(entry, "Sts", "Sts/Cd") in ("BOOK", ""):
            advice.items += _items(entry)
        else:
            advice.unbooked += 1
    return advice


def _items(entry: Element) -> list[Item]:
    """A batch is split into its transactions if their amounts add up to it."""
    whole = Item(
        _line(entry),
        _amount(entry),
        value_date=_date(entry, "ValDt", "BookgDt"),
        booked_on=_date(entry, "BookgDt", "ValDt"),
        reference=_text(entry, "AcctSvcrRef"),
        is_reversal=_text(entry, "RvslInd") in ("true", "1"),
    )
    details, notes = _all(entry, "NtryDtls/TxDtls"), _texts(entry, "AddtlNtryInf")[:10]
    parts = [_part_of(whole.amount, each) for each in details]
    if len(details) < 2 or None in parts or sum(part.amount for part in parts if part) != whole.amount.amount:
        return [_described(whole, notes, details)]
    return [
        _described(replace(whole, line=_line(each), amount=part), notes, [each])
        for each, part in zip(details, parts, strict=True)
        if part
    ]


def _part_of(whole: Money, details: Element) -> Money | None:
    for amount in _all(details, "Amt") or _all(details, "AmtDtls/TxAmt/Amt"):
        if amount.get("Ccy") == whole.currency and re.fullmatch(
            r"[0-9]{1,18}(\.[0-9]{0,9})?", text := words(amount.text)
        ):
            with suppress(Refusal):
                return Money(Decimal(text).copy_sign(whole.amount), whole.currency)
    return None


def _described(item: Item, notes: list[str], details: list[Element]) -> Item:
    paths = ("Refs/EndToEndId", "Refs/InstrId", "RmtInf/Strd/CdtrRefInf/Ref", "RmtInf/Ustrd", "AddtlTxInf")
    texts = [text for each in details for text in _texts(each, *paths)] + notes
    # A reversal names the parties as the payment that it undoes did.
    is_inward = (item.amount.amount > 0) != item.is_reversal
    ibans = {_text(each, f"RltdPties/{'Dbtr' if is_inward else 'Cdtr'}Acct/Id/IBAN") for each in details}
    own = _text(details[0], "Refs/AcctSvcrRef") if len(details) == 1 else ""
    return replace(
        item,
        reference=item.reference or own,
        text=words(*dict.fromkeys(texts)),
        iban=ibans.pop() if len(ibans) == 1 else "",
    )


def _replies(report: Element) -> Iterator[Reply]:
    groups = _all(report, "OrgnlGrpInfAndSts")
    only = _text(groups[0], "OrgnlMsgId") if len(groups) == 1 else ""
    shared_status = _text(groups[0], "GrpSts") if only else ""
    for each in _all(report, "TxInfAndSts"):
        references = _texts(each, "OrgnlEndToEndId", "OrgnlInstrId", "OrgnlTxId", "OrgnlUETR")
        if not references:
            raise _unusable(each, "OrgnlEndToEndId", "")
        status = _text(each, "TxSts") or shared_status
        yield Reply(_line(each), _text(each, "OrgnlGrpInf/OrgnlMsgId") or only, references, status, _reason(each))
    for group in groups:
        if status := _text(group, "GrpSts"):
            yield Reply(_line(group), _text(group, "OrgnlMsgId"), [], status, _reason(group))


def _reason(element: Element) -> str:
    return words(*_texts(element, "StsRsnInf/Rsn/Cd", "StsRsnInf/Rsn/Prtry", "StsRsnInf/AddtlInf"))
