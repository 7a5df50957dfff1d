"""Payouts as pacs.009.001.08, a credit transfer between financial institutions."""

from collections.abc import Sequence
from datetime import date, datetime
from uuid import UUID

from foundation.money import Money
from settlement.bank.models import BankAccount, Instruction, Transfer
from settlement.bank.references import PAYOUT, TRANSFER, Reference
from settlement.documents.iso import Tree, document

_PAYERS = {"settlement": "Settlement Account", "fund": "Settlement Guarantee Fund", "center": "Securities Depository"}


def credit_transfers(instructions: Sequence[Instruction], account: BankAccount | None, *, now: datetime) -> bytes:
    first = instructions[0]
    total = sum((each.payout.money for each in instructions[1:]), first.payout.money)
    return _message(first.message_id, total, first.value_date, [_transfer(each, account) for each in instructions], now)


def own_transfer(transfer: Transfer, source: BankAccount | None, target: BankAccount | None, *, now: datetime) -> bytes:
    """Between the Fund's account and the Settlement Account. Its reference is its message's id too."""
    reference = Reference(TRANSFER, transfer.pk)
    terms = {
        **_debit(reference, transfer.uetr, transfer.money, transfer.from_book, source),
        "CdtrAgt/FinInstnId/BICFI": (target and target.bic) or None,
        "Cdtr/FinInstnId/Nm": _PAYERS[transfer.to_book],
        "CdtrAcct/Id/IBAN": target and target.iban,
        "RmtInf/Ustrd": reference,
    }
    return _message(str(reference), transfer.money, transfer.date, [terms], now)


def _message(message_id: str, total: Money, value_date: date, transfers: list[Tree], now: datetime) -> bytes:
    header = {
        "MsgId": message_id,
        "CreDtTm": now.isoformat(timespec="seconds"),
        "NbOfTxs": len(transfers),
        "TtlIntrBkSttlmAmt": total,
        "IntrBkSttlmDt": value_date,
        "SttlmInf/SttlmMtd": "INDA",
    }
    return document("pacs.009.001.08", {"FICdtTrf": {"GrpHdr": header, "CdtTrfTxInf": transfers}})


def _debit(reference: Reference, uetr: UUID, amount: Money, book: str, account: BankAccount | None) -> Tree:
    return {
        "PmtId": {"InstrId": reference, "EndToEndId": reference, "UETR": uetr},
        "IntrBkSttlmAmt": amount,
        "Dbtr/FinInstnId/Nm": _PAYERS[book],
        "DbtrAcct/Id/IBAN": account and account.iban,
        "DbtrAgt/FinInstnId/BICFI": (account and account.bic) or None,
    }


def _transfer(instruction: Instruction, account: BankAccount | None) -> Tree:
    payout, reference = instruction.payout, Reference(PAYOUT, instruction.pk)
    return {
        **_debit(reference, instruction.uetr, payout.money, payout.book, account),
        "CdtrAgt/FinInstnId/BICFI": payout.member.bic or None,
        "Cdtr/FinInstnId": {"Nm": payout.member.name[:140], "Othr/Id": payout.member.code[:35]},
        "CdtrAcct/Id/IBAN": instruction.iban,
        "RmtInf/Ustrd": f"{reference} {payout.remittance}"[:140],
    }
