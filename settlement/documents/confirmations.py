"""Confirmations as sese.025.001.11: a zip for each member and settlement, with a document for each side delivered."""

import hashlib
from collections.abc import Iterator
from typing import IO, Any
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from foundation.bulk import run_sql, stream_rows
from foundation.models import Outgoing
from foundation.money import Money, plain
from settlement.documents.iso import Price, Tree, document, instrument
from settlement.models import Settlement

KIND = "sese.025"

_MEMBERS = """
    SELECT DISTINCT member_id FROM depository_account
    WHERE id IN (SELECT DISTINCT account_id FROM depository_entry WHERE journal_id = %s)
    UNION
    SELECT member_id FROM depository_account WHERE id IN (
        SELECT unnest(ARRAY[from_account_id, to_account_id])
        FROM settlement_part part JOIN settlement_heldsale held ON held.id = sale_id WHERE part.settlement_id = %s
    )
"""
# A day's contracts but for those held back, and what this settlement delivered of those held back earlier.
_SIDES = """
    WITH delivered AS (
        SELECT contract.*, contract.quantity AS units, contract.value AS amount, NULL::bigint AS part
        FROM trading_contract contract
        LEFT JOIN settlement_heldsale held USING (trade_date, security_id, number)
        WHERE trade_date = ANY(%(days)s::date[]) AND NOT is_cancelled AND held.id IS NULL
        UNION ALL
        SELECT contract.*, contract.quantity, contract.value, NULL
        FROM settlement_heldsale JOIN trading_contract contract USING (trade_date, security_id, number)
        WHERE settlement_id = %(settlement)s AND taken_over_on IS NULL
        UNION ALL
        SELECT contract.*, part.quantity, part.value, part.id
        FROM settlement_heldsale held JOIN trading_contract contract USING (trade_date, security_id, number)
        JOIN settlement_part part ON part.sale_id = held.id WHERE part.settlement_id = %(settlement)s
    )
    SELECT trade_date, repeat('0', leading_zeros) || delivered.number AS contract, movement, account.number AS account,
           symbol, isin, security.name, currency, units AS quantity, price, amount AS value, is_direct,
           security_id, part
    FROM delivered, LATERAL (VALUES ('RECE', to_account_id), ('DELI', from_account_id)) side (movement, account_id),
         depository_account account, depository_security security
    WHERE account.id = account_id AND account.member_id = %(member)s AND security.id = security_id
    ORDER BY trade_date, security.key, length(delivered.number), delivered.number, movement, part
"""


def queue_confirmations(settlement: Settlement) -> None:
    Outgoing.objects.bulk_create(
        Outgoing(
            kind=KIND,
            name=f"confirmations-{settlement.settled_on}-{settlement.pk}-member-{member_id}.zip",
            member_id=member_id,
            business_date=settlement.settled_on,
            arguments={"settlement": settlement.pk},
        )
        for (member_id,) in run_sql(_MEMBERS, [settlement.journal_id, settlement.pk])
    )


def write_confirmations(file: Outgoing, out: IO[bytes]) -> None:
    settlement = Settlement.objects.get(pk=file.arguments["settlement"])
    with ZipFile(out, "w") as archive:
        for side in _sides(settlement, file.member_id):
            key = "|".join(
                str(side[name]) for name in ("trade_date", "security_id", "contract", "movement", "part") if side[name]
            )
            reference = f"{side['trade_date']:%Y%m%d}{side['movement']}{hashlib.sha256(key.encode()).hexdigest()[:20]}"
            content = document("sese.025.001.11", {"SctiesSttlmTxConf": _confirmation(side, reference, settlement)})
            archive.writestr(ZipInfo(f"{reference}.xml"), content, ZIP_DEFLATED)


def _sides(settlement: Settlement, member_id: int | None) -> Iterator[dict[str, Any]]:
    days = list(settlement.days.values_list("date", flat=True))
    return stream_rows(_SIDES, {"days": days, "settlement": settlement.pk, "member": member_id})


def _confirmation(side: dict[str, Any], reference: str, settlement: Settlement) -> Tree:
    """A direct contract moves securities only, so it is free of payment here."""
    cash = {
        "Amt": Money(side["value"], side["currency"]),
        "CdtDbtInd": "CRDT" if side["movement"] == "DELI" else "DBIT",
    }
    return {
        "TxIdDtls": {
            "AcctOwnrTxId": "NONREF",
            "AcctSvcrTxId": reference,
            "SctiesMvmntTp": side["movement"],
            "Pmt": "FREE" if side["is_direct"] else "APMT",
        },
        "TradDtls": {
            "TradId": side["contract"][:52],
            "TradDt/Dt/Dt": side["trade_date"],
            "SttlmDt/Dt/Dt": settlement.due_on,
            "FctvSttlmDt/Dt/Dt": settlement.settled_on,
            "DealPric": {"Tp/Yldd": "false", "Val/Amt": Price(plain(side["price"]), side["currency"])},
        },
        "FinInstrmId": instrument(side["symbol"], side["isin"], side["name"]),
        "QtyAndAcctDtls": {"SttldQty/Qty/Unit": side["quantity"], "SfkpgAcct/Id": side["account"][:35]},
        "SttlmParams/SctiesTxTp/Cd": "TRAD",
        "SttldAmt": None if side["is_direct"] else cash,
    }
