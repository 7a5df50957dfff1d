"""Payouts as pacs.009.001.08, a credit transfer between financial institutions."""

from collections.abc import Sequence
from datetime import datetime

from settlement.bank.references import PAYOUT, Reference
from settlement.documents.iso import Tree, document
from settlement.models import BankAccount, Instruction

_PAYERS = {"settlement": "Settlement Account", "fund": "Settlement Guarantee Fund", "center": "Securities Depository"}


def credit_transfers(instructions: Sequence[Instruction], account: BankAccount | None, *, now: datetime) -> bytes:
    first = instructions[0]
    header = {
        "MsgId": first.message_id,
        "CreDtTm": now.isoformat(timespec="seconds"),
        "NbOfTxs": len(instructions),
        "TtlIntrBkSttlmAmt": sum((each.payout.money for each in instructions[1:]), first.payout.money),
        "IntrBkSttlmDt": first.value_date,
        "SttlmInf/SttlmMtd": "INDA",
    }
    transfers = [_transfer(each, account) for each in instructions]
    return document("pacs.009.001.08", {"FICdtTrf": {"GrpHdr": header, "CdtTrfTxInf": transfers}})


def _transfer(instruction: Instruction, account: BankAccount | None) -> Tree:
    payout, reference = instruction.payout, Reference(PAYOUT, instruction.pk)
    return {
        "PmtId": {"InstrId": reference, "EndToEndId": reference, "UETR": instruction.uetr},
        "IntrBkSttlmAmt": payout.money,
        "Dbtr/FinInstnId/Nm": _PAYERS[payout.book],
        "DbtrAcct/Id/IBAN": account and account.iban,
        "DbtrAgt/FinInstnId/BICFI": (account and account.bic) or None,
        "CdtrAgt/FinInstnId/BICFI": payout.member.bic or None,
        "Cdtr/FinInstnId": {"Nm": payout.member.name[:140], "Othr/Id": payout.member.code[:35]},
        "CdtrAcct/Id/IBAN": instruction.iban,
        "RmtInf/Ustrd": f"{reference} {payout.remittance}"[:140],
    }
