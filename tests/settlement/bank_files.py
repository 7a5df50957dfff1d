"""Banks' files, written out by hand."""

from decimal import Decimal
from typing import NamedTuple

from tests.cycle import OURS, T2


class Line(NamedTuple):
    amount: str
    text: str = ""
    reference: str = ""
    on: str = T2
    iban: str = ""
    is_reversal: bool = False


def _signed(amount):
    mark = "DBIT" if Decimal(amount) < 0 else "CRDT"
    return f'<Amt Ccy="JOD">{abs(Decimal(amount))}</Amt><CdtDbtInd>{mark}</CdtDbtInd>'


def _entry(line):
    party = "Dbtr" if (Decimal(line.amount) > 0) != line.is_reversal else "Cdtr"
    return f"""<Ntry>{_signed(line.amount)}<RvslInd>{str(line.is_reversal).lower()}</RvslInd><Sts>BOOK</Sts>
        <BookgDt><Dt>{line.on}</Dt></BookgDt><ValDt><Dt>{line.on}</Dt></ValDt><AcctSvcrRef>{line.reference}</AcctSvcrRef>
        <NtryDtls><TxDtls><RltdPties><{party}Acct><Id><IBAN>{line.iban}</IBAN></Id></{party}Acct></RltdPties>
        <RmtInf><Ustrd>{line.text}</Ustrd></RmtInf></TxDtls></NtryDtls></Ntry>"""


def _balances(lines, opening, closing):
    total = Decimal(opening) + sum(Decimal(line.amount) for line in lines)
    return (Decimal(opening), lines[0].on), (Decimal(closing or total), lines[-1].on)


def camt053(*lines, opening="0", closing=None, account=OURS):
    balances = "".join(
        f"<Bal><Tp><CdOrPrtry><Cd>{code}</Cd></CdOrPrtry></Tp>{_signed(amount)}<Dt><Dt>{on}</Dt></Dt></Bal>"
        for code, (amount, on) in zip(("OPBD", "CLBD"), _balances(lines, opening, closing), strict=True)
    )
    return f"""<?xml version="1.0" encoding="UTF-8"?>
        <Document xmlns="urn:iso:std:iso:20022:tech:xsd:camt.053.001.02"><BkToCstmrStmt><Stmt>
        <Acct><Id><IBAN>{account}</IBAN></Id></Acct>{balances}{"".join(map(_entry, lines))}
        </Stmt></BkToCstmrStmt></Document>"""


def camt054(*lines, account=OURS):
    return f"""<Document xmlns="urn:iso:std:iso:20022:tech:xsd:camt.054.001.08"><BkToCstmrDbtCdtNtfctn><Ntfctn>
        <Acct><Id><IBAN>{account}</IBAN></Id></Acct>{"".join(map(_entry, lines))}
        </Ntfctn></BkToCstmrDbtCdtNtfctn></Document>"""


def mt940(*lines, opening="0", closing=None, account=OURS):
    def figures(amount):
        return f"{abs(Decimal(amount)):.3f}".replace(".", ",")

    def short(on):
        return on[2:].replace("-", "")

    first, last = (f"{'D' if a < 0 else 'C'}{short(on)}JOD{figures(a)}" for a, on in _balances(lines, opening, closing))
    fields = []
    for line in lines:
        mark = ("RD" if line.is_reversal else "C") if Decimal(line.amount) > 0 else ("RC" if line.is_reversal else "D")
        details = f"{line.text} {line.iban}"
        fields += [
            f":61:{short(line.on)}{mark}{figures(line.amount)}NTRFNONREF//{line.reference}",
            f":86:{details[:9]}",
            details[9:],
        ]
    return "\r\n".join(
        ["{1:F01BANK}{2:O940}{4:", ":20:1", f":25:{account}", f":60F:{first}", *fields, f":62F:{last}", "-}"]
    )


def pacs002(message_id="", group_status="", **statuses):
    group = (
        f"<OrgnlGrpInfAndSts><OrgnlMsgId>{message_id}</OrgnlMsgId><GrpSts>{group_status}</GrpSts></OrgnlGrpInfAndSts>"
    )
    each = "".join(
        f"<TxInfAndSts><OrgnlEndToEndId>{reference}</OrgnlEndToEndId><TxSts>{status}</TxSts>"
        "<StsRsnInf><Rsn><Cd>AC04</Cd></Rsn></StsRsnInf></TxInfAndSts>"
        for reference, status in statuses.items()
    )
    namespace = "urn:iso:std:iso:20022:tech:xsd:pacs.002.001.10"
    return f'<Document xmlns="{namespace}"><FIToFIPmtStsRpt>{group}{each}</FIToFIPmtStsRpt></Document>'
